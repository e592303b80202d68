"""What an audit gives grounds to claim: the errors in the customer's favour, and their taxes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from tarifdsl.audit.auditor import Audited
from tarifdsl.audit.casefile import TOTAL
from tarifdsl.audit.taxes import TAXES
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.finding import Finding, InvoiceAudit
from tarifdsl.model.supply import supply_point


@dataclass(frozen=True, slots=True)
class InvoiceClaim:
    """`knock_on` is what the errors did to taxes and discounts; None where that is unknown."""

    invoice: InvoiceAudit
    issuer: str
    findings: tuple[Finding, ...]
    knock_on: Decimal | None

    @property
    def amount(self) -> Decimal:
        return sum(map(effect, self.findings), self.knock_on or NO_EUROS)


def effect(finding: Finding) -> Decimal:
    """Return what a fault overcharges on all the terms that it moves, before tax."""
    return sum(finding.also_affects.values(), finding.difference or NO_EUROS)


def claimed(claims: Sequence[InvoiceClaim]) -> Decimal:
    return sum((claim.amount for claim in claims), NO_EUROS)


def claims_of(audited: Sequence[Audited]) -> tuple[list[InvoiceClaim], list[Text]]:
    """Return the claims by date, and what the sender should know that the letter does not say."""
    found = [claim for each in audited if (claim := _claim(each)) and claim.amount > 0]
    notes = [note for each in audited for note in _not_claimed(each.result)]
    by_days: dict[object, list[InvoiceClaim]] = defaultdict(list)
    # Of two that may be one charge, keep the one that the customer pays, or else the smaller.
    for claim in sorted(found, key=lambda claim: (claim.issuer != "supplier", claim.amount)):
        kept = by_days[_days_of(claim)]
        if any(_may_be_one_charge(claim, other) for other in kept):
            note = Text(
                "{file}: no se suma, porque puede ser el mismo cargo que otro ya reclamado",
                "{file}: not added, since it may be the same charge as one already claimed",
            )
            notes.append(note.format(file=claim.invoice.file))
        else:
            kept.append(claim)
    claims = [claim for kept in by_days.values() for claim in kept]
    return sorted(claims, key=lambda claim: str(claim.invoice.first_day)), notes


def name_of(invoice: InvoiceAudit) -> str:
    return invoice.number or invoice.file.replace("\\", "/").rpartition("/")[2]


def by_addressee(claims: Sequence[InvoiceClaim]) -> list[list[InvoiceClaim]]:
    groups: dict[tuple[str, str], list[InvoiceClaim]] = defaultdict(list)
    for claim in claims:
        groups[supply_point(claim.invoice.cups or ""), claim.issuer].append(claim)
    return list(groups.values())


def _days_of(claim: InvoiceClaim) -> object:
    invoice = claim.invoice
    return supply_point(invoice.cups or ""), invoice.first_day, invoice.last_day


def _may_be_one_charge(claim: InvoiceClaim, other: InvoiceClaim) -> bool:
    """For the same days: an F1 that its supplier passes on, or two renderings of one invoice."""
    numbers = {claim.invoice.number or "", other.invoice.number or ""}
    are_known = bool(claim.issuer and other.issuer and claim.invoice.cups)
    return len(numbers) == 1 or "" in numbers or (are_known and claim.issuer != other.issuer)


def _errors(invoice: InvoiceAudit) -> list[Finding]:
    return [each for each in invoice.findings if each.severity == "error" and invoice.counted]


def _claim(audited: Audited) -> InvoiceClaim | None:
    invoice = audited.result
    favourable = tuple(each for each in _errors(invoice) if effect(each) > 0)
    if not favourable or invoice.overcharge is None:
        return None
    # The overcharge nets every error, so those against the customer are put back into it.
    adverse = [each for each in _errors(invoice) if effect(each) < 0]
    taxes = _taxes_on(audited, adverse) if adverse else NO_EUROS
    knock_on = None
    if taxes is not None:
        knock_on = invoice.overcharge - taxes - sum(map(effect, [*favourable, *adverse]))
    issuer = str(audited.request.invoice_facts.get("issuer", "")) if audited.request else ""
    return InvoiceClaim(invoice, issuer, favourable, knock_on)


def _taxes_on(audited: Audited, findings: Sequence[Finding]) -> Decimal | None:
    """Return how far some faults alone move the taxes of the right invoice, by the rules."""
    faults = [finding for finding in findings if finding.term != TOTAL]
    if not faults:
        return NO_EUROS
    request, rulebook = audited.request, audited.rulebook
    if request is None or rulebook is None or any(each.term in TAXES for each in faults):
        return None
    stated = {t.term: t.billed if t.expected is None else t.expected for t in audited.result.terms}
    taxes = [term for term in TAXES if term in stated]
    right = {term: stated.get(term, NO_EUROS) for term in rulebook.terms if term not in taxes}
    faulty = dict(right)
    for finding in faults:
        for term, euros in [(finding.term, finding.difference), *finding.also_affects.items()]:
            if term is None or term not in faulty:
                return None
            faulty[term] += euros or NO_EUROS
    billing = Billing(rulebook, [replace(request, amounts=each) for each in (right, faulty)])
    if any(billing.lack[term].any() for term in taxes):
        return None
    cents = sum(int(billing.cents[term][1] - billing.cents[term][0]) for term in taxes)
    return Decimal(cents).scaleb(-2)


def _not_claimed(invoice: InvoiceAudit) -> Iterator[Text]:
    number = name_of(invoice)
    if against := -sum((effect(f) for f in _errors(invoice) if effect(f) < 0), NO_EUROS):
        yield Text(
            "factura {number}: también cobra {euros} € de menos, que el emisor podría descontar",
            "invoice {number}: it also undercharges by {euros} €, which its issuer may set off",
        ).format(number=number, euros=against)
    for finding in _errors(invoice):
        if not effect(finding):
            note = Text(
                "factura {number}: error sin importe: {m}",
                "invoice {number}: error with no amount: {m}",
            )
            yield note.format(number=number, m=finding.message)
    for finding in (each for each in invoice.findings if each.code == "number_reused"):
        yield Text.join(": ", [Text.same(invoice.file), finding.message])
    if any(each.blocks for each in invoice.unchecked) and invoice.counted:
        yield Text(
            "factura {number}: no se pudo comprobar entera",
            "invoice {number}: it could not be checked in full",
        ).format(number=number)
