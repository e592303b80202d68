"""How an amount was reached, read back from the frame that computed it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from tarifdsl.base.errors import Origin
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.evaluator import NO_CASE
from tarifdsl.engine.exact import element
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.intervals import Chunk, IntervalFrame
from tarifdsl.engine.outcomes import as_decimal, as_euros
from tarifdsl.engine.reasons import explain_lack
from tarifdsl.engine.registers import registers_of
from tarifdsl.engine.values import Value
from tarifdsl.language.syntax import (
    CANNOT_ACCUSE,
    Case,
    Expression,
    Formula,
    Given,
    Shape,
    ValueType,
)
from tarifdsl.model.bill import Measure, Trace
from tarifdsl.model.days import local_time

READINGS_SHOWN = 10
_GIVEN = {
    "supply": Text("dato del suministro", "from the supply"),
    "prices": Text("de los archivos de precios", "from the price files"),
    "invoice": Text("dato de la factura", "from the invoice"),
    "registers": Text("de los registros del contador", "from the meter's registers"),
}
_SHARED = Text("registro repartido por días", "a register shared by days")
_SET = Text("fijado para este cálculo", "set for this calculation")
_ABOVE = Text("calculado más arriba", "worked out above")
_INTERVALS = Text(
    "{count} intervalos de {minutes} min, {nonzero} distintos de cero",
    "{count} intervals of {minutes} min, {nonzero} of them not zero",
)


def trace_term(billing: Billing, bill: int, term: str) -> Trace:
    """Return a term's amount, with a step below it for each of its lines."""
    lines = []
    for outcome, row in billing.stretches(bill, "term", term):
        if outcome.formula is None or outcome.frame.scope.timetable is None:
            continue
        stretch = outcome.frame.rows[row]
        for column, cents in enumerate(outcome.results[row].tolist()):
            tracer = _Tracer(outcome.frame, row)
            step = tracer.step(term, outcome.exact, outcome.formula.type, column)
            step = tracer.derived(step, outcome.formula, outcome.case(row, column), column)
            lines.append(
                replace(
                    step,
                    label=billing.rulebook.term_label(term),
                    value=None if step.value is None else as_euros(cents),
                    first_day=stretch.first_day,
                    last_day=stretch.last_day,
                )
            )
    request, unknown = billing.requests[bill], billing.unknown(bill, term)
    return Trace(
        term,
        billing.rulebook.term_label(term),
        billing.amount(bill, term),
        "EUR",
        first_day=request.first_day,
        last_day=request.last_day,
        note=unknown.reason if unknown else None,
        inputs=tuple(lines),
    )


def trace_quantity(billing: Billing, bill: int, name: str, period: int | None = None) -> Trace:
    """Return how a quantity comes out over a whole bill."""
    return _Tracer(*billing.whole(bill)).quantity(name, (period or 1) - 1)


def rests_on_guesswork(trace: Trace) -> Trace | None:
    """Return a step whose source is too weak to accuse anyone with, if there is one."""
    return next((step for step in steps(trace) if step.firmness in CANNOT_ACCUSE), None)


def steps(trace: Trace) -> Iterator[Trace]:
    yield trace
    for step in trace.inputs:
        yield from steps(step)


def _one_line(text: str) -> str:
    return " ".join(word for line in text.splitlines() for word in line.partition("#")[0].split())


