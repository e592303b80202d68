"""What is suspect in rules that load: the deeper half of `rules check`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from tarifdsl.authoring.gaps import find_expiring, find_gaps
from tarifdsl.authoring.plausibility import find_sharp_changes, find_spare_periods, find_wrong_sums
from tarifdsl.base.text import Text, suggestion
from tarifdsl.engine.rulebook import Rulebook, rulebook_with
from tarifdsl.language.source import MOST_FAULTS, Diagnostic, in_order
from tarifdsl.language.syntax import (
    Calendar,
    Definition,
    Formula,
    Mistake,
    Price,
    Table,
    Tariff,
)

_NAMESPACES = {"quantity": "value", "table": "value", "price": "value", "reading": "value"}
_NAMESPACES |= {"calendar": "calendar", "holidays": "holidays"}


def lint(rulebook: Rulebook, today: date, built_in: Rulebook | None = None) -> list[Diagnostic]:
    """Look at the files laid over the built-in rules or, where there are none, at those rules."""
    is_overlaid = any(file.source.layer for file in rulebook.program.files)
    own = [d for d in rulebook.program.definitions if d.span.source.layer or not is_overlaid]
    tables = [definition for definition in own if isinstance(definition, Table)]
    found = [
        *find_sharp_changes(rulebook, tables),
        *find_wrong_sums(rulebook),
        *find_spare_periods(rulebook, tables),
        *find_gaps(rulebook, own, (built_in or rulebook_with()) if is_overlaid else None),
        *find_expiring(rulebook, tables, today),
        *islice(_find_unused(rulebook, own), MOST_FAULTS),
        *islice(_find_hidden(rulebook), MOST_FAULTS),
    ]
    return in_order(each for each in found if each.span.source.layer or not is_overlaid)


def _references(definition: Definition) -> Iterator[tuple[str, str]]:
    if isinstance(definition, Formula):
        nodes = (node for expression in definition.expressions() for node in expression.walk())
        yield from (("value", node.name) for node in nodes if node.op in ("name", "lookup"))
    elif isinstance(definition, Table | Price):
        yield "value", definition.keyed_by or ""
    elif isinstance(definition, Mistake):
        yield from (("value", name.text) for name, _ in definition.takes)
    elif isinstance(definition, Tariff):
        yield from (("calendar", name.text) for name in definition.calendars.values())
    elif isinstance(definition, Calendar) and definition.holidays:
        yield "holidays", definition.holidays.text


def _find_unused(rulebook: Rulebook, own: Sequence[Definition]) -> Iterator[Diagnostic]:
    program = rulebook.program
    used = {reference for each in program.definitions for reference in _references(each)}
    # The commands themselves read some built-in names: the prices that they list, and the
    # quantities that a built-in example pins down.
    built_in = {each.name for each in program.definitions if not each.span.source.layer}
    if any(each.span.source.layer for each in own):
        used |= {("value", name) for name in built_in}
    else:
        used |= {("value", each.name) for each in own if isinstance(each, Price)}
        used |= {("value", e.name.text) for each in program.examples for e in each.expectations}
    for definition in own:
        namespace = _NAMESPACES.get(definition.kind)
        if namespace is None or (namespace, definition.name) in used:
            continue
        used.add((namespace, definition.name))
        hint = Text("úselo en una fórmula, o bórrelo", "use it in a formula, or remove it")
        if isinstance(definition, Table):
            others = [name for name in rulebook.names.table_keys if name != definition.name]
            hint = Text.join("; ", [hint, suggestion(definition.name, others)])
        message = Text("nada usa «{name}»", "nothing uses '{name}'").format(name=definition.name)
        yield Diagnostic("unused", definition.span, message, hint, is_error=False)


def _find_hidden(rulebook: Rulebook) -> Iterator[Diagnostic]:
    """Between two of the user's files of one norm, the later path wins without a word."""
    for rivals in rulebook.program.slots.values():
        users = [rival for rival in rivals if rival.span.source.layer]
        for lower, upper in ((a, b) for a in users for b in users if _hides(b, a)):
            message = Text(
                "«{name}» queda oculto desde el {day} por otro archivo de la misma norma",
                "'{name}' is hidden from {day} by another file of the same norm",
            ).format(name=lower.name, day=max(lower.first_day, upper.first_day))
            hint = Text("deje uno solo, o separe sus fechas", "keep only one, or part their dates")
            yield Diagnostic("hidden", lower.span, message, hint, upper.span, is_error=False)


def _hides(upper: Definition, lower: Definition) -> bool:
    above, below = upper.span.source, lower.span.source
    return (
        upper.norm.id == lower.norm.id
        and above.layer > below.layer
        and above.text != below.text
        and upper.first_day <= lower.last_day
        and lower.first_day <= upper.last_day
    )
