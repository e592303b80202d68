"""One period's cost at each power: exact where the engine was asked, a lower bound elsewhere."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from tarifdsl.optimize.chain import Positions
from tarifdsl.optimize.trends import Floats, Trend

_NO_BOUND = -1e17
_FLOAT_NOISE = 1e-4
_PARTS_OF_A_GAP = 4
_SHORT_GAP = 16


class PeriodCosts:
    """`cents[n]` is for `positions[n]` steps, and infinite where that power cannot be had."""

    def __init__(
        self, positions: Positions, trends: Sequence[Trend], breaks: Iterable[int]
    ) -> None:
        self.positions = positions
        self.cents = np.full(len(positions), _NO_BOUND)
        self.has_unknowns = False
        self._gives_bounds = all(trend.gives_bounds for trend in trends)
        self._convex, self._rising, self._falling = np.array(
            [(trend.convex, trend.rising, trend.falling) for trend in trends]
        ).T
        starts = np.searchsorted(positions, sorted(breaks)).tolist()
        self._edges: list[int] = sorted({0, *starts, len(positions)})
        self._asked: list[int] = []
        self._billed: dict[int, Floats] = {}
        self._unrounded: dict[int, Floats] = {}
        self._rounding = np.zeros(len(trends))
        self._stale: set[int] = set()

    def first_questions(self) -> list[int]:
        """Both ends and the middle of each piece give a bound all over it."""
        if not self._gives_bounds:
            return list(range(len(self.positions)))
        pieces = pairwise(self._edges)
        return sorted({n for a, b in pieces for n in (a, (a + b - 1) // 2, b - 1)})

    def questions_around(self, index: int) -> list[int]:
        """Return an index that is only bounded, and others that split its gap."""
        if self.is_exact(index):
            return []
        after = bisect_left(self._asked, index)
        left, right = self._asked[after - 1], self._asked[after]
        splits = {left + (right - left) * n // _PARTS_OF_A_GAP for n in range(1, _PARTS_OF_A_GAP)}
        if right - left <= _SHORT_GAP:
            # Near the optimum rounding decides, so each of them would be asked about in the end.
            splits = set(range(left, right))
        return sorted({index, *splits} - {left})

    def is_exact(self, index: int) -> bool:
        return index in self._billed

    def learn(self, index: int, billed: Floats, unrounded: Floats, lines: Floats) -> None:
        if self.is_exact(index):
            return
        insort(self._asked, index)
        self._billed[index], self._unrounded[index] = billed, unrounded
        # Rounding moves each line by half a cent at most.
        self._rounding = np.maximum(self._rounding, lines / 2 + _FLOAT_NOISE)
        is_unknown = bool(np.isnan(billed).any())
        self.has_unknowns |= is_unknown
        self.cents[index] = np.inf if is_unknown else billed.sum()
        self._stale.add(index)

    def tighten(self) -> None:
        """Bound anew the gaps that what was just learnt bears on."""
        places = [bisect_left(self._asked, index) for index in self._stale]
        gaps = {gap for place in places for gap in range(place - 2, place + 2)}
        for gap in gaps & set(range(len(self._asked) - 1)):
            left, right = self._asked[gap], self._asked[gap + 1]
            if right > left + 1:
                self.cents[left + 1 : right] = self._between(gap)
        self._stale.clear()

    def _between(self, gap: int) -> Floats | float:
        left, right = self._asked[gap], self._asked[gap + 1]
        if np.isnan(self._billed[left]).any():
            return np.inf
        level = np.where(self._rising, self._billed[left], _NO_BOUND)
        level = np.where(self._falling, np.maximum(level, self._billed[right]), level)
        bounds = level[:, None] + np.zeros(right - left - 1)
        # A convex cost lies above the extension of any chord, within one piece.
        chords = []
        if left not in self._edges:
            chords.append((self._asked[gap - 1], left))
        if right + 1 not in self._edges:
            chords.append((self._asked[gap + 2], right))
        for far, near in chords:
            run = self.positions[near] - self.positions[far]
            slope = (self._unrounded[near] - self._unrounded[far]) / run
            start = np.where(self._convex, self._unrounded[near] - self._rounding, _NO_BOUND)
            away = self.positions[left + 1 : right] - self.positions[near]
            bounds = np.maximum(bounds, start[:, None] + slope[:, None] * away)
        return np.asarray(np.ceil(bounds).sum(axis=0))
