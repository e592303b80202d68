"""Meter files of every kind to `Readings`. The readers load on first use: they bring Arrow."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.sources import iter_files
from tarifdsl.model.readings import Readings

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

__all__ = ["ReadingOptions", "read_readings", "readings_from_arrow", "readings_from_frame"]


def read_readings(paths: Iterable[Path], options: ReadingOptions) -> Readings:
    """Read files, folders and archives. A bad file goes to `problems` and the rest goes on."""
    if not (files := list(iter_files(paths))):
        return Readings()
    from tarifdsl.formats.readings.detect import read_file
    from tarifdsl.formats.readings.merge import merge

    found, problems = [], []
    for file in files:
        for item in [file] if isinstance(file, InputError) else read_file(file, options):
            if isinstance(item, InputError):
                problems.append(item)
            else:
                found.append(item)
    return merge(found, problems, options)


def readings_from_arrow(
    table: pa.Table | pa.RecordBatch, options: ReadingOptions, name: str = "table"
) -> Readings:
    """Read a table that is in memory, such as a batch of a Parquet file. Raises `InputError`."""
    from tarifdsl.formats.readings.detect import read_grid
    from tarifdsl.formats.readings.merge import merge
    from tarifdsl.formats.tables.arrow import arrow_grid

    return merge([read_grid(arrow_grid(table, name), options)], [], options)


def readings_from_frame(frame: pd.DataFrame, options: ReadingOptions) -> Readings:
    """Read a curve, whose `start` may be the index, or registers. Raises `InputError`."""
    from tarifdsl.formats.readings.frames import frame_table

    return readings_from_arrow(frame_table(frame), options, "DataFrame")
