"""What follows from the terms: other charges, the tax and the total."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

from tarifdsl.audit.alternatives import Alternative, amounts_of, closest_alternative
from tarifdsl.audit.casefile import TAX, TOTAL, CaseFile, Computed
from tarifdsl.audit.printed import to_cents
from tarifdsl.base.text import Text
from tarifdsl.engine.trace import rests_on_guesswork, trace_term
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.finding import Finding, TermAudit
from tarifdsl.model.invoice import BilledTerm

_NO_RULE = Text(
    "{label}: ninguna regla da este importe; solo se comprueba su aritmética",
    "{label}: no rule gives this amount; only its arithmetic is checked",
)
_NO_RATE = Text(
    "sin suministro no se conoce el tipo; solo se comprueba base × tipo",
    "with no supply the rate is not known; only base × rate is checked",
)


def check_other_terms(case: CaseFile, judged: Collection[str]) -> None:
    """Fees, interest and the like, which have no rule."""
    for each in case.invoice.terms:
        if each.term in judged or each.term == TAX or not each.amount:
            continue
        label = each.label or case.rulebook.term_label(each.term)
        case.terms.append(TermAudit(each.term, each.amount + NO_EUROS, None))
        case.leave(each.term, _NO_RULE.format(label=label))
        if not each.passed_on:
            message = Text(
                "{label}: no puede repercutirse al cliente", "{label}: may not be passed on to you"
            )
            case.remark("not_to_pass_on", "warning", message.format(label=label), each.term)
        products = [n.quantity * n.price for n in each.lines if n.quantity and n.price]
        worked_out = to_cents(abs(sum(products, NO_EUROS)))
        # A warning, since concepts do not say what unit they count in.
        if (
            each.term == "other"
            and products
            and abs(worked_out - abs(each.amount)) > case.tolerance
        ):
            message = Text(
                "{label}: unidades × precio da {worked} €, no {billed} €",
                "{label}: units × price is {worked} €, not {billed} €",
            ).format(label=label, worked=worked_out, billed=each.amount)
            case.remark("arithmetic", "warning", message, each.term)


def _taxes(case: CaseFile) -> list[BilledTerm]:
    return [each for each in case.invoice.terms if each.term == TAX]


def _untaxed_amounts(case: CaseFile, right: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Return every term of the rules as billed, but for those in `right`."""
    terms = (term for term in case.rulebook.terms if term != TAX)
    return {term: right.get(term, case.billed.get(term, NO_EUROS)) for term in terms}


def check_tax(case: CaseFile, stated: Computed | None) -> None:
    """Judge the tax on the amounts billed, so that a wrong term is not a wrong tax as well."""
    billed = case.billed_for([TAX])
    if stated is None or not stated.has(TAX):
        case.leave(TAX, _NO_RATE)
        _check_at_stated_rates(case)
        return
    # The rules know the general rate. A concept at a reduced one keeps its tax as stated.
    reduced = NO_EUROS
    if any(each.tax_class == "reduced" for each in case.invoice.terms if each.term != TAX):
        reduced = sum((tax.amount for tax in _taxes(case) if tax.tax_class == "reduced"), NO_EUROS)
    is_plain = all(each.billed == each.expected for each in case.terms) and not case.right
    if is_plain and stated.amount([TAX]) == billed and not any(u.blocks for u in case.unchecked):
        case.terms.append(TermAudit(TAX, billed, billed))
        _check_base(case)
        return
    request = replace(stated.request, amounts=_untaxed_amounts(case, {}))
    on_billed = Computed.alone(case.rulebook, request)
    if (expected := on_billed.amount([TAX])) is None:
        unknown = on_billed.billing.unknown(0, TAX)
        case.leave(TAX, unknown.reason if unknown else _NO_RATE)
        _check_at_stated_rates(case)
        return
    expected += reduced
    way = Alternative(request)
    closest = closest_alternative(case, [TAX], on_billed, None) if expected != billed else None
    if closest and closest[0].choices and abs(closest[1] + reduced - billed) <= case.tolerance:
        way, expected = closest[0], closest[1] + reduced
        case.remark("alternative_reading", "note", Text.join("; ", way.choices), TAX)
    corrected = replace(way.request, amounts=_untaxed_amounts(case, case.right))
    right = (amounts_of(case, [TAX], [Alternative(corrected)])[0] or NO_EUROS) + reduced
    if abs(billed - expected) <= case.tolerance or (case.right and billed == right):
        if case.right:
            case.right[TAX] = right
        case.terms.append(TermAudit(TAX, billed, right))
        _check_base(case)
        return
    finding = _tax_finding(case, expected, next(on_billed.billing.lines(0, TAX)).source)
    if rests_on_guesswork(trace_term(on_billed.billing, 0, TAX)):
        reason = Text(
            "no se sabe con certeza qué tipo lleva aquí un peaje",
            "which rate tolls bear here is not known for certain",
        )
        case.findings.append(replace(finding, code="unproven", severity="warning"))
        case.leave(TAX, reason)
        _check_at_stated_rates(case)
        return
    case.findings.append(finding)
    case.right[TAX] = right
    case.terms.append(TermAudit(TAX, billed, right))


