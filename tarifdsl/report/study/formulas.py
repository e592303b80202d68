"""The formulas, prices and norms that a supply's bills rest on, gathered from their traces."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.trace import steps, trace_term
from tarifdsl.language.syntax import CANNOT_ACCUSE
from tarifdsl.model.bill import Trace
from tarifdsl.report.study.tables import NOTHING, Cell, Row, Span, Table, periods

_SOURCE, _UNIT = Text("Norma", "Source"), Text("Unidad", "Unit")
_UNCONFIRMED = Text("{source} (sin confirmar)", "{source} (unconfirmed)")


@dataclass(frozen=True, slots=True)
class Rule:
    """One case of a formula, in the rule file's own words."""

    condition: str
    formula: str
    source: str


@dataclass
class Symbol:
    name: str
    label: Text | None
    unit: str
    rules: dict[Rule, None] = field(default_factory=dict)


@dataclass
class TermSheet:
    """A term's formulas, and the legend of every name in them."""

    term: Symbol
    legend: dict[str, Symbol] = field(default_factory=dict)


class Formulas:
    def __init__(self, billing: Billing, terms: Iterable[str]) -> None:
        self.rulebook = billing.rulebook
        self.sheets: list[TermSheet] = []
        self.sources: set[str] = set()
        self._prices: dict[tuple[str, str], dict[int, Trace]] = defaultdict(dict)
        self._days: dict[tuple[str, str], Span] = {}
        for term in terms:
            sheet = TermSheet(Symbol(term, self.rulebook.term_label(term), "EUR"))
            for bill in range(len(billing.requests)):
                for line in trace_term(billing, bill, term).inputs:
                    self._read_line(sheet, line)
            if sheet.term.rules:
                self.sheets.append(sheet)

    @property
    def names_used(self) -> set[str]:
        return {name for sheet in self.sheets for name in sheet.legend}

    def _read_line(self, sheet: TermSheet, line: Trace) -> None:
        if line.value is None or not line.formula:
            return
        sheet.term.rules[Rule(line.condition, line.formula, line.source)] = None
        self.sources.add(line.source)
        for step in (step for each in line.inputs for step in steps(each)):
            if step.label is None:
                continue
            unit = "" if step.unit == "ratio" else step.unit
            symbol = sheet.legend.setdefault(step.name, Symbol(step.name, step.label, unit))
            self.sources.add(step.source)
            if step.formula:
                symbol.rules[Rule(step.condition, step.formula, step.source)] = None
            if step.name in self.rulebook.names.table_keys and isinstance(step.value, Decimal):
                self._read_price(step, line)

    def _read_price(self, step: Trace, line: Trace) -> None:
        key = step.name, step.source
        self._prices[key][step.period or 0] = step
        if line.first_day and line.last_day:
            first_day = self._days[key].first_day if key in self._days else line.first_day
            self._days[key] = Span(first_day, line.last_day)

    def price_table(self) -> Iterator[Table]:
        width = max((period for cells in self._prices.values() for period in cells), default=0)
        rows: list[Row] = []
        for key, cells in self._prices.items():
            first = next(iter(cells.values()))
            found = (cells.get(period) or cells.get(0) for period in range(1, (width or 1) + 1))
            values: list[Cell] = [step.value if step else NOTHING for step in found]
            is_weak = any(step.firmness in CANNOT_ACCUSE for step in cells.values())
            source = _UNCONFIRMED.format(source=first.source) if is_weak else first.source
            unit = "" if first.unit == "ratio" else first.unit
            rows.append((first.label, unit, *values, self._days[key], source))
        before, after = (
            (Text("Precio", "Price"), _UNIT),
            (Text("Aplicado a", "Applied to"), _SOURCE),
        )
        columns: Row = (*before, *periods(width or 1), *after)
        if rows:
            yield Table(
                "prices", Text("Precios aplicados", "Prices applied"), columns, rows, "", None
            )

    def as_table(self) -> Table:
        columns = (
            *(Text("Nombre", "Name"), Text("Significado", "Meaning"), _UNIT),
            *(Text("Cuando", "When"), Text("Fórmula", "Formula"), _SOURCE),
        )
        rows = [
            (symbol.name, symbol.label, symbol.unit, rule.condition, rule.formula, rule.source)
            for sheet in self.sheets
            for symbol in (sheet.term, *sheet.legend.values())
            for rule in symbol.rules or [Rule("", "", "")]
        ]
        return Table("formulas", Text("Fórmulas", "Formulas"), columns, list(dict.fromkeys(rows)))


def norm_titles(rulebooks: Iterable[Rulebook]) -> dict[str, str]:
    norms = (file.norm for rulebook in rulebooks for file in rulebook.program.files)
    return {norm.id: norm.title for norm in norms if norm}


def cited_norms(titles: dict[str, str], sources: Iterable[str]) -> dict[str, list[str]]:
    """Sort citations such as `BOE-A-2020-1066 art. 9.2; …` by norm, each with its articles."""
    articles: dict[str, dict[str, None]] = defaultdict(dict)
    for citation in (part for source in sources for part in source.split("; ") if part):
        matches = (norm for norm in titles if f"{citation} ".startswith(f"{norm} "))
        norm = max(matches, key=len, default=citation)
        articles[norm][citation[len(norm) :].strip()] = None
    return {norm: list(filter(None, found)) for norm, found in articles.items()}


def norm_table(titles: dict[str, str], sources: Iterable[str]) -> Table:
    cited = cited_norms(titles, sorted(sources))
    rows = [(titles.get(norm, norm), norm, "; ".join(found)) for norm, found in cited.items()]
    columns = (Text("Norma", "Norm"), Text("Referencia", "Reference"), Text("Partes", "Parts"))
    return Table("norms", Text("Normativa aplicada", "Norms applied"), columns, rows)
