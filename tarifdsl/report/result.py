"""What every result can do: be JSON, a table, or text for a terminal."""

from __future__ import annotations

import csv
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TextIO

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.base.version import VERSION
from tarifdsl.engine.rulebook import Rulebook

if TYPE_CHECKING:
    import pandas as pd

    from tarifdsl.report.terminal import Terminal

Json = dict[str, Any]
Rows = tuple[Sequence[str], Iterable[Sequence[object]]]
"""Column names, and the rows under them."""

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

    @property
    def overlays(self) -> list[str]:
        """The rule files used that are not built in."""
        return self._rulebook.overlays

    @property
    def exit_status(self) -> int:
        return 2 if self.problems else 0

    def to_dict(self, language: Language = "en") -> Json:
        """Return what `--format json` prints."""
        rules = {"digest": self._rulebook.digest, "overlays": self.overlays}
        problems = [problem.describe(language) for problem in self.problems]
        return {**self._content(language), "problems": problems, "version": VERSION, "rules": rules}

    def to_frame(self, language: Language = "en") -> pd.DataFrame:
        """Return what `--format csv` prints, with money as `Decimal`."""
        return data_frame(self._rows(language))

    def write_csv(self, stream: TextIO, language: Language = "en") -> None:
        write_csv(self._rows(language), stream)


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
    text = "".join(character for character in cell if character.isprintable())
    return f"'{text}" if text.lstrip().startswith(_STARTS_A_FORMULA) else text
