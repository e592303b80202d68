"""What is in force, what changed between two days, and what a change costs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING

from tarifdsl.authoring.catalogue import InForce, PriceChange, RuleChange
from tarifdsl.authoring.impact import Impact, TermImpact, add_impacts
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.syntax import EVERY_ROW
from tarifdsl.model.bill import period_name
from tarifdsl.report.result import Json, Result, Rows, plain, records

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_BEFORE, _AFTER = Text("Antes", "Before"), Text("Después", "After")
_CHANGES = {
    "added": Text("nuevo", "added"),
    "removed": Text("desaparece", "removed"),
    "changed": Text("cambia", "changed"),
}
_LINE_STYLES = {"+": "green", "-": "red"}


class RulesInForce(Result):
    """The result of `list_rules`: a row for each definition."""

    def __init__(self, rulebook: Rulebook, day: date, definitions: Iterable[InForce]) -> None:
        super().__init__(rulebook)
        self.day = day
        self.definitions = tuple(definitions)

    def _content(self, language: Language) -> Json:
        return {"on": plain(self.day), "definitions": records(self._rows(language))}

    def _rows(self, language: Language) -> Rows:
        columns = ("kind", "name", "keys", "label", "source", "title", "cite")
        rows = (
            (
                *(d.kind, d.name, " ".join(keys), d.label and d.label.to(language), d.norm.id),
                *(d.norm.title, d.cite, d.first_day, _last_day(d.last_day)),
                *(d.span.source.name, d.span.line),
            )
            for d, keys in ((each.definition, each.keys) for each in self.definitions)
        )
        return (*columns, "valid_from", "valid_to", "file", "line"), rows

    def show(self, terminal: Terminal) -> None:
        definitions = (each.definition for each in self.definitions)
        for norm_id, of_norm in groupby(definitions, key=lambda each: each.norm.id):
            listed = list(of_norm)
            terminal.line(norm_id, listed[0].norm.title, style="bold")
            listed.sort(key=lambda each: (each.kind, each.last_day))
            for (kind, last_day), same in groupby(listed, lambda each: (each.kind, each.last_day)):
                until = Text("(hasta el {day})", "(until {day})").format(day=last_day)
                names = ", ".join(dict.fromkeys(each.name for each in same))
                terminal.line(f"{kind}:", names, _last_day(last_day) and until, indent=2)


def _last_day(day: date) -> date | None:
    return None if day == date.max else day


class RulesDiff(Result):
    """The result of `diff_rules`. As a table, it has a row for each price and each other rule."""

    def __init__(
        self,
        rulebook: Rulebook,
        days: tuple[date, date],
        prices: Iterable[PriceChange],
        formulas: Iterable[RuleChange],
    ) -> None:
        super().__init__(rulebook)
        self.days = days
        self.prices = tuple(prices)
        self.formulas = tuple(formulas)

    def _price_rows(self) -> Rows:
        columns = ("component", "key", "period", "before", "after", "unit", "percent")
        rows = (
            (
                *(p.component, p.key, period_name(p.period) or EVERY_ROW, p.before, p.after),
                *(p.unit, p.percent, p.source_before, p.source_after),
            )
            for p in self.prices
        )
        return (*columns, "source_before", "source_after"), rows

    def _content(self, language: Language) -> Json:
        formulas = [
            {
                "kind": each.kind,
                "name": each.name,
                "key": each.key or None,
                "change": each.change,
                "source_before": each.before and each.before.citation,
                "source_after": each.after and each.after.citation,
                "diff": each.lines(),
            }
            for each in self.formulas
        ]
        before, after = map(plain, self.days)
        prices = records(self._price_rows())
        return {"before": before, "after": after, "prices": prices, "formulas": formulas}

    def _rows(self, language: Language) -> Rows:
        columns, prices = self._price_rows()
        others = (
            (f.kind, f.name, f.key, *[None] * 5, *(d and d.citation for d in (f.before, f.after)))
            for f in self.formulas
        )
        return ("kind", "name", *columns[1:]), [*(("table", *row) for row in prices), *others]

    def show(self, terminal: Terminal) -> None:
        if not (self.prices or self.formulas):
            terminal.line(Text("no cambia nada", "nothing changes"))
        for component, of_component in groupby(self.prices, key=lambda each: each.component):
            self._show_prices(terminal, component, list(of_component))
        for each in self.formulas:
            sources = " → ".join(d.citation for d in (each.before, each.after) if d)
            heading = each.kind, each.name, each.key, "—", _CHANGES[each.change], f"({sources})"
            terminal.line(*heading, style="bold")
            for line in each.lines() if each.change == "changed" else ():
                terminal.line(line, style=_LINE_STYLES.get(line[:1], ""), indent=2)

    def _show_prices(self, terminal: Terminal, component: str, prices: list[PriceChange]) -> None:
        sources = [
            ", ".join(dict.fromkeys(filter(None, side)))
            for side in zip(*((p.source_before, p.source_after) for p in prices), strict=True)
        ]
        unit, arrow = prices[0].unit, " → ".join(side or "?" for side in sources)
        terminal.line(component, unit and f"[{unit}]", f"({arrow})", style="bold")
        if all(price.after is None for price in prices):
            keys = ", ".join(dict.fromkeys(price.key for price in prices))
            lapsed = Text("sin precio el {day}: {keys}", "no price on {day}: {keys}")
            terminal.line(lapsed.format(day=self.days[1], keys=keys), indent=2)
        else:
            rows = ((p.key, period_name(p.period), p.before, p.after, p.percent) for p in prices)
            terminal.table(("", "", *self.days, "%"), rows, numeric=(2, 3, 4))
        terminal.line()


class RulesImpact(Result):
    """The result of `measure_impact`. `days` has each side's day of rules; None for their own."""

    def __init__(
        self,
        rulebook: Rulebook,
        days: tuple[date | None, date | None],
        supplies: Iterable[Impact],
        problems: Iterable[InputError],
        notes: Iterable[Text],
    ) -> None:
        super().__init__(rulebook, problems, notes)
        self.days = days
        self.supplies = tuple(supplies)
        self.portfolio = add_impacts(self.supplies)

    def _content(self, language: Language) -> Json:
        return {
            "against": plain(self.days[0]),
            "rules_on": plain(self.days[1]),
            "supplies": [{"cups": each.cups, **_impact_json(each)} for each in self.supplies],
            **_impact_json(self.portfolio),
        }

    def _rows(self, language: Language) -> Rows:
        def rows() -> Iterator[tuple[object, ...]]:
            for each in self.supplies:
                yield from ((each.cups, t.term, *_euros(t)) for t in (*each.terms, each.total))
                yield from ((each.cups, term, None, None, None) for term in each.unknown)

        return ("cups", "term", "before", "after", "change"), rows()

    def show(self, terminal: Terminal) -> None:
        if not self.portfolio.terms:
            return
        for side, day in zip((_BEFORE, _AFTER), self.days, strict=True):
            rules = Text("las reglas del {day}", "the rules of {day}").format(day=day)
            own = Text("las reglas de los días facturados", "the rules of the days billed")
            terminal.line(Text.join(": ", [side, rules if day else own]))
        headings = _BEFORE, _AFTER, Text("Cambio €", "Change €")
        total = Text.same("Total"), *_euros(self.portfolio.total)
        if len(self.supplies) > 1:
            by_supply = [(each.cups, *_euros(each.total)) for each in self.supplies]
            terminal.table(("CUPS", *headings), [*by_supply, total], (1, 2, 3), True)
            terminal.line()
        by_term = [(self._rulebook.term_label(t.term), *_euros(t)) for t in self.portfolio.terms]
        terminal.table((Text("Término", "Term"), *headings), [*by_term, total], (1, 2, 3), True)
        if unknown := self.portfolio.unknown:
            left_out = Text(
                "El total no incluye, donde no se conocen: {terms}",
                "The total leaves out, where they are unknown: {terms}",
            )
            terminal.line(left_out.format(terms=", ".join(unknown)), style="yellow")


def _euros(term: TermImpact) -> tuple[Decimal, Decimal, Decimal]:
    return term.before, term.after, term.change


def _impact_json(impact: Impact) -> Json:
    def amounts(term: TermImpact) -> Json:
        return dict(zip(("before", "after", "change"), map(plain, _euros(term)), strict=True))

    terms = {term.term: amounts(term) for term in impact.terms}
    return {"terms": terms, "total": amounts(impact.total), "unknown": list(impact.unknown)}
