"""The cheapest choice of one power a period, where each constrains only the next."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tarifdsl.optimize.formulas import NOISE_DECIMALS
from tarifdsl.optimize.trends import Floats

Positions = NDArray[np.int64]


class Constraint(NamedTuple):
    """own × power + previous × the previous period's + constant ≥ 0, with powers in steps."""

    own: float
    previous: float
    constant: float
    is_strict: bool = False

    def bound(self, slope: float, rest: Floats | float) -> Floats:
        """Solve slope × x + rest ≥ 0 in whole steps: the least x or, sloping down, the most."""
        edge = np.round(-np.asarray(rest) / abs(slope), NOISE_DECIMALS)
        least = np.floor(edge) + 1 if self.is_strict else np.ceil(edge)
        return np.asarray(least if slope > 0 else -least)


def own_range(constraints: Collection[Constraint]) -> tuple[float, float]:
    """Return the least and the most steps that a period's constraints allow on their own."""
    least, most = -math.inf, math.inf
    for each in (each for each in constraints if not each.previous):
        if each.own > 0:
            least = max(least, float(each.bound(each.own, each.constant)))
        elif each.own < 0:
            most = min(most, float(each.bound(each.own, each.constant)))
        elif each.constant < 0 or (each.is_strict and not each.constant):
            most = -math.inf
    return least, most


class Link:
    """For each power of a period, the slice of the previous period's that may go with it."""

    def __init__(self, before: Positions, own: Positions, rules: Collection[Constraint]) -> None:
        self.start = np.zeros(len(own), dtype=np.intp)
        self.stop = np.full(len(own), len(before), dtype=np.intp)
        for each in (each for each in rules if each.previous):
            bound = each.bound(each.previous, each.own * own + each.constant)
            if each.previous > 0:
                self.start = np.maximum(self.start, np.searchsorted(before, bound, "left"))
            else:
                self.stop = np.minimum(self.stop, np.searchsorted(before, bound, "right"))

    def least(self, costs: Floats) -> Floats:
        """Return the least of the previous period's costs in each slice."""
        if not self.start.any():
            return np.append(np.inf, np.minimum.accumulate(costs))[self.stop]
        if (self.stop == len(costs)).all():
            return np.append(np.minimum.accumulate(costs[::-1])[::-1], np.inf)[self.start]
        edges = np.column_stack([self.start, self.stop]).ravel()
        found = np.minimum.reduceat(np.append(costs, np.inf), edges)[::2]
        return np.where(self.start < self.stop, found, np.inf)


def cheapest(
    costs: Sequence[Floats], links: Sequence[Link], reaches: Sequence[NDArray[np.bool_]]
) -> tuple[float, list[int]]:
    """Return the least total and each period's index, with some period where `reaches` holds.

    `links[n]` joins period n to n + 1. Among equal totals the lowest powers win.
    """
    anyhow, reached = [costs[0]], [np.where(reaches[0], costs[0], np.inf)]
    for cost, link, reach in zip(costs[1:], links, reaches[1:], strict=True):
        anyhow.append(cost + link.least(anyhow[-1]))
        reached.append(np.where(reach, anyhow[-1], cost + link.least(reached[-1])))
    chosen = [int(reached[-1].argmin())]
    total, must_reach = float(reached[-1][chosen[0]]), True
    if total == math.inf:
        return total, []
    for period in reversed(range(len(links))):
        must_reach &= not reaches[period + 1][chosen[0]]
        start, stop = links[period].start[chosen[0]], links[period].stop[chosen[0]]
        options = (reached if must_reach else anyhow)[period][start:stop]
        chosen.insert(0, int(start + options.argmin()))
    return total, chosen
