"""A parsed formula to an expression tree of bounded depth."""

from __future__ import annotations

from fractions import Fraction

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.literals import read_number, read_text, read_word
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import Expression, ValueType
from tarifdsl.language.units import read_unit

DEEPEST_FORMULA = 40
FUNCTIONS = (
    *("abs", "max", "min", "round", "sqrt", "sum", "previous", "hourly", "whole_bill"),
    *("known", "measured", "amount", "billed"),
)


def read_expression(node: Node, depth: int = 1) -> Expression:
    if depth > DEEPEST_FORMULA:
        raise Fault(
            "too-deep",
            node.span,
            Text("la fórmula tiene más de {n} niveles", "the formula nests over {n} deep").format(
                n=DEEPEST_FORMULA
            ),
            Text("dé nombre a sus partes con «quantity»", "name its parts with 'quantity'"),
        )
    parts = node.children
    args = tuple(
        read_expression(part, depth + 1)
        for part in parts
        if isinstance(part, Node) and node.kind != "unknown"
    )
    match node.kind, parts:
        case "number", [digits, unit_span]:
            unit = read_unit(unit_span)
            value = Fraction(read_number(digits)) * unit.scale
            return Expression("number", node.span, number=value, type=ValueType(unit=unit))
        case "name", [word]:
            return Expression("name", word, name=read_word(word))
        case "lookup", [table, key, close]:
            row = Expression("word", key, name=read_word(key))
            return Expression("lookup", table.to(close), (row,), name=table.text)
        case "unknown", [text]:
            return Expression("unknown", node.span, reason=read_text(text))
        case "brackets", [opening, _, close]:
            return _operation("brackets", opening.to(close), args)
        case "call", [function, *_, close]:
            return _operation(_function(function), function.to(close), args)
        case "among", [*_, close]:
            return _operation("in", args[0].span.to(close), args)
        case "unary", [operator, _]:
            op = "not" if operator.text == "not" else "negate"
            return _operation(op, operator.to(args[0].span), args)
        case _:
            return _operation(parts[1].text, args[0].span.to(args[1].span), args)


def _operation(op: str, span: Span, args: tuple[Expression, ...]) -> Expression:
    return Expression(op, span, args, depth=1 + max(argument.depth for argument in args))


def _function(name: Span) -> str:
    if name.text not in FUNCTIONS:
        message = Text("no existe la función «{name}»", "there is no function '{name}'")
        raise Fault(
            "unknown-function",
            name,
            message.format(name=name.text[:40]),
            suggestion(name.text, FUNCTIONS),
        )
    return name.text
