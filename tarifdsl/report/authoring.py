"""What importing a price table wrote."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from typing import TYPE_CHECKING

from tarifdsl.authoring.drafting import Draft
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.source import Diagnostic
from tarifdsl.language.syntax import EVERY_ROW
from tarifdsl.model.bill import period_name
from tarifdsl.report.diagnostics import diagnostic_rows, show_diagnostics
from tarifdsl.report.result import Json, Result, Rows, records

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_WRITTEN = Text(
    "{file}: escrito «{name}» en {unit}, del {first} al {last}",
    "{file}: wrote '{name}' in {unit}, from {first} to {last}",
)
_SUSPECT = Text(
    "el archivo no pasa «rules check»: no lo use hasta corregirlo",
    "the file does not pass 'rules check': do not use it until it is mended",
)


class Imported(Result):
    """The result of `import_table`. `diagnostics` is what `check_rules` says of the file now."""

    def __init__(
        self,
        rulebook: Rulebook,
        file: str,
        draft: Draft,
        diagnostics: Iterable[Diagnostic],
        notes: Iterable[Text],
    ) -> None:
        self.file = file
        self.diagnostics = tuple(diagnostics)
        self.ok = not any(each.is_error for each in self.diagnostics)
        self._draft = draft
        super().__init__(rulebook, notes=[*notes, *([] if self.ok else [_SUSPECT])])

    def _content(self, language: Language) -> Json:
        return {
            "file": self.file,
            "ok": self.ok,
            "prices": records(self._rows(language)),
            "diagnostics": records(diagnostic_rows(self.diagnostics, language)),
        }

    def _rows(self, language: Language) -> Rows:
        draft = self._draft
        rows = (
            (draft.name, key, period_name(period or None) or EVERY_ROW, value, draft.unit)
            for key, cells in draft.rows.items()
            for period, value in cells.items()
            if isinstance(value, Decimal)
        )
        return ("component", "key", "period", "value", "unit"), rows

    def show(self, terminal: Terminal) -> None:
        draft = self._draft
        days = {"first": draft.first_day, "last": draft.last_day}
        terminal.line(_WRITTEN.format(file=self.file, name=draft.name, unit=draft.unit, **days))
        periods = sorted({period for cells in draft.rows.values() for period in cells})
        terminal.table(
            ["", *(period_name(period or None) for period in periods)],
            [(key, *map(cells.get, periods)) for key, cells in draft.rows.items()],
            numeric=range(1, len(periods) + 1),
        )
        terminal.line()
        pending = [d for d in self.diagnostics if d.code in ("missing-price", "price-expiring")]
        for each in pending:
            terminal.line(each.message)
        show_diagnostics(terminal, [each for each in self.diagnostics if each not in pending])
