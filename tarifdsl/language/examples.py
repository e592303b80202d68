"""Examples, from their blocks."""

from __future__ import annotations

from datetime import date, datetime, time
from fractions import Fraction

from tarifdsl.base.text import Text
from tarifdsl.language.block import Block
from tarifdsl.language.literals import (
    read_choice,
    read_date,
    read_literal,
    read_number,
    read_period,
    read_string,
)
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import Example, ExampleFact, Expectation
from tarifdsl.language.units import read_unit, unit_named

LONGEST_EXAMPLE_DAYS = 800
_STATES = ("unknown", "absent", "met", "broken")
_RESOLUTIONS = (15, 30, 60)


def read_example(block: Block) -> Example:
    block.allow({"given", "expect"})
    items: list[Node] = [item for items in block.every("given") for item in items]
    if not (days := block.one("days", items)):
        raise block.missing("given 2026-01-01 to 2026-01-31")
    if not block.every("expect"):
        raise block.missing("expect …")
    first_day, last_day = map(read_date, days)
    if not 0 <= (last_day - first_day).days < LONGEST_EXAMPLE_DAYS:
        raise Fault(
            "example-days",
            days[1],
            Text("un ejemplo dura de 1 a {n} días", "an example lasts from 1 to {n} days").format(
                n=LONGEST_EXAMPLE_DAYS
            ),
            Text("indique el primer y el último día", "give the first and the last day"),
        )
    return Example(
        title=read_string(block.head[0]),
        span=block.head[0],
        first_day=first_day,
        last_day=last_day,
        issued=_day(block, "issued", items),
        rules_on=_day(block, "rules_on", items),
        facts=tuple(_read_fact(item) for item in items if item.kind == "fact"),
        expectations=tuple(_read_expectation(*parts) for parts in block.every("expect")),
    )


def _day(block: Block, kind: str, items: list[Node]) -> date | None:
    parts = block.one(kind, items)
    return read_date(parts[0]) if parts else None


def _read_fact(item: Node) -> ExampleFact:
    name, value_node, timing = item.children
    value = read_literal(value_node)
    if timing is None:
        return ExampleFact(name, value)
    if timing.kind == "instant":
        return ExampleFact(name, value, at=_read_instant(timing))
    if timing.kind == "during":
        first, last = timing.children
        return ExampleFact(name, value, read_date(first), read_date(last) if last else None)
    number, unit_span = timing.children
    unit, minute = read_unit(unit_span), unit_named("min")
    minutes = Fraction(read_number(number)) * unit.scale / minute.scale
    if unit.dimension != minute.dimension or minutes not in _RESOLUTIONS:
        raise Fault(
            "bad-interval",
            timing.span,
            Text("una curva no tiene ese intervalo", "no curve has that interval"),
            Text("use 15 min, 30 min o 60 min", "use 15 min, 30 min or 60 min"),
        )
    return ExampleFact(name, value, minutes=int(minutes))


def _read_instant(node: Node) -> datetime:
    day, clock = node.children
    hour, minute = map(int, clock.text.split(":"))
    try:
        return datetime.combine(read_date(day), time(hour, minute))
    except ValueError:
        raise Fault(
            "bad-time",
            clock,
            Text("no existe esa hora", "there is no such time"),
            Text("va de 00:00 a 23:59", "it runs from 00:00 to 23:59"),
        ) from None


def _read_expectation(
    name: Span, period: Span | None, instant: Node | None, outcome: Node
) -> Expectation:
    (result,) = outcome.children
    is_state = outcome.kind == "state"
    return Expectation(
        name=name,
        period=read_period(period) if period else None,
        at=_read_instant(instant) if instant else None,
        value=None if is_state else read_literal(result),
        state=read_choice(result, _STATES) if is_state else "",
    )
