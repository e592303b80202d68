"""The bill that an invoice's own contract and quantities call for."""

from __future__ import annotations

from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.meters import ENERGY, as_stated, meter_registers, note_doubts, tiles
from tarifdsl.audit.supplier import energy_readings, excess_roots, shared_like
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.syntax import Given
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import DaySpan, count_days
from tarifdsl.model.invoice import InvoiceLine
from tarifdsl.model.readings import Register
from tarifdsl.model.supply import Change, Fact, Supply

BILLED_ENERGY = "billed_kwh"
STATED_ENERGY = "stated_kwh"
SURPLUS = "surplus_kwh"
RENTAL = "meter_rental"
_REPEATED = Text(
    "varias líneas repiten los mismos kWh, y no hay lecturas que digan si se suman",
    "several lines repeat the same kWh, and no readings tell whether they add up",
)
NO_SPLIT = Text(
    "la factura no reparte la energía por periodos",
    "the invoice does not split the energy by period",
)


def stated_request(case: CaseFile, supply: Supply, days: DaySpan) -> BillRequest:
    invoice = case.invoice
    note_doubts(case, days)
    registers = meter_registers(case, days, as_stated)
    # The user's own registers serve for whatever the invoice does not print.
    printed = {register.quantity for register in registers}
    registers += [
        register
        for register in case.evidence.registers
        if register.quantity not in printed
        and days[0] <= register.first_day <= register.last_day <= days[1]
    ]
    billed = _billed_quantities(case, days, registers)
    if invoice.issuer == "supplier":
        billed = _supplier_energy(case, supply, days, registers, billed)
        if not any(register.quantity == "excess_kw" for register in registers):
            registers += excess_roots(case, days)
    registers += billed
    registers += [replace(r, quantity=STATED_ENERGY) for r in billed if r.quantity == BILLED_ENERGY]
    registers += [replace(register, quantity=SURPLUS) for register in invoice.surplus]
    return BillRequest(
        _with_unstated_facts(supply, case.evidence.supply),
        *days,
        registers=tuple(registers),
        issued=invoice.issued,
        invoice_facts=_invoice_facts(case, days),
        billed=case.billed,
        prices=case.evidence.prices,
    )


def _with_unstated_facts(stated: Supply, held: Supply | None) -> Supply:
    """Add what the user's supply file says and the invoice does not, such as `standby`."""
    if held is None:
        return stated
    own = {"tariff", "territory", "contracted_kw", *stated.facts}
    changes = [
        Change(change.first_day, facts)
        for change in held.changes
        if (facts := {key: fact for key, fact in change.facts.items() if key not in own})
    ]
    return replace(
        stated, facts={**held.facts, **stated.facts}, changes=(*stated.changes, *changes)
    )


def given_quantity(rulebook: Rulebook, term: str) -> Given | None:
    """Return the register that a term's lines print as their quantity, if they print one."""
    formula = rulebook.names.terms.get(term)
    quantity = formula.line_quantity if formula else None
    given = rulebook.givens.get(quantity.name) if quantity else None
    return given if given and given.source == "registers" else None


def line_span(line: InvoiceLine, days: DaySpan) -> DaySpan:
    return line.first_day or days[0], line.last_day or days[1]


