"""The one evaluator of expressions. Its subclasses supply the names, by period or by interval."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.exact import Exact, Mask, TooLarge, every, negated, some
from tarifdsl.engine.scope import Scope
from tarifdsl.engine.values import YES, Lack, Value, some_lack, worst_lack
from tarifdsl.language.syntax import Expression, Formula

NO_CASE = -1

_ARITHMETIC: dict[str, Callable[[Exact, Exact], Exact]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "max": lambda a, b: a.extreme(b, np.maximum),
    "min": lambda a, b: a.extreme(b, np.minimum),
}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class Evaluator(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.rulebook = scope.rulebook
        self._names: dict[str, Value] = {}

    @abstractmethod
    def _resolve(self, name: str) -> Value: ...

    @abstractmethod
    def _contextual(self, expression: Expression) -> Value:
        """Evaluate an operation that needs to know the bills, such as `sum`."""

    def named(self, name: str) -> Value:
        if name not in self._names:
            self._names[name] = self._resolve(name)
        return self._names[name]

    def lacking(self, lack: Lack, subject: object) -> int:
        return lack.about(self.rulebook.number(subject))

    def word(self, word: str) -> Value:
        return Value(Exact.of(self.rulebook.number(word)))

    def cases(self, formula: Formula) -> tuple[Value, Any]:
        """Return a formula's value, and which of its cases gave each element."""
        result = Value.unknown(self.lacking(Lack.NO_RULE, formula.name))
        chosen: Any = NO_CASE
        pending: Any = True
        try:
            for index, case in enumerate(formula.cases):
                condition = self.value(case.condition) if case.condition else YES
                if condition.lack is not None:
                    result = condition.where(pending & (condition.lack != 0), result)
                if some(taken := pending & condition.holds):
                    result = self.value(case.result).where(taken, result)
                    chosen = index if taken is True else np.where(taken, index, chosen)
                if not some(pending := pending & condition.fails):
                    break
        except TooLarge:
            raise too_large(formula) from None
        return result, chosen

    def value(self, expression: Expression) -> Value:
        op, args = expression.op, expression.args
        match op:
            case "name":
                return self.named(expression.name)
            case "number":
                return _constant(expression)
            case "word":
                return self.word(expression.name)
            case "unknown":
                return Value.unknown(self.lacking(Lack.STATED, expression.reason))
            case "brackets":
                return self.value(args[0])
            case "and" | "or":
                return self._logic(expression)
            case "known":
                return Value.of_truth(self.value(args[0]).known)
            case "not" | "negate" | "abs" | "sqrt" | "^":
                return self._of_one(expression, self.value(args[0]))
        if op in ("in", "/", "round", *_COMPARISONS) or (op in _ARITHMETIC and len(args) > 1):
            values = [self.value(argument) for argument in args]
            lack = reduce(worst_lack, (value.lack for value in values))
            return self._of_several(expression, [value.data for value in values], lack)
        return self._contextual(expression)

    def _of_one(self, expression: Expression, value: Value) -> Value:
        data = value.data
        match expression.op:
            case "not":
                return Value.of_truth(negated(data.nonzero), value.lack)
            case "negate":
                return Value(-data, value.lack)
            case "abs":
                return Value(abs(data), value.lack)
            case "sqrt":
                return Value(data.sqrt(), self._undefined(expression, data.negative, value.lack))
        return Value(reduce(operator.mul, [data] * int(expression.args[1].number)), value.lack)

    def _of_several(self, expression: Expression, operands: list[Exact], lack: Any) -> Value:
        op, (first, *others) = expression.op, operands
        if op in _ARITHMETIC:
            return Value(reduce(_ARITHMETIC[op], operands), lack)
        if op in _COMPARISONS:
            return Value.of_truth(first.compare(others[0], _COMPARISONS[op]), lack)
        if op == "in":
            matches = (first.compare(other, operator.eq) for other in others)
            return Value.of_truth(reduce(operator.or_, matches), lack)
        divisor = others[0]
        quotient = first * divisor.reciprocal()
        lack = self._undefined(expression, negated(divisor.nonzero), lack)
        return Value(quotient if op == "/" else quotient.rounded() * divisor, lack)

    def _undefined(self, expression: Expression, where: Mask, lack: Any) -> Any:
        """Mark a division by zero or a negative root, unless an operand was unknown anyway."""
        if not some(where):
            return lack
        codes = np.where(where, self.lacking(Lack.UNDEFINED, expression.span), 0)
        return codes if lack is None else np.where(lack != 0, lack, codes)

    def _logic(self, expression: Expression) -> Value:
        """One side can settle the matter though the other is unknown."""
        is_or = expression.op == "or"
        left = self.value(expression.args[0])
        settled = left.holds if is_or else left.fails
        if every(settled):
            return left
        right = self.value(expression.args[1])
        settled = settled | (right.holds if is_or else right.fails)
        lack = worst_lack(left.lack, right.lack)
        if lack is not None:
            lack = some_lack(lack * negated(settled))
        return Value.of_truth(settled if is_or else negated(settled), lack)


@lru_cache(maxsize=1024)
def _constant(number: Expression) -> Value:
    return Value(Exact.of(number.number))


def too_large(formula: Formula) -> InputError:
    return InputError(
        Text("«{name}» da un número descomunal", "'{name}' comes to an enormous number").format(
            name=formula.name
        ),
        Text("revise la fórmula y sus datos", "check the formula and its inputs"),
        formula.span.origin,
    )
