"""What each formula rests on: no circles, a bounded depth, and the order to bill terms in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from tarifdsl.base.text import Text
from tarifdsl.language.names import Names
from tarifdsl.language.source import Fault
from tarifdsl.language.syntax import Formula

DEEPEST_CHAIN = 120

Key = tuple[str, str]
"""A formula's kind and name. A table counts as a quantity that rests on its key."""


def billing_rounds(formulas: Iterable[Formula], names: Names) -> dict[Key, int]:
    """Number each formula after the terms whose amounts it uses. Raises Fault on a circle."""
    versions: dict[Key, list[Formula]] = defaultdict(list)
    for formula in formulas:
        versions[formula.kind, formula.name].append(formula)
    graph = {
        key: sorted({need for formula in same for need in _needs(formula, names)})
        for key, same in versions.items()
    }
    graph |= {("quantity", table): [("quantity", by)] for table, by in names.table_keys.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        raise _circle(error.args[1][::-1], versions) from None
    rounds: dict[Key, int] = {}
    depths: dict[Key, int] = {}
    for key in order:
        needs = graph.get(key, [])
        rounds[key] = max((rounds[need] + (need[0] == "term") for need in needs), default=0)
        own = max((e.depth for f in versions.get(key, []) for e in f.expressions()), default=0)
        depths[key] = 1 + own + max((depths[n] for n in needs if n[0] != "term"), default=0)
        if depths[key] > DEEPEST_CHAIN and key in versions:
            raise Fault(
                "too-deep",
                versions[key][-1].span,
                Text(
                    "las fórmulas en que se apoya suman más de {n} niveles",
                    "the formulas that this rests on nest over {n} deep",
                ).format(n=DEEPEST_CHAIN),
                Text("acorte la cadena de definiciones", "shorten the chain of definitions"),
            )
    return rounds


def check_nesting(formulas: Iterable[Formula]) -> None:
    """Terms that are inside one another would all drop off the bill. Raises Fault."""
    versions: dict[Key, list[Formula]] = defaultdict(list)
    graph: dict[Key, set[Key]] = defaultdict(set)
    for formula in formulas:
        if formula.inside:
            versions["term", formula.name].append(formula)
            graph["term", formula.name].add(("term", formula.inside.text))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        raise _circle(error.args[1][::-1], versions) from None


def _needs(formula: Formula, names: Names) -> Iterator[Key]:
    for expression in formula.expressions():
        for node in expression.walk():
            if node.op == "name":
                yield "quantity", node.name
            elif node.op == "amount":
                yield from (("term", term) for term in names.groups[node.name])


def _circle(keys: list[Key], versions: dict[Key, list[Formula]]) -> Fault:
    culprit = max(
        (formula for key in keys for formula in versions.get(key, [])),
        key=lambda formula: (formula.span.source.layer, -formula.span.start),
    )
    return Fault(
        "circular",
        culprit.span,
        Text("«{name}» depende de sí mismo", "'{name}' depends on itself").format(
            name=culprit.name
        ),
        Text("rompa el círculo: {path}", "break the circle: {path}").format(
            path=" → ".join(name for _, name in keys[:12])
        ),
    )
