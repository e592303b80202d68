"""Month-by-period tables, read off the bills."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.language.syntax import Shape
from tarifdsl.model.bill import NO_EUROS, REACTIVE_TERMS
from tarifdsl.model.optimum import COST_TERMS
from tarifdsl.report.study.tables import (
    MONTH,
    NOTHING,
    TOTAL,
    Cell,
    Row,
    Span,
    Table,
    added,
    highest,
    periods,
    totals,
)

_POWER_TERMS, _EXCESS_TERMS = COST_TERMS[:2], COST_TERMS[2:]
_ENERGY_TERMS = ("toll_energy", "charge_energy", "toll_plus_charge_energy")
_HIGHEST = Text("Máximo", "Highest")


class Monthly:
    """Builds the tables of one supply. One with nothing known in it is left out."""

    def __init__(self, billing: Billing) -> None:
        self.billing = billing
        self.bills = range(len(billing.requests))
        self.spans = [Span(each.first_day, each.last_day) for each in billing.requests]

    def power_tables(self, names_used: set[str]) -> Iterator[Table]:
        """`names_used` are the quantities that the supply's formulas rest on."""
        title = Text("Coste de la potencia contratada", "Cost of the contracted power")
        note = Text("Peaje y cargo de potencia.", "Power toll and charge.")
        yield from self._money("power_cost", title, _POWER_TERMS, Shape.POWER, note)
        yield from self._peaks()
        if "excess_root" in names_used:
            yield from self._plain("excess_root", "kW", 1)
        title = Text("Coste de los excesos de potencia", "Cost of excess power")
        yield from self._money("excess_cost", title, _EXCESS_TERMS, Shape.POWER)
        yield from self._power_total()

    def energy_tables(self) -> Iterator[Table]:
        title = Text("Energía consumida", "Energy consumed")
        yield from self._summed("energy", title, self._quantity("active_energy"), "kWh", 0)
        title = Text("Coste regulado de la energía", "Regulated cost of energy")
        note = Text(
            "Peaje y cargo de energía. No incluye el precio de la comercializadora.",
            "Energy toll and charge. The supplier's own price is not included.",
        )
        yield from self._money("energy_cost", title, _ENERGY_TERMS, Shape.ENERGY, note)

    def reactive_tables(self) -> Iterator[Table]:
        if not _has_numbers(rows := self._quantity("inductive_energy")):
            return
        title = self.billing.rulebook.label("inductive_energy")
        yield from self._summed("reactive_energy", title, rows, "kVArh", 0)
        costs = self._amounts(REACTIVE_TERMS[:1], Shape.ENERGY)
        penalised = {
            (n, p + 1) for n, row in enumerate(costs) for p, cost in enumerate(row) if cost
        }
        note = Text("Se resaltan los que pagan penalización.", "Those penalised are marked.")
        for table in self._plain("cos_phi", "", 2):
            yield replace(table, marked=frozenset(penalised), note=note if penalised else None)
        title = Text("Coste de la energía reactiva", "Cost of reactive energy")
        yield from self._money("reactive_cost", title, REACTIVE_TERMS, Shape.ENERGY)

    def _peaks(self) -> Iterator[Table]:
        peaks, limits = self._quantity("peak_demand"), self._quantity("contracted_power", False)
        if not _has_numbers(peaks):
            return
        over = {
            (bill, period + 1)
            for bill in self.bills
            for period, (peak, kw) in enumerate(zip(peaks[bill], limits[bill], strict=True))
            if isinstance(peak, Decimal) and isinstance(kw, Decimal) and peak > kw
        }
        note = Text(
            "Se resaltan los máximos por encima de la potencia contratada.",
            "Peaks above the contracted power are marked.",
        )
        rows = [(span, *row, highest(row)) for span, row in zip(self.spans, peaks, strict=True)]
        tops = (highest(column) for column in list(zip(*rows, strict=True))[1:])
        footer = [(_HIGHEST, *tops), (Text("Contratada", "Contracted"), *limits[-1], NOTHING)]
        columns: Row = (MONTH, *periods(len(peaks[0])), _HIGHEST)
        title = self.billing.rulebook.label("peak_demand")
        is_small = all(kw < 100 for row in peaks for kw in row if isinstance(kw, Decimal))
        yield Table(
            "peak_demand",
            title,
            columns,
            rows,
            "kW",
            2 if is_small else 1,
            footer,
            note if over else None,
            frozenset(over),
        )

    def _power_total(self) -> Iterator[Table]:
        amounts = [[self.billing.amount(bill, term) for term in COST_TERMS] for bill in self.bills]
        rows = [(span, *row, added(row)) for span, row in zip(self.spans, amounts, strict=True)]
        labels = map(self.billing.rulebook.term_label, COST_TERMS)
        title = Text("Coste total de la potencia", "Total cost of power")
        if _has_numbers(amounts):
            yield Table("power_total", title, (MONTH, *labels, TOTAL), rows, "€", 2, [totals(rows)])

    def _money(
        self, key: str, title: Text, terms: Sequence[str], shape: Shape, note: Text | None = None
    ) -> Iterator[Table]:
        # A term may be rounded once, so a month's total is the bill's and not its lines' sum.
        sums = [added(self.billing.amount(bill, term) for term in terms) for bill in self.bills]
        for table in self._summed(key, title, self._amounts(terms, shape), "€", 2, sums):
            yield replace(table, note=note)

    def _summed(
        self,
        key: str,
        title: Text,
        cells: Sequence[Row],
        unit: str,
        decimals: int,
        sums: Sequence[Cell] = (),
    ) -> Iterator[Table]:
        if _has_numbers(cells):
            each = zip(self.spans, cells, sums or map(added, cells), strict=True)
            rows = [(span, *row, total) for span, row, total in each]
            columns: Row = (MONTH, *periods(len(cells[0])), TOTAL)
            yield Table(key, title, columns, rows, unit, decimals, [totals(rows)])

    def _plain(self, name: str, unit: str, decimals: int) -> Iterator[Table]:
        if _has_numbers(cells := self._quantity(name)):
            rows = [(span, *row) for span, row in zip(self.spans, cells, strict=True)]
            columns: Row = (MONTH, *periods(len(cells[0])))
            yield Table(name, self.billing.rulebook.label(name), columns, rows, unit, decimals)

    def _quantity(self, name: str, in_season_only: bool = True) -> list[list[Cell]]:
        shape = self.billing.rulebook.names.values[name].shape
        rows: list[list[Cell]] = [list(self.billing.quantity(bill, name)) for bill in self.bills]
        is_ratio = name == "cos_phi"
        for bill, row in enumerate(rows):
            for period, hours in enumerate(self._hours(bill, shape) if in_season_only else ()):
                if not hours and (is_ratio or not row[period]):
                    row[period] = NOTHING
        return _padded(rows)

    def _amounts(self, terms: Sequence[str], shape: Shape) -> list[list[Cell]]:
        rows: list[list[Cell]] = []
        for bill in self.bills:
            hours = self._hours(bill, shape)
            euros = [NO_EUROS] * len(hours)
            for line in (line for term in terms for line in self.billing.lines(bill, term)):
                index = (line.period or 1) - 1
                euros += [NO_EUROS] * (index + 1 - len(euros))
                euros[index] += line.amount
            hours += [1] * (len(euros) - len(hours))
            is_known = all(self.billing.amount(bill, term) is not None for term in terms)
            cells = zip(euros, hours, strict=True)
            rows.append([None if not is_known else e if e or h else NOTHING for e, h in cells])
        return _padded(rows)

    def _hours(self, bill: int, shape: Shape) -> list[int]:
        timetable = self.billing.whole(bill)[0].scope.timetable
        return timetable.period_hours(shape, *self.spans[bill]).tolist() if timetable else [1]


def _padded(rows: list[list[Cell]]) -> list[list[Cell]]:
    """A change of tariff may change the number of periods."""
    width = max(map(len, rows))
    return [row + [None if row == [None] else NOTHING] * (width - len(row)) for row in rows]


def _has_numbers(rows: Sequence[Row]) -> bool:
    return any(isinstance(cell, Decimal) for row in rows for cell in row)
