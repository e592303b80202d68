"""Terms that rest on the others' amounts: credits, discounts and taxes.

Each is judged on the amounts billed, so that a wrong term is not a wrong tax as well, and then
worked out again on the right amounts for the overcharge.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from tarifdsl.audit.alternatives import (
    Alternative,
    amounts_of,
    closest_alternative,
    note_alternative,
)
from tarifdsl.audit.casefile import TAX, TOTAL, CaseFile, Computed
from tarifdsl.audit.printed import to_cents
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.trace import rests_on_guesswork, steps, trace_term
from tarifdsl.model.bill import NO_EUROS, BillLine
from tarifdsl.model.finding import TermAudit
from tarifdsl.model.invoice import InvoiceLine

TAXES = ("electricity_tax", TAX)
_NO_RATE = Text(
    "no se conoce el tipo; solo se comprueba base × tipo",
    "the rate is not known; only base × rate is checked",
)
_NOT_BILLED = Text("la factura no lleva este impuesto", "the invoice does not have this tax")
_UNCONFIRMED = Text(
    "el tipo no está confirmado en su fuente", "the rate is not confirmed in its source"
)
_SUMMARY_ROOM = Decimal("0.03")


def derived_terms(case: CaseFile, stated: Computed) -> list[str]:
    rounds = case.rulebook.program.rounds
    due = [term for term in stated.billing.terms if stated.has(term) and rounds["term", term]]
    return sorted(due, key=lambda term: rounds["term", term])


def _on_amounts(
    case: CaseFile, request: BillRequest, right: Mapping[str, Decimal], *computed: str
) -> BillRequest:
    """Fix every term but those to compute: as billed, or as in `right`."""
    amounts = {
        term: right.get(term, case.billed.get(term, NO_EUROS)) for term in case.rulebook.terms
    }
    for each in case.invoice.terms:
        if each.tax_class == "exempt" and each.term in amounts and each.term not in TAXES:
            amounts[each.term] -= each.amount
    return replace(request, amounts={t: a for t, a in amounts.items() if t not in computed})


def _taxed_apart(case: CaseFile, term: str) -> Decimal:
    """The rules know the general rate. A concept at a reduced one keeps its tax as stated."""
    reduced = [each for each in case.invoice.terms if each.tax_class == "reduced"]
    if term != TAX or not any(each.term not in case.rulebook.names.terms for each in reduced):
        return NO_EUROS
    return sum((each.amount for each in reduced if each.term == TAX), NO_EUROS)


def check_derived(case: CaseFile, term: str, stated: Computed, final: BillRequest) -> None:
    billed = case.billed_for([term])
    is_plain = not case.right and all(each.billed == each.expected for each in case.terms)
    if is_plain and all(map(stated.has, case.billed)) and stated.amount([term]) == billed:
        case.terms.append(TermAudit(term, billed, billed))
        return
    on_billed = Computed.alone(case.rulebook, _on_amounts(case, stated.request, {}, term))
    if (expected := on_billed.amount([term])) is None:
        unknown = on_billed.billing.unknown(0, term)
        _leave(case, term, unknown.reason if unknown else _NO_RATE)
        return
    apart = _taxed_apart(case, term)
    way, expected = Alternative(on_billed.request), expected + apart
    closest = (
        closest_alternative(case, [term], on_billed, None, billed - apart)
        if expected != billed
        else None
    )
    if closest and closest[0].choices:
        miss = abs(closest[1] + apart - billed)
        if not miss or miss <= case.tolerance < abs(expected - billed):
            way, expected = closest[0], closest[1] + apart
            note_alternative(case, term, way)
    right = expected
    if case.right:
        taken = way.request
        chosen = replace(
            final, variant=taken.variant, issued=taken.issued, invoice_facts=taken.invoice_facts
        )
        (again,) = amounts_of(
            case, [term], [Alternative(_on_amounts(case, chosen, case.right, term))]
        )
        right = expected if again is None else again + apart
    if abs(billed - expected) > case.tolerance and not (case.right and billed == right):
        if not _accuse(case, term, on_billed, expected):
            return
        case.right[term] = right
    elif right != expected:
        case.right[term] = right
    case.terms.append(TermAudit(term, billed, case.right.get(term, billed)))


def _accuse(case: CaseFile, term: str, on_billed: Computed, expected: Decimal) -> bool:
    """Report a difference, and tell whether it is firm enough to be an error."""
    line = next(on_billed.billing.lines(0, term))
    trace = trace_term(on_billed.billing, 0, term)
    cause = _tax_cause(case, term, line) if term in TAXES else _credit_cause(case, term, expected)
    code = "wrong_tax" if term in TAXES else "wrong_amount"
    sources = (each.source for each in steps(trace) if each.firmness)
    source = "; ".join(dict.fromkeys([*line.source.split("; "), *sources]))
    finding = replace(case.difference(code, term, expected, cause), source=source)
    is_missing = term not in case.billed and case.invoice.issuer == "supplier" and term in TAXES
    if is_missing or rests_on_guesswork(trace):
        case.findings.append(replace(finding, code="unproven", severity="warning"))
        _leave(case, term, _NOT_BILLED if is_missing else _UNCONFIRMED)
        return False
    case.findings.append(finding)
    return True


def _credit_cause(case: CaseFile, term: str, expected: Decimal) -> Text:
    if term == "surplus_credit" and case.billed_for([term]) < expected:
        return Text(
            "supera su precio, o su tope, que es el valor de la energía consumida",
            "it is over its price, or over its cap, which is the value of the energy imported",
        )
    return Text("no es lo que fija el contrato", "this is not what the contract sets")


def _tax_cause(case: CaseFile, term: str, due: BillLine) -> Text:
    billed, lines = case.billed_for([term]), case.lines(term)
    worked_out, stated_base = at_stated_rates(case, term), base_stated(case, term)
    base = to_cents(due.quantity.value) if due.quantity else taxed_sum(case)
    if worked_out is not None and abs(worked_out - billed) > _rate_room(case, lines):
        return Text("su base por su tipo da {tax} €", "its base times its rate is {tax} €").format(
            tax=worked_out
        )
    if stated_base is not None and abs(stated_base - base) > case.tolerance:
        cause = Text(
            "su base es {stated} € y debe ser {base} €",
            "its base is {stated} € and should be {base} €",
        )
        culprits = (t for t, euros in case.billed.items() if abs(stated_base - base) == abs(euros))
        if culprit := next(culprits, None):
            more = Text("{cause}, que incluye «{label}»", "{cause}: it takes in '{label}'")
            less = Text("{cause}, que omite «{label}»", "{cause}: it leaves out '{label}'")
            is_in = (stated_base - base) == case.billed[culprit]
            label = case.rulebook.term_label(culprit)
            return (more if is_in else less).format(
                cause=cause.format(stated=stated_base, base=base), label=label
            )
        return cause.format(stated=stated_base, base=base)
    if due.price and abs(to_cents(base * due.price.value / 100) - billed) <= case.tolerance:
        return Text("no se aplicó el mínimo por MWh", "the minimum per MWh was not applied")
    rates = [line.price for line in lines if line.price is not None and not line.per_mwh]
    rates = rates or [round(billed * 100 / base, 1) if base else NO_EUROS]
    return Text("se aplicó otro tipo ({rates} %)", "billed at another rate ({rates}%)").format(
        rates=", ".join(f"{rate.normalize():f}" for rate in rates)
    )


def taxed_sum(case: CaseFile) -> Decimal:
    terms = case.invoice.terms
    return sum((t.amount for t in terms if t.term != TAX and t.tax_class != "exempt"), NO_EUROS)


def base_stated(case: CaseFile, term: str) -> Decimal | None:
    bases = [None if line.per_mwh else line.quantity for line in case.lines(term)]
    return sum(filter(None, bases), NO_EUROS) if bases and None not in bases else None


def _rate_room(case: CaseFile, lines: list[InvoiceLine]) -> Decimal:
    """A rate with decimals may be printed short, as 5,1 for 5,11269632."""
    room = case.tolerance
    for line in lines:
        if line.price and line.price % 1 and line.price_step and line.quantity:
            room += abs(line.quantity) * line.price_step / 200
    return room


def at_stated_rates(case: CaseFile, term: str, more_base: Decimal = NO_EUROS) -> Decimal | None:
    """Return the tax that the invoice's own lines give, `more_base` going to the largest."""
    lines = sorted(case.lines(term), key=lambda line: -abs(line.quantity or NO_EUROS))
    total = NO_EUROS
    for line in lines:
        if line.quantity is None or line.price is None:
            return None
        if line.per_mwh:
            total += to_cents(line.quantity * line.price)
        else:
            total += to_cents((line.quantity + more_base * (line is lines[0])) * line.price / 100)
    return total if lines else None


