"""The rules as they stand for one kind of supply on one day, and what each term then uses."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Any

from tarifdsl.engine.periods import Axis, Timetable
from tarifdsl.engine.request import Setting, Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.names import BUILT_IN
from tarifdsl.language.syntax import (
    EVERY_ROW,
    YES_OR_NO,
    Calendar,
    Case,
    Expression,
    Formula,
    Holidays,
    Reading,
    Shape,
    Table,
    TableRow,
    Tariff,
)

Use = tuple[str, str, Any]
"""Something that a result rests on: its kind, its name, and its state in this scope."""

SEASONS: Use = ("seasons", "", None)
_MOST_SCOPES = 2048


def scope_of(
    rulebook: Rulebook, choices: tuple[tuple[str, str], ...], day: date, variant: Variant
) -> Scope:
    prices_on, formulas_on = variant.prices_on or day, variant.formulas_on or day
    eras = rulebook.era(prices_on), rulebook.era(formulas_on)
    key = choices, eras, variant.settings, variant.holidays_worked
    scope: Scope | None = rulebook.scopes.get(key)
    if scope is None:
        if len(rulebook.scopes) > _MOST_SCOPES:
            rulebook.scopes.clear()
            rulebook.shared_uses.clear()
        settings: dict[str, Setting] = {**dict(choices), **dict(variant.settings)}
        scope = Scope(rulebook, settings, prices_on, formulas_on, variant.holidays_worked)
        rulebook.scopes[key] = scope
    return scope


class Scope:
    """Choices such as the tariff are fixed here, so conditions on them are settled in advance."""

    def __init__(
        self,
        rulebook: Rulebook,
        settings: dict[str, Setting],
        prices_on: date,
        formulas_on: date,
        holidays_worked: frozenset[tuple[int, int]],
    ) -> None:
        self.rulebook = rulebook
        self.settings = settings
        self.prices_on = prices_on
        self.formulas_on = formulas_on
        self._holidays_worked = holidays_worked
        self._formulas: dict[tuple[str, str], Formula | None] = {}
        self._choices: dict[str, str | None] = {}
        self._uses: dict[tuple[str, str], frozenset[Use]] = {}
        self._sources: dict[Case | Formula, str] = {}
        self._verdicts: dict[Expression, str | None] = {}
        self._may_apply: dict[tuple[str, str], bool] = {}

    @cached_property
    def timetable(self) -> Timetable | None:
        """None where the tariff has no calendar in force in the territory."""
        rulebook, day = self.rulebook, self.formulas_on
        territory = str(self.settings["territory"])
        tariff = rulebook.in_force(Tariff, "tariff", str(self.settings["tariff"]), day)
        axes = []
        for shape in (Shape.ENERGY, Shape.POWER):
            name = tariff.calendars[shape].text if tariff else ""
            if not (calendar := rulebook.in_force(Calendar, "calendar", name, day, territory)):
                return None
            name = calendar.holidays.text if calendar.holidays else ""
            holidays = rulebook.in_force(Holidays, "holidays", name, day)
            if calendar.holidays and not holidays:
                return None
            axes.append(Axis(calendar, holidays))
        return Timetable(axes[0], axes[1], rulebook.zone(territory), self._holidays_worked)

    def formula(self, kind: str, name: str) -> Formula | None:
        if (kind, name) not in self._formulas:
            found = self.rulebook.in_force(Formula, kind, name, self.formulas_on)
            self._formulas[kind, name] = found
        return self._formulas[kind, name]

    def reading(self, name: str) -> Reading | None:
        return self.rulebook.in_force(Reading, "reading", name, self.formulas_on)

    def table_row(self, name: str, key: str | None) -> tuple[Table, TableRow] | None:
        for word in (key or EVERY_ROW, EVERY_ROW):
            if table := self.rulebook.in_force(Table, "table", name, self.prices_on, word):
                return table, table.rows.get(word) or table.rows[EVERY_ROW]
        return None

    def table_key(self, name: str) -> str | None:
        return self.choice(self.rulebook.names.table_keys[name])

    def choice(self, name: str) -> str | None:
        """Return the option of a choice, or None where it depends on a bill's numbers."""
        if name not in self._choices:
            self._choices[name] = self._settle(name)
        return self._choices[name]

    def _settle(self, name: str) -> str | None:
        if isinstance(setting := self.settings.get(name), str):
            return setting
        if reading := self.reading(name):
            return next(iter(reading.options))
        formula = self.formula("quantity", name)
        if formula is None or not formula.type.options:
            return None
        first = next(self.live_cases(formula), None)
        if first is None or (first.condition and self._fold(first.condition) is None):
            return None
        return self._fold(first.result)

    def _fold(self, expression: Expression) -> str | None:
        """Return the option, `yes` or `no` that an expression has for every bill of the scope."""
        if not expression.type.options:
            return None
        if expression not in self._verdicts:
            self._verdicts[expression] = self._folded(expression)
        return self._verdicts[expression]

    def _folded(self, expression: Expression) -> str | None:
        op = expression.op
        if op in ("word", "name"):
            return expression.name if op == "word" else self.choice(expression.name)
        if op == "priced":
            table = expression.args[0].name
            if table in self.settings:
                return "yes"
            key = self.table_key(table)
            return YES_OR_NO[self.table_row(table, key) is not None] if key else None
        parts = [self._fold(argument) for argument in expression.args]
        if op in ("and", "or") and (decisive := YES_OR_NO[op == "or"]) in parts:
            return decisive
        if None in parts or not parts:
            return None
        if op in ("=", "in", "!="):
            return YES_OR_NO[(parts[0] in parts[1:]) != (op == "!=")]
        if op == "not":
            return YES_OR_NO[parts[0] == "no"]
        return parts[0] if op in ("and", "or", "brackets") else None

    def may_apply(self, key: tuple[str, str]) -> bool:
        """Tell whether some bill of the scope may have a term or a check."""
        if key not in self._may_apply:
            formula = self.formula(*key)
            is_out = not formula or (formula.only_when and self._fold(formula.only_when) == "no")
            self._may_apply[key] = self.timetable is None or not is_out
        return self._may_apply[key]

    def live_cases(self, formula: Formula) -> Iterator[Case]:
        """Yield the cases that some bill of the scope may reach."""
        for case in formula.cases:
            verdict = self._fold(case.condition) if case.condition else "yes"
            if verdict != "no":
                yield case
            if verdict == "yes":
                return

    def uses(self, kind: str, name: str) -> frozenset[Use]:
        """Return all that a term, check or quantity may rest on. A bill is cut where it differs."""
        if (kind, name) not in self._uses:
            uses = frozenset(self._find_uses(kind, name))
            self._uses[kind, name] = self.rulebook.shared_uses.setdefault(uses, uses)
        return self._uses[kind, name]

    def _find_uses(self, kind: str, name: str) -> Iterator[Use]:
        if kind == "quantity":
            if name in self.settings:
                yield "setting", name, self.settings[name]
                return
            if name in BUILT_IN:
                yield "built in", name, None
                return
            if self.reading(name):
                yield "reading", name, None
                return
            if name in self.rulebook.names.table_keys:
                yield from self._table_uses(name, self.table_key(name))
                return
        formula = self.formula(kind, name)
        yield "formula", name, formula
        if formula is None:
            return
        yield "timetable", "", self.timetable
        if formula.given and formula.given.source in ("supply", "invoice"):
            yield "fact", name, None
        conditions = [formula.only_when]
        if formula.only_when is None or self._fold(formula.only_when) != "no":
            conditions += self._conditions_tried(formula)
            for case in self.live_cases(formula):
                yield from self.expression_uses(case.result)
                if case.cut_at_seasons:
                    yield SEASONS
        for condition in filter(None, conditions):
            yield from self.expression_uses(condition)

    def _conditions_tried(self, formula: Formula) -> Iterator[Expression]:
        for case in formula.cases:
            if case.condition:
                yield case.condition
                if self._fold(case.condition) == "yes":
                    return

    def expression_uses(self, expression: Expression) -> Iterator[Use]:
        if expression.op == "name":
            yield from self.uses("quantity", expression.name)
        elif expression.op == "lookup":
            yield from self._table_uses(expression.name, expression.args[0].name)
        elif expression.op == "amount":
            yield "amount", expression.name, None
        elif expression.op == "priced" and (verdict := self._fold(expression)):
            yield "priced", expression.args[0].name, verdict
        else:
            for argument in expression.args:
                yield from self.expression_uses(argument)

    def _table_uses(self, name: str, key: str | None) -> Iterator[Use]:
        keyed_by = self.rulebook.names.table_keys[name]
        if key is None:
            yield from self.uses("quantity", keyed_by)
        for word in [key] if key else self.rulebook.names.values[keyed_by].options:
            # By value, so that a norm that only extends a price does not cut a bill.
            found = self.table_row(name, word)
            cells = found and (found[0].unit.scale, tuple(found[1].cells.items()))
            yield "table", name, (word, cells)
        # A reading may lead to another row, even where the choice is settled.
        yield from (use for use in self.uses("quantity", keyed_by) if use[0] == "reading")

    def sources(self, formula: Formula, case: Case | None) -> str:
        """Cite a case of a formula, then the tables that it may use."""
        if (key := case or formula) not in self._sources:
            self._sources[key] = self._find_sources(formula, case)
        return self._sources[key]

    def _find_sources(self, formula: Formula, case: Case | None) -> str:
        citations = [formula.citation_of(case) if case else formula.citation]
        uses = self.expression_uses(case.result) if case else ()
        tables = sorted({(name, state[0]) for kind, name, state in uses if kind == "table"})
        rows = (self.table_row(name, key) for name, key in tables)
        citations += [found[0].citation for found in rows if found]
        return "; ".join(dict.fromkeys(citations))
