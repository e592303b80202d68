"""What checking rule files and running their examples found."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.source import Diagnostic
from tarifdsl.report.result import Json, Result, Rows

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_KEYS = ("file", "line", "column", "severity", "code", "message", "hint")


class RulesReport(Result):
    """The result of `check_rules` and `run_examples`. `counts` says how much was looked at."""

    def __init__(
        self,
        rulebook: Rulebook,
        diagnostics: Iterable[Diagnostic],
        summary: Text,
        counts: dict[str, int],
    ) -> None:
        super().__init__(rulebook)
        self.diagnostics = tuple(diagnostics)
        self.counts = counts
        self._summary = summary

    @property
    def ok(self) -> bool:
        return not any(diagnostic.is_error for diagnostic in self.diagnostics)

    @property
    def exit_status(self) -> int:
        return 0 if self.ok else 1

    def _content(self, language: Language) -> Json:
        diagnostics = [dict(zip(_KEYS, row, strict=True)) for row in self._rows(language)[1]]
        return {"ok": self.ok, **self.counts, "diagnostics": diagnostics}

    def _rows(self, language: Language) -> Rows:
        rows = (
            (
                *(each.span.source.name, each.span.line, each.span.column),
                *("error" if each.is_error else "warning", each.code),
                *(each.message.to(language), each.hint and each.hint.to(language)),
            )
            for each in self.diagnostics
        )
        return _KEYS, rows

    def show(self, terminal: Terminal) -> None:
        for diagnostic in self.diagnostics:
            for line in diagnostic.describe(terminal.language).split("\n"):
                terminal.line(line)
            terminal.line()
        terminal.line(self._summary.format(**self.counts), style="green" if self.ok else "red")
