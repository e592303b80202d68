"""What `write_study` and `write_claim` return, beside the file that they write."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from tarifdsl.audit.auditor import Audited
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.report.audits import Audit
from tarifdsl.report.optima import Optima
from tarifdsl.report.result import Json, Result, Rows, plain
from tarifdsl.report.study.claims import claimed, claims_of, effect, name_of

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_WRITTEN = Text("Escrito {path}", "Wrote {path}")
_TO_CLAIM = Text("A reclamar: {euros} €", "To claim: {euros} €")


class Claim(Result):
    """The result of `write_claim`. As a table, it has a row for each invoice claimed."""

    def __init__(
        self,
        rulebook: Rulebook,
        audited: Sequence[Audited],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        self.invoices, self.remarks = claims_of(audited)
        super().__init__(rulebook, problems, [*notes, *self.remarks])
        self.audit = Audit(rulebook, (each.result for each in audited), self.problems)
        self.output: Path | None = None
        """None where there is nothing to claim, and so no letter."""

    @property
    def amount(self) -> Decimal:
        """The sum claimed, taxes included."""
        return claimed(self.invoices)

    @property
    def exit_status(self) -> int:
        return self.audit.exit_status

    def _content(self, language: Language) -> Json:
        keys, rows = self._rows(language)
        claims = [dict(zip(keys, map(plain, row), strict=True)) for row in rows]
        output = self.output and str(self.output)
        return {"output": output, "claims": claims, "claimed": plain(self.amount)}

    def _rows(self, language: Language) -> Rows:
        rows = (
            (
                *(each.invoice.file, each.invoice.number, each.invoice.cups),
                *(sum(map(effect, each.findings)), each.knock_on, each.amount),
            )
            for each in self.invoices
        )
        return ("file", "number", "cups", "errors", "taxes", "claimed"), rows

    def show(self, terminal: Terminal) -> None:
        if not self.output:
            terminal.line(
                Text(
                    "Ningún error probado favorece al cliente: no se escribe la carta.",
                    "No proven error is in the customer's favour: no letter is written.",
                )
            )
            return
        rows = [(name_of(each.invoice), each.invoice.cups, each.amount) for each in self.invoices]
        terminal.table([Text("Factura", "Invoice"), "CUPS", "€"], rows, numeric=[2])
        terminal.line(_TO_CLAIM.format(euros=self.amount), style="bold")
        terminal.line(_WRITTEN.format(path=self.output))


class Study(Result):
    """The result of `write_study`. As a table, it is that of `optima`."""

    def __init__(
        self,
        rulebook: Rulebook,
        optima: Optima,
        claim: Claim | None,
        output: Path | None,
    ) -> None:
        parts = [optima, claim] if claim else [optima]
        problems = {problem.message: problem for part in parts for problem in part.problems}
        super().__init__(rulebook, problems.values(), [n for part in parts for n in part.notes])
        self.optima = optima
        self.claim = claim
        """None where no invoices were given."""
        self.output = output
        """None where no supply could be studied, and nothing was written."""

    @property
    def exit_status(self) -> int:
        return 2 if self.problems else self.claim.exit_status if self.claim else 0

    def _content(self, language: Language) -> Json:
        content = self.optima._content(language)
        if self.claim:
            content |= self.claim.audit._content(language) | self.claim._content(language)
        return content | {"output": self.output and str(self.output)}

    def _rows(self, language: Language) -> Rows:
        return self.optima._rows(language)

    def show(self, terminal: Terminal) -> None:
        if self.claim:
            terminal.line(_TO_CLAIM.format(euros=self.claim.amount))
        if any(each.saving is not None for each in self.optima.supplies):
            saving = Text("Ahorro en potencia: {euros} €", "Saving on power: {euros} €")
            terminal.line(saving.format(euros=self.optima.saving))
        if self.output:
            terminal.line(_WRITTEN.format(path=self.output), style="bold")
