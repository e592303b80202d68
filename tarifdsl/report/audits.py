"""Audited invoices as JSON, tables and text."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import period_name, term_order
from tarifdsl.model.finding import Finding, InvoiceAudit
from tarifdsl.report.bills import DAYS
from tarifdsl.report.result import Json, Result, Rows, data_frame, kept, plain, unstreamed
from tarifdsl.report.summary import VERDICTS as VERDICTS
from tarifdsl.report.summary import Summary

if TYPE_CHECKING:
    import pandas as pd

    from tarifdsl.report.terminal import Terminal

SEVERITIES = {
    "error": Text.same("error"),
    "warning": Text("aviso", "warning"),
    "note": Text("nota", "note"),
}
_STYLES = {
    **dict.fromkeys(("discrepancy", "unreadable", "error"), "red"),
    **dict.fromkeys(("incomplete", "warning"), "yellow"),
    "ok": "green",
    "note": "",
}
_HEADINGS = (
    Text("Término", "Term"),
    Text("Facturado €", "Billed €"),
    Text("Correcto €", "Right €"),
    Text("Diferencia €", "Difference €"),
)
_FINDING_KEYS = (
    *("code", "severity", "term", "period", "billed", "expected", "difference"),
    *("tolerance", "message", "cause", "source"),
)


class Audit(Result):
    """The result of `audit_invoices`. As a table, it has a row an invoice."""

    def __init__(
        self,
        rulebook: Rulebook,
        invoices: Iterable[InvoiceAudit],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
        summary: Summary | None = None,
    ) -> None:
        """`summary` saves going through the invoices, where they have been counted already."""
        super().__init__(rulebook, problems, notes)
        self.invoices = kept(invoices)
        if summary is None:
            summary = Summary(any(each.compared_with_readings for each in self.invoices))
            for invoice in self.invoices:
                summary.add(invoice)
        self._summary = summary

    @property
    def overcharge(self) -> Decimal:
        """The invoices' overcharges less their undercharges, taxes included."""
        return self._summary.to_claim - self._summary.undercharged

    @property
    def to_claim(self) -> Decimal:
        """The overcharges alone, taxes included."""
        return self._summary.to_claim

    @property
    def exit_status(self) -> int:
        verdicts = self._summary.verdicts
        if self.problems or verdicts["unreadable"]:
            return 2
        return 1 if verdicts["discrepancy"] else 3 if verdicts["incomplete"] else 0

    def findings_frame(self, language: Language = "en") -> pd.DataFrame:
        """Return a row for each finding of each invoice."""
        return data_frame(self._findings(language))

    def _findings(self, language: Language) -> Rows:
        rows = (
            (invoice.file, invoice.number, invoice.cups, *_finding_cells(finding, language))
            for invoice in self.invoices
            for finding in invoice.findings
        )
        return ("file", "number", "cups", *_FINDING_KEYS), rows

    def _content(self, language: Language) -> Json:
        return unstreamed(self._streamed(language))

    def _streamed(self, language: Language) -> Json:
        return {
            "invoices": (invoice_json(invoice, language) for invoice in self.invoices),
            "overcharge": plain(self.overcharge),
            "summary": self._summary.to_dict(),
        }

    def _sheets(self, language: Language) -> dict[str, Rows]:
        details = {"invoices": self._rows(language), "findings": self._findings(language)}
        return {**self._summary.tables(), **details}

    def _rows(self, language: Language) -> Rows:
        keys = ("file", "number", "cups", "first_day", "last_day", "verdict", "overcharge")
        rows = (
            (
                *(getattr(invoice, key) for key in keys),
                " ".join(f.code for f in invoice.findings if f.severity == "error"),
                " | ".join(finding.message.to(language) for finding in invoice.findings),
                " | ".join(unchecked.reason.to(language) for unchecked in invoice.unchecked),
            )
            for invoice in self.invoices
        )
        return (*keys, "errors", "findings", "unchecked"), rows

    def label(self, term: str) -> Text:
        return self._rulebook.term_label(term)

    def show(self, terminal: Terminal) -> None:
        for position, invoice in enumerate(self.invoices):
            if position:
                terminal.line()
            self._show_invoice(terminal, invoice)
        if len(self.invoices) > 1:
            terminal.line()
            self.show_in_brief(terminal)

    def show_in_brief(self, terminal: Terminal) -> None:
        self._summary.show(terminal)

    def _show_invoice(self, terminal: Terminal, invoice: InvoiceAudit) -> None:
        title = Text("Factura {number}", "Invoice {number}").format(number=invoice.number)
        terminal.line(invoice.number and title, f"({invoice.file})", style="bold")
        if invoice.first_day:
            days = DAYS.format(first=invoice.first_day, last=invoice.last_day)
            terminal.line(invoice.cups, "·", invoice.tariff, "·", days)
        if invoice.terms:
            rows = [
                (self.label(t.term), t.billed, "?", None)
                if t.expected is None
                else (self.label(t.term), t.billed, t.expected, t.billed - t.expected or None)
                for t in sorted(invoice.terms, key=lambda each: term_order(each.term))
            ]
            terminal.line()
            terminal.table(_HEADINGS, rows, numeric=(1, 2, 3), last_is_total=True)
            terminal.line()
        for finding in invoice.findings:
            self._show_finding(terminal, finding)
        for unchecked in invoice.unchecked:
            term = [self.label(unchecked.term)] if unchecked.term else []
            heading = Text("sin comprobar", "not checked")
            terminal.line(Text.join(": ", [heading, *term, unchecked.reason]))
        terminal.line(_conclusion(invoice), style=f"bold {_STYLES[invoice.verdict]}")

    def _show_finding(self, terminal: Terminal, finding: Finding) -> None:
        heading = Text.same("{severity} [{code}]{period}:").format(
            severity=SEVERITIES[finding.severity],
            code=finding.code,
            period=f" {period_name(finding.period)}" if finding.period else "",
        )
        terminal.line(heading, finding.message, style=_STYLES[finding.severity])
        if finding.difference is not None:
            difference = Text(
                "diferencia: {euros} € (tolerancia {tolerance} €)",
                "difference: {euros} € (tolerance {tolerance} €)",
            ).format(euros=finding.difference, tolerance=finding.tolerance)
            terminal.line(difference, indent=2)
        for term, euros in finding.also_affects.items():
            also = Text("también en {label}: {euros} €", "also on {label}: {euros} €")
            terminal.line(also.format(label=self.label(term), euros=euros), indent=2)
        if finding.cause and finding.cause.en not in finding.message.en:
            terminal.line(Text("causa probable:", "likely cause:"), finding.cause, indent=2)
        if finding.source:
            terminal.line(Text("norma:", "norm:"), finding.source, indent=2)


