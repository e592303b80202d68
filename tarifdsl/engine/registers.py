"""What a bill's registers say of a stretch of its days."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tarifdsl.engine.exact import ROOT_SCALE
from tarifdsl.engine.periods import Timetable
from tarifdsl.engine.rows import Row
from tarifdsl.language.formulas import HIGHEST, SHARED_BY_DAYS
from tarifdsl.language.syntax import Given, Shape
from tarifdsl.model.days import count_days
from tarifdsl.model.readings import Register

Cells = list[Fraction | None]


class WrongPeriods(Exception):
    """A register has a value in a period that the tariff does not have."""


def registers_by_quantity(row: Row) -> dict[str, list[Register]]:
    found: dict[str, list[Register]] = {}
    for register in row.request.registers:
        if register.first_day <= row.last_day and register.last_day >= row.first_day:
            found.setdefault(register.quantity, []).append(register)
    return found


def registers_of(row: Row, key: str) -> list[Register]:
    return registers_by_quantity(row).get(key, [])


def read_registers(
    row: Row, registers: Sequence[Register], given: Given, shape: Shape, timetable: Timetable
) -> tuple[Sequence[Fraction | Decimal | None], bool] | None:
    """Return a value for each period, and whether it had to be shared out by days.

    None where the registers do not cover the stretch, or reach past it and cannot be shared.
    """
    first, *others = registers
    if not others and first.first_day == row.first_day and first.last_day == row.last_day:
        values = first.values
        is_plain = len(values) == timetable.widths[shape] and all(v is not None for v in values)
        return values if is_plain else _cells(first, given, shape, timetable), False
    inside = [
        count_days(max(r.first_day, row.first_day), min(r.last_day, row.last_day))
        for r in registers
    ]
    if sum(inside) != count_days(row.first_day, row.last_day):
        return None
    shares = [
        Fraction(days, count_days(register.first_day, register.last_day))
        for days, register in zip(inside, registers, strict=True)
    ]
    is_shared = any(share != 1 for share in shares)
    if is_shared and given.spread != SHARED_BY_DAYS:
        return None
    parts = [
        [cell if cell is None else cell * share for cell in _cells(r, given, shape, timetable)]
        for r, share in zip(registers, shares, strict=True)
    ]
    return [_combined(cells, given.spread) for cells in zip(*parts, strict=True)], is_shared


def _cells(register: Register, given: Given, shape: Shape, timetable: Timetable) -> Cells:
    width = timetable.widths[shape]
    values: Sequence[Decimal | None] = register.values
    if any(values[width:]):
        if shape is not Shape.POWER or any(values[timetable.widths[Shape.ENERGY] :]):
            raise WrongPeriods
        return _into_power_periods(values, given, timetable)
    cells = [None if value is None else Fraction(value) for value in values[:width]]
    cells += [None] * (width - len(cells))
    if None in cells:
        # People leave blank the periods that the season does not have.
        hours = timetable.period_hours(shape, register.first_day, register.last_day)
        cells = [cell if hours[n] or cell else Fraction(0) for n, cell in enumerate(cells)]
    return cells


def _into_power_periods(
    values: Sequence[Decimal | None], given: Given, timetable: Timetable
) -> Cells:
    """Meters keep their peaks by energy period, also where power has fewer periods."""
    groups: list[Cells] = [[] for _ in range(timetable.widths[Shape.POWER])]
    periods = timetable.cell_periods
    for energy, power in zip(periods[Shape.ENERGY], periods[Shape.POWER], strict=True):
        value = values[energy] if energy < len(values) else None
        groups[power].append(None if value is None else Fraction(value))
    return [_combined(group, given.spread) for group in groups]


def _combined(cells: Sequence[Fraction | None], spread: str) -> Fraction | None:
    known = [cell for cell in cells if cell is not None]
    if len(known) < len(cells):
        return None
    if len(known) == 1 or spread == HIGHEST:
        return max(known)
    if spread == SHARED_BY_DAYS:
        return sum(known, Fraction(0))
    square = sum((cell * cell for cell in known), Fraction(0))
    root = math.isqrt(square.numerator * square.denominator * ROOT_SCALE**2)
    return Fraction(root, square.denominator * ROOT_SCALE)
