"""An audit of many invoices in brief: what to claim, for which supplies, and why."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeVar

from tarifdsl.base.text import Text
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.finding import InvoiceAudit
from tarifdsl.model.supply import supply_point
from tarifdsl.report.result import Json, Rows, plain

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

VERDICTS = {
    "ok": Text("correcta", "ok"),
    "discrepancy": Text("con discrepancias", "discrepancy"),
    "incomplete": Text("comprobación incompleta", "incomplete"),
    "unreadable": Text("ilegible", "unreadable"),
}
ROWS_SHOWN = 20

_INVOICES = Text("Facturas", "Invoices")
_Place = TypeVar("_Place")


@dataclass(slots=True)
class _Tally:
    invoices: int = 0
    over: Decimal = NO_EUROS
    under: Decimal = NO_EUROS

    def add(self, euros: Decimal) -> None:
        """What was undercharged is kept apart: it does not lessen what can be claimed."""
        self.invoices += 1
        if euros > 0:
            self.over += euros
        else:
            self.under -= euros


class Summary:
    """Counts invoices as they come, in any order."""

    def __init__(self, has_readings: bool) -> None:
        self.has_readings = has_readings
        self.verdicts: Counter[str] = Counter()
        self._in_all = _Tally()
        self._supplies: dict[str, _Tally] = defaultdict(_Tally)
        self._causes: dict[tuple[str, str], _Tally] = defaultdict(_Tally)
        self._not_compared: list[tuple[str, str, str]] = []
        self._unreadable: list[str] = []

    def counting(
        self, placed: Iterable[tuple[_Place, InvoiceAudit]]
    ) -> Iterator[tuple[_Place, InvoiceAudit]]:
        for place, invoice in placed:
            self.add(invoice)
            yield place, invoice

    def add(self, invoice: InvoiceAudit) -> None:
        self.verdicts[invoice.verdict] += 1
        if invoice.verdict == "unreadable":
            self._unreadable.append(invoice.file)
        elif self.has_readings and invoice.first_day and not invoice.compared_with_readings:
            self._not_compared.append((invoice.cups or "", invoice.number or "", invoice.file))
        self._in_all.add(invoice.overcharge or NO_EUROS)
        causes: dict[tuple[str, str], Decimal] = defaultdict(lambda: NO_EUROS)
        for finding in invoice.findings:
            if finding.severity == "error":
                euros = sum(finding.also_affects.values(), finding.difference or NO_EUROS)
                causes[finding.code, finding.term or ""] += euros
        for cause, euros in causes.items():
            self._causes[cause].add(euros)
        if causes or invoice.overcharge:
            self._supplies[supply_point(invoice.cups or "")].add(invoice.overcharge or NO_EUROS)

    @property
    def to_claim(self) -> Decimal:
        return self._in_all.over

    @property
    def undercharged(self) -> Decimal:
        return self._in_all.under

    def tables(self) -> dict[str, Rows]:
        supplies = [(cups or None, *figures) for cups, *figures in _ranked(self._supplies)]
        causes = [(code, term or None, *rest) for (code, term), *rest in _ranked(self._causes)]
        return {
            "supplies": (("cups", "invoices", "to_claim", "undercharged"), supplies),
            "causes": (("code", "term", "invoices", "overcharged", "undercharged"), causes),
            "without_readings": (("cups", "number", "file"), sorted(self._not_compared)),
            "unreadable": (("file",), [(file,) for file in sorted(set(self._unreadable))]),
        }

    def to_dict(self) -> Json:
        return {
            "invoices": self.verdicts.total(),
            "verdicts": {verdict: self.verdicts[verdict] for verdict in VERDICTS},
            "to_claim": plain(self.to_claim),
            "undercharged": plain(self.undercharged),
            "readings_given": self.has_readings,
            **{
                name: [dict(zip(keys, map(plain, row), strict=True)) for row in rows]
                for name, (keys, rows) in self.tables().items()
            },
        }

    def show(self, terminal: Terminal) -> None:
        under = Text("De menos €", "Undercharged €")
        layouts: dict[str, tuple[Text, Sequence[object]]] = {
            "supplies": (
                Text("Suministros con errores, con impuestos", "Supplies with errors, with taxes"),
                ("CUPS", _INVOICES, Text("A reclamar €", "To claim €"), under),
            ),
            "causes": (
                Text("Causas, sin sus impuestos", "Causes, before their taxes"),
                (
                    *(Text("Causa", "Cause"), Text("Término", "Term"), _INVOICES),
                    *(Text("De más €", "Overcharged €"), under),
                ),
            ),
            "without_readings": (
                Text("Facturas sin contrastar con lecturas", "Invoices not compared with readings"),
                ("CUPS", Text("Factura", "Invoice"), Text("Archivo", "File")),
            ),
            "unreadable": (Text("Ilegibles", "Unreadable"), (Text("Archivo", "File"),)),
        }
        for name, (_, rows) in self.tables().items():
            show_top(terminal, *layouts[name], list(rows))
        terminal.line(self._conclusion(), style="bold")

    def _conclusion(self) -> Text:
        counted = [(self.verdicts[key], words) for key, words in VERDICTS.items()]
        tally = [Text.same(f"{n} {{v}}").format(v=words) for n, words in counted if n]
        parts = [
            Text("{n} facturas: {tally}.", "{n} invoices: {tally}.").format(
                n=self.verdicts.total(), tally=Text.join(", ", tally)
            ),
            Text("Cobrado de más en total: {euros} €", "Overcharged in all: {euros} €").format(
                euros=self.to_claim
            ),
        ]
        if self.undercharged:
            apart = Text("(aparte, {euros} € de menos)", "(apart from {euros} € undercharged)")
            parts.append(apart.format(euros=self.undercharged))
        return Text.join(" ", parts)


def _ranked(tallies: dict[Any, _Tally]) -> list[tuple[Any, int, Decimal, Decimal]]:
    rows = ((key, each.invoices, each.over, each.under) for key, each in tallies.items())
    return sorted(rows, key=lambda row: (-row[2], -row[1], row[0]))


def show_top(
    terminal: Terminal, title: Text, headings: Sequence[object], rows: Sequence[Sequence[object]]
) -> None:
    """Print the first rows of a table, if it has any."""
    if not rows:
        return
    numeric = [at for at, cell in enumerate(rows[0]) if isinstance(cell, int | Decimal)]
    terminal.line(title, style="bold")
    terminal.table(headings, rows[:ROWS_SHOWN], numeric)
    if (more := len(rows) - ROWS_SHOWN) > 0:
        rest = Text(
            "y {n} más; están todos con --output en .xlsx o .json",
            "and {n} more; --output to .xlsx or .json has them all",
        )
        terminal.line(rest.format(n=more))
    terminal.line()
