"""The price tables of a rulebook, row by row and day by day."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.engine.request import Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import Scope, scope_of
from tarifdsl.language.source import Span
from tarifdsl.language.syntax import EVERY_ROW, Shape, Table, TableRow
from tarifdsl.language.units import Unit
from tarifdsl.model.bill import EVERY_PERIOD
from tarifdsl.model.days import ONE_DAY
from tarifdsl.model.supply import DEFAULT_TERRITORY


@dataclass(frozen=True, slots=True)
class PriceRow:
    table: Table
    key: str
    row: TableRow

    def value(self, period: int, unit: Unit) -> Decimal | None:
        """Return a cell in a given unit, since two tables of one price may each have their own."""
        cell = self.row.cells.get(period) or self.row.cells.get(EVERY_PERIOD)
        scale = self.table.unit.scale / unit.scale
        return cell.value * scale.numerator / scale.denominator if cell else None

    def place(self, period: int) -> Span:
        """Return where a cell is written."""
        cell = self.row.cells.get(period) or self.row.cells.get(EVERY_PERIOD)
        return cell.span if cell and cell.span else self.row.span

    def label(self, period: int) -> str:
        words = self.table.name, self.key != EVERY_ROW and self.key, period and f"P{period}"
        return " ".join(str(word) for word in words if word)


def periods_of(rows: Iterable[PriceRow | None]) -> list[int]:
    """Return the periods that some rows spell out, or else the one value of every period."""
    periods = {period for each in rows if each for period in each.row.cells}
    return sorted(periods - {EVERY_PERIOD}) or [EVERY_PERIOD]


def tables_of(rulebook: Rulebook) -> list[Table]:
    return [each for each in rulebook.program.definitions if isinstance(each, Table)]


def keys_of(rulebook: Rulebook, name: str) -> tuple[str, ...]:
    return rulebook.names.values[rulebook.names.table_keys[name]].options


def row_on(rulebook: Rulebook, name: str, key: str, day: date) -> PriceRow | None:
    for word in (key, EVERY_ROW):
        if table := rulebook.in_force(Table, "table", name, day, word):
            return PriceRow(table, key, table.rows.get(word) or table.rows[EVERY_ROW])
    return None


def row_before(rulebook: Rulebook, name: str, key: str, day: date) -> PriceRow | None:
    """Return the last row that applied before a day, however long before."""
    slots = rulebook.program.slots
    rivals = [*slots.get(("table", name, key), ()), *slots.get(("table", name, EVERY_ROW), ())]
    ends = [min(rival.last_day, day - ONE_DAY) for rival in rivals if rival.first_day < day]
    return row_on(rulebook, name, key, max(ends)) if ends else None


def tariff_scope(rulebook: Rulebook, tariff: str, day: date) -> Scope:
    choices = (("tariff", tariff), ("territory", DEFAULT_TERRITORY))
    return scope_of(rulebook, choices, day, Variant())


def count_periods(rulebook: Rulebook, name: str, key: str, day: date) -> int | None:
    """Return how many periods the tariffs behind a row have, where that can be told."""
    shape = rulebook.names.values[name].shape
    if shape is Shape.SINGLE:
        return None
    scopes = [tariff_scope(rulebook, t, day) for t in rulebook.names.values["tariff"].options]
    widths = (
        scope.timetable.widths[shape]
        for scope in scopes
        if scope.timetable and (key == EVERY_ROW or scope.table_key(name) == key)
    )
    return max(widths, default=None)


def describe_days(first_day: date, last_day: date) -> Text:
    if last_day == date.max:
        return Text("desde el {first}", "from {first}").format(first=first_day)
    return Text("del {first} al {last}", "from {first} to {last}").format(
        first=first_day, last=last_day
    )
