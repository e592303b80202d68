"""A grid of cells whose meaning is not yet known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.spelling import shown
from tarifdsl.formats.tables.column import Column

HEAD_ROWS = 60
"""How far down the column titles may be."""
MAX_COLUMNS = 500
MAX_CELLS = 20_000_000
"""For containers that are read cell by cell. Regular CSV and Parquet have no such limit."""


@dataclass(frozen=True, kw_only=True)
class Grid:
    file: str
    head: list[list[str]]
    """The first rows, as text."""
    sheet: str | None = None
    decimal_mark: str | None = None
    """The mark that goes with the container by custom: a comma between semicolons."""
    remarks: tuple[Text, ...] = ()
    """What the file itself says about its data."""

    def columns(self, first_row: int, positions: Sequence[int]) -> list[Column]:
        """Read the columns at `positions`, from row `first_row` of `head` to the end."""
        raise NotImplementedError

    def line(self, first_row: int, row: int) -> int | None:
        """Return the line in the file of a row of those columns."""
        return first_row + row + 1

    @property
    def name(self) -> str:
        return self.file if self.sheet is None else f"{self.file}[{shown(self.sheet)}]"


@dataclass(frozen=True, kw_only=True)
class RowGrid(Grid):
    """A grid held as rows of text."""

    rows: list[list[str]]
    numbered: bool = True

    @classmethod
    def of(
        cls, file: str, rows: list[list[str]], sheet: str | None = None, numbered: bool = True
    ) -> RowGrid:
        head = [[cell.strip() for cell in row[:MAX_COLUMNS]] for row in rows[:HEAD_ROWS]]
        return cls(file=file, sheet=sheet, head=head, rows=rows, numbered=numbered)

    def columns(self, first_row: int, positions: Sequence[int]) -> list[Column]:
        return columns_of_rows(self.rows[first_row:], positions)

    def line(self, first_row: int, row: int) -> int | None:
        return super().line(first_row, row) if self.numbered else None


def columns_of_rows(rows: list[list[str]], positions: Sequence[int]) -> list[Column]:
    return [Column.of_texts(row[at] if at < len(row) else "" for row in rows) for at in positions]


def too_many_cells(file: str) -> InputError:
    return InputError(
        Text(
            "supera el límite de {millions} millones de celdas o {columns} columnas",
            "is over the limit of {millions} million cells or {columns} columns",
        ).format(millions=MAX_CELLS // 1_000_000, columns=MAX_COLUMNS),
        Text(
            "borre las celdas sueltas lejos de la tabla, o divida el archivo",
            "delete stray cells far from the table, or split the file",
        ),
        Origin(file),
    )