def term_registers(case: CaseFile, term: str, days: DaySpan) -> list[Register]:
    """Return the quantities printed on a term's lines, span by span."""
    given, lines = given_quantity(case.rulebook, term), case.lines(term)
    if not given or not lines or any(n.quantity is None or not n.period for n in lines):
        return []
    is_tiled = tiles(sorted({line_span(line, days) for line in lines}), days)
    spans: dict[DaySpan, dict[int, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for line in lines:
        spans[line_span(line, days) if is_tiled else days][line.period or 0] += line.quantity or 0
    origin = next(each.origin for each in case.invoice.terms if each.term == term)
    # A supplier prints only the periods that have energy.
    width = len(case.invoice.supply.contracted_kw) + 1 if case.invoice.supply else 0
    return [
        Register(
            *span, given.key, tuple(cells[n + 1] for n in range(max(width, *cells))), origin=origin
        )
        for span, cells in sorted(spans.items())
    ]


def period_totals(registers: Iterable[Register]) -> dict[int, Decimal]:
    totals: dict[int, Decimal] = defaultdict(Decimal)
    for register in registers:
        for period, value in enumerate(register.values, start=1):
            totals[period] += value or 0
    return totals


def distance(first: Iterable[Register], second: Iterable[Register]) -> Decimal:
    """Return the largest difference between two sets of registers in any one period."""
    ours, theirs = period_totals(first), period_totals(second)
    return max((abs(ours[n] - theirs[n]) for n in {*ours, *theirs}), default=Decimal(0))


def _billed_quantities(
    case: CaseFile, days: DaySpan, metered: Sequence[Register]
) -> list[Register]:
    """Tolls and charges each print the energy. Take the finer, unless the meter backs the other."""
    candidates: dict[str, list[list[Register]]] = defaultdict(list)
    for term in case.billed:
        if registers := term_registers(case, term, days):
            candidates[registers[0].quantity].append(registers)
    energy = [register for register in metered if register.quantity == ENERGY]
    chosen = []
    for key, options in candidates.items():
        best = max(options, key=len)
        if key == BILLED_ENERGY and energy and any(distance(best, each) > 1 for each in options):
            best = min(options, key=lambda option: distance(option, energy))
        chosen += best
    return chosen


def _supplier_energy(
    case: CaseFile, supply: Supply, days: DaySpan, metered: list[Register], billed: list[Register]
) -> list[Register]:
    """A supplier may bill all the energy at one price, or the same kWh on several lines."""
    if not (readings := energy_readings(case)):
        return billed
    by_meter = _metered_energy(case, supply, days, metered)
    known = [kwh for kwh in by_meter if kwh is not None]
    is_metered = len(known) == len(by_meter)
    by_period = readings[0]
    if is_metered:
        by_period = min(readings, key=lambda each: abs(sum(each.values(), -sum(known, Decimal(0)))))
    elif len(readings) > 1:
        case.doubts[BILLED_ENERGY] = _REPEATED
    total = sum(by_period.values(), Decimal(0))
    printed = period_totals(r for r in billed if r.quantity == BILLED_ENERGY)
    if printed and abs(sum(printed.values()) - total) <= 1:
        return billed
    periods = range(1, max([len(by_meter), *filter(None, by_period)]) + 1)
    values = tuple(by_period.get(period, Decimal(0)) for period in periods)
    if None in by_period:
        if not is_metered:
            case.doubts.setdefault(BILLED_ENERGY, NO_SPLIT)
        values = shared_like(
            total, known if is_metered and any(known) else [Decimal(1)] * len(periods)
        )
    others = [register for register in billed if register.quantity != BILLED_ENERGY]
    return [*others, Register(*days, BILLED_ENERGY, values)]


def _metered_energy(
    case: CaseFile, supply: Supply, days: DaySpan, metered: list[Register]
) -> list[Decimal | None]:
    """Return the kWh by period from the invoice's registers, or else from the user's curve."""
    own = tuple(register for register in metered if register.quantity == ENERGY)
    witness = BillRequest(supply, *days, case.evidence.curve, own)
    name = case.rulebook.given_by("registers")[ENERGY]
    return Computed.alone(case.rulebook, witness, ()).quantity(name)


def _invoice_facts(case: CaseFile, days: DaySpan) -> dict[str, Fact]:
    invoice = case.invoice
    facts: dict[str, Fact] = {"issuer": invoice.issuer}
    lines, bill_days = case.lines(RENTAL), count_days(*days)
    if lines and all(line.price is not None for line in lines) and _counts_days(case, lines):
        # Several lines are successive prices or several devices. None can run past the bill.
        rented = (min(line.quantity or bill_days, bill_days) * (line.price or 0) for line in lines)
        facts["rental_per_day"] = Fraction(sum(rented)) / bill_days
    elif RENTAL in case.billed and invoice.issuer == "supplier":
        facts["rental_per_day"] = Fraction(case.billed[RENTAL]) / bill_days
    if surplus := [abs(line.quantity) for line in case.lines("surplus_credit") if line.quantity]:
        facts["surplus_kwh"] = sum(surplus, NO_EUROS)
    if (readings := invoice.meter_readings) and invoice.issuer == "distributor":
        facts["remotely_read"] = len(lines) < 2 and all(
            reading.closing_method == "remote" for reading in readings
        )
    extras = [
        each.amount
        for each in invoice.terms
        if each.term not in case.rulebook.names.terms and each.tax_class == "general"
    ]
    if extras:
        facts["general_rate_extras"] = sum(extras, NO_EUROS)
    if invoice.issued and invoice.total > 0 and invoice.kind != "cancelling":
        facts["billing_delay"] = _months_between(days[0], invoice.issued)
    return facts


def _counts_days(case: CaseFile, lines: Sequence[InvoiceLine]) -> bool:
    return case.invoice.issuer == "distributor" or all(line.quantity for line in lines)


def _months_between(start: date, end: date) -> Fraction:
    whole = (end.year - start.year) * 12 + end.month - start.month
    return whole + Fraction(end.day - start.day, monthrange(end.year, end.month)[1])
