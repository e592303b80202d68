"""A term's lines, or a check's verdicts, over the rows of a frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np

from tarifdsl.engine.evaluator import NO_CASE, too_large
from tarifdsl.engine.exact import Array, Exact, Mask, TooLarge, element, negated
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.values import NO, YES, ZERO, Lack, Value
from tarifdsl.language.dependencies import Key
from tarifdsl.language.syntax import Case, Expression, Formula, Shape
from tarifdsl.model.bill import CENT, Measure

_CENTS = Exact.of(100)
_MOST_CENTS = 10**15
_SHOWN_DECIMALS = 9


@dataclass(frozen=True, slots=True)
class Outcome:
    """Arrays with a row for each of the frame's. `results` is cents, or 1 where a check is met."""

    frame: Frame
    formula: Formula | None
    present: Array
    lack: Array
    results: Array
    exact: Value = NO
    chosen: object = NO_CASE
    _shared: dict[Expression, Sequence[Measure | None]] = field(default_factory=dict, init=False)

    def case(self, row: int, column: int) -> Case | None:
        index = int(element(self.chosen, (row, column)))
        return self.formula.cases[index] if self.formula and index != NO_CASE else None

    def period(self, column: int) -> int | None:
        is_single = self.formula is None or self.formula.type.shape is Shape.SINGLE
        return None if is_single else column + 1

    def measures(self, expression: Expression | None, row: int) -> Sequence[Measure | None]:
        """Return a value of each of a row's lines. One that all rows share is written once."""
        columns = range(self.results.shape[1])
        if expression is None:
            return [None for _ in columns]
        if (shared := self._shared.get(expression)) is not None:
            return shared
        found = [self.measure(expression, row, column) for column in columns]
        value = self.frame.remembered(expression)
        parts = value.data.numerator.data, value.data.denominator.data, value.lack
        if not any(type(part) is np.ndarray and part.ndim and len(part) > 1 for part in parts):
            self._shared[expression] = found
        return found

    def measure(self, expression: Expression | None, row: int, column: int) -> Measure | None:
        if expression is None:
            return None
        value, unit = self.frame.remembered(expression), expression.type.unit
        if value.lack is not None and element(value.lack, (row, column)):
            return None
        above, below = value.data.ratio(row, column)
        per, scale = unit.scale.as_integer_ratio()
        return _measure(above * scale, below * per, unit.name)


@lru_cache(maxsize=4096)
def _measure(numerator: int, denominator: int, unit: str) -> Measure:
    return Measure(shown_ratio(numerator, denominator), unit)


def as_decimal(value: Fraction) -> Decimal:
    return shown_ratio(value.numerator, value.denominator)


def shown_ratio(numerator: int, denominator: int) -> Decimal:
    """Write a number to be shown: in full if it is short, or else to nine decimals."""
    size = (2 * abs(numerator) * 10**_SHOWN_DECIMALS + denominator) // (2 * denominator)
    whole, part = divmod(size, 10**_SHOWN_DECIMALS)
    sign = "-" if numerator < 0 < size else ""
    return Decimal(f"{sign}{whole}.{part:0{_SHOWN_DECIMALS}}".rstrip("0"))


def shown_rows(frame: Frame, name: str) -> list[list[Decimal | None]]:
    """Return a quantity in its own unit: a list for each row, or one if all rows have the same."""
    value_type, value = frame.rulebook.names.values[name], frame.named(name)
    per, scale = value_type.unit.scale.as_integer_ratio()
    parts = value.data.numerator.data, value.data.denominator.data, value.known
    shape = np.broadcast_shapes((1, frame.shape_of(value_type.shape)[1]), *map(np.shape, parts))
    rows = zip(*(np.broadcast_to(part, shape).tolist() for part in parts), strict=True)
    return [
        [
            shown_ratio(above * scale, below * per) if known else None
            for above, below, known in zip(*row, strict=True)
        ]
        for row in rows
    ]


def as_euros(cents: int) -> Decimal:
    return int(cents) * CENT


def evaluate_outcome(frame: Frame, key: Key) -> Outcome:
    rows = len(frame.rows)
    formula = frame.scope.formula(*key)
    nothing = np.zeros((rows, 1), dtype=np.int64)
    if frame.scope.timetable is None:
        # With no calendar nothing can be billed, though a term meant for others is still absent.
        is_due = np.full(rows, key[0] == "term" and _is_for_everyone(frame, key[1]))
        lack = nothing + frame.lacking(Lack.NO_RULE, key[1])
        return Outcome(frame, formula, is_due, lack, nothing)
    if formula is None:
        return Outcome(frame, None, np.zeros(rows, dtype=bool), nothing, nothing)
    try:
        return _evaluate(frame, formula)
    except TooLarge:
        raise too_large(formula) from None


def _is_for_everyone(frame: Frame, term: str) -> bool:
    """A term that another may stand for has a condition only to make way for it."""
    terms = frame.rulebook.names.terms
    replaceable = {part.text for each in terms.values() for part in each.stands_for}
    return term in replaceable or not terms[term].only_when


def _evaluate(frame: Frame, formula: Formula) -> Outcome:
    shape = frame.shape_of(formula.type.shape)
    applies = frame.value(formula.only_when) if formula.only_when else YES
    present = for_each_row(negated(applies.fails), shape[0])
    if not present.any():
        nothing = np.zeros(shape, dtype=np.int64)
        return Outcome(frame, formula, present, nothing, nothing)
    value, chosen = frame.cases(formula)
    value = value.where(applies.known, applies)
    results = (value.data * _CENTS).rounded() if formula.kind == "term" else value.data
    if value.lack is not None:
        results = results.where(value.known, ZERO)
    whole = results.numerator
    if whole.bound > _MOST_CENTS and np.abs(whole.data).max() > _MOST_CENTS:
        raise TooLarge
    lack, cells = np.zeros((2, *shape), dtype=np.int64)
    lack[:], cells[:] = 0 if value.lack is None else value.lack, whole.data
    return Outcome(frame, formula, present, lack, cells, value, chosen)


def for_each_row(mask: Mask, rows: int) -> Array:
    """Flatten a condition that is not per period."""
    flat = np.empty(rows, dtype=bool)
    flat[:, None] = mask
    return flat
