"""What every result can do: be JSON, a table, or text for a terminal."""

from __future__ import annotations

import csv
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import atomic_output
from tarifdsl.base.text import Language, Text
from tarifdsl.base.version import VERSION
from tarifdsl.engine.rulebook import Rulebook

if TYPE_CHECKING:
    import pandas as pd

    from tarifdsl.report.terminal import Terminal

Json = dict[str, Any]
Rows = tuple[Sequence[str], Iterable[Sequence[object]]]
"""Column names, and the rows under them."""

FILE_KINDS = (".csv", ".parquet", ".json", ".xlsx")

_Item = TypeVar("_Item")
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


class Result(ABC):
    """`problems` are the inputs that could not be used, and `notes` what had to be assumed."""

    def __init__(
        self,
        rulebook: Rulebook,
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        self._rulebook = rulebook
        self.problems = tuple(problems)
        self.notes = tuple(dict.fromkeys(notes))

    @abstractmethod
    def _content(self, language: Language) -> Json: ...

    @abstractmethod
    def _rows(self, language: Language) -> Rows: ...

    @abstractmethod
    def show(self, terminal: Terminal) -> None:
        """Print the result for a person. The command line uses this; it is not public API."""

    def show_in_brief(self, terminal: Terminal) -> None:
        """Print what a person still wants to see when the whole result goes to a file."""
        self.show(terminal)

    def _streamed(self, language: Language) -> Json:
        """`_content`, in which a long list may be an iterator."""
        return self._content(language)

    def _sheets(self, language: Language) -> dict[str, Rows]:
        return {"results": self._rows(language)}

    @property
    def overlays(self) -> list[str]:
        """The rule files used that are not built in."""
        return self._rulebook.overlays

    @property
    def exit_status(self) -> int:
        return 2 if self.problems else 0

    def to_dict(self, language: Language = "en") -> Json:
        """Return what `--format json` prints."""
        return {**self._content(language), **self._about(language)}

    def _about(self, language: Language) -> Json:
        return {
            "problems": [problem.describe(language) for problem in self.problems],
            "notes": [note.to(language) for note in self.notes],
            "version": VERSION,
            "rules": {"digest": self._rulebook.digest, "overlays": self.overlays},
        }

    def to_frame(self, language: Language = "en") -> pd.DataFrame:
        """Return what `--format csv` prints, with money as `Decimal`."""
        return data_frame(self._rows(language))

    def write_csv(self, stream: TextIO, language: Language = "en") -> None:
        write_csv(self._rows(language), stream)

    def write_json(self, stream: TextIO, language: Language = "en") -> None:
        """Write `to_dict`, a long list an item at a time."""
        content = {**self._streamed(language), **self._about(language)}
        for position, (key, value) in enumerate(content.items()):
            stream.write(f"{',' if position else '{'}\n  {json.dumps(key)}: ")
            if not isinstance(value, Iterator):
                stream.write(_indented(value, 1))
                continue
            opening = "["
            for item in value:
                stream.write(f"{opening}\n    {_indented(item, 2)}")
                opening = ","
            stream.write("[]" if opening == "[" else "\n  ]")
        stream.write("\n}\n")

    def save(self, path: str | os.PathLike[str], language: Language = "en") -> None:
        """Write a `.csv`, `.parquet`, `.json` or `.xlsx` file: all of it, or nothing."""
        from tarifdsl.report.files import write_parquet, write_workbook

        kind = check_output(Path(path))
        with atomic_output(Path(path)) as partial:
            if kind == ".parquet":
                write_parquet(lambda: self._rows(language), partial)
            elif kind == ".xlsx":
                about = self._about(language)
                lists = {
                    name: (("message",), [(message,) for message in about[name]])
                    for name in ("problems", "notes")
                }
                write_workbook({**self._sheets(language), **lists}, partial)
            else:
                with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
                    (self.write_json if kind == ".json" else self.write_csv)(file, language)


def check_output(path: Path) -> str:
    """Return a result file's extension. Raises InputError if it could not be written."""
    if (kind := path.suffix.lower()) not in FILE_KINDS:
        raise InputError(
            Text("no se sabe en qué formato escribirlo", "there is no telling its format"),
            Text("acabe su nombre en {kinds}", "end its name in {kinds}").format(
                kinds=", ".join(FILE_KINDS)
            ),
            Origin(str(path)),
        )
    if os.path.isdir(path) or not os.access(path.parent, os.W_OK):  # noqa: PTH112
        raise InputError(
            Text("no se puede escribir", "cannot be written"),
            Text("compruebe la carpeta y sus permisos", "check the folder and its permissions"),
            Origin(str(path)),
        )
    return kind


def kept(items: Iterable[_Item]) -> Sequence[_Item]:
    """Freeze items, unless they are a sequence that fetches them as they are wanted."""
    return items if isinstance(items, Sequence) and not isinstance(items, list) else tuple(items)


def unstreamed(content: Json) -> Json:
    return {key: list(v) if isinstance(v, Iterator) else v for key, v in content.items()}


def _indented(value: object, depth: int) -> str:
    return json.dumps(value, indent=2).replace("\n", "\n" + "  " * depth)


def plain(value: object) -> Any:
    """Write a decimal or a date for JSON."""
    if isinstance(value, Decimal):
        return f"{value + 0 if value.is_zero() else value:f}"
    return value.isoformat() if isinstance(value, date) else value


def data_frame(table: Rows) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(table[1]), columns=list(table[0]))


def write_csv(table: Rows, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(table[0])
    writer.writerows([_csv_cell(cell) for cell in row] for row in table[1])


def _csv_cell(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return plain(cell)
    text = cell if cell.isprintable() else "".join(filter(str.isprintable, cell))
    return f"'{text}" if text.lstrip().startswith(_STARTS_A_FORMULA) else text


def records(table: Rows) -> list[Json]:
    """Turn rows into JSON objects."""
    return [dict(zip(table[0], map(plain, row), strict=True)) for row in table[1]]
