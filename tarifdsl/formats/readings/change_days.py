"""The days of 23 and 25 hours. Files label them in three ways and never say which."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from tarifdsl.formats.readings.zones import zone_around
from tarifdsl.formats.tables.column import Integers, Mask
from tarifdsl.formats.tables.stamps import DAY

NOWHERE = -1
"""The start given to a row whose time does not exist."""


class Convention(Enum):
    COUNT = auto()
    """Hours are counted from midnight: 1 to 23 in March, 1 to 25 in October."""
    CLOCK_AT_END = auto()
    """By the clock as the interval ends: on the mainland, hour 2 is skipped or doubled."""
    CLOCK_AT_START = auto()
    """By the clock as it starts: on the mainland, hour 3 is skipped or doubled."""


@dataclass(frozen=True, slots=True)
class Placement:
    starts: Integers
    flaws: tuple[int, int, int]
    """Rows that fall on another, rows that fall nowhere, and holes between rows."""


def place_day(
    labels: Integers,
    has_energy: Mask,
    day: int,
    step: int,
    zone: str,
    conventions: Sequence[Convention],
) -> tuple[Integers, bool]:
    """Return the start of each of a supply's rows on a change day, and whether that is certain.

    `labels` are in file order, as the seconds after midnight at which each would start on an
    ordinary day. The convention that fits best is taken, and the first of those that tie.
    """
    placements = _placements(tuple(labels.tolist()), day, step, zone, tuple(conventions))
    if placements[0].flaws == (0, 0, 0) and len(placements) == 1:
        return placements[0].starts, True
    scores = [(int(has_energy[p.starts == NOWHERE].sum()), *p.flaws) for p in placements]
    best = scores.index(min(scores))
    rivals = sum(score[:-1] == scores[best][:-1] for score in scores)
    return placements[best].starts, rivals == 1


@lru_cache(maxsize=256)
def _placements(
    labels: tuple[int, ...], day: int, step: int, name: str, conventions: tuple[Convention, ...]
) -> list[Placement]:
    edges = np.array([day, day + DAY])
    zone = zone_around(name, edges)
    midnight, next_midnight = edges - zone.offset_at(edges - zone.winter - 3600)
    starts = np.arange(midnight, next_midnight, step)
    expected = {
        Convention.COUNT: starts - midnight,
        Convention.CLOCK_AT_END: starts + zone.offset_at(starts + step) - day,
        Convention.CLOCK_AT_START: starts + zone.offset_at(starts) - day,
    }
    direction = -1 if labels[0] > labels[-1] else 1
    distinct = {
        tuple(_match(labels[::direction], expected[convention], starts)[::direction]): None
        for convention in conventions
    }
    placements = [Placement(np.array(placed), _flaws(placed, step)) for placed in distinct]
    whole = [p for p in placements if p.flaws == (0, 0, 0) and len(labels) == len(starts)]
    return whole[:1] or placements


def _match(labels: Sequence[int], expected: Integers, starts: Integers) -> list[int]:
    """Give a label's first occurrence to its first interval, and its second to the second."""
    starts_by_label = defaultdict(list)
    for label, start in zip(expected.tolist(), starts.tolist(), strict=True):
        starts_by_label[label].append(start)
    seen: Counter[int] = Counter()
    placed = []
    for label in labels:
        candidates = starts_by_label.get(label, [NOWHERE])
        placed.append(candidates[seen[label] % len(candidates)])
        seen[label] += 1
    return placed


def _flaws(placed: Sequence[int], step: int) -> tuple[int, int, int]:
    real = [start for start in placed if start != NOWHERE]
    holes = (max(real) - min(real)) // step + 1 - len(set(real)) if real else 0
    return len(real) - len(set(real)), len(placed) - len(real), holes
