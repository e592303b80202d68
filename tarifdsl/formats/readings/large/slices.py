"""Some rows of a large table, each with its supply, and how they are dealt out."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from tarifdsl.formats.spelling import NO_VALUE
from tarifdsl.formats.tables.column import Array, looked_up, run_starts
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.model.supply import supply_point

Picked = slice | Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Slice(ABC):
    file: str
    names: list[str]
    """The distinct cells of the CUPS column, as they are written."""
    codes: Array
    """Each row's place among `names`."""
    lines: range | Array
    """Each row's line in the file."""

    @abstractmethod
    def _with_cells_of(self, rows: Picked) -> Self: ...

    @abstractmethod
    def joined(self, slices: Sequence[Self]) -> Grid:
        """Return slices of this one's file as one grid."""

    @cached_property
    def points(self) -> list[str]:
        """The supply point of each of `names`, or nothing where the cell is blank."""
        cells = (name.strip(" \t\r\n\"'=") for name in self.names)
        return ["" if re.match(NO_VALUE, cell) else supply_point(cell) for cell in cells]

    def take(self, rows: Picked) -> Self:
        codes = self.codes[rows]
        is_used = np.zeros(len(self.names), dtype=bool)
        is_used[codes[run_starts(codes)]] = True
        used = np.flatnonzero(is_used)
        renumbered = (np.cumsum(is_used) - 1).astype(np.min_scalar_type(len(used)))
        lines = self.lines
        if isinstance(rows, slice):
            lines = lines[rows]
        else:
            lines = rows + lines.start if isinstance(lines, range) else lines[rows]
        return replace(
            self._with_cells_of(rows),
            names=[self.names[code] for code in used.tolist()],
            codes=looked_up(codes, renumbered),
            lines=lines,
        )

    def only(self, points: Container[str]) -> Self | None:
        rows = np.flatnonzero(np.array([point in points for point in self.points])[self.codes])
        return self.take(rows) if len(rows) else None


def deal(whole: Slice, pile_of: Callable[[str], int | None]) -> Iterator[tuple[int, Slice]]:
    """Yield each pile's rows, in their order. Those of a supply with no pile are left out."""
    piles = [-1 if (pile := pile_of(point)) is None else pile for point in whole.points]
    by_row = looked_up(whole.codes, np.array(piles, dtype=np.int32))
    starts, order = run_starts(by_row), None
    if len(set(by_row[starts[: len(piles) + 1]].tolist())) < len(starts):
        order = np.argsort(by_row, kind="stable")
        starts = run_starts(by_row := by_row[order])
    for start, end in pairwise([*starts.tolist(), len(by_row)]):
        if by_row[start] >= 0:
            rows = slice(start, end)
            yield int(by_row[start]), whole.take(rows if order is None else order[rows])


class Lines:
    """Finds the line in the file of a row of joined slices."""

    def __init__(self, slices: Sequence[Slice]) -> None:
        self._parts = [each.lines for each in slices]

    def __call__(self, row: int) -> int:
        for part in self._parts:
            if row < len(part):
                return int(part[row])
            row -= len(part)
        return int(self._parts[-1][-1])
