"""What a curve shows day by day, and the calendar that sorts it into periods."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.periods import Timetable
from tarifdsl.language.syntax import Shape
from tarifdsl.model.days import ONE_DAY, count_days, cut, local_time, midnight
from tarifdsl.model.readings import Curve
from tarifdsl.report.study.tables import MONTH, Cell, Period, Row, Span, Table, periods

_WATT = Decimal("0.001")


@dataclass(frozen=True, slots=True)
class _Stretch:
    """Days with one contract. `energy` is in the curve's units, and negative where missing."""

    first_day: date
    last_day: date
    curve: Curve
    energy: NDArray[np.int64]
    timetable: Timetable
    contracted_kw: list[Decimal]
    loss_factor: Decimal

    def kw(self, energy: int, intervals: int = 1) -> Decimal:
        exact = Decimal(int(energy) * 60).scaleb(-self.curve.decimals) * self.loss_factor
        return (exact / (self.curve.minutes * intervals)).quantize(_WATT)


def demand_tables(billing: Billing) -> Iterator[Table]:
    if not (stretches := list(_stretches(billing))):
        return
    width = max(len(each.contracted_kw) for each in stretches)
    days = [row for each in stretches for row in _days(each)]
    headings: Row = (
        *(Text("Día", "Day"), Text("Máxima", "Maximum"), Text("Media", "Mean")),
        Text("Mínima", "Minimum"),
    )
    yield Table(
        "daily_demand",
        Text("Demanda diaria y potencia contratada", "Daily demand and contracted power"),
        (*headings, *periods(width)),
        [(*row, *[""] * (4 + width - len(row))) for row in days],
        "kW",
        1,
        note=Text(
            "Las columnas P son la potencia contratada.", "The P columns are the contracted power."
        ),
    )
    if excesses := [row for each in stretches for row in _excesses(each)]:
        columns = (
            *(Text("Inicio", "Start"), Text("Periodo", "Period"), Text("Demanda", "Demand")),
            *(Text("Contratada", "Contracted"), Text("Exceso", "Excess")),
        )
        title = Text("Demanda por encima de lo contratado", "Demand above the contracted power")
        yield Table("excesses", title, columns, excesses, "kW", 1)


def _stretches(billing: Billing) -> Iterator[_Stretch]:
    changes = [change.first_day for change in billing.requests[0].supply.changes]
    pieces = [
        replace(request, first_day=first, last_day=last)
        for request in billing.requests
        for first, last in cut(request.first_day, request.last_day, changes)
    ]
    measured = Billing(billing.rulebook, pieces, terms=())
    for index, piece in enumerate(pieces):
        if piece.curve and (timetable := measured.whole(index)[0].scope.timetable):
            ends = (
                midnight(d, timetable.zone) for d in (piece.first_day, piece.last_day + ONE_DAY)
            )
            yield _Stretch(
                piece.first_day,
                piece.last_day,
                piece.curve,
                piece.curve.window("kwh", *ends),
                timetable,
                [kw or Decimal(0) for kw in measured.quantity(index, "contracted_power")],
                measured.quantity(index, "demand_loss_factor")[0] or Decimal(1),
            )


def _days(stretch: _Stretch) -> Iterator[Row]:
    count = count_days(stretch.first_day, stretch.last_day)
    days = [stretch.first_day + timedelta(n) for n in range(count)]
    starts = np.array([midnight(day, stretch.timetable.zone) for day in days])
    edges = (starts[1:] - starts[0]) // (stretch.curve.minutes * 60)
    for day, energy in zip(days, np.split(stretch.energy, edges), strict=True):
        cells: list[Cell] = [None] * 3
        if (read := energy[energy >= 0]).size:
            mean = stretch.kw(read.sum(), read.size)
            cells = [stretch.kw(read.max()), mean, stretch.kw(read.min())]
        yield day, *cells, *stretch.contracted_kw


def _excesses(stretch: _Stretch) -> Iterator[Row]:
    minutes, zone = stretch.curve.minutes, stretch.timetable.zone
    hourly = stretch.timetable.hourly_periods(Shape.POWER, stretch.first_day, stretch.last_day)
    period_of = np.repeat(hourly, 60 // minutes)
    per_kw = Decimal(minutes).scaleb(stretch.curve.decimals) / 60 / stretch.loss_factor
    limits = np.array([int(kw * per_kw) for kw in stretch.contracted_kw])
    start = midnight(stretch.first_day, zone)
    for index in np.flatnonzero(stretch.energy > limits[period_of]).tolist():
        period = int(period_of[index])
        demand, limit = stretch.kw(stretch.energy[index]), stretch.contracted_kw[period]
        at = local_time(start + index * minutes * 60, zone)
        yield at, Period(period + 1), demand, limit, demand - limit


def calendar_tables(billing: Billing) -> Iterator[Table]:
    """Yield the periods of a working day in each month, under the last bill's rules."""
    last = len(billing.requests) - 1
    if not (timetable := billing.whole(last)[0].scope.timetable):
        return
    energy, power = timetable.energy.calendar, timetable.power.calendar
    titles = {power: Text("Periodos de potencia", "Power periods")}
    titles[energy] = Text("Periodos de energía", "Energy periods")
    if energy is power:
        titles[power] = Text("Periodos de potencia y energía", "Power and energy periods")
    year = billing.requests[last].last_day.year
    months = [Span(date(year, n, 1), date(year, n, monthrange(year, n)[1])) for n in range(1, 13)]
    for place, (calendar, title) in enumerate(titles.items()):
        note = Text(
            "Días laborables, por hora de inicio. Los demás son P{n} todo el día ({source}).",
            "Working days, by starting hour. Other days are P{n} all day ({source}).",
        ).format(n=calendar.holiday_period, source=calendar.citation)
        days = zip(months, calendar.hours, strict=True)
        yield Table(
            f"calendar_{place + 1}",
            title,
            (MONTH, *range(24)),
            [(month, *map(Period, hours)) for month, hours in days],
            note=note if calendar.holidays else None,
        )
