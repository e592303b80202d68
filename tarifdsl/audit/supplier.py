"""What only a supplier's invoice has: its own prices, amounts passed on, and stated shares."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.base.text import Text
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import DaySpan
from tarifdsl.model.finding import Finding, TermAudit
from tarifdsl.model.invoice import InvoiceLine
from tarifdsl.model.readings import Register

ENERGY_TERMS = ("toll_energy", "charge_energy", "energy")
_PASSED_ON = ("access", "rental")
_SMALLEST_SHARE_REMARKED = Decimal("0.05")
_WIDER_FOR_AN_ESTIMATE = 5
"""Energy at one price is shared among periods by the registers, which only comes near."""


def energy_readings(case: CaseFile) -> list[dict[int | None, Decimal]]:
    """Return the kWh billed by period, or under None, in each way that the lines can be read.

    The same kWh at another price are either one more part of the price or another stretch of days.
    """
    for term in ENERGY_TERMS:
        # A labelled item, such as a margin or an adjustment, comes on top of the same kWh.
        items = [each for each in case.invoice.terms if each.term == term]
        items = [each for each in items if not each.label] or items
        lines = [line for each in items for line in each.lines if line.quantity is not None]
        lines = [line for line in lines if line.period] or lines
        if not lines:
            continue
        prices: dict[object, Decimal | None] = {}
        once = [
            line
            for line in lines
            if prices.setdefault((line.period, line.first_day, line.quantity), line.price)
            == line.price
        ]
        return [_by_period(each) for each in ([once, lines] if once != lines else [lines])]
    return []


def _by_period(lines: Iterable[InvoiceLine]) -> dict[int | None, Decimal]:
    totals: dict[int | None, Decimal] = defaultdict(Decimal)
    for line in lines:
        totals[line.period] += line.quantity or 0
    return totals


def shared_like(total: Decimal, weights: Sequence[Decimal]) -> tuple[Decimal, ...]:
    """Share one price's kWh among periods as the meter has them, to the Wh and adding up."""
    whole = sum(weights, Decimal(0))
    shares = [round(total * weight / whole, 3) for weight in weights]
    shares[shares.index(max(shares))] += total - sum(shares)
    return tuple(shares)


def excess_roots(case: CaseFile, days: DaySpan) -> list[Register]:
    """With no excess register printed, the kW on the excess lines stand for it."""
    lines = case.lines("excess_power")
    periods = [line.period for line in lines if line.period and line.quantity is not None]
    if not lines or len(set(periods)) != len(lines):
        return []
    by_period = {line.period: line.quantity for line in lines}
    width = len(case.invoice.supply.contracted_kw) if case.invoice.supply else 0
    values = (by_period.get(n, Decimal(0)) for n in range(1, max(width, *periods) + 1))
    return [Register(*days, "excess_kw", tuple(values))]


def check_against_distributor(case: CaseFile) -> set[str]:
    """Hold the terms passed on against the F1 of the same days, and return those settled so.

    One that the F1 itself gets wrong is the F1's finding, and is not claimed twice.
    """
    if (f1 := case.evidence.distributor_invoice) is None:
        return set()
    groups = case.rulebook.names.groups
    settled = {term for group in _PASSED_ON for term in groups.get(group, ())} & case.billed.keys()
    # Energy follows the kWh, which are compared apart, and a daily price may be rounded anew.
    settled -= {*groups.get("energy_tolls", ()), *groups.get("power_tolls", ())}
    for term in sorted(settled):
        billed = case.billed[term]
        theirs = sum((each.amount for each in f1.terms if each.term == term), NO_EUROS)
        is_over = billed - theirs > case.tolerance
        case.terms.append(TermAudit(term, billed, theirs if is_over else billed))
        if not is_over:
            continue
        cause = Text(
            "se repercute más que lo facturado por la distribuidora en {number}",
            "more is passed on than the distributor billed in {number}",
        ).format(number=f1.number)
        finding = case.difference("above_distributor", term, theirs, cause)
        case.findings.append(replace(finding, source=case.rulebook.names.terms[term].citation))
        case.right[term] = theirs
    return settled


def check_stated_parts(case: CaseFile, stated: Computed) -> None:
    """The "of which tolls" figures charge nothing, so a wrong one is a warning."""
    share = stated.convention("supplier_tolerance") / 100
    is_split = any(line.period for term in ENERGY_TERMS for line in case.lines(term))
    for part in case.invoice.stated_parts:
        terms = part.term.split("+")
        if not all(map(stated.has, terms)) or (expected := stated.amount(terms)) is None:
            continue
        is_estimate = not is_split and any(term in ENERGY_TERMS for term in terms)
        if is_estimate and "billed_kwh" in case.doubts:
            continue
        room = expected * share * (_WIDER_FOR_AN_ESTIMATE if is_estimate else 1)
        tolerance = max(_SMALLEST_SHARE_REMARKED, round(room, 2))
        if abs(part.amount - expected) > tolerance:
            message = Text(
                "{label}: la factura indica {stated} € y los precios oficiales dan {expected} €",
                "{label}: the invoice states {stated} € and the official prices give {expected} €",
            ).format(
                label=Text.join(" + ", map(case.rulebook.term_label, terms)),
                stated=part.amount,
                expected=expected,
            )
            case.findings.append(
                Finding(
                    "stated_tolls",
                    "warning",
                    message,
                    terms[0],
                    None,
                    part.amount,
                    expected,
                    tolerance,
                )
            )
