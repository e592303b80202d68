"""An invoice's total, and its overcharge."""

from __future__ import annotations

from decimal import Decimal

from tarifdsl.audit.casefile import TAX, TOTAL, CaseFile
from tarifdsl.audit.taxes import base_stated, taxed_sum
from tarifdsl.base.text import Text
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.finding import Finding, TermAudit


def check_tax_base(case: CaseFile) -> None:
    """A wrong base that moved no amount is still worth a word."""
    stated, base = base_stated(case, TAX), taxed_sum(case)
    is_explained = case.right or any(finding.term == TAX for finding in case.findings)
    if stated is not None and abs(stated - base) > case.tolerance and not is_explained:
        message = Text(
            "la base imponible es {stated} € y los términos suman {base} €",
            "the tax base is {stated} € and the terms add up to {base} €",
        )
        case.remark("tax_base", "warning", message.format(stated=stated, base=base), TAX)


def check_total(case: CaseFile) -> Decimal:
    """Judge the total as the sum of what is billed, and return the overcharge."""
    total, billed = case.invoice.total + NO_EUROS, case.billed
    added = sum(billed.values(), NO_EUROS)
    right = sum({**billed, **case.right}.values(), NO_EUROS)
    consistent = [added, right]
    if TAX in case.right and (base := base_stated(case, TAX)) is not None:
        # A wrong base has been reported with the tax, and carries through to the total.
        consistent.append(added - taxed_sum(case) + base)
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
