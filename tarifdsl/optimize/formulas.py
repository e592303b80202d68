"""Reading a formula for how it depends on the contracted powers.

Whatever does not move with them is evaluated by the engine, on the frame of one trial contract.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from tarifdsl.engine.frame import Frame
from tarifdsl.language.syntax import Expression, Formula, Shape
from tarifdsl.optimize import trends
from tarifdsl.optimize.pricing import POWER, as_floats, moves_with_power
from tarifdsl.optimize.trends import FLAT, IRREGULAR, Floats, Trend

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
NOISE_DECIMALS = 6
"""Positions on the grid are rounded to this, so that a tie in exact numbers is one in floats."""


class Entangled(Exception):
    """A formula mixes the powers of several periods, as their sum does."""


class Still(Enum):
    """Values that are the same all over a band of the highest power, and that power itself."""

    FIXED = "fixed"
    HIGHEST = "highest"


@dataclass(frozen=True, slots=True)
class Moving:
    """`line` is there for a linear value: own power, previous power and constant, by row."""

    trend: Trend
    line: Floats | None = None


Dependence = Still | Moving


@dataclass
class Breaks:
    """Grid positions at which a condition may take a new value."""

    own: set[int] = field(default_factory=set)
    highest: set[int] = field(default_factory=set)
    uses_highest: bool = False
    """The highest power enters as a number, so that each of its values is a band."""
    uses_previous: bool = False


def flips(crossings: Floats, op: str) -> set[int]:
    """Return the positions where `position op crossing` differs from the position before."""
    at = np.round(crossings[np.isfinite(crossings)], NOISE_DECIMALS)
    after, on = np.floor(at) + 1, np.ceil(at)
    found = {"<=": [after], ">": [after], "<": [on], ">=": [on]}.get(op, [after, on])
    return {int(position) for each in found for position in each.tolist()}


class FormulaReader:
    """Reads formulas for one period. `step` is the grid's, in the engine's base units."""

    def __init__(self, frame: Frame, period: int, step: float, breaks: Breaks) -> None:
        self.frame = frame
        self.period = period
        self.step = step
        self.breaks = breaks
        self._read: dict[Expression | str, Dependence] = {}

    def numbers(self, expression: Expression) -> Floats:
        """Return a fixed value for each row, with NaN where it is unknown."""
        shape = expression.type.shape
        table = as_floats(self.frame.remembered(expression), self.frame.shape_of(shape))
        return table[:, self.period if shape is Shape.POWER else 0]

    def settled(self, condition: Expression) -> bool | None:
        """Return what a condition is for every row and power, or None if that varies."""
        if self.read(condition) is not Still.FIXED or condition.type.shape is Shape.INTERVAL:
            return None
        numbers = self.numbers(condition)
        return True if (numbers == 1).all() else False if (numbers == 0).all() else None

    def live_cases(self, formula: Formula) -> tuple[list[Expression], list[Expression]]:
        """Return the conditions that are left open, and the results that may be reached."""
        conditions, results = [], []
        for case in formula.cases:
            verdict = self.settled(case.condition) if case.condition else True
            if verdict is None and case.condition:
                conditions.append(case.condition)
            if verdict is not False:
                results.append(case.result)
            if verdict:
                break
        return conditions, results

    def formula(self, formula: Formula) -> Dependence:
        applies = self.settled(formula.only_when) if formula.only_when else True
        if applies is False:
            return Still.FIXED
        conditions, results = self.live_cases(formula)
        if applies is None and formula.only_when:
            conditions.append(formula.only_when)
        if len(results) == 1 and not conditions:
            return self.read(results[0])
        if self._all_fixed([*conditions, *results]):
            return Still.FIXED
        outcomes = [self.moving(result).trend for result in results]
        is_stepwise = all([self.moving(each).trend.is_flat for each in conditions])  # noqa: C419
        return Moving(trends.common(outcomes) if is_stepwise else IRREGULAR)

    def read(self, expression: Expression) -> Dependence:
        key = expression.name if expression.op == "name" else expression
        if key not in self._read:
            moves = moves_with_power(self.frame.scope, expression)
            self._read[key] = self._dependence(expression) if moves else Still.FIXED
        return self._read[key]

    def _dependence(self, expression: Expression) -> Dependence:
        op, args = expression.op, expression.args
        if op == "name":
            return self._named(expression.name)
        if op == "brackets":
            return self.read(args[0])
        if op == "whole_bill":
            whole = FormulaReader(self.frame.whole_bill, self.period, self.step, self.breaks)
            return whole.read(args[0])
        if op in ("measured", "priced"):
            return Still.FIXED
        if op in ("and", "or") and any(self.settled(each) is (op == "or") for each in args):
            return Still.FIXED
        if op == "previous" or (op in ("sum", "max") and len(args) == 1):
            return self._across(expression)
        if op in MIRRORED and self._is_threshold(op, *args):
            return Still.FIXED
        if not args or op == "lookup":
            raise Entangled
        if self._all_fixed(args):
            return Still.FIXED
        return self._operation(expression, [self.moving(each) for each in args])

    def moving(self, expression: Expression) -> Moving:
        """Return any expression as a moving one: a fixed one is flat."""
        found = self.read(expression)
        if isinstance(found, Moving):
            return found
        self.breaks.uses_highest |= found is Still.HIGHEST
        if expression.type.shape is Shape.INTERVAL:
            return Moving(FLAT)
        numbers = self.numbers(expression)
        return Moving(trends.constant(numbers), np.outer([0, 0, 1], numbers))

    def _all_fixed(self, expressions: Sequence[Expression]) -> bool:
        found = [self.read(each) for each in expressions]
        self.breaks.uses_highest |= Still.HIGHEST in found
        return all(isinstance(each, Still) for each in found)

    def _named(self, name: str) -> Dependence:
        if name == POWER:
            return Moving(trends.POWER, np.outer([self.step, 0, 0], np.ones(len(self.frame.rows))))
        formula = self.frame.scope.formula("quantity", name)
        if formula is None:
            # A table whose row is picked by something that moves.
            keyed_by = self.frame.rulebook.names.table_keys[name]
            return Still.FIXED if self._named(keyed_by) is Still.FIXED else Moving(IRREGULAR)
        is_stated = formula.given and formula.given.source == "supply"
        if (
            is_stated
            and formula.given
            and np.all(self.frame.given(formula, formula.given)[0].known)
        ):
            return Still.FIXED
        return self.formula(formula)

    def _across(self, expression: Expression) -> Dependence:
        """Read `previous`, or a sum or a maximum over intervals or periods."""
        operand = expression.args[0]
        if operand.type.shape is Shape.INTERVAL:
            if self._all_fixed([operand]):
                return Still.FIXED
            if expression.type.shape is not Shape.POWER:
                raise Entangled
            trend = self.moving(operand).trend
            return Moving(trend if expression.op == "sum" else trends.highest([trend]))
        if operand.op != "name" or operand.name != POWER or expression.op == "sum":
            periods = range(self.frame.timetable.widths[operand.type.shape])
            readers = (FormulaReader(self.frame, n, self.step, self.breaks) for n in periods)
            if all(reader._all_fixed([operand]) for reader in readers):
                return Still.FIXED
            raise Entangled
        if expression.op == "max":
            return Still.HIGHEST
        if self.period == 0:
            return self.read(operand)
        self.breaks.uses_previous = True
        return Moving(IRREGULAR, np.outer([0, self.step, 0], np.ones(len(self.frame.rows))))

    def _is_threshold(self, op: str, left: Expression, right: Expression) -> bool:
        """Note where a comparison of the highest power with a fixed number flips."""
        for one, other, oriented in ((left, right, op), (right, left, MIRRORED[op])):
            is_numbered = other.type.shape is not Shape.INTERVAL
            if self.read(one) is Still.HIGHEST and self.read(other) is Still.FIXED and is_numbered:
                self.breaks.highest |= flips(self.numbers(other) / self.step, oriented)
                return True
        return False

    def _operation(self, expression: Expression, operands: list[Moving]) -> Moving:
        op, each = expression.op, [operand.trend for operand in operands]
        line = _linear(op, operands)
        match op:
            case "+":
                return Moving(trends.common(each), line)
            case "-":
                return Moving(trends.common([each[0], trends.negated(each[1])]), line)
            case "negate":
                return Moving(trends.negated(each[0]), line)
            case "*":
                return Moving(trends.product(*each), line)
            case "/" if each[1].is_flat:
                return Moving(trends.product(*each), line)
            case "max" | "min":
                return Moving(trends.highest(each) if op == "max" else trends.lowest(each))
            case "abs" | "sqrt":
                return Moving(trends.size(each[0]) if op == "abs" else trends.root(each[0]))
            case "^":
                return Moving(trends.raised(each[0], int(expression.args[1].number)))
            case "round" if each[1].is_flat:
                return Moving(trends.stepped(each[0]))
            case "known" if each[0].gives_bounds:
                # What gives bounds is known or unknown all the way from one break to the next.
                return Moving(FLAT)
        if op in MIRRORED and line is not None and not line[1].any():
            for sloping, oriented in ((line[0] > 0, op), (line[0] < 0, MIRRORED[op])):
                self.breaks.own |= flips(-line[2, sloping] / line[0, sloping], oriented)
            return Moving(FLAT)
        return Moving(FLAT if all(trend.is_flat for trend in each) else IRREGULAR)


def _linear(op: str, operands: list[Moving]) -> Floats | None:
    """Return the line of a result, which for a comparison is left minus right."""
    lines = [operand.line for operand in operands if operand.line is not None]
    if len(lines) < len(operands):
        return None
    left, right = lines[0], lines[-1]
    if op in ("+", "-", "negate", *MIRRORED):
        return left + right if op == "+" else -left if op == "negate" else left - right
    if op == "*" and not left[:2].any():
        left, right = right, left
    if op not in ("*", "/") or right[:2].any() or (op == "/" and not right[2].all()):
        return None
    return np.asarray(left * right[2] if op == "*" else left / right[2])
