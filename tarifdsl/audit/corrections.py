"""Faults in what an invoice starts from: its contract, its days and its meter readings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.meters import (
    ENERGY,
    as_stated,
    by_dials,
    by_quantity,
    meter_registers,
    restarted,
)
from tarifdsl.audit.revision import (
    Correction,
    Disagreement,
    as_measured,
    billed_as_measured,
    describe,
    of_quantity,
    only_period,
    quantity_name,
    without,
)
from tarifdsl.audit.stated import BILLED_ENERGY, period_totals
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import contract_on
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.trace import rests_on_guesswork, trace_quantity
from tarifdsl.language.formulas import IN_QUADRATURE
from tarifdsl.model.days import ONE_DAY, count_days, cut
from tarifdsl.model.invoice import MeterReading
from tarifdsl.model.supply import Fact

_THE_DIALS = Text("las lecturas", "the dial readings")
_THE_METER = Text("el contador", "the meter")
_UNSURE_SHARE = Text(
    "el cálculo de las pérdidas no está fijado", "how losses are worked out is not settled"
)


def contract_correction(case: CaseFile, request: BillRequest) -> Correction | None:
    """Compare the invoice's contract with the user's supply file."""
    held = case.evidence.supply
    if held is None or request.first_day < (held.known_from or request.first_day):
        return None
    stated, keys = request.supply, case.rulebook.given_by("supply")
    starts = (change.first_day for change in (*held.changes, *stated.changes))
    differing: dict[str, Text] = {}
    for day, _ in cut(request.first_day, request.last_day, starts):
        ours, theirs = (contract_on(case.rulebook, s, day, {}) for s in (held, stated))
        ours_by_name = {**dict(ours.choices), **ours.numbers}
        theirs_by_name = {**dict(theirs.choices), **theirs.numbers}
        for key, fact in held.facts_on(day).items():
            name = keys.get(key, key)
            if theirs_by_name.get(name, ours_by_name.get(name)) != ours_by_name.get(name):
                text = Text(
                    "{label}: {stated} en la factura y {held} en el suministro el {day}",
                    "{label}: {stated} on the invoice and {held} in the supply file on {day}",
                ).format(
                    label=case.rulebook.label(name),
                    stated=_written(stated.facts_on(day)[key]),
                    held=_written(fact),
                    day=day,
                )
                differing.setdefault(key, text)
    if not differing:
        return None
    registers = request.registers
    if "contracted_kw" in differing:
        # The meter counted its excesses from the other power.
        givens = case.rulebook.givens.values()
        registers = without(registers, *(g.key for g in givens if g.spread == IN_QUADRATURE))
    supply = replace(held, facts={**stated.facts, **held.facts}, cups=stated.cups)
    return Correction(
        "contract_differs",
        replace(request, supply=supply, registers=registers),
        Text.join("; ", differing.values()),
        Text(
            "la factura usa otro contrato, o al archivo del suministro le falta un [[change]]",
            "the invoice uses another contract, or the supply file lacks a [[change]]",
        ),
    )


def _written(fact: Fact) -> str:
    if isinstance(fact, tuple):
        return " ".join(f"{number.normalize():f}" for number in fact)
    return str(fact)


def sequence_correction(case: CaseFile, request: BillRequest) -> Correction | None:
    """Take out the days and the energy that the invoice before has billed already."""
    if (previous := case.evidence.previous) is None or previous.last_day is None:
        return None
    messages, code = [], "opening_reading"
    if pairs := restarted(case.invoice.meter_readings, previous.meter_readings):
        stated, corrected = pairs[0]
        message = Text(
            "la lectura inicial de {label}, {opening}, no es la final de la factura {number},"
            " {closing}",
            "the opening reading of {label}, {opening}, is not the closing one of invoice"
            " {number}, {closing}",
        ).format(
            label=f"{stated.quantity} P{stated.period or 0}",
            opening=stated.opening,
            closing=corrected.opening,
            number=previous.number,
        )
        # A jump forward bills nothing twice, and an estimate may be getting put right.
        repeated = {
            old: new
            for old, new in pairs
            if 0 <= new.consumption < old.consumption and new.opening_method != "estimated"
        }
        if repeated and ENERGY not in case.doubts:
            messages.append(message)
            request = _reread(case, request, repeated)
        else:
            case.remark(code, "warning", message, case.energy_term)
    if request.first_day <= previous.last_day < request.last_day:
        code, first_day = "overlap", previous.last_day + ONE_DAY
        message = Text(
            "{days} días, del {first} al {last}, ya están en la factura {number}",
            "{days} days, {first} to {last}, are on invoice {number} already",
        ).format(
            days=count_days(request.first_day, previous.last_day),
            first=request.first_day,
            last=previous.last_day,
            number=previous.number,
        )
        messages.insert(0, message)
        registers = (replace(r, first_day=max(r.first_day, first_day)) for r in request.registers)
        kept = tuple(r for r in registers if r.first_day <= r.last_day)
        request = replace(request, first_day=first_day, registers=kept)
    if not messages:
        return None
    cause = Text(
        "se factura dos veces, salvo que la factura anterior se haya anulado",
        "billed twice, unless the earlier invoice was cancelled",
    )
    return Correction(code, request, Text.join("; ", messages), cause)


def _reread(
    case: CaseFile, request: BillRequest, corrected: dict[MeterReading, MeterReading]
) -> BillRequest:
    days = request.first_day, request.last_day
    registers = meter_registers(case, days, lambda r: by_dials(corrected.get(r, r)))
    kept = without(request.registers, *{register.quantity for register in registers})
    request = replace(request, registers=(*kept, *registers))
    measured = Computed.alone(case.rulebook, as_measured(request), ())
    return (billed_as_measured(case, request, measured) or (request,))[0]


def reading_correction(
    case: CaseFile, request: BillRequest, measured: Computed
) -> Correction | None:
    """Hold the registers against their dials, and the billed energy against the registers."""
    rulebook = case.rulebook
    miscounted = list(_miscounted(case))
    if miscounted:
        days = request.first_day, request.last_day
        registers = meter_registers(case, days, by_dials)
        kept = without(request.registers, *{register.quantity for register in registers})
        request = replace(request, registers=(*kept, *registers))
        measured = Computed.alone(rulebook, as_measured(request), ())
    if (compared := billed_as_measured(case, request, measured)) is None:
        _compare_totaliser(case, request, measured)
    request, wrong = compared or (request, [])
    if not wrong and not miscounted:
        return None
    message = describe(rulebook, wrong or miscounted, _THE_METER if wrong else _THE_DIALS)
    if case.invoice.issuer == "supplier" and _is_harmless(wrong, measured):
        case.remark("energy_vs_readings", "warning", message, case.energy_term)
        return None
    doubt = case.doubts.get(ENERGY) if wrong else None
    if wrong and rests_on_guesswork(
        trace_quantity(measured.billing, measured.index, wrong[0].quantity, wrong[0].period)
    ):
        doubt = _UNSURE_SHARE
    if doubt:
        case.remark("energy_vs_readings", "warning", message, case.energy_term)
        case.leave(case.energy_term, doubt)
        return None
    if miscounted:
        cause = Text(
            "el consumo no es la diferencia de lecturas por su constante",
            "the consumption is not the difference of the readings times their multiplier",
        )
    else:
        cause = Text(
            "no se facturó lo que marca el contador", "what the meter shows was not billed"
        )
    code = "register_arithmetic" if miscounted else "energy_vs_readings"
    return Correction(code, request, message, cause, only_period(wrong or miscounted))


def _is_harmless(wrong: Sequence[Disagreement], measured: Computed) -> bool:
    """A supplier that bills no more kWh in all, and nearly the same by period, owes nothing."""
    share = measured.convention("supplier_tolerance") / 100
    over = [(each.stated - each.found, each.found * share + each.tolerance) for each in wrong]
    return all(kwh <= room for kwh, room in over) and sum(kwh for kwh, _ in over) <= len(wrong)


def _miscounted(case: CaseFile) -> Iterator[Disagreement]:
    for reading in case.invoice.meter_readings:
        stated, dials = as_stated(reading), by_dials(reading)
        if stated != dials and reading.period:
            name = quantity_name(case.rulebook, reading.quantity)
            yield Disagreement(name, reading.period, stated, dials, reading.multiplier)


def _compare_totaliser(case: CaseFile, request: BillRequest, measured: Computed) -> None:
    """With no register by period, the billed energy can only be checked as a whole."""
    billed = period_totals(of_quantity(request.registers, BILLED_ENERGY))
    readings = by_quantity(case.invoice.meter_readings).get(ENERGY, [])
    if not billed:
        return
    if not any(reading.period is None for reading in readings):
        reason = Text(
            "la factura no trae lecturas que permitan comprobar la energía facturada",
            "the invoice has no readings by which to check the energy billed",
        )
        case.leave(case.energy_term, reason, blocks=False)
        return
    metered, total = sum(map(by_dials, readings), Decimal(0)), sum(billed.values(), Decimal(0))
    reason = Text(
        "solo hay totalizador: no se puede comprobar el reparto por periodos",
        "there is only a totaliser: the split by period cannot be checked",
    )
    differs = abs(total - metered) > measured.convention("register_tolerance") * len(billed)
    case.leave(case.energy_term, reason, blocks=differs)
    if differs:
        message = Text(
            "se facturan {billed} kWh y el totalizador marca {metered}",
            "{billed} kWh are billed and the totaliser shows {metered}",
        )
        case.remark(
            "energy_vs_readings",
            "warning",
            message.format(billed=total, metered=metered),
            case.energy_term,
        )
