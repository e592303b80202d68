"""Units and shapes of every expression, checked before anything is billed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tarifdsl.base.text import Text
from tarifdsl.language.literals import not_an_option
from tarifdsl.language.names import Names, describe_type, unknown_name
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import YES_OR_NO, Expression, Formula, Literal, Shape, ValueType
from tarifdsl.language.units import MONEY, Dimension, Unit, dimension_name, product

HIGHEST_POWER = 4
_ARITY = {"round": range(2, 3), "max": range(1, 100), "min": range(2, 100)}
_ONE_ARGUMENT = ("abs", "sqrt", "sum", "previous", "hourly", "whole_bill", "known", "measured")
_ARITY |= dict.fromkeys((*_ONE_ARGUMENT, "amount", "billed"), range(1, 2))


def check_formula(formula: Formula, names: Names) -> Formula:
    """Return the formula with its expressions typed. Raises Fault at the first thing wrong."""
    checker = _Checker(names, formula.type.shape)
    condition = ValueType(formula.type.shape, options=YES_OR_NO)
    once = ValueType(options=YES_OR_NO)

    def optional(expression: Expression | None, wanted: ValueType | None) -> Expression | None:
        return checker.expect(expression, wanted) if expression else None

    cases = tuple(
        replace(
            case,
            condition=optional(case.condition, condition),
            result=checker.expect(case.result, formula.type),
        )
        for case in formula.cases
    )
    return replace(
        formula,
        cases=cases,
        only_when=optional(formula.only_when, once),
        round_once_when=optional(formula.round_once_when, once),
        inside_when=optional(formula.inside_when, once),
        line_quantity=optional(formula.line_quantity, None),
        line_price=optional(formula.line_price, None),
    )


def check_literal(literal: Literal, wanted: ValueType) -> None:
    """Check a value that an example or a mistake gives to a name."""
    if wanted.options and literal.word not in wanted.options:
        raise not_an_option(literal.span, wanted.options)
    several = len(literal.numbers) > 1
    per_period = wanted.shape in (Shape.POWER, Shape.ENERGY)
    if not wanted.options and (
        literal.word
        or literal.unit.dimension != wanted.unit.dimension
        or ((several or literal.period) and not per_period)
        or (several and literal.period)
    ):
        raise Fault(
            "wrong-value",
            literal.span,
            Text("este valor no vale aquí", "this value does not fit"),
            Text("debe ser {type}", "it must be {type}").format(type=describe_type(wanted)),
        )


def _number(shape: Shape, dimension: Dimension) -> ValueType:
    return ValueType(shape, Unit(dimension, Fraction(1), dimension_name(dimension)))


def _unit_of(value_type: ValueType) -> Text:
    if value_type.options == YES_OR_NO:
        return Text("sí o no", "yes or no")
    if value_type.options:
        return Text("una opción", "an option")
    name = dimension_name(value_type.unit.dimension)
    return Text.same(name) if name else Text("un número sin unidad", "a plain number")


def _mismatch(span: Span, found: ValueType, wanted: ValueType) -> Fault:
    if found.options or wanted.options:
        hint = Text("las condiciones comparan: a > b, a = b", "a condition compares: a > b, a = b")
    else:
        lacking = product(wanted.unit.dimension, found.unit.dimension, -1)
        hint = Text(
            "falta un factor en {unit}, o una unidad tras un número",
            "a factor in {unit} is missing, or a unit after a number",
        ).format(unit=dimension_name(lacking))
    message = Text("esto es {found}, y debe ser {wanted}", "this is {found} but must be {wanted}")
    return Fault(
        "unit-mismatch", span, message.format(found=_unit_of(found), wanted=_unit_of(wanted)), hint
    )


def _wrong_shape(span: Span, found: Shape, wanted: Shape) -> Fault:
    return Fault(
        "shape-mismatch",
        span,
        Text("esto es {found}, y aquí va {wanted}", "this is {found} where {wanted} is due").format(
            found=_shape_name(found), wanted=_shape_name(wanted)
        ),
        Text(
            "redúzcalo con sum(…) o max(…), o corrija el «per» de la cabecera",
            "reduce it with sum(…) or max(…), or correct the heading's 'per'",
        ),
    )


def _shape_name(shape: Shape) -> Text:
    if shape is Shape.SINGLE:
        return Text("un solo valor", "a single value")
    return Text(f"un valor por {shape}", f"a value per {shape}")


def _misuse(expression: Expression, hint: Text) -> Fault:
    message = Text("«{name}» no se usa así", "'{name}' is not used this way")
    return Fault("bad-call", expression.span, message.format(name=expression.op), hint)


def _joined_shape(args: Sequence[Expression]) -> Shape:
    """A single value spreads over periods, and a period's value over its intervals."""
    shaped = [argument for argument in args if argument.type.shape is not Shape.SINGLE]
    if any(argument.type.shape is Shape.INTERVAL for argument in shaped):
        return Shape.INTERVAL
    for argument in shaped[1:]:
        if argument.type.shape is not shaped[0].type.shape:
            raise _wrong_shape(argument.span, argument.type.shape, shaped[0].type.shape)
    return shaped[0].type.shape if shaped else Shape.SINGLE


