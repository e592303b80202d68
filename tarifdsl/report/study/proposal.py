"""The optimum as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.days import days_text
from tarifdsl.model.optimum import COST_TERMS, Cost, Optimum
from tarifdsl.report.optima import CURRENT, PROPOSED, SAVING, cost_rows
from tarifdsl.report.study.tables import TOTAL, Table, added, periods


def proposal_tables(rulebook: Rulebook, optimum: Optimum, sweep: Sequence[Cost]) -> Iterator[Table]:
    current, best = optimum.current.contracted_kw, optimum.best.contracted_kw
    changes = [new - old for old, new in zip(current, best, strict=True)]
    yield Table(
        "powers",
        Text("Potencia contratada", "Contracted power"),
        ("", *periods(len(best))),
        [(CURRENT, *current), (PROPOSED, *best), (Text("Cambio", "Change"), *changes)],
        "kW",
        max(_decimals(kw) for kw in (*current, *best)),
    )
    rows = list(cost_rows(rulebook, optimum))
    yield Table(
        "costs",
        Text("Coste de la potencia en {days}", "Cost of power over {days}").format(
            days=days_text(optimum.days)
        ),
        ("", CURRENT, PROPOSED, SAVING),
        rows[: len(COST_TERMS)],
        "€",
        footer=rows[len(COST_TERMS) :],
    )
    if len(sweep) > 1:
        yield _sweep_table(rulebook, optimum, sweep)


def _sweep_table(rulebook: Rulebook, optimum: Optimum, sweep: Sequence[Cost]) -> Table:
    *fixed, excess = COST_TERMS
    best = optimum.best.contracted_kw
    rows = [
        (*each.contracted_kw, added(each.terms[t] for t in fixed), each.terms[excess], each.total)
        for each in sweep
    ]
    return Table(
        "cost_curve",
        Text("Coste según la potencia contratada", "Cost against contracted power"),
        (
            *periods(len(best)),
            Text("Peaje y cargo", "Toll and charge"),
            rulebook.term_label(excess),
            TOTAL,
        ),
        rows,
        "kW, €",
        note=Text(
            "Todas las potencias de la propuesta suben o bajan en la misma proporción.",
            "All the proposed powers are raised or lowered in the same proportion.",
        ),
        marked=frozenset(
            (n, len(row) - 1) for n, row in enumerate(rows) if row[: len(best)] == best
        ),
    )


def _decimals(number: Decimal) -> int:
    return min(len(f"{number.normalize():f}".partition(".")[2]), 3)