class _Tracer:
    def __init__(self, frame: Frame, row: int, seen: set[object] | None = None) -> None:
        self.frame = frame
        self.row = row
        self.scope = frame.scope
        self.rulebook = frame.rulebook
        self._seen = set() if seen is None else seen

    def step(self, name: str, value: Value, value_type: ValueType, column: int) -> Trace:
        period = None if value_type.shape is Shape.SINGLE else column + 1
        step = Trace(name, self.rulebook.label(name), None, value_type.unit.name, period)
        place = self.row, column if period else 0
        if not element(value.known, place):
            code = int(element(value.lack, place))
            return replace(step, note=explain_lack(self.frame, self.row, code).reason)
        number = value.data.fraction(*place)
        if value_type.options:
            return replace(step, value=str(self.rulebook.numbered(int(number))))
        return replace(step, value=as_decimal(number / value_type.unit.scale))

    def derived(self, step: Trace, formula: Formula, case: Case | None, column: int) -> Trace:
        tried = formula.cases[: formula.cases.index(case) + 1] if case else formula.cases
        inputs = list(self._inputs(case.result, column)) if case else []
        for condition in filter(None, (each.condition for each in tried)):
            for part in self._consulted(condition, column):
                inputs += (s for s in self._inputs(part, column) if self._matters(s))
        step = replace(
            step,
            source=formula.citation_of(case) if case else formula.citation,
            origin=(case.result.span if case else formula.span).origin,
            firmness=(case and case.firmness) or formula.firmness,
            inputs=tuple(_once_each(inputs)),
        )
        if case is None:
            return step
        text, worked = _one_line(case.result.span.text), self._worked(case.result, column)
        return replace(
            step,
            condition=_one_line(case.condition.span.text) if case.condition else "",
            formula=text,
            worked="" if worked == text or not case.result.args else worked,
        )

    def _consulted(self, condition: Expression, column: int) -> Iterator[Expression]:
        """Yield the parts of a condition, up to the one that settles it."""
        if condition.op not in ("and", "or"):
            yield condition
            return
        left, right = condition.args
        yield from self._consulted(left, column)
        value = self.frame.remembered(left)
        if not element(value.holds if condition.op == "or" else value.fails, (self.row, column)):
            yield from self._consulted(right, column)

    def _matters(self, step: Trace) -> bool:
        """Leave out of a condition's inputs what is merely not the case."""
        is_default = self.scope.reading(step.name) and step.name not in self.scope.settings
        return not (is_default or step.value in ("no", None) or step.note == _ABOVE)

    def _leaves(self, expression: Expression) -> Iterator[Expression]:
        is_reduction = expression.op in ("sum", "max") and len(expression.args) == 1
        if is_reduction or expression.op in ("name", "lookup", "amount", "billed", "whole_bill"):
            yield expression
        elif expression.op not in ("measured", "priced"):
            for argument in expression.args:
                yield from self._leaves(argument)

    def _worked(self, expression: Expression, column: int) -> str:
        span, text, position = expression.span, "", expression.span.start
        for leaf in self._leaves(expression):
            step = self.step(leaf.name, self.frame.remembered(leaf), leaf.type, column)
            shown = f"{step.value:f}" if isinstance(step.value, Decimal) else step.value or "?"
            unit = "" if step.unit == "ratio" else step.unit
            text += span.source.text[position : leaf.span.start] + f"{shown} {unit}".strip()
            position = leaf.span.end
        return _one_line(text + span.source.text[position : span.end])

    def _inputs(self, expression: Expression, column: int) -> Iterator[Trace]:
        for leaf in self._leaves(expression):
            if leaf.op == "whole_bill":
                yield from self._over_the_bill(leaf.args[0], column)
                continue
            name = leaf.name if leaf.op in ("name", "lookup") else _one_line(leaf.span.text)
            step = self.step(name, self.frame.remembered(leaf), leaf.type, column)
            if leaf.op in ("name", "lookup"):
                key = leaf.args[0].name if leaf.args else None
                yield self._named(step, key, column if step.period else 0)
            elif not leaf.args:
                yield replace(step, label=None)
            elif leaf.args[0].type.shape is Shape.INTERVAL:
                yield self._over_curve(replace(step, label=None), leaf, column)
            else:
                columns = range(self.frame.timetable.widths[leaf.args[0].type.shape])
                inputs = [s for each in columns for s in self._inputs(leaf.args[0], each)]
                yield replace(step, label=None, inputs=tuple(_once_each(inputs)))

    def _over_the_bill(self, expression: Expression, column: int) -> Iterator[Trace]:
        whole = self.frame.whole_bill
        days = whole.rows[self.row]
        for step in _Tracer(whole, self.row, self._seen)._inputs(expression, column):
            yield replace(step, first_day=days.first_day, last_day=days.last_day)

    def quantity(self, name: str, column: int) -> Trace:
        step = self.step(name, self.frame.named(name), self.rulebook.names.values[name], column)
        return self._named(step, None, column)

    def _named(self, step: Trace, key: str | None, column: int) -> Trace:
        name = step.name
        if name in self.scope.settings and not isinstance(self.scope.settings[name], str):
            return replace(step, note=_SET)
        if name in self.rulebook.names.table_keys:
            keys = [key] if key else self.frame.row_keys(name)[0]
            if not (found := self.scope.table_row(name, keys[self.row % len(keys)])):
                return step
            table, row = found
            return replace(
                step, source=table.citation, origin=row.span.origin, firmness=row.firmness
            )
        formula = self.scope.formula("quantity", name)
        if formula is None or name in self.scope.settings:
            return step
        if formula.given and (given := self._given(step, formula, formula.given, column)):
            return given
        if (self.frame, name, column) in self._seen:
            return replace(step, note=step.note or _ABOVE)
        self._seen.add((self.frame, name, column))
        index = int(element(self.frame.cases(formula)[1], (self.row, column)))
        case = None if index == NO_CASE else formula.cases[index]
        return self.derived(step, formula, case, column)

    def _given(self, step: Trace, formula: Formula, given: Given, column: int) -> Trace | None:
        value, shared = self.frame.given(formula, given)
        place = self.row, column
        if not formula.cases and step.value is None:
            return step
        is_shared = element(shared, place)
        if not element(value.known, place) or (
            is_shared and formula.cases and element(self.frame.cases(formula)[0].known, place)
        ):
            return None
        row = self.frame.rows[self.row]
        origin = row.request.supply.origin_of(given.key)
        if given.source == "registers":
            origin = registers_of(row, given.key)[0].origin
        return replace(step, note=_SHARED if is_shared else _GIVEN[given.source], origin=origin)

    def _over_curve(self, step: Trace, reduction: Expression, column: int) -> Trace:
        frame, row = self.frame, self.frame.rows[self.row]
        if step.value is None or row.request.curve is None:
            return step
        layout = frame.timetable.layout(row.first_day, row.last_day, frame.minutes)
        intervals = IntervalFrame(frame, Chunk(frame, self.row, [layout]))
        operand = reduction.args[0]
        cells = frame.timetable.cell_periods[reduction.type.shape]
        inside = np.flatnonzero(np.repeat(cells, layout.counts) == (column if step.period else 0))
        data = intervals.value(operand).data.filled((intervals.size,))
        sizes = np.abs(np.asarray(data.numerator.data / data.denominator.data, float))[inside]
        largest = inside[np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]]
        # The readings shown are those of the first value per interval that the formula names.
        shown = next(e for e in operand.walk() if e.name and e.type.shape is Shape.INTERVAL)
        values, unit = intervals.value(shown).data, shown.type.unit
        readings = tuple(
            (
                local_time(
                    layout.start + int(layout.order[n]) * frame.minutes * 60, frame.timetable.zone
                ),
                Measure(as_decimal(values.fraction(n) / unit.scale), unit.name),
            )
            for n in largest[:READINGS_SHOWN].tolist()
        )
        others = [
            each
            for part in _not_per_interval(operand)
            if part.type.shape in (Shape.SINGLE, reduction.type.shape)
            for each in self._inputs(part, column)
        ]
        files = row.request.curve.files
        return replace(
            step,
            note=_INTERVALS.format(count=len(inside), minutes=frame.minutes, nonzero=len(largest)),
            origin=Origin(", ".join(files)) if files else None,
            readings=readings,
            inputs=tuple(_once_each(others)),
        )


def _not_per_interval(expression: Expression) -> Iterator[Expression]:
    if expression.type.shape is not Shape.INTERVAL:
        yield expression
    else:
        for argument in expression.args:
            yield from _not_per_interval(argument)


def _once_each(inputs: list[Trace]) -> Iterator[Trace]:
    seen = set()
    for step in inputs:
        if (key := (step.name, step.period, step.first_day, step.value)) not in seen:
            seen.add(key)
            yield step
