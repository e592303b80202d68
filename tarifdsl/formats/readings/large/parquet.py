"""A large Parquet file, a batch of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from tarifdsl.base.files import MEGABYTE
from tarifdsl.formats.readings.large.slices import Lines, Picked, Slice
from tarifdsl.formats.spelling import fold
from tarifdsl.formats.tables.arrow import ArrowGrid, damaged_parquet
from tarifdsl.formats.tables.column import Column, arrow_indices, arrow_strings, looked_up
from tarifdsl.formats.tables.titles import CUPS_TITLES

ROWS_AT_ONCE = 500_000
"""A file with no more rows than this is read whole."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ParquetSlice(Slice):
    titles: list[str]
    cups_at: int
    others: pa.RecordBatch
    """Every column but the CUPS."""

    def __getstate__(self) -> dict[str, Any]:
        """A pickled slice of an Arrow array would carry the whole array."""
        size = pa.MockOutputStream()
        self._write(size)
        buffer = pa.allocate_buffer(size.size())
        self._write(pa.FixedSizeBufferWriter(buffer))
        return {**vars(self), "others": buffer}

    def _write(self, sink: pa.NativeFile) -> None:
        with pa.ipc.new_stream(sink, self.others.schema) as writer:
            writer.write_batch(self.others)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, others=pa.ipc.open_stream(state["others"]).read_next_batch())

    def _with_cells_of(self, rows: Picked) -> ParquetSlice:
        if isinstance(rows, slice):
            return replace(self, others=self.others[rows])
        return replace(self, others=self.others.take(arrow_indices(rows)))

    def joined(self, slices: Sequence[ParquetSlice]) -> ArrowGrid:
        numbers: dict[str, int] = {}
        parts = []
        for each in slices:
            shared = [numbers.setdefault(name, len(numbers)) for name in each.names]
            parts.append(looked_up(each.codes, np.array(shared, np.int32)))
        return _JoinedGrid(
            file=self.file,
            head=[self.titles],
            table=pa.Table.from_batches([each.others for each in slices]),
            cups_at=self.cups_at,
            cups=Column(arrow_strings(list(numbers)), np.concatenate(parts)),
            lines=Lines(slices),
        )


@dataclass(frozen=True, kw_only=True)
class _JoinedGrid(ArrowGrid):
    cups_at: int
    cups: Column
    lines: Lines

    def line(self, first_row: int, row: int) -> int | None:
        return self.lines(row)

    def _cells(self, position: int) -> pa.Array | pa.ChunkedArray:
        return self.table.column(position - (position > self.cups_at))

    def _column(self, position: int) -> Column:
        return self.cups if position == self.cups_at else super()._column(position)


def parquet_slices(name: str, file: BinaryIO) -> Iterator[Slice] | None:
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(file)
        titles = metadata.schema.to_arrow_schema().names
        named = [at for at, title in enumerate(titles) if fold(title) in CUPS_TITLES.split()]
        if metadata.num_rows <= ROWS_AT_ONCE or len(named) != 1 or len(titles) < 2:
            return None
        reader = pq.ParquetFile(
            file, read_dictionary=[titles[named[0]]], buffer_size=MEGABYTE, pre_buffer=False
        )
    except (pa.ArrowException, OSError, ValueError, KeyError):
        return None  # Reading it whole says what is wrong with it.
    return _slices(name, reader, titles, named[0])


def _slices(name: str, reader: Any, titles: list[str], cups_at: int) -> Iterator[Slice]:
    line = 1
    try:
        for batch in filter(len, reader.iter_batches(ROWS_AT_ONCE, use_threads=False)):
            cups = Column.of_arrow(batch.column(cups_at)).as_text()
            yield ParquetSlice(
                file=name,
                names=cups.texts(),
                codes=cups.indices(),
                lines=range(line, line + len(batch)),
                titles=titles,
                cups_at=cups_at,
                others=batch.remove_column(cups_at),
            )
            line += len(batch)
    except (pa.ArrowException, OSError, ValueError):
        raise damaged_parquet(name) from None
