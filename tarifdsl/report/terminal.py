"""Lines and tables for a terminal. Whatever came from a user's file is printed as plain text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, TextIO

from tarifdsl.base.text import Language, Text, number_text

if TYPE_CHECKING:
    from rich.console import Console

# Control characters could move the cursor, and direction marks could reorder a figure.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_WIDTH_OF_A_PIPE = 200


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


class Terminal:
    def __init__(self, stream: TextIO, language: Language) -> None:
        self.language = language
        self._stream = stream

    @cached_property
    def _console(self) -> Console:
        from rich.console import Console

        width = None if self._stream.isatty() else _WIDTH_OF_A_PIPE
        return Console(file=self._stream, width=width, highlight=False, markup=False, emoji=False)

    def written(self, value: object) -> str:
        """Write a `Text` or a `Decimal` in the terminal's language, and None as nothing."""
        if isinstance(value, Text):
            value = value.to(self.language)
        elif isinstance(value, Decimal):
            value = number_text(value, self.language)
        return printable("" if value is None else str(value).replace("\n", " "))

    def line(self, *parts: object, style: str = "", indent: int = 0) -> None:
        from rich.text import Text as Styled

        text = " ".join(filter(None, map(self.written, parts)))
        self._console.print(Styled(" " * indent + text, style), soft_wrap=True)

    def table(
        self,
        headings: Sequence[object],
        rows: Iterable[Sequence[object]],
        numeric: Collection[int] = (),
        last_is_total: bool = False,
    ) -> None:
        """`numeric` gives the positions of the columns that align right."""
        from rich import box
        from rich.table import Table
        from rich.text import Text as Styled

        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for position, heading in enumerate(headings):
            is_number = position in numeric
            table.add_column(
                Styled(self.written(heading)),
                justify="right" if is_number else "left",
                no_wrap=is_number,
                overflow="fold",
            )
        listed = list(rows)
        for row in listed:
            is_total = last_is_total and row is listed[-1]
            cells = (Styled(self.written(cell)) for cell in row)
            table.add_row(*cells, style="bold" if is_total else None)
        self._console.print(table)
