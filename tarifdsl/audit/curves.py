"""Holding an invoice's registers against the readings that the user has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.meters import ENERGY
from tarifdsl.audit.revision import (
    Correction,
    Disagreement,
    as_measured,
    billed_as_measured,
    describe,
    of_quantity,
    only_period,
    over_spans,
    quantity_name,
    with_values,
    without,
)
from tarifdsl.audit.stated import BILLED_ENERGY, STATED_ENERGY, SURPLUS, period_totals
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.language.formulas import SHARED_BY_DAYS
from tarifdsl.model.days import HOUR, ONE_DAY, count_days, local_time, midnight
from tarifdsl.model.readings import MISSING, Curve, Register

CODE = "curve_mismatch"
_NOT_METERED = (BILLED_ENERGY, STATED_ENERGY, SURPLUS, "export_kwh")
_THE_CURVE = Text("la curva", "the curve")
_THE_READINGS = Text("sus lecturas", "your readings")


def curve_step(curve: Curve, column: str) -> int:
    """Return the unit that a column counts in: 1000 for whole kWh held as Wh."""
    values = curve.columns.get(column, np.zeros(0, dtype=np.int64))
    divisor = int(np.gcd.reduce(values[values > 0]))
    return int(max(10**n for n in range(curve.decimals + 1) if divisor % 10**n == 0))


def nudged(curve: Curve, direction: int) -> Curve:
    """Move every reading by one of its own units, which is as far as truncation can have."""
    values = curve.columns[ENERGY]
    moved = np.maximum(values + direction * curve_step(curve, ENERGY), 0)
    return replace(curve, columns={**curve.columns, ENERGY: np.where(values < 0, MISSING, moved)})


def is_coarse(curve: Curve, stated: Computed) -> bool:
    return curve.minutes > stated.convention("demand_interval")


def usable_curve(case: CaseFile, request: BillRequest) -> Curve | None:
    """Return the user's curve, and say so where it has gaps in the invoice's days."""
    curve = case.evidence.curve
    if case.evidence.complaint:
        case.leave(case.energy_term, case.evidence.complaint)
        case.remark("readings_unusable", "warning", case.evidence.complaint)
    if curve is None:
        return None
    zone = case.rulebook.zone(request.supply.territory)
    start, end = midnight(request.first_day, zone), midnight(request.last_day + ONE_DAY, zone)
    gaps = np.flatnonzero(curve.window(ENERGY, start, end) == MISSING)
    if not gaps.size:
        return curve
    reason = Text(
        "a la curva le faltan {count} intervalos de {minutes} min, el primero el {first}",
        "the curve has a gap: {count} intervals of {minutes} min are missing, the first on {first}",
    ).format(
        count=gaps.size,
        minutes=curve.minutes,
        first=f"{local_time(start + int(gaps[0]) * curve.minutes * 60, zone):%Y-%m-%d %H:%M}",
    )
    case.leave(case.energy_term, reason)
    case.remark("curve_gap", "warning", reason)
    return None


def curve_correction(
    case: CaseFile, request: BillRequest, stated: Computed, curve: Curve | None
) -> Correction | None:
    held = case.evidence.registers
    if curve is None and not held:
        return None
    witness = replace(request, curve=curve, registers=held)
    comparison = _Comparison(case, stated, request)
    registers, wrong = comparison.against(witness)
    # With no quantities printed there is nothing to compare: the curve is what the terms rest on.
    is_used = comparison.compared or (curve is not None and not comparison.registers)
    if not is_used:
        reason = Text(
            "las lecturas aportadas no abarcan los mismos días y magnitudes que la factura",
            "the readings given do not span the same days and quantities as the invoice",
        )
        case.leave(case.energy_term, reason)
    case.compared_with_readings = is_used
    if not wrong or comparison.billed_energy_agrees(witness, wrong):
        return None
    message = describe(case.rulebook, wrong, _THE_CURVE if curve else _THE_READINGS)
    causes = (
        cause for cause, other in _mistakes(case, stated, witness) if comparison.agrees(other)
    )
    if doubt := _doubt(case, stated, curve) or _other_territory(case, witness, comparison):
        case.remark(CODE, "warning", message, case.energy_term)
        case.leave(case.energy_term, doubt)
        return None
    revised = replace(
        request, registers=(*without(request.registers, *comparison.keys), *registers)
    )
    if ENERGY in comparison.keys:
        measured = Computed.alone(case.rulebook, as_measured(revised), ())
        revised = (billed_as_measured(case, revised, measured) or (revised,))[0]
    fallback = Text("el registro no es el de sus lecturas", "the register is not what you metered")
    return Correction(CODE, revised, message, next(causes, fallback), only_period(wrong))


def _doubt(case: CaseFile, stated: Computed, curve: Curve | None) -> Text | None:
    """Say why a curve and a register may differ with nobody at fault."""
    request = stated.request
    zone = case.rulebook.zone(request.supply.territory)
    days = midnight(request.first_day, zone), midnight(request.last_day + ONE_DAY, zone)
    if curve and (estimated := curve.count_estimated(*days)):
        reason = Text("la curva tiene {n} intervalos estimados", "{n} intervals are estimated")
        return reason.format(n=estimated)
    readings = case.invoice.meter_readings
    if any({r.opening_method, r.closing_method} != {"remote"} for r in readings if r.opening):
        return Text(
            "la lectura es estimada o presencial, no de medianoche",
            "the reading is estimated or was taken on site, not at midnight",
        )
    if not stated.convention("curve_proves_energy"):
        return Text(
            "con autoconsumo, pérdidas o un perfil, la curva no es la energía facturada",
            "with self-consumption, losses or a profile, the curve is not the energy billed",
        )
    return case.doubts.get(ENERGY)


def _mistakes(
    case: CaseFile, stated: Computed, witness: BillRequest
) -> Iterator[tuple[Text, BillRequest]]:
    """Yield the usual ways of sorting a curve into the wrong periods."""
    if (curve := witness.curve) is None:
        return
    holidays = stated.billing.whole(stated.index)[0].timetable.energy.holidays
    days = (
        witness.first_day + n * ONE_DAY
        for n in range(count_days(witness.first_day, witness.last_day))
    )
    dated = [day for day in days if holidays and (day.month, day.day) in holidays.dates]
    for missed in [*([day] for day in dated), dated]:
        cause = Text(
            "un festivo se tomó por laborable ({days})",
            "a holiday was taken as a working day ({days})",
        )
        worked = frozenset((day.month, day.day) for day in missed)
        variant = replace(witness.variant, holidays_worked=worked)
        yield cause.format(days=", ".join(map(str, missed))), replace(witness, variant=variant)
    for hours in (1, -1):
        # The curve may end with the bill, so the hour that falls off one end fills the other.
        steps = hours * HOUR // (curve.minutes * 60)
        columns = {name: np.roll(values, steps) for name, values in curve.columns.items()}
        yield (
            Text("la curva se desplazó una hora", "the curve was shifted by an hour"),
            replace(witness, curve=replace(curve, columns=columns)),
        )
    yield from _other_calendars(case, witness)


def _other_territory(case: CaseFile, witness: BillRequest, comparison: _Comparison) -> Text | None:
    """Where nobody stated the territory, a calendar that fits may simply be the right one."""
    if case.invoice.territory or case.evidence.supply:
        return None
    if any(comparison.agrees(other) for _, other in _other_calendars(case, witness)):
        return Text(
            "la curva cuadra con el calendario de otro territorio: indíquelo con --supply",
            "the curve fits another territory's calendar: state it with --supply",
        )
    return None


def _other_calendars(case: CaseFile, witness: BillRequest) -> Iterator[tuple[Text, BillRequest]]:
    if (curve := witness.curve) is None:
        return
    own = case.rulebook.option("territory", witness.supply.territory)
    for territory in case.rulebook.names.values["territory"].options:
        if territory == own:
            continue
        cause = Text("se usó el calendario de {name}", "billed with the calendar of {name}")
        other = replace(witness, variant=witness.variant.setting("territory", territory))
        yield cause.format(name=territory), other
        clocks = (midnight(witness.first_day, case.rulebook.zone(t)) for t in (territory, own))
        if offset := next(clocks) - next(clocks):
            on_own_clock = replace(curve, start=curve.start + offset)
            yield cause.format(name=territory), replace(other, curve=on_own_clock)


class _Comparison:
    def __init__(self, case: CaseFile, stated: Computed, request: BillRequest) -> None:
        self.case = case
        self.stated = stated
        self.request = request
        self.compared = False
        metered = without(request.registers, *_NOT_METERED)
        self.registers = list(metered)
        if not of_quantity(metered, ENERGY):
            self.registers += of_quantity(request.registers, BILLED_ENERGY)
        self.keys = {register.quantity for register in self.registers}

    def agrees(self, witness: BillRequest) -> bool:
        comparison = _Comparison(self.case, self.stated, self.request)
        return not comparison.against(witness)[1] and comparison.compared

    def billed_energy_agrees(self, witness: BillRequest, wrong: Sequence[Disagreement]) -> bool:
        """A self-consumer's curve may be netted already, and then it matches what is billed."""
        rulebook = self.case.rulebook
        billed = of_quantity(self.request.registers, BILLED_ENERGY)
        metered = quantity_name(rulebook, ENERGY)
        if not billed or any(each.quantity != metered for each in wrong):
            return False
        totals, computed = period_totals(billed), Computed.alone(rulebook, witness, ())
        tolerance = max(each.tolerance for each in wrong)
        return not self.stated.convention("curve_proves_energy") and any(
            all(
                value is not None and abs(value - totals[period]) <= tolerance
                for period, value in enumerate(computed.quantity(name), start=1)
            )
            for name in (metered, quantity_name(rulebook, BILLED_ENERGY))
        )

    def against(self, witness: BillRequest) -> tuple[list[Register], list[Disagreement]]:
        """Return the registers with the witness's values where they disagree, and those places."""
        revised: list[Register] = []
        wrong: list[Disagreement] = []
        step = self.stated.convention("register_tolerance")
        for register in self.registers:
            found, disagreements = self._one(witness, register)
            wrong += disagreements
            periods = {each.period for each in disagreements}
            given = self.case.rulebook.givens[quantity_name(self.case.rulebook, register.quantity)]
            if given.spread == SHARED_BY_DAYS:
                # If the registers prove wrong, the curve also stands for those within tolerance.
                pairs = enumerate(zip(register.values, found, strict=False), start=1)
                periods |= {n for n, (a, b) in pairs if a and b is not None and abs(a - b) > step}
            revised.append(with_values(register, found, periods) if periods else register)
        return revised, wrong

    def _one(
        self, witness: BillRequest, register: Register
    ) -> tuple[list[Decimal | None], list[Disagreement]]:
        rulebook, curve = self.case.rulebook, witness.curve
        name = quantity_name(rulebook, register.quantity)
        first, last = register.first_day, register.last_day
        # Sharing a longer register by days would prove nothing.
        held = tuple(r for r in witness.registers if first <= r.first_day and r.last_day <= last)
        witness = replace(witness, registers=held)
        is_demand = rulebook.givens[name].spread != SHARED_BY_DAYS
        if is_demand and any(first < c.first_day <= last for c in witness.supply.changes):
            return [], []
        (found,) = over_spans(rulebook, witness, [register])
        if all(value is None for value in found):
            return [], []
        self.compared = True
        (stated,) = over_spans(rulebook, replace(self.request, registers=(register,)), [register])
        low = high = found
        if is_demand and curve and not of_quantity(held, register.quantity):
            (low,) = over_spans(rulebook, replace(witness, curve=nudged(curve, -1)), [register])
            (high,) = over_spans(rulebook, replace(witness, curve=nudged(curve, 1)), [register])
            if is_coarse(curve, self.stated):
                high = [None] * len(found)
                self._note_lower_bound(register)
        wrong = []
        for period, values in enumerate(zip(stated, found, low, high, strict=False), start=1):
            ours, theirs, least, most = values
            if ours is None or theirs is None or least is None:
                continue
            tolerance = self._tolerance(register, theirs, None if is_demand else curve)
            if ours < least - tolerance or (most is not None and ours > most + tolerance):
                wrong.append(Disagreement(name, period, ours, theirs, tolerance + theirs - least))
        return found, wrong

    def _note_lower_bound(self, register: Register) -> None:
        if any(register.values) and self.case.billed.get("excess_power"):
            reason = Text(
                "la curva no es cuartohoraria: no puede desmentir la potencia registrada",
                "the curve is not quarter-hourly: it cannot disprove the demand registered",
            )
            self.case.leave("excess_power", reason, blocks=False)

    def _tolerance(self, register: Register, value: Decimal, curve: Curve | None) -> Decimal:
        readings = self.case.invoice.meter_readings
        multiplier = max(
            (r.multiplier for r in readings if r.quantity == register.quantity), default=1
        )
        tolerance = self.stated.convention("register_tolerance") * multiplier
        tolerance += value * self.stated.convention("curve_tolerance") / 100
        if curve is None:
            return tolerance
        # A meter carries its remainder forward, so only a change of period misplaces a unit. There
        # are a few a day, and they add up like a random walk.
        column = register.quantity if register.quantity in curve.columns else ENERGY
        unit = Decimal(curve_step(curve, column)).scaleb(-curve.decimals)
        return (
            tolerance + 2 * unit * Decimal(count_days(register.first_day, register.last_day)).sqrt()
        )
