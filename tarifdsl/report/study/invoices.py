"""The audit as the study shows it: a table of invoices, and each finding with its trace."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tarifdsl.audit.auditor import Audited
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.trace import trace_term
from tarifdsl.model.bill import NO_EUROS, Trace
from tarifdsl.model.finding import Finding, InvoiceAudit
from tarifdsl.report.audits import SEVERITIES, VERDICTS, Audit
from tarifdsl.report.study.claims import InvoiceClaim, name_of
from tarifdsl.report.study.tables import NOTHING, TOTAL, Cell, Period, Row, Span, Table, added

_INVOICE = Text("Factura", "Invoice")
BILLED, RIGHT = Text("Facturado", "Billed"), Text("Correcto", "Right")
DIFFERENCE = Text("Diferencia", "Difference")


@dataclass(frozen=True, slots=True)
class TracedFinding:
    invoice: InvoiceAudit
    finding: Finding
    trace: Trace | None


def traced_findings(audited: Sequence[Audited]) -> list[TracedFinding]:
    """Return the findings of every invoice, errors first."""
    found = (
        TracedFinding(each.result, finding, _trace(each, finding))
        for each in audited
        for finding in each.result.findings
    )
    return sorted(found, key=lambda each: list(SEVERITIES).index(each.finding.severity))


def _trace(audited: Audited, finding: Finding) -> Trace | None:
    """Return the steps to a finding's right amount, and never steps to another amount."""
    request, rulebook, term = audited.request, audited.rulebook, finding.term
    if not (request and rulebook and term in rulebook.terms) or finding.expected is None:
        return None
    # A tax is judged on the amounts billed.
    billed = {each.term: each.billed for each in audited.result.terms if each.term != term}
    amounts = {name: billed.get(name, NO_EUROS) for name in rulebook.terms if name != term}
    billing = Billing(rulebook, [request, replace(request, amounts=amounts)])
    formulas = rulebook.names.terms
    sums = [
        name for name in formulas if any(part.text == term for part in formulas[name].stands_for)
    ]
    places = ((bill, name) for name in (term, *sums) for bill in (0, 1) if name)
    found = (
        p for p in places if billing.present[p[1]][p[0]] and billing.amount(*p) == finding.expected
    )
    return next((trace_term(billing, *place) for place in found), None)


def invoice_tables(audit: Audit, claims: Sequence[InvoiceClaim]) -> Iterator[Table]:
    amounts = {id(claim.invoice): claim.amount for claim in claims}
    rows = [_invoice_row(each, amounts.get(id(each), NO_EUROS)) for each in audit.invoices]
    columns = (
        *(_INVOICE, Text("Fechas", "Dates"), Text("Resultado", "Verdict")),
        *(BILLED, Text("Cobrado de más", "Overcharged"), Text("A reclamar", "To claim")),
    )
    footer = (TOTAL, NOTHING, NOTHING, NOTHING, audit.overcharge, added(row[-1] for row in rows))
    note = Text(
        "Con impuestos. Solo se reclaman los errores a favor del cliente.",
        "Taxes included. Only errors in the customer's favour are claimed.",
    )
    title = Text("Facturas revisadas", "Invoices checked")
    yield Table("invoices", title, columns, rows, "€", footer=[footer], note=note)
    headings = (
        *(
            _INVOICE,
            Text("Gravedad", "Severity"),
            Text("Término", "Term"),
            Text("Periodo", "Period"),
        ),
        *(BILLED, RIGHT, DIFFERENCE, Text("Detalle", "Detail"), Text("Norma", "Source")),
    )
    if found := [row for each in audit.invoices for row in _finding_rows(audit, each)]:
        yield Table("findings", Text("Hallazgos", "Findings"), headings, found, "€")


def _invoice_row(invoice: InvoiceAudit, claim: Cell) -> Row:
    days = invoice.first_day and invoice.last_day and Span(invoice.first_day, invoice.last_day)
    total = next((each.billed for each in invoice.terms if each.term == "total"), None)
    verdict = VERDICTS[invoice.verdict]
    if not invoice.counted:
        verdict = Text("{v}; no se cuenta", "{v}; not counted").format(v=verdict)
    return name_of(invoice), days or NOTHING, verdict, total, invoice.overcharge, claim


def _finding_rows(audit: Audit, invoice: InvoiceAudit) -> Iterator[Row]:
    name = name_of(invoice)
    for each in invoice.findings:
        severity, period = (
            SEVERITIES[each.severity],
            Period(each.period) if each.period else NOTHING,
        )
        amounts = (
            NOTHING if n is None else n for n in (each.billed, each.expected, each.difference)
        )
        term = audit.label(each.term) if each.term else NOTHING
        yield name, severity, term, period, *amounts, each.message, each.source
        for other, euros in each.also_affects.items():
            same = Text("por la misma causa", "from the same fault")
            yield name, severity, audit.label(other), *[NOTHING] * 3, euros, same, NOTHING
    for left in invoice.unchecked:
        term = audit.label(left.term) if left.term else NOTHING
        yield name, Text("sin comprobar", "not checked"), term, *[NOTHING] * 4, left.reason, NOTHING