def _leave(case: CaseFile, term: str, reason: Text) -> None:
    case.leave(term, reason, blocks=term in TAXES or term in case.billed)
    if term in TAXES:
        check_at_stated_rates(case, term)


def check_without_rules(case: CaseFile) -> None:
    for term in TAXES:
        if term == TAX or term in case.billed:
            _leave(case, term, _NO_RATE)


def check_at_stated_rates(case: CaseFile, term: str) -> None:
    billed, worked_out = case.billed_for([term]), at_stated_rates(case, term)
    case.terms.append(TermAudit(term, billed, None))
    if worked_out is None:
        return
    # The electricity tax may be at its minimum, which is above its base times its rate.
    miss = abs(worked_out - billed) if term == TAX else worked_out - billed
    if is_wrong := miss > _rate_room(case, case.lines(term)):
        cause = Text("su base por su tipo da {tax} €", "its base times its rate is {tax} €")
        case.findings.append(
            case.difference("wrong_tax", term, worked_out, cause.format(tax=worked_out))
        )
    if is_wrong or (case.right and term == TAX):
        change = sum((right - case.billed_for([t]) for t, right in case.right.items()), NO_EUROS)
        case.right[term] = at_stated_rates(case, term, change * (term == TAX)) or NO_EUROS


def check_summary(case: CaseFile, stated: Computed) -> None:
    """A QR code has no taxes, so see whether the rules' taxes lead from its items to its total."""
    implied = case.invoice.total - sum(case.billed.values(), NO_EUROS)
    on_billed = Computed.alone(case.rulebook, _on_amounts(case, stated.request, {}, *TAXES))
    closest = closest_alternative(case, TAXES, on_billed, None, implied)
    total = case.invoice.total + NO_EUROS
    if closest and abs(closest[1] - implied) <= _SUMMARY_ROOM:
        exactly = (
            closest[0].choices and abs((on_billed.amount(TAXES) or 0) - implied) > case.tolerance
        )
        if exactly:
            note_alternative(case, TAX, closest[0])
        case.terms += [TermAudit(TAX, implied, implied), TermAudit(TOTAL, total, total)]
        return
    reason = Text(
        "los importes del código QR y sus impuestos no dan su total: revise la factura",
        "the QR code's amounts and their taxes do not give its total: look at the invoice",
    )
    case.leave(TOTAL, reason)
    case.terms.append(TermAudit(TOTAL, total, None))
    if (taxes := on_billed.amount(TAXES)) is not None:
        finding = case.difference("unproven", TOTAL, total - implied + taxes, reason, total)
        case.findings.append(replace(finding, severity="warning"))
