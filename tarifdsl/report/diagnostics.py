"""What checking, testing or formatting rule files found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.source import Diagnostic
from tarifdsl.report.result import Json, Result, Rows, records

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_KEYS = ("file", "line", "column", "severity", "code", "message", "hint")
_MOST_SHOWN = 60


class RulesReport(Result):
    """The result of `check_rules`, `run_examples` and `format_rules`.

    `counts` says how much was looked at. A brief report only counts most of its warnings.
    """

    def __init__(
        self,
        rulebook: Rulebook,
        diagnostics: Iterable[Diagnostic],
        summary: Text,
        counts: dict[str, int],
        is_brief: bool = False,
        problems: Iterable[InputError] = (),
    ) -> None:
        super().__init__(rulebook, problems)
        self.diagnostics = tuple(diagnostics)
        self.counts = counts
        self._summary = summary
        self._is_brief = is_brief

    @property
    def ok(self) -> bool:
        return not (self.problems or any(each.is_error for each in self.diagnostics))

    @property
    def exit_status(self) -> int:
        return super().exit_status or int(not self.ok)

    def _content(self, language: Language) -> Json:
        return {"ok": self.ok, **self.counts, "diagnostics": records(self._rows(language))}

    def _rows(self, language: Language) -> Rows:
        return diagnostic_rows(self.diagnostics, language)

    def show(self, terminal: Terminal) -> None:
        """Errors come last, where they are still on the screen."""
        warnings = [each for each in self.diagnostics if not each.is_error]
        if self._is_brief:
            _show_briefly(terminal, warnings)
        else:
            show_diagnostics(terminal, warnings)
        show_diagnostics(terminal, [each for each in self.diagnostics if each.is_error])
        terminal.line(self._summary.format(**self.counts), style="green" if self.ok else "red")


def diagnostic_rows(diagnostics: Iterable[Diagnostic], language: Language) -> Rows:
    rows = (
        (
            *(each.span.source.name, each.span.line, each.span.column),
            *("error" if each.is_error else "warning", each.code),
            *(each.message.to(language), each.hint and each.hint.to(language)),
        )
        for each in diagnostics
    )
    return _KEYS, rows


def show_diagnostics(terminal: Terminal, diagnostics: list[Diagnostic]) -> None:
    for diagnostic in diagnostics[:_MOST_SHOWN]:
        first, *others = diagnostic.describe(terminal.language).split("\n")
        terminal.line(first, style="bold red" if diagnostic.is_error else "yellow")
        for line in others:
            terminal.line(line)
        terminal.line()
    if (rest := len(diagnostics) - _MOST_SHOWN) > 0:
        more = Text("y {n} más, que da --format csv", "and {n} more, which --format csv lists")
        terminal.line(more.format(n=rest))


def _show_briefly(terminal: Terminal, warnings: list[Diagnostic]) -> None:
    expiring = [each for each in warnings if each.code == "price-expiring"]
    for each in expiring:
        terminal.line(Text("aviso:", "warning:"), each.message, style="yellow")
    if counts := Counter(each.code for each in warnings if each not in expiring):
        line = Text(
            "otros avisos sobre las reglas incluidas, que --all detalla: {counts}",
            "other warnings about the built-in rules, which --all spells out: {counts}",
        )
        terminal.line(line.format(counts=", ".join(f"{n} {c}" for c, n in sorted(counts.items()))))
