"""An invoice's meter readings as registers: multipliers, wraps, adjustments and swaps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, pairwise

from tarifdsl.audit.casefile import CaseFile
from tarifdsl.base.text import Text
from tarifdsl.language.formulas import HIGHEST, IN_QUADRATURE
from tarifdsl.model.days import ONE_DAY, DaySpan
from tarifdsl.model.invoice import MeterReading
from tarifdsl.model.readings import Register

ENERGY = "kwh"

_OTHER_DAYS = Text(
    "las lecturas no abarcan los mismos días que la factura",
    "the readings do not span the same days as the invoice",
)
_SEVERAL_METERS = Text("hay varios contadores a la vez", "several meters ran at the same time")
_ADJUSTED = Text("la lectura lleva un ajuste", "the reading carries an adjustment")
_BACKWARDS = Text(
    "la lectura final es menor que la inicial", "the closing reading is below the opening one"
)


def dial_difference(reading: MeterReading) -> Decimal | None:
    """Return what the dials say was used, or None where they say nothing usable."""
    if reading.opening is None or reading.closing is None:
        return None
    if not reading.opening and not reading.closing:
        return None
    turned = reading.closing - reading.opening
    if turned >= 0:
        return turned * reading.multiplier
    # Going back is a wrap only if the invoice agrees: it may be correcting an estimate instead.
    wrapped = (turned + 10 ** (reading.wheels or 0)) * reading.multiplier
    return wrapped if _agrees(reading, wrapped) else None


def _agrees(reading: MeterReading, dials: Decimal) -> bool:
    """The stated consumption may or may not include the adjustment."""
    options = dials, dials + reading.adjustment
    return any(abs(reading.consumption - each) <= reading.multiplier for each in options)


def as_stated(reading: MeterReading) -> Decimal:
    if not reading.adjustment or (dials := dial_difference(reading)) is None:
        return reading.consumption
    over = reading.consumption - dials
    lacks_adjustment = abs(over) < abs(over - reading.adjustment)
    return reading.consumption + reading.adjustment * lacks_adjustment


def by_dials(reading: MeterReading) -> Decimal:
    dials = dial_difference(reading)
    if dials is None or _agrees(reading, dials):
        return as_stated(reading)
    return dials + reading.adjustment


def by_quantity(readings: Iterable[MeterReading]) -> dict[str, list[MeterReading]]:
    """Group the readings, leaving out each totaliser that has its periods beside it."""
    listed = list(readings)
    with_periods = {(r.quantity, r.meter, r.last_day) for r in listed if r.period}
    grouped: dict[str, list[MeterReading]] = defaultdict(list)
    for reading in listed:
        if (
            reading.period
            or (reading.quantity, reading.meter, reading.last_day) not in with_periods
        ):
            grouped[reading.quantity].append(reading)
    return grouped


def meter_registers(
    case: CaseFile, days: DaySpan, value_of: Callable[[MeterReading], Decimal]
) -> list[Register]:
    """Return a register for each quantity and span, or one for all `days` if spans do not tile."""
    spreads = {given.key: given.spread for given in case.rulebook.givens.values()}
    registers = []
    for quantity, readings in by_quantity(case.invoice.meter_readings).items():
        if quantity not in spreads or any(reading.period is None for reading in readings):
            continue
        # A maximeter that shows nothing in any period was not read.
        if spreads[quantity] == HIGHEST and not any(r.consumption for r in readings):
            continue
        spans: dict[DaySpan, list[MeterReading]] = defaultdict(list)
        for reading in readings:
            spans[reading.first_day, reading.last_day].append(reading)
        if not tiles(sorted(spans), days):
            spans = {days: readings}
        for span, inside in sorted(spans.items()):
            values: dict[int, list[Decimal]] = defaultdict(list)
            for reading in inside:
                values[reading.period or 0].append(value_of(reading))
            cells = (_combined(values[n], spreads[quantity]) for n in range(1, max(values) + 1))
            registers.append(Register(*span, quantity, tuple(cells), origin=inside[0].origin))
    metered = {register.quantity for register in registers}
    for quantity in {register.quantity for register in case.invoice.registers} - metered:
        stated = [register for register in case.invoice.registers if register.quantity == quantity]
        if spreads.get(quantity) == HIGHEST and not any(any(r.values) for r in stated):
            continue
        if not tiles(sorted((r.first_day, r.last_day) for r in stated), days):
            case.doubts[quantity] = _OTHER_DAYS
            stated = [replace(stated[0], first_day=days[0], last_day=days[1])] * (len(stated) == 1)
        registers += stated
    return registers


def tiles(spans: Sequence[DaySpan], days: DaySpan) -> bool:
    """Tell whether sorted spans cover the days, each day once."""
    return (
        bool(spans)
        and (spans[0][0], spans[-1][1]) == days
        and all(first <= last for first, last in spans)
        and all(before[1] + ONE_DAY == after[0] for before, after in pairwise(spans))
    )


def _combined(values: list[Decimal], spread: str) -> Decimal | None:
    if len(values) < 2 or spread == HIGHEST:
        return max(values, default=None)
    if spread == IN_QUADRATURE:
        return sum((value * value for value in values), Decimal(0)).sqrt()
    return sum(values, Decimal(0))


def note_doubts(case: CaseFile, days: DaySpan) -> None:
    """Record which registers could differ from the invoice with nobody at fault."""
    for quantity, readings in by_quantity(case.invoice.meter_readings).items():
        dials = [r for r in readings if r.opening is not None and r.closing is not None]
        spans = {(r.meter, r.first_day, r.last_day) for r in dials}
        if dials and (min(s[1] for s in spans), max(s[2] for s in spans)) != days:
            case.doubts[quantity] = _OTHER_DAYS
        elif any(
            a[0] != b[0] and max(a[1], b[1]) < min(a[2], b[2]) for a, b in combinations(spans, 2)
        ):
            case.doubts[quantity] = _SEVERAL_METERS
        elif any(reading.adjustment for reading in readings):
            case.doubts[quantity] = _ADJUSTED
        elif any((r.closing or 0) < (r.opening or 0) and dial_difference(r) is None for r in dials):
            case.doubts[quantity] = _BACKWARDS


def restarted(
    readings: Iterable[MeterReading], before: Iterable[MeterReading]
) -> list[tuple[MeterReading, MeterReading]]:
    """Pair each opening reading that is not the last invoice's closing one with its correction."""
    latest: dict[tuple[str, str, int | None], MeterReading] = {}
    for reading in sorted(before, key=lambda reading: reading.last_day):
        latest[reading.meter, reading.quantity, reading.period] = reading
    pairs = []
    for reading in sorted(readings, key=lambda reading: reading.first_day):
        last = latest.pop((reading.meter, reading.quantity, reading.period), None)
        if last is None or last.closing is None or reading.opening is None:
            continue
        jump = reading.opening - last.closing
        if abs(jump) > 1 and last.last_day + ONE_DAY >= reading.first_day:
            corrected = replace(
                reading,
                opening=last.closing,
                opening_method=last.closing_method,
                consumption=reading.consumption + jump * reading.multiplier,
            )
            pairs.append((reading, corrected))
    return pairs
