"""What a meter measured: curves interval by interval, and registers period by period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.model.supply import Supply

DEMANDS = ("peak_kw", "excess_kw")
MISSING = -1
"""Stands in a curve's column for an interval with no reading. Energies are never negative."""


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """One supply's energy on an unbroken grid of intervals.

    `columns` maps `kwh`, `export_kwh`, `kvarh_q1` or `kvarh_q4` to integers in units of
    10^-`decimals` kWh or kVArh. All columns have the same length.
    """

    cups: str | None
    start: int
    """Seconds since the epoch at which the first interval begins; a multiple of its length."""
    minutes: int
    """15, 30 or 60."""
    columns: Mapping[str, NDArray[np.int64]]
    decimals: int = 3
    estimated: NDArray[np.bool_] | None = None
    files: tuple[str, ...] = ()
    zone: str | None = None
    """The time zone by which the files' local times were read."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def end(self) -> int:
        return self.start + len(self) * self.minutes * 60

    def window(self, column: str, start: int, end: int) -> NDArray[np.int64]:
        """Return a column between two instants, with `MISSING` where the curve has nothing."""
        step = self.minutes * 60
        first, last = (start - self.start) // step, (end - self.start) // step
        values = self.columns.get(column)
        if values is not None and first >= 0 and last <= len(values):
            return values[first:last]
        padded = np.full(last - first, MISSING, dtype=np.int64)
        if values is not None and (low := max(first, 0)) < (high := min(last, len(values))):
            padded[low - first : high - first] = values[low:high]
        return padded

    def count_estimated(self, start: int, end: int) -> int:
        if self.estimated is None:
            return 0
        step = self.minutes * 60
        first, last = max(start - self.start, 0) // step, max(end - self.start, 0) // step
        return int(self.estimated[first:last].sum())


@dataclass(frozen=True, slots=True)
class Register:
    """One quantity over a span of days, from P1 on. `None` is a period with no reading.

    `quantity` is `kwh`, `export_kwh`, `kvarh_q1`, `kvarh_q4`, `peak_kw` or `excess_kw` (the root
    of the summed squared excesses).
    """

    first_day: date
    last_day: date
    quantity: str
    values: tuple[Decimal | None, ...]
    cups: str | None = None
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class FileRead:
    """A file, or a sheet as `book.xlsx[sheet]`, and the format that it was found to have."""

    name: str
    format_code: str
    format_name: Text


@dataclass(frozen=True, slots=True)
class Readings:
    """Everything read from a set of meter files.

    Overlapping downloads are already merged: a supply has at most one curve of each resolution.
    """

    curves: tuple[Curve, ...] = ()
    registers: tuple[Register, ...] = ()
    supplies: tuple[Supply, ...] = ()
    """Contracts that came with the readings."""
    notes: tuple[Text, ...] = ()
    """Assumptions made and oddities met, each naming its file."""
    problems: tuple[InputError, ...] = ()
    """One for each file that could not be used."""
    files: tuple[FileRead, ...] = ()
