"""Parquet files, and Arrow tables that are already in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import shown
from tarifdsl.formats.tables.column import Column
from tarifdsl.formats.tables.grid import Grid

MAX_PARQUET_CELLS = 200_000_000


@dataclass(frozen=True, kw_only=True)
class ArrowGrid(Grid):
    """Its `head` is the row of column names alone."""

    table: pa.Table | pa.RecordBatch

    def columns(self, first_row: int, positions: Sequence[int]) -> list[Column]:
        return [self._column(position) for position in positions]

    def line(self, first_row: int, row: int) -> int | None:
        return row + 1

    def _cells(self, position: int) -> pa.Array | pa.ChunkedArray:
        return self.table.column(position)

    def _column(self, position: int) -> Column:
        try:
            column = Column.of_arrow(self._cells(position))
        except pa.ArrowException:
            raise InputError(
                Text(
                    "la columna «{name}» no contiene números, fechas ni texto",
                    "the column '{name}' holds neither numbers, dates nor text",
                ).format(name=shown(self.head[0][position])),
                Text("conviértala o quítela", "convert it or remove it"),
                Origin(self.file),
            ) from None
        # A slice of a table keeps the whole dictionary, with values that its rows do not use.
        if column.codes is not None and len(column.values) > 1:
            return column.take(np.arange(len(column)))
        return column


def arrow_grid(table: pa.Table | pa.RecordBatch, name: str) -> ArrowGrid:
    return ArrowGrid(file=name, head=[list(table.schema.names)], table=table)


def parquet_grid(source: Source) -> ArrowGrid:
    import pyarrow.parquet as pq

    try:
        metadata = pq.read_metadata(pa.BufferReader(source.content))
        if metadata.num_rows * metadata.num_columns > MAX_PARQUET_CELLS:
            raise InputError(
                Text(
                    "supera el límite de {millions} millones de valores",
                    "is over the limit of {millions} million values",
                ).format(millions=MAX_PARQUET_CELLS // 1_000_000),
                Text("divídalo en archivos menores", "split it into smaller files"),
                Origin(source.name),
            )
        texts = [f.name for f in metadata.schema.to_arrow_schema() if pa.types.is_string(f.type)]
        table = pq.ParquetFile(pa.BufferReader(source.content), read_dictionary=texts).read()
    except (pa.ArrowException, OSError, ValueError):
        raise damaged_parquet(source.name) from None
    return arrow_grid(table, source.name)


def damaged_parquet(name: str) -> InputError:
    return InputError(
        Text("el Parquet está dañado o incompleto", "the Parquet file is damaged or cut off"),
        Text("expórtelo de nuevo", "export it again"),
        Origin(name),
    )
