"""pandas DataFrames as Arrow tables."""

from __future__ import annotations

from typing import Any

import pandas as pd
import pyarrow as pa

from tarifdsl.formats.spelling import exact_text, fold

_OTHER_TIMES = ("end", "fin", "firstday", "lastday")


def frame_table(frame: pd.DataFrame) -> pa.Table:
    """Take the columns and the named levels of the index. An index of times is `start`."""
    names = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, position] for position in range(len(names))]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        title = str(name or "")
        if isinstance(values, pd.DatetimeIndex) and fold(title) not in _OTHER_TIMES:
            title = "start"
        if title and fold(title) not in map(fold, names):
            names.append(title)
            columns.append(values.to_series())
    return pa.Table.from_arrays([_array(column) for column in columns], names)


def _array(column: pd.Series[Any]) -> pa.Array:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        cells = [
            "" if missing else exact_text(cell) if isinstance(cell, float) else str(cell)
            for cell, missing in zip(column, column.isna(), strict=True)
        ]
        return pa.array(cells)
