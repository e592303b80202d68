"""Which definition applies on a day. File order never matters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.literals import read_string
from tarifdsl.language.source import Diagnostic
from tarifdsl.language.syntax import EVERY_ROW, Calendar, Definition, Table

Slot = tuple[str, str, str]
"""What definitions compete for: kind, name, and a table's row or a calendar's territory."""

MOST_VERSIONS = 200
MOST_DATES = 500


def by_slot(definitions: Iterable[Definition]) -> dict[Slot, list[Definition]]:
    slots: dict[Slot, list[Definition]] = defaultdict(list)
    for definition in definitions:
        keys: Iterable[str] = [""]
        if isinstance(definition, Table):
            keys = definition.rows
        elif isinstance(definition, Calendar):
            keys = [definition.territory.text]
        for key in keys:
            slots[definition.kind, definition.name, key].append(definition)
    # A row for `all` competes for every row that its own table does not spell out.
    for (kind, name, key), rivals in slots.items():
        if kind == "table" and key != EVERY_ROW:
            for_all = slots.get((kind, name, EVERY_ROW), [])[: MOST_VERSIONS + 1]
            rivals[:] = dict.fromkeys([*rivals, *for_all])
    return dict(slots)


def turning_days(definitions: Iterable[Definition]) -> list[date]:
    """Return the days on which something comes into force or has just lapsed."""
    days: set[date] = set()
    for definition in definitions:
        days.add(definition.first_day)
        if definition.last_day != date.max:
            days.add(definition.last_day + timedelta(days=1))
    return sorted(days)


def applying(rivals: Sequence[Definition], day: date) -> list[Definition]:
    """Return those in force that nothing overrides: one at most in a checked program.

    A definition overrides those of the norms that it `replaces`, and those of its own norm in
    the layers beneath it, so that an edited copy of a built-in file takes its place.
    """
    in_force = [rival for rival in rivals if rival.in_force(day)]
    if len(in_force) < 2:
        return in_force
    top_layer: dict[str, int] = {}
    for rival in in_force:
        top_layer[rival.norm.id] = max(rival.span.source.layer, top_layer.get(rival.norm.id, 0))
    replaced = {
        norm
        for rival in in_force
        for norm in map(read_string, rival.replaces)
        if norm != rival.norm.id
    }
    return [
        rival
        for rival in in_force
        if rival.norm.id not in replaced and rival.span.source.layer == top_layer[rival.norm.id]
    ]


def find_clashes(slots: Mapping[Slot, Sequence[Definition]]) -> Iterator[Diagnostic]:
    reported: set[tuple[Definition, Definition]] = set()
    for rivals in slots.values():
        if len(rivals) > MOST_VERSIONS:
            yield Diagnostic(
                "too-many-versions",
                rivals[-1].span,
                Text("tiene más de {n} versiones", "this has over {n} versions").format(
                    n=MOST_VERSIONS
                ),
                Text("quite las que no use", "remove those that you do not use"),
            )
            continue
        for day in turning_days(rivals):
            in_force = [rival for rival in rivals if rival.in_force(day)]
            left = applying(in_force, day)
            if len(in_force) > 1 and len(left) != 1:
                first, second = sorted(left or in_force, key=_place)[:2]
                if (first, second) not in reported:
                    reported.add((first, second))
                    yield _clash(first, second, day)


def _place(definition: Definition) -> tuple[int, str, int]:
    span = definition.span
    return span.source.layer, span.source.name, span.start


def _clash(first: Definition, second: Definition, day: date) -> Diagnostic:
    message = Text(
        "«{name}» tiene dos definiciones en vigor el {day}",
        "'{name}' has two definitions in force on {day}",
    )
    if first.norm.id == second.norm.id:
        hint = Text("separe sus fechas con «in force»", "part their dates with 'in force'")
    else:
        hint = Text(
            'separe sus fechas, o diga en una sola de ellas: replaces "{norm}"',
            'part their dates, or say in just one of them: replaces "{norm}"',
        ).format(norm=first.norm.id)
    return Diagnostic(
        "clash", second.span, message.format(name=second.name, day=day), hint, first.span
    )


def find_excess_dates(definitions: Iterable[Definition]) -> Iterator[Diagnostic]:
    """Checking and billing both take time for each day on which the user's rules change."""
    days: set[date] = set()
    for definition in (each for each in definitions if each.span.source.layer):
        days.update(turning_days([definition]))
        if len(days) > MOST_DATES:
            message = Text(
                "las reglas cambian en más de {n} fechas", "the rules change on over {n} dates"
            )
            hint = Text("quite las que no use", "remove those that you do not use")
            yield Diagnostic(
                "too-many-versions", definition.span, message.format(n=MOST_DATES), hint
            )
            return


def find_unknown_norms(definitions: Iterable[Definition], norms: set[str]) -> Iterator[Diagnostic]:
    for span in dict.fromkeys(span for each in definitions for span in each.replaces):
        if (norm := read_string(span)) not in norms:
            message = Text("ningún archivo define esa norma", "no file defines that norm")
            yield Diagnostic("unknown-norm", span, message, suggestion(norm, norms))