def _tax_finding(case: CaseFile, expected: Decimal, source: str) -> Finding:
    billed, base = case.billed_for([TAX]), _taxed_sum(case)
    stated_base, at_stated_rates = _stated_base(case), _at_stated_rates(case)
    if at_stated_rates is not None and abs(at_stated_rates - billed) > case.tolerance:
        cause = Text("su base por su tipo da {tax} €", "its base times its rate is {tax} €")
    elif stated_base is not None and abs(stated_base - base) > case.tolerance:
        cause = Text(
            "su base es {stated} € y los términos suman {base} €",
            "its base is {stated} € and the terms add up to {base} €",
        )
    else:
        cause = Text("se aplicó otro tipo ({rates} %)", "billed at another rate ({rates}%)")
    rates = ", ".join(f"{(line.price or NO_EUROS).normalize():f}" for line in case.lines(TAX))
    cause = cause.format(tax=at_stated_rates, stated=stated_base, base=base, rates=rates or 0)
    message = Text(
        "{label}: se facturan {billed} € y corresponden {expected} €: {cause}",
        "{label}: {billed} € billed where {expected} € is due: {cause}",
    ).format(label=case.rulebook.term_label(TAX), billed=billed, expected=expected, cause=cause)
    return Finding(
        "wrong_tax", "error", message, TAX, None, billed, expected, case.tolerance, cause, source
    )


def _taxed_sum(case: CaseFile) -> Decimal:
    terms = case.invoice.terms
    return sum((t.amount for t in terms if t.term != TAX and t.tax_class != "exempt"), NO_EUROS)


def _stated_base(case: CaseFile) -> Decimal | None:
    bases = [line.quantity for line in case.lines(TAX)]
    return sum(filter(None, bases), NO_EUROS) if bases and None not in bases else None


def _at_stated_rates(case: CaseFile, more_base: Decimal = NO_EUROS) -> Decimal | None:
    """Return the tax that the invoice's own lines give, `more_base` going to the largest."""
    lines = sorted(case.lines(TAX), key=lambda line: -abs(line.quantity or NO_EUROS))
    total = NO_EUROS
    for line in lines:
        if line.quantity is None or line.price is None:
            return None
        total += to_cents((line.quantity + more_base * (line is lines[0])) * line.price / 100)
    return total if lines else None


def _check_base(case: CaseFile) -> None:
    stated, base = _stated_base(case), _taxed_sum(case)
    if stated is not None and abs(stated - base) > case.tolerance and not case.right:
        message = Text(
            "la base imponible es {stated} € y los términos suman {base} €",
            "the tax base is {stated} € and the terms add up to {base} €",
        )
        case.remark("tax_base", "warning", message.format(stated=stated, base=base), TAX)


def _check_at_stated_rates(case: CaseFile) -> None:
    billed, worked_out = case.billed_for([TAX]), _at_stated_rates(case)
    case.terms.append(TermAudit(TAX, billed, None))
    _check_base(case)
    if worked_out is None:
        return
    is_wrong = abs(worked_out - billed) > case.tolerance
    if is_wrong:
        case.findings.append(_tax_finding(case, worked_out, ""))
    if is_wrong or case.right:
        change = sum((right - case.billed_for([t]) for t, right in case.right.items()), NO_EUROS)
        case.right[TAX] = _at_stated_rates(case, change) or NO_EUROS


def check_total(case: CaseFile) -> Decimal:
    """Judge the total as the sum of what is billed, and return the overcharge."""
    total, billed = case.invoice.total + NO_EUROS, case.billed
    added = sum(billed.values(), NO_EUROS)
    right = sum({**billed, **case.right}.values(), NO_EUROS)
    consistent = [added, right]
    if TAX in case.right and (base := _stated_base(case)) is not None:
        # A wrong base has been reported with the tax, and carries through to the total.
        consistent.append(added - _taxed_sum(case) + base)
    if all(abs(total - each) > case.tolerance for each in consistent):
        cause = Text("los conceptos suman {added} €", "the items add up to {added} €")
        cause = cause.format(added=added)
        message = Text("el total es {total} €, pero {cause}", "the total is {total} €, but {cause}")
        case.findings.append(
            Finding(
                "wrong_total",
                "error",
                message.format(total=total, cause=cause),
                TOTAL,
                billed=total,
                expected=added,
                tolerance=case.tolerance,
                cause=cause,
                source=_total_source(case),
            )
        )
    elif total != added and not case.right:
        message = Text(
            "el total es {total} € y los conceptos suman {added} €: redondeo",
            "the total is {total} € and the items add up to {added} €: rounding",
        )
        case.remark("rounding", "note", message.format(total=total, added=added), TOTAL)
    is_known = case.has_errors or not any(each.blocks for each in case.unchecked)
    case.terms.append(TermAudit(TOTAL, total, right if is_known else None))
    changes_money = any(f.severity == "error" and f.difference for f in case.findings)
    return total - right if changes_money else NO_EUROS


def _total_source(case: CaseFile) -> str:
    """The total is the tax base and its tax, so it goes by the tax's norm."""
    tax = case.rulebook.names.terms.get(TAX)
    return tax.citation if tax else ""
