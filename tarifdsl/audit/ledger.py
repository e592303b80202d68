"""A supply's invoices taken together: copies, cancellations, gaps and runs of estimates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from tarifdsl.audit.casefile import TOTAL
from tarifdsl.base.text import Text
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import ONE_DAY, count_days
from tarifdsl.model.finding import Finding, Severity
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.supply import supply_point

_REPLACED = Text(
    "la factura {number} la sustituye: no se cuenta", "invoice {number} replaces it: not counted"
)
_CANCELLED = Text(
    "la factura {number} la anula: no se cuenta", "invoice {number} cancels it: not counted"
)


@dataclass
class Standing:
    """Where an invoice stands among the others. A `void` one leaves nothing to claim."""

    invoice: Invoice
    findings: list[Finding] = field(default_factory=list)
    previous: Invoice | None = None
    distributor_invoice: Invoice | None = None
    is_copy: bool = False
    is_void: bool = False
    estimates_in_a_row: int = 0

    def remark(self, code: str, severity: Severity, message: Text, **values: object) -> None:
        self.findings.append(Finding(code, severity, message.format(**values)))


def standings(invoices: Sequence[Invoice]) -> list[Standing]:
    """Return one for each invoice, in the same order."""
    everyone = [Standing(invoice) for invoice in invoices]
    by_supply: dict[tuple[str, str], list[Standing]] = defaultdict(list)
    for position, standing in enumerate(everyone):
        invoice = standing.invoice
        key = supply_point(invoice.cups) if invoice.cups else str(position)
        by_supply[key, invoice.issuer].append(standing)
    for group in by_supply.values():
        by_number = _without_copies(group)
        for standing in group:
            if not standing.is_copy:
                _apply_correction(standing, by_number)
        _walk_in_order(group)
    _match_with_distributor(everyone)
    return everyone


def _match_with_distributor(everyone: Sequence[Standing]) -> None:
    def key(invoice: Invoice) -> object:
        return supply_point(invoice.cups or ""), invoice.first_day, invoice.last_day

    standing_f1s = {
        key(each.invoice): each.invoice
        for each in everyone
        if each.invoice.issuer == "distributor"
        and each.invoice.kind in ("normal", "rectifying")
        and each.invoice.first_day
        and not each.is_void
    }
    for each in everyone:
        if each.invoice.issuer == "supplier":
            each.distributor_invoice = standing_f1s.get(key(each.invoice))


def _without_copies(group: Sequence[Standing]) -> dict[tuple[str, str], Standing]:
    by_number: dict[tuple[str, str], Standing] = {}
    for standing in group:
        invoice = standing.invoice
        first = by_number.setdefault((invoice.issuer_code, invoice.number), standing)
        if first is standing:
            continue
        if _content(first.invoice) == _content(invoice):
            standing.is_copy = True
            message = Text(
                "es la misma factura que {file}: se cuenta una vez",
                "this is the same invoice as {file}: counted once",
            )
            standing.remark("duplicate", "warning", message, file=first.invoice.file)
        elif invoice.number:
            message = Text(
                "{file} es otra factura con el mismo número",
                "{file} is a different invoice with the same number",
            )
            standing.remark("number_reused", "warning", message, file=first.invoice.file)
    return by_number


def _content(invoice: Invoice) -> object:
    amounts = [(term.term, term.amount) for term in invoice.terms]
    return invoice.kind, invoice.first_day, invoice.last_day, invoice.total, amounts


def _apply_correction(standing: Standing, by_number: dict[tuple[str, str], Standing]) -> None:
    invoice = standing.invoice
    cancels = invoice.kind == "cancelling"
    if not cancels and invoice.kind != "rectifying":
        return
    standing.is_void |= cancels
    target = by_number.get((invoice.issuer_code, invoice.corrects or ""))
    if target is None or target is standing:
        message = Text(
            "corrige la factura {number}, que no está entre las aportadas",
            "it corrects invoice {number}, which is not among those given",
        )
        standing.remark("original_missing", "note", message, number=invoice.corrects or "?")
        return
    target.is_void = True
    target.remark("superseded", "note", _CANCELLED if cancels else _REPLACED, number=invoice.number)
    refund, owed = NO_EUROS - abs(invoice.total), NO_EUROS - abs(target.invoice.total)
    if cancels and refund != owed:
        message = Text(
            "anula {refund} € de la factura {number}, que era de {total} €",
            "it cancels {refund} € of invoice {number}, which was for {total} €",
        ).format(refund=-refund, number=target.invoice.number, total=-owed)
        standing.findings.append(
            Finding("cancellation_amount", "error", message, TOTAL, None, refund, owed, NO_EUROS)
        )


def _walk_in_order(group: Sequence[Standing]) -> None:
    """Only invoices of the billing cycle follow one another: the others overlap by design."""
    cycle = [
        (invoice.first_day, invoice.last_day, standing)
        for standing in group
        if not (standing.is_copy or standing.is_void)
        and (invoice := standing.invoice).kind in ("normal", "rectifying")
        and invoice.first_day
        and invoice.last_day
        and invoice.fidelity != "summary"
    ]
    cycle.sort(
        key=lambda e: (
            e[0],
            -e[1].toordinal(),
            e[2].invoice.issued or date.min,
            e[2].invoice.number,
            e[2].invoice.total,
        )
    )
    before: Standing | None = None
    billed_until = date.min
    for first_day, last_day, standing in cycle:
        if before and last_day <= billed_until:
            _billed_again(standing, before.invoice)
            continue
        if before and first_day > billed_until + ONE_DAY:
            missing = billed_until + ONE_DAY, first_day - ONE_DAY
            message = Text(
                "ninguna factura aportada cubre {days} días, del {first} al {last}",
                "no invoice given covers {days} days, {first} to {last}",
            )
            days = count_days(*missing)
            standing.remark(
                "missing_days", "warning", message, days=days, first=missing[0], last=missing[1]
            )
            before = None
        if before and _may_replace(standing.invoice, before.invoice) and first_day <= billed_until:
            _billed_again(standing, before.invoice)
        elif before:
            standing.previous = before.invoice
        if any(r.closing_method == "estimated" for r in standing.invoice.meter_readings):
            standing.estimates_in_a_row = 1 + (before.estimates_in_a_row if before else 0)
        before, billed_until = standing, last_day


def _may_replace(invoice: Invoice, other: Invoice) -> bool:
    """A rectification whose link is lost, or two renderings of one invoice, bill nothing twice."""
    is_sure = all(
        each.number and each.fidelity in ("structured", "typed") for each in (invoice, other)
    )
    return (
        not is_sure or "rectifying" in (invoice.kind, other.kind) or invoice.number == other.number
    )


def _billed_again(standing: Standing, other: Invoice) -> None:
    invoice = standing.invoice
    if _may_replace(invoice, other):
        message = Text(
            "sus días se solapan con los de la factura {number}",
            "its days overlap those of invoice {number}",
        )
        standing.remark("overlap", "warning", message, number=other.number)
        # Two versions of one invoice can be claimed only once: the cheaper, which comes first.
        standing.is_copy = bool(invoice.number) and invoice.number == other.number
        return
    cause = Text(
        "se factura dos veces, salvo que la otra factura se haya anulado",
        "billed twice, unless the other invoice was cancelled",
    )
    message = Text(
        "la factura {number} ya cubre todos sus días", "invoice {number} covers all its days"
    ).format(number=other.number)
    standing.is_void = True
    standing.findings.append(
        Finding(
            "duplicate",
            "error",
            message,
            TOTAL,
            None,
            invoice.total + NO_EUROS,
            NO_EUROS,
            NO_EUROS,
            cause,
        )
    )
