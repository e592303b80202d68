"""The days of 23 and 25 hours. Files label them in three ways and never say which."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tarifdsl.formats.readings.zones import zone_around
from tarifdsl.formats.tables.column import Array, Integers, Mask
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


@dataclass(frozen=True, slots=True)
class ChangeDayRows:
    """The rows of a table that fall on change days, in file order."""

    supplies: Array
    days: Integers
    labels: Integers
    """The seconds after midnight at which each would start on an ordinary day."""
    steps: Integers
    has_energy: Mask


def place(
    rows: ChangeDayRows, zone: str, conventions: tuple[Convention, ...]
) -> tuple[Integers, list[int]]:
    """Return each row's start, and the days on which that is in doubt.

    Each supply's day takes the convention that fits it best, and the first of those that tie.
    """
    keys = rows.supplies.astype(np.int64) << 20 | rows.days // DAY
    order = np.argsort(keys, kind="stable")
    labels, placed, doubtful = rows.labels[order], np.empty_like(order), set()
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    days, steps = rows.days[order[firsts]].tolist(), rows.steps[order[firsts]].tolist()
    spans = pairwise([*firsts.tolist(), len(order)])
    for (low, high), day, step in zip(spans, days, steps, strict=True):
        placements = _placements(labels[low:high].tobytes(), day, step, zone, conventions)
        best = 0
        if len(placements) > 1:
            energy = rows.has_energy[order[low:high]]
            scores = [(int(energy[p.starts == NOWHERE].sum()), *p.flaws) for p in placements]
            best = scores.index(min(scores))
            if sum(score[:-1] == scores[best][:-1] for score in scores) > 1:
                doubtful.add(day)
        placed[low:high] = placements[best].starts
    starts = np.empty_like(placed)
    starts[order] = placed
    return starts, sorted(doubtful)


@lru_cache(maxsize=256)
def _placements(
    packed_labels: bytes, day: int, step: int, name: str, conventions: tuple[Convention, ...]
) -> list[Placement]:
    labels = np.frombuffer(packed_labels, np.int64).tolist()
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
    collisions = sum(count * (count - 1) for count in Counter(real).values())
    return collisions, len(placed) - len(real), holes
