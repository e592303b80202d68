"""Terms that no rule prices: their lines' arithmetic, and how they follow a correction."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal

from tarifdsl.audit.casefile import CaseFile
from tarifdsl.audit.printed import is_per_day, price_room, to_cents
from tarifdsl.audit.revision import of_quantity
from tarifdsl.audit.stated import BILLED_ENERGY, line_span, period_totals
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import count_days, cut
from tarifdsl.model.finding import TermAudit
from tarifdsl.model.invoice import InvoiceLine

_NO_RULE = Text(
    "{label}: ninguna regla da este importe; solo se comprueba su aritmética",
    "{label}: no rule gives this amount; only its arithmetic is checked",
)
_NO_CONTRACT = Text(
    "su precio es el del contrato, que no se ha aportado; solo se comprueba su aritmética",
    "its price is the contract's, which was not given; only its arithmetic is checked",
)
_NO_UNIT = ("other", "services", "surplus_credit", "social_bonus_discount", "excess_power")
"""Their lines need not be a plain product, so a mismatch there is only a warning."""


def _line_days(case: CaseFile, term: str, line: InvoiceLine) -> int | None:
    """Return the days that a power line may bill, or 1 for a line that does not go by days."""
    first, last = case.invoice.first_day, case.invoice.last_day
    if not is_per_day(case, term):
        return 1
    if first is None or last is None:
        return line.stated_days
    days = count_days(*line_span(line, (first, last)))
    return min(line.stated_days or days, days)


def _contracted(case: CaseFile, term: str, line: InvoiceLine) -> Decimal | None:
    """Return the most kW that a period's only power line may bill."""
    supply = case.invoice.supply
    if not (supply and line.period and is_per_day(case, term)) or supply.changes:
        return None
    same = {each.quantity for each in case.lines(term) if each.period == line.period}
    return (
        supply.contracted_kw[line.period - 1]
        if len(same) == 1 and line.period <= len(supply.contracted_kw)
        else None
    )


def _is_percentage(term: str, line: InvoiceLine) -> bool:
    """A discount may be typed in like a tax: its base, and a rate in percent."""
    if (
        term != "discount"
        or line.is_percentage
        or not (line.quantity and line.price and line.amount)
    ):
        return line.is_percentage
    return abs(line.quantity * line.price) > 10 * abs(line.amount)


def check_line_days(case: CaseFile) -> None:
    """Power for days outside the invoice may be a catch-up, so it is a doubt and no error."""
    first, last = case.invoice.first_day, case.invoice.last_day
    if first is None or last is None or case.invoice.issuer != "supplier":
        return
    for term in (term for term in case.billed if is_per_day(case, term)):
        for start, end in {line_span(line, (first, last)) for line in case.lines(term)}:
            if start < first or end > last:
                message = Text(
                    "se factura potencia del {start} al {end}, fuera de los días de la factura",
                    "power is billed from {start} to {end}, outside the invoice's days",
                ).format(start=start, end=end)
                case.remark("stated_days", "warning", message, term)
                case.leave(term, message)


def _miscalculated(case: CaseFile, term: str) -> Iterator[tuple[InvoiceLine, Decimal, Text]]:
    for line in case.lines(term):
        days = _line_days(case, term, line)
        if line.quantity is None or line.price is None or line.amount is None or days is None:
            continue
        quantity = min(abs(line.quantity), _contracted(case, term, line) or abs(line.quantity))
        units = quantity * days * (line.factor or 1) / (100 if _is_percentage(term, line) else 1)
        exact = units * abs(line.price)
        # A yearly price may be shared over the 366 days of a leap year.
        options = [exact, exact * 365 / 366] if line.yearly_price else [exact]
        room = units * price_room(line) + case.tolerance
        if all(abs(abs(line.amount) - to_cents(each)) > room for each in options):
            right = to_cents(exact).copy_sign(line.amount)
            cause = Text(
                "{quantity} × {price}{days} da {right} €, no {amount} €",
                "{quantity} × {price}{days} is {right} €, not {amount} €",
            ).format(
                quantity=quantity,
                price=round(line.price, 9).normalize(),
                days=Text(f" × {days} días", f" × {days} days") if days > 1 else "",
                right=right,
                amount=line.amount,
            )
            yield line, right, cause


