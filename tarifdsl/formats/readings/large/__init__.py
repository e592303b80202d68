"""Tables too large to read at once. Their rows are dealt out by CUPS, and read supply by supply."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import BinaryIO

from tarifdsl.base.errors import InputError
from tarifdsl.formats.readings.detect import read_grid
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.large.parquet import parquet_slices
from tarifdsl.formats.readings.large.slices import Slice, deal
from tarifdsl.formats.readings.large.text import text_slices
from tarifdsl.formats.readings.options import ReadingOptions

__all__ = ["Slice", "deal", "read_slices", "slices_of"]


def slices_of(name: str, file: BinaryIO) -> Iterator[Slice] | None:
    """Return a file's rows a slice at a time, or None if it is no large table with a CUPS column.

    The iterator raises InputError if the file turns out to be damaged.
    """
    is_parquet = file.read(4) == b"PAR1"
    file.seek(0)
    return parquet_slices(name, file) if is_parquet else text_slices(name, file)


def read_slices(slices: Sequence[Slice], options: ReadingOptions) -> list[Found | InputError]:
    """Read slices of one file as one table. A bad row spoils only its own supply."""
    try:
        return [read_grid(slices[0].joined(slices), options)]
    except InputError as error:
        points = sorted({point for each in slices for point in each.points})
        if len(points) == 1:
            return [error]
    halves = set(points[: len(points) // 2]), set(points[len(points) // 2 :])
    parts = ([part for each in slices if (part := each.only(half))] for half in halves)
    return [found for part in parts for found in read_slices(part, options)]
