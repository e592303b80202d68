"""Which period each `Periodo` is: it has no number, only a position."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tarifdsl.base.text import Text
from tarifdsl.formats.f1.node import Node


def without_padding(segment: Node, count: int, bills: Callable[[Node], object]) -> list[Node]:
    """Return a segment's periods from P1 on, for a tariff that has `count` of them.

    `bills` tells a period that bills something from a filler.
    """
    rows = segment.each("Periodo")
    if not rows:
        raise segment.missing("Periodo")
    if len(rows) <= count:
        return rows
    if count == 2 and bills(rows[2]) and not bills(rows[1]):
        # The valley of a two-period tariff, in the place that it has among the energy periods.
        del rows[1]
    for row in rows[count:]:
        if bills(row):
            cause = Text(
                "<{name}> factura más periodos que los {count} de su tarifa",
                "<{name}> bills more periods than the {count} of its tariff",
            )
            hint = Text(
                "pregunte a la distribuidora si <TarifaATRFact> es correcta",
                "ask the distributor whether <TarifaATRFact> is right",
            )
            raise row.error(cause.format(name=segment.name, count=count), hint)
    return rows[:count]


def reactive_periods(count: int, with_energy: Sequence[int]) -> Sequence[int | None]:
    """Number a list of reactive lines that may leave out the periods with nothing to bill.

    `with_energy` holds the periods, in order, in which active energy was billed.
    """
    candidates = [period for period in with_energy if period < 6]
    if count >= max(candidates, default=5):
        return range(1, count + 1)
    if count in (len(candidates), len(with_energy)):
        return with_energy[:count]
    return [None] * count
