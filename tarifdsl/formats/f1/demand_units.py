"""Peak and excess registers that come in kW where the format asks for watts."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.formats.f1.power import PowerSegment
from tarifdsl.formats.f1.values import ZERO
from tarifdsl.model.days import count_days
from tarifdsl.model.invoice import BilledTerm, MeterReading


def with_demands_in_kw(
    readings: list[MeterReading],
    segments: list[PowerSegment],
    excess: BilledTerm | None,
    notes: list[Text],
) -> list[MeterReading]:
    """Undo the division by a thousand where the rest of the invoice shows it to be wrong."""
    peaks = _highest(readings, "peak_kw")
    if peaks and _peak_is_too_small(max(peaks.values()), readings, segments):
        readings = _rescaled(readings, "peak_kw", "PM", notes)
        peaks = _highest(readings, "peak_kw")
    roots = _highest(readings, "excess_kw")
    if roots and _roots_are_too_small(roots, peaks, segments, excess):
        readings = _rescaled(readings, "excess_kw", "EP", notes)
    return readings


def _highest(readings: list[MeterReading], quantity: str) -> dict[int, Decimal]:
    values: dict[int, Decimal] = {}
    for each in readings:
        if each.quantity == quantity and each.period and each.consumption:
            values[each.period] = max(values.get(each.period, ZERO), abs(each.consumption))
    return values


def _peak_is_too_small(
    peak: Decimal, readings: list[MeterReading], segments: list[PowerSegment]
) -> bool:
    """The power block states the same peak. If it does not, a peak is at least the mean power."""
    if stated := max((kw or ZERO for each in segments for kw in each.peak_kw), default=ZERO):
        return 300 * peak < stated < 3000 * peak
    mean = max(
        (
            abs(each.consumption) / (24 * count_days(each.first_day, each.last_day))
            for each in readings
            if each.quantity == "kwh"
        ),
        default=ZERO,
    )
    return 5 * peak < mean <= 1000 * peak


def _roots_are_too_small(
    roots: dict[int, Decimal],
    peaks: dict[int, Decimal],
    segments: list[PowerSegment],
    excess: BilledTerm | None,
) -> bool:
    """A root is at least the peak's excess and, over a month, under 60 times that.

    With no peak to go by, the root that the billed amount implies is the yardstick.
    """
    floors = {}
    for period in roots:
        stated = [each for each in segments if period <= len(each.contracted_kw)]
        if stated:
            peak = max(peaks.get(period, ZERO), *(s.peak_kw[period - 1] or ZERO for s in stated))
            floors[period] = peak - max(each.contracted_kw[period - 1] for each in stated)
    if not any(floor > 0 for floor in floors.values()):
        floors = {
            line.period: abs(line.amount) / line.price
            for line in (excess.lines if excess else ())
            if line.period and line.period in roots and line.amount and line.price
        }
    evidence = [10 * roots[period] < floor for period, floor in floors.items() if floor > 0]
    return bool(evidence) and all(evidence)


def _rescaled(
    readings: list[MeterReading], quantity: str, magnitude: str, notes: list[Text]
) -> list[MeterReading]:
    notes.append(
        Text(
            "los registros {magnitude} vienen en kW y no en vatios",
            "the {magnitude} registers are in kW instead of watts",
        ).format(magnitude=magnitude)
    )
    return [
        replace(each, consumption=each.consumption * 1000, adjustment=each.adjustment * 1000)
        if each.quantity == quantity
        else each
        for each in readings
    ]