class _Checker:
    def __init__(self, names: Names, shape: Shape) -> None:
        self.names = names
        self.shape = shape

    def expect(self, expression: Expression, wanted: ValueType | None) -> Expression:
        """Check a whole expression against a type, or any number of the definition's shape."""
        if expression.op == "unknown" and wanted:
            return replace(expression, type=replace(wanted, shape=Shape.SINGLE))
        typed = self._like(expression, wanted) if wanted else self._numeric(expression)
        shape = wanted.shape if wanted else self.shape
        if typed.type.shape not in (shape, Shape.SINGLE) and shape is not Shape.INTERVAL:
            raise _wrong_shape(typed.span, typed.type.shape, shape)
        return typed

    def _like(self, expression: Expression, wanted: ValueType) -> Expression:
        """Type an expression that must have the unit, or the options, of `wanted`."""
        if wanted.options and expression.op == "name":
            if expression.name in wanted.options:
                return replace(expression, op="word", type=ValueType(options=wanted.options))
            if expression.name not in self.names.values and wanted.options != YES_OR_NO:
                raise not_an_option(expression.span, wanted.options)
        typed = self._typed(expression)
        found = typed.type
        if wanted.options or found.options:
            agrees = bool(set(wanted.options) & set(found.options))
        else:
            agrees = found.unit.dimension == wanted.unit.dimension
        if not agrees:
            raise _mismatch(expression.span, found, wanted)
        return typed

    def _numeric(self, expression: Expression) -> Expression:
        typed = self._typed(expression)
        if typed.type.options:
            raise _mismatch(typed.span, typed.type, ValueType())
        return typed

    def _typed(self, expression: Expression) -> Expression:
        op, args = expression.op, expression.args
        if op in _ARITY and len(args) not in _ARITY[op]:
            hint = Text("revise cuántos valores lleva", "check how many values it takes")
            raise _misuse(expression, hint)
        if op == "number":
            return expression
        if op == "name":
            return replace(expression, type=self._type_of(expression))
        if op == "lookup":
            return self._lookup(expression)
        if op in ("amount", "billed"):
            if args[0].op != "name" or args[0].name not in self.names.groups:
                raise unknown_name(args[0].span, list(self.names.groups))
            return replace(
                expression, args=(), name=args[0].name, type=_number(Shape.SINGLE, MONEY)
            )
        if op == "known" and args[0].op == "name" and args[0].name in self.names.table_keys:
            has_row = ValueType(options=YES_OR_NO)
            return replace(expression, op="priced", args=(self._typed(args[0]),), type=has_row)
        typed, value_type = self._operation(expression)
        return replace(expression, args=tuple(typed), type=value_type)

    def _type_of(self, name: Expression) -> ValueType:
        if name.name in self.names.values:
            return self.names.values[name.name]
        fault = unknown_name(name.span, list(self.names.values))
        if name.name in self.names.groups:
            hint = Text("el importe de un término es amount({n})", "a term's amount is amount({n})")
            fault.diagnostic = replace(fault.diagnostic, hint=hint.format(n=name.name))
        raise fault

    def _lookup(self, expression: Expression) -> Expression:
        if expression.name not in self.names.table_keys:
            start = expression.span.start
            span = replace(expression.span, end=start + len(expression.name))
            raise unknown_name(span, list(self.names.table_keys))
        options = self.names.values.get(self.names.table_keys[expression.name], ValueType()).options
        if expression.args[0].name not in options:
            raise not_an_option(expression.args[0].span, options)
        return replace(expression, type=self.names.values[expression.name])

    def _operation(self, expression: Expression) -> tuple[list[Expression], ValueType]:
        op, args = expression.op, expression.args
        if op in ("and", "or", "not"):
            typed = [self._like(argument, ValueType(options=YES_OR_NO)) for argument in args]
            return typed, ValueType(_joined_shape(typed), options=YES_OR_NO)
        if op in ("*", "/"):
            left, right = typed = [self._numeric(argument) for argument in args]
            dimensions = left.type.unit.dimension, right.type.unit.dimension
            return typed, _number(
                _joined_shape(typed), product(*dimensions, -1 if op == "/" else 1)
            )
        takes_options = op in ("=", "!=", "in", "brackets", "known", "measured", "whole_bill")
        first = self._typed(args[0]) if takes_options else self._numeric(args[0])
        if op == "^":
            return [first, args[1]], self._power(expression, first)
        if len(args) == 1:
            return [first], self._function(expression, first)
        typed = [first, *(self._like(argument, first.type) for argument in args[1:])]
        shape = _joined_shape(typed)
        if op in ("+", "-", "max", "min", "round"):
            return typed, replace(first.type, shape=shape)
        return typed, ValueType(shape, options=YES_OR_NO)

    def _power(self, expression: Expression, base: Expression) -> ValueType:
        exponent = expression.args[1]
        if exponent.span.text not in map(str, range(1, HIGHEST_POWER + 1)):
            hint = Text("el exponente es un entero de 1 a {n}", "the exponent is 1 to {n}, in full")
            raise _misuse(expression, hint.format(n=HIGHEST_POWER))
        return _number(base.type.shape, product((), base.type.unit.dimension, int(exponent.number)))

    def _function(self, expression: Expression, argument: Expression) -> ValueType:
        op, found = expression.op, argument.type
        by_period = found.shape in (Shape.POWER, Shape.ENERGY)
        if op == "known":
            return ValueType(found.shape, options=YES_OR_NO)
        if op == "measured":
            source = self.names.declarations.get(argument.name) if argument.op == "name" else None
            if not (isinstance(source, Formula) and source.given):
                hint = Text("lleva una cantidad con «given by»", "it takes a 'given by' quantity")
                raise _misuse(expression, hint)
            return ValueType(options=YES_OR_NO)
        if op == "sqrt":
            dimension = found.unit.dimension
            if any(exponent % 2 for _, exponent in dimension):
                raise _misuse(expression, Text("la unidad no es un cuadrado", "no square unit"))
            return _number(found.shape, tuple((base, power // 2) for base, power in dimension))
        if op in ("sum", "max"):
            if found.shape is Shape.SINGLE:
                hint = Text("esto ya es un solo valor", "this is a single value already")
                raise _misuse(expression, hint)
            to_periods = not by_period and self.shape is not Shape.INTERVAL
            return replace(found, shape=self.shape if to_periods else Shape.SINGLE)
        if op == "previous" and not by_period:
            raise _misuse(expression, Text("lleva un valor por periodo", "it takes periods"))
        if op == "hourly" and found.shape is not Shape.INTERVAL:
            raise _misuse(expression, Text("lleva un valor por intervalo", "it takes intervals"))
        if op == "whole_bill" and found.shape is Shape.INTERVAL:
            raise _misuse(
                expression, Text("reduzca antes los intervalos", "reduce intervals first")
            )
        return found
