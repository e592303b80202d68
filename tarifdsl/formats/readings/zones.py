"""A time zone's offsets as arrays."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np

from tarifdsl.formats.tables.column import Integers
from tarifdsl.formats.tables.stamps import DAY, day_seconds
from tarifdsl.model.days import HOUR, local_time


@dataclass(frozen=True, slots=True)
class Zone:
    name: str
    changes: Integers
    """The instants at which the clock changes."""
    offsets: Integers
    """The offset from UTC before each change, and after the last."""

    @property
    def winter(self) -> int:
        return int(self.offsets.min())

    @property
    def change_days(self) -> Integers:
        """The local midnights, as clock seconds, of the days that are not 24 hours long."""
        return (self.changes + self.winter) // DAY * DAY

    def offset_at(self, instants: Integers) -> Integers:
        return self.offsets.take(np.searchsorted(self.changes, instants, side="right"))


def zone_around(name: str, seconds: Integers) -> Zone:
    first, last = int(seconds.min()) - 2 * DAY, int(seconds.max()) + 2 * DAY
    return _zone(name, *(datetime.fromtimestamp(edge, UTC).year for edge in (first, last)))


@lru_cache(maxsize=64)
def _zone(name: str, first_year: int, last_year: int) -> Zone:
    def offset(instant: int) -> int:
        difference = local_time(instant, name).utcoffset()
        return int(difference.total_seconds()) if difference else 0

    years = range(first_year, last_year + 1)
    months = [day_seconds(date(year, month, 1)) for year in years for month in range(1, 13)]
    changes = []
    for before, after in pairwise(months):
        if (new := offset(after)) != offset(before):
            hours = range(before, after + 1, HOUR)
            changes.append(hours[bisect_left(hours, True, key=lambda hour: offset(hour) == new)])
    offsets = [offset(instant) for instant in (months[0], *changes)]
    return Zone(name, np.array(changes, np.int64), np.array(offsets, np.int64))