def _conclusion(invoice: InvoiceAudit) -> Text:
    parts = [Text("Resultado: {v}", "Verdict: {v}").format(v=VERDICTS[invoice.verdict])]
    if euros := invoice.overcharge:
        more = Text("{euros} € cobrados de más", "{euros} € overcharged")
        less = Text("{euros} € cobrados de menos", "{euros} € undercharged")
        taxed = Text("{amount}, con impuestos", "{amount}, taxes included")
        parts.append(taxed.format(amount=(more if euros > 0 else less).format(euros=abs(euros))))
    if not invoice.counted:
        parts.append(Text("No se cuenta en el total", "Not counted in the total"))
    elif invoice.verdict == "ok" and not invoice.compared_with_readings:
        parts.append(Text("No se ha contrastado con una curva", "Not compared with a curve"))
    return Text.join("", [Text.join(". ", parts), Text.same(".")])


def _finding_cells(finding: Finding, language: Language) -> tuple[object, ...]:
    return (
        *(finding.code, finding.severity, finding.term, period_name(finding.period)),
        *(finding.billed, finding.expected, finding.difference, finding.tolerance),
        finding.message.to(language),
        finding.cause.to(language) if finding.cause else None,
        finding.source,
    )


def invoice_json(invoice: InvoiceAudit, language: Language) -> Json:
    findings = [
        {
            **dict(zip(_FINDING_KEYS, map(plain, _finding_cells(each, language)), strict=True)),
            "also_affects": {term: plain(euros) for term, euros in each.also_affects.items()},
        }
        for each in invoice.findings
    ]
    keys = ("file", "number", "cups", "tariff", "first_day", "last_day", "verdict", "overcharge")
    return {
        **{key: plain(getattr(invoice, key)) for key in keys},
        "counted": invoice.counted,
        "compared_with_readings": invoice.compared_with_readings,
        "terms": [
            {"term": each.term, "billed": plain(each.billed), "expected": plain(each.expected)}
            for each in invoice.terms
        ],
        "findings": findings,
        "unchecked": [
            {"term": each.term, "reason": each.reason.to(language), "blocks": each.blocks}
            for each in invoice.unchecked
        ],
    }
