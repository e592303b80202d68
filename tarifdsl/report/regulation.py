"""Periods and prices as JSON, tables and text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING

from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import PriceInForce, period_name
from tarifdsl.report.result import Json, Result, Rows, records

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_ALL_PERIODS = "all"


class Periods(Result):
    """Each hour's start with its energy and power period."""

    def __init__(self, rulebook: Rulebook, hours: Iterable[tuple[datetime, int, int]]) -> None:
        super().__init__(rulebook)
        self.hours = tuple(hours)

    def _content(self, language: Language) -> Json:
        return {"periods": records(self._rows(language))}

    def _rows(self, language: Language) -> Rows:
        rows = ((start, period_name(e), period_name(p)) for start, e, p in self.hours)
        return ("start", "energy_period", "power_period"), rows

    def show(self, terminal: Terminal) -> None:
        rows = []
        for day, hours in groupby(self.hours, key=lambda hour: hour[0].date()):
            listed = list(hours)
            bands = [
                ", ".join(
                    f"{next(run)[0].hour:02}h {period_name(period)}"
                    for period, run in groupby(((h[0], h[axis]) for h in listed), lambda h: h[1])
                )
                for axis in (1, 2)
            ]
            rows.append((day, *bands))
        headings = Text("Día", "Day"), Text("Energía", "Energy"), Text("Potencia", "Power")
        terminal.table(headings, rows)


class Prices(Result):
    def __init__(self, rulebook: Rulebook, prices: Iterable[PriceInForce]) -> None:
        super().__init__(rulebook)
        self.prices = tuple(prices)

    def _content(self, language: Language) -> Json:
        return {"prices": records(self._rows(language))}

    def _rows(self, language: Language) -> Rows:
        columns = ("component", "period", "value", "unit", "source", "cite", "checked")
        rows = (
            (
                *(p.component, period_name(p.period) or _ALL_PERIODS, p.value, p.unit, p.norm),
                *(p.cite, p.firmness, p.first_day, p.last_day),
            )
            for p in self.prices
        )
        return (*columns, "valid_from", "valid_to"), rows

    def show(self, terminal: Terminal) -> None:
        by_component: dict[str, list[PriceInForce]] = defaultdict(list)
        for price in self.prices:
            by_component[price.component].append(price)
        periods = range(1, max((price.period or 1 for price in self.prices), default=1) + 1)
        rows = []
        for component, prices in by_component.items():
            values = {price.period: price.value for price in prices}
            cells = (values.get(period, values.get(None)) for period in periods)
            rows.append((component, prices[0].unit, *cells, prices[0].norm, prices[0].firmness))
        headings = (
            *(Text("Componente", "Component"), Text("Unidad", "Unit")),
            *map(period_name, periods),
            *(Text("Norma", "Norm"), Text("Cotejo", "Checked")),
        )
        terminal.table(headings, rows, numeric=[period + 1 for period in periods])
