"""Replacing an invoice's registers with what better evidence says of the same days."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.stated import BILLED_ENERGY, period_totals
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.readings import Register

_MOST_LISTED = 6


@dataclass(frozen=True, slots=True)
class Correction:
    """One fault in what an invoice starts from, and the request with it put right."""

    code: str
    request: BillRequest
    message: Text
    cause: Text | None = None
    period: int | None = None


@dataclass(frozen=True, slots=True)
class Disagreement:
    quantity: str
    period: int
    stated: Decimal
    found: Decimal
    tolerance: Decimal


def quantity_name(rulebook: Rulebook, key: str) -> str:
    return rulebook.given_by("registers")[key]


def of_quantity(registers: Iterable[Register], key: str) -> list[Register]:
    return [register for register in registers if register.quantity == key]


def without(registers: Iterable[Register], *keys: str) -> tuple[Register, ...]:
    return tuple(register for register in registers if register.quantity not in keys)


def over_spans(
    rulebook: Rulebook, request: BillRequest, registers: Sequence[Register]
) -> list[list[Decimal | None]]:
    """Work out each register's quantity from a request, over that register's own days."""
    spans = list(dict.fromkeys((r.first_day, r.last_day) for r in registers))
    requests = [replace(request, first_day=first, last_day=last) for first, last in spans]
    billing = Billing(rulebook, requests, terms=())
    return [
        billing.quantity(
            spans.index((r.first_day, r.last_day)), quantity_name(rulebook, r.quantity)
        )
        for r in registers
    ]


def with_values(
    register: Register, found: Sequence[Decimal | None], periods: Container[int]
) -> Register:
    stated = [*register.values, *[None] * len(found)]
    values = (value if n + 1 in periods else stated[n] for n, value in enumerate(found))
    return replace(register, values=tuple(values))


def billed_as_measured(
    case: CaseFile, request: BillRequest, measured: Computed
) -> tuple[BillRequest, list[Disagreement]] | None:
    """Hold the billed energy against `measured`, a bill that works it out from the meter.

    Returns None where that bill cannot tell.
    """
    billed = of_quantity(request.registers, BILLED_ENERGY)
    name = quantity_name(case.rulebook, BILLED_ENERGY)
    found, totals = measured.quantity(name), period_totals(billed)
    if not billed or None in found:
        return None
    readings = [r for r in case.invoice.meter_readings if r.period == 1 and r.quantity == "kwh"]
    steps = max(sum(reading.multiplier for reading in readings), len(billed))
    tolerance = measured.convention("register_tolerance") * steps
    wrong = {
        period: Disagreement(name, period, totals[period], value, tolerance)
        for period, value in enumerate(found, start=1)
        if value is not None and abs(totals[period] - value) > tolerance
    }
    if not wrong:
        return request, []
    values = over_spans(case.rulebook, measured.request, billed)
    revised = [with_values(r, v, wrong) for r, v in zip(billed, values, strict=True)]
    registers = (*without(request.registers, BILLED_ENERGY), *revised)
    return replace(request, registers=registers), list(wrong.values())


def as_measured(request: BillRequest) -> BillRequest:
    return replace(request, registers=without(request.registers, BILLED_ENERGY))


def describe(rulebook: Rulebook, disagreements: Sequence[Disagreement], witness: Text) -> Text:
    template = Text(
        "{label} en P{period}: {stated} {unit} en la factura y {found} según {witness}"
        " (tolerancia {tolerance})",
        "{label} in P{period}: {stated} {unit} on the invoice and {found} by {witness}"
        " (tolerance {tolerance})",
    )
    parts = [
        template.format(
            label=rulebook.label(each.quantity),
            period=each.period,
            stated=_short(each.stated),
            found=_short(each.found),
            tolerance=_short(each.tolerance),
            unit=rulebook.names.values[each.quantity].unit.name,
            witness=witness,
        )
        for each in disagreements[:_MOST_LISTED]
    ]
    if (more := len(disagreements) - _MOST_LISTED) > 0:
        parts.append(Text(f"y {more} más", f"and {more} more"))
    return Text.join("; ", parts)


def only_period(disagreements: Sequence[Disagreement]) -> int | None:
    periods = {each.period for each in disagreements}
    return periods.pop() if len(periods) == 1 else None


def _short(value: Decimal) -> Decimal:
    return Decimal(f"{value:.3f}".rstrip("0").rstrip("."))
