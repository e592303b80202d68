"""The study's tables, in no language and no format yet. The page and the workbook share them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from tarifdsl.base.text import Text
from tarifdsl.model.days import ONE_DAY

PERIOD_COLOURS = ("#b3202c", "#e8702a", "#e3b127", "#4f9d69", "#3a9bc4", "#33508f")
TOTAL = Text.same("Total")
MONTH = Text("Mes", "Month")
NOTHING = ""
"""A cell that does not apply. None is one that is unknown."""


class Span(NamedTuple):
    first_day: date
    last_day: date

    @property
    def is_month(self) -> bool:
        after = self.last_day + ONE_DAY
        return self.first_day == self.last_day.replace(day=1) and after.day == 1


class Period(NamedTuple):
    number: int

    @property
    def colour(self) -> str:
        return PERIOD_COLOURS[(self.number - 1) % len(PERIOD_COLOURS)]

    def __str__(self) -> str:
        return f"P{self.number}"


Cell = Decimal | int | str | Text | date | datetime | Span | Period | None
Row = Sequence[Cell]


@dataclass(frozen=True, slots=True)
class Table:
    """The first column names the rows. `decimals` of None shows each number as it is."""

    key: str
    title: Text
    columns: Row
    rows: Sequence[Row]
    unit: str = ""
    decimals: int | None = 2
    footer: Sequence[Row] = ()
    note: Text | None = None
    marked: frozenset[tuple[int, int]] = frozenset()
    """The row and column of each cell that deserves a look."""

    def numbers(self, column: int) -> list[Decimal | None]:
        cells = (row[column] for row in self.rows)
        return [Decimal(cell) if isinstance(cell, Decimal | int) else None for cell in cells]

    def total(self, column: int = -1) -> Decimal | None:
        cell = self.footer[0][column]
        return cell if isinstance(cell, Decimal) else None

    @property
    def is_all_zero(self) -> bool:
        return all(cell in (0, NOTHING) for row in self.rows for cell in row[1:])

    def is_numeric(self, column: int) -> bool:
        cells = [row[column] for row in self.rows if row[column] != NOTHING]
        return column > 0 and all(cell is None or isinstance(cell, Decimal | int) for cell in cells)


def periods(count: int) -> list[Period]:
    return [Period(number) for number in range(1, count + 1)]


def added(cells: Iterable[Cell]) -> Decimal | None:
    """A sum with an unknown part is unknown."""
    listed = list(cells)
    numbers = (cell for cell in listed if isinstance(cell, Decimal))
    return None if None in listed else sum(numbers, Decimal(0))


def highest(cells: Iterable[Cell]) -> Cell:
    listed = list(cells)
    numbers = [cell for cell in listed if isinstance(cell, Decimal)]
    return None if None in listed else max(numbers) if numbers else NOTHING


def totals(rows: Sequence[Row]) -> Row:
    return (TOTAL, *(added(column) for column in list(zip(*rows, strict=True))[1:]))
