"""Which cases and tables the examples reach: those that something they expect rests on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.evaluator import NO_CASE, Evaluator
from tarifdsl.engine.exact import TooLarge
from tarifdsl.engine.examples import ExampleResult
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.intervals import chunks
from tarifdsl.language.source import Diagnostic, SourceFile
from tarifdsl.language.syntax import Case, Definition, Expression, Formula, Shape, Table

Reached = Case | Definition


@dataclass(frozen=True)
class Coverage:
    """For each case and definition that was reached, the files of the examples that reach it."""

    files: dict[Reached, set[SourceFile]]

    def unreached(self, definitions: Iterable[Definition]) -> Iterator[Diagnostic]:
        hint = Text("añada un «example» que dependa de ello", "add an 'example' that rests on it")
        for each in definitions:
            cases = each.cases if isinstance(each, Formula) else ()
            if each not in self.files and isinstance(each, Formula | Table):
                message = Text("ningún ejemplo llega a «{name}»", "no example reaches '{name}'")
                places = [each.span]
            else:
                message = Text(
                    "ningún ejemplo llega a este caso de «{name}»",
                    "no example reaches this case of '{name}'",
                )
                places = [case.span for case in cases if case not in self.files]
            for place in places:
                text = message.format(name=each.name)
                yield Diagnostic("unreached", place, text, hint, is_error=False)


def measure_coverage(results: Iterable[ExampleResult]) -> Coverage:
    files: dict[Reached, set[SourceFile]] = defaultdict(set)
    for result in results:
        if result.billing is None:
            continue
        walk = _Walk(result.billing)
        for expectation in result.example.expectations:
            try:
                walk.expected(expectation.name.text)
            except (InputError, TooLarge):
                continue  # The example reports what cannot be computed.
        for each in walk.reached:
            files[each].add(result.example.span.source)
    return Coverage(dict(files))


class _Walk:
    """Follows a computed bill from a result down through the cases that gave it."""

    def __init__(self, billing: Billing) -> None:
        self.billing = billing
        self.names = billing.rulebook.names
        self.reached: set[Reached] = set()
        self._seen: set[tuple[object, str]] = set()

    def expected(self, name: str) -> None:
        if name in self.names.terms or name in self.names.checks:
            self._on_the_bill("term" if name in self.names.terms else "check", name)
        else:
            self._named(self.billing.whole(0)[0], name)

    def _is_new(self, context: object, name: str) -> bool:
        size = len(self._seen)
        self._seen.add((context, name))
        return len(self._seen) > size

    def _on_the_bill(self, kind: str, name: str) -> None:
        if not self._is_new(kind, name):
            return
        places = self.billing.stretches(0, kind, name)
        for frame in [outcome.frame for outcome, _ in places] or [self.billing.whole(0)[0]]:
            if not (frame.scope.timetable and (formula := frame.scope.formula(kind, name))):
                continue
            self.reached.add(formula)
            for clause in (formula.only_when, formula.inside_when):
                if clause:
                    self._expression(frame, clause)
            if places:
                self._cases(frame, frame, formula)

    def _cases(self, frame: Frame, evaluator: Evaluator, formula: Formula) -> None:
        chosen = set(np.unique(evaluator.cases(formula)[1]).tolist())
        tried = len(formula.cases) if NO_CASE in chosen else max(chosen) + 1
        for index, case in enumerate(formula.cases[:tried]):
            if case.condition:
                self._expression(frame, case.condition)
            if index in chosen:
                self.reached.add(case)
                self._expression(frame, case.result)

    def _named(self, frame: Frame, name: str) -> None:
        if not self._is_new(frame, name):
            return
        if name in frame.scope.settings:
            if (formula := frame.scope.formula("quantity", name)) and formula.given:
                self.reached.add(formula)
        elif name in self.names.table_keys:
            self._named(frame, self.names.table_keys[name])
            self._table(frame, name, frame.row_keys(name)[0])
        elif formula := frame.scope.formula("quantity", name):
            self.reached.add(formula)
            if formula.type.shape is Shape.INTERVAL:
                for chunk in chunks(frame) if frame.minutes and formula.cases else ():
                    self._cases(frame, chunk, formula)
            elif formula.cases and not _is_given(frame, formula):
                self._cases(frame, frame, formula)

    def _table(self, frame: Frame, name: str, keys: Iterable[str]) -> None:
        rows = (frame.scope.table_row(name, key) for key in keys)
        self.reached.update(found[0] for found in rows if found)

    def _expression(self, frame: Frame, expression: Expression) -> None:
        op, args = expression.op, expression.args
        if op == "name":
            self._named(frame, expression.name)
        elif op == "lookup":
            self._table(frame, expression.name, [args[0].name])
        elif op == "amount":
            for term in self.names.groups[expression.name]:
                self._on_the_bill("term", term)
        elif op == "measured":
            self.reached.update(filter(None, [frame.scope.formula("quantity", args[0].name)]))
        elif op != "priced":
            for argument in args[:1] if _left_settles(frame, expression) else args:
                self._expression(frame.whole_bill if op == "whole_bill" else frame, argument)


def _is_given(frame: Frame, formula: Formula) -> bool:
    if formula.given is None:
        return False
    if formula.type.options:
        return False  # A choice that is given is among the scope's settings.
    value, shared = frame.given(formula, formula.given)
    return bool(np.all(value.known) and not (frame.minutes and np.any(shared)))


def _left_settles(frame: Frame, expression: Expression) -> bool:
    if expression.op not in ("and", "or") or expression.type.shape is Shape.INTERVAL:
        return False
    left = frame.remembered(expression.args[0])
    return bool(np.all(left.holds if expression.op == "or" else left.fails))
