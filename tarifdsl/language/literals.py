"""The small pieces of a clause: numbers, dates, periods, words and texts."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import Literal
from tarifdsl.language.units import read_unit

MOST_DIGITS = 24
MOST_PERIODS = 24
_YEARS = range(1990, 2101)


def read_number(span: Span, digits: str | None = None) -> Decimal:
    if len(span.text) > MOST_DIGITS:
        raise Fault(
            "number-too-long",
            span,
            Text("el número es demasiado largo", "the number is too long"),
            Text("use {n} cifras como mucho", "use at most {n} digits").format(n=MOST_DIGITS),
        )
    return Decimal(digits or span.text)


def read_date(span: Span) -> date:
    """Read a date written year first, or day first as in Spain."""
    parts = re.split(r"[-/.]", span.text)
    year, month, day = map(int, parts if len(parts[0]) == 4 else reversed(parts))
    try:
        if year in _YEARS:
            return date(year, month, day)
    except ValueError:
        pass
    raise Fault(
        "bad-date",
        span,
        Text("no es una fecha de 1990 a 2100", "not a date from 1990 to 2100"),
        Text("escríbala como 2026-01-31", "write it like 2026-01-31"),
    )


def read_period(span: Span) -> int:
    if re.fullmatch(r"[Pp][0-9]{1,2}", span.text) and 1 <= int(span.text[1:]) <= MOST_PERIODS:
        return int(span.text[1:])
    raise Fault(
        "bad-period",
        span,
        Text("«{word}» no es un periodo", "'{word}' is not a period").format(word=span.text[:40]),
        Text("los periodos son P1, P2, P3…", "periods are P1, P2, P3…"),
    )


def read_word(span: Span) -> str:
    """Return a name, or a tariff's code in its one spelling: no spaces, in capitals."""
    word = span.text
    return word.replace(" ", "").upper() if word[0].isdigit() else word


def read_choice(span: Span, options: Collection[str]) -> str:
    if span.text not in options:
        raise not_an_option(span, options)
    return span.text


def not_an_option(span: Span, options: Collection[str]) -> Fault:
    message = Text("«{word}» no vale aquí", "'{word}' is not an option here")
    return Fault(
        "unknown-option", span, message.format(word=span.text[:40]), suggestion(span.text, options)
    )


def read_string(span: Span) -> str:
    return span.text[1:-1]


def read_text(node: Node) -> Text:
    return Text(*map(read_string, node.children))


def read_literal(node: Node) -> Literal:
    if node.kind == "word_value":
        return Literal(node.span, word=read_word(node.children[0]))
    period, *numbers, unit = node.children
    return Literal(
        node.span,
        numbers=tuple(map(read_number, numbers)),
        unit=read_unit(unit),
        period=read_period(period) if period else None,
    )
