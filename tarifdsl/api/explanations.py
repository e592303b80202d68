"""`explain_term`."""

from __future__ import annotations

from datetime import date

from tarifdsl.api.audits import audit_inputs
from tarifdsl.api.bills import bill_inputs
from tarifdsl.api.inputs import (
    Hints,
    Paths,
    PricesLike,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_rulebook,
)
from tarifdsl.audit.casefile import TOTAL
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text, suggestion
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.trace import trace_term
from tarifdsl.model.bill import Trace
from tarifdsl.report.traces import Explanation


def explain_term(
    term: str,
    *,
    invoices: Paths = (),
    supply: SuppliesLike | None = None,
    readings: ReadingsLike = None,
    prices: PricesLike = None,
    first_day: date | None = None,
    last_day: date | None = None,
    rules_on: date | None = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Explanation:
    """Trace a term's right amount, from the inputs of `audit_invoices` or of `compute_bills`."""
    rulebook = as_rulebook(rules)
    if term not in (known := [*rulebook.terms, TOTAL]):
        cause = Text("no existe el término «{term}»", "there is no term '{term}'")
        raise InputError(cause.format(term=term[:60]), suggestion(term, known))
    if invoices and not (first_day or last_day or rules_on):
        audited, problems, notes = audit_inputs(rulebook, invoices, readings, supply, hints, prices)
        places = [
            (each.result.number, Billing(each.rulebook, [each.request]), 0)
            for each in audited
            if each.request and each.rulebook
        ]
    elif supply is not None and not invoices:
        days = first_day, last_day
        billed = bill_inputs(rulebook, supply, readings, days, rules_on, hints, prices)
        rulebook, problems, notes = billed.rulebook, billed.problems, billed.notes
        places = [(each.bill.cups, each.billing, each.index) for each in billed.bills]
    else:
        raise InputError(
            Text("no se sabe qué explicar", "there is no telling what to explain"),
            Text(
                "indique facturas, que llevan sus fechas, o bien --supply con fechas o lecturas",
                "give invoices, which carry their own dates, or --supply with dates or readings",
            ),
        )
    traces = [(owner, _trace(billing, index, term)) for owner, billing, index in places]
    return Explanation(rulebook, traces, problems, notes)


def _trace(billing: Billing, index: int, term: str) -> Trace:
    due = [name for name in billing.terms if billing.present[name][index]]
    if term == TOTAL:
        bill = billing.bill(index)
        return Trace(
            TOTAL,
            None,
            None if bill.unknown else bill.total,
            "EUR",
            first_day=bill.first_day,
            last_day=bill.last_day,
            inputs=tuple(
                trace_term(billing, index, name) for name in due if name not in bill.parts
            ),
        )
    for name in due if term not in due else ():
        if any(part.text == term for part in billing.rulebook.names.terms[name].stands_for):
            return trace_term(billing, index, name)
    return trace_term(billing, index, term)