def check_lines(case: CaseFile, terms: Collection[str]) -> None:
    for term in terms:
        wrong = list(_miscalculated(case, term))
        if not wrong:
            continue
        change = sum((right - (line.amount or NO_EUROS) for line, right, _ in wrong), NO_EUROS)
        finding = case.difference("arithmetic", term, case.billed[term] + change, wrong[0][2])
        finding = replace(finding, period=wrong[0][0].period if len(wrong) == 1 else None)
        if term in _NO_UNIT:
            case.findings.append(replace(finding, severity="warning"))
        elif change:
            case.findings.append(finding)
            case.right[term] = case.billed[term] + change


def list_unruled(case: CaseFile, terms: Collection[str]) -> None:
    """A distributor's fees are regulated, and keep its invoice from being ok. A price is not."""
    is_supplier = case.invoice.issuer == "supplier"
    for term in terms:
        expected = case.right.get(term, case.billed[term] if is_supplier else None)
        case.terms.append(TermAudit(term, case.billed[term], expected))
    for each in case.invoice.terms:
        if each.term not in terms or not each.amount:
            continue
        label = each.label or case.rulebook.term_label(each.term)
        is_priced_freely = is_supplier and each.term in ("power", "energy", "discount", "services")
        if is_priced_freely:
            case.leave(each.term, _NO_CONTRACT, blocks=False)
        else:
            blocks = not is_supplier or each.term in case.rulebook.names.groups.get("access", ())
            case.leave(each.term, _NO_RULE.format(label=label), blocks)
        if not each.passed_on:
            message = Text(
                "{label}: no puede repercutirse al cliente", "{label}: may not be passed on to you"
            )
            case.remark("not_to_pass_on", "warning", message.format(label=label), each.term)


def rescaled(case: CaseFile, term: str, stated: BillRequest, corrected: BillRequest) -> Decimal:
    """Return a power or energy term at its own prices, for the corrected quantities."""
    billed = case.billed[term]
    lines = [line for line in case.lines(term) if line.amount and line.quantity]
    if is_per_day(case, term):
        before, after = _power_days(stated), _power_days(corrected)
    else:
        before, after = (
            period_totals(of_quantity(r.registers, BILLED_ENERGY)) for r in (stated, corrected)
        )
    change = NO_EUROS
    for line in lines:
        was, now = (
            d.get(line.period, 0) if line.period else sum(d.values()) for d in (before, after)
        )
        if was and was != now and line.amount and line.quantity:
            unrounded = line.amount
            if line.price and not is_per_day(case, term):
                unrounded = line.quantity * line.price * (line.factor or 1)
            change += to_cents(unrounded * now / was) - line.amount
    return case.right.get(term, billed) + change


def _power_days(request: BillRequest) -> dict[int, Decimal]:
    supply, totals = request.supply, dict[int, Decimal]()
    starts = (change.first_day for change in supply.changes)
    for first, last in cut(request.first_day, request.last_day, starts):
        powers = supply.facts_on(first)["contracted_kw"]
        for period, kw in enumerate(powers if isinstance(powers, tuple) else (), start=1):
            totals[period] = totals.get(period, Decimal(0)) + kw * count_days(first, last)
    return totals


def follow_discounts(case: CaseFile) -> None:
    """A percentage off a term shrinks with the term."""
    for line in case.lines("discount"):
        for term, right in list(case.right.items()):
            if (
                _is_percentage("discount", line)
                and line.amount
                and line.quantity
                and line.quantity == case.billed.get(term)
            ):
                change = to_cents(line.amount * right / line.quantity) - line.amount
                case.right["discount"] = (
                    case.right.get("discount", case.billed["discount"]) + change
                )
