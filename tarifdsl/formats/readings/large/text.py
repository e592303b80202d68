"""A large CSV file, some lines at a time. Machines write these, with no line break in a cell."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tarifdsl.base.files import MEGABYTE
from tarifdsl.formats.readings.large.slices import Lines, Picked, Slice
from tarifdsl.formats.sources import Source
from tarifdsl.formats.tables.column import Array, arrow_indices, view
from tarifdsl.formats.tables.delimited import DelimitedGrid, delimited_grid

BYTES_AT_ONCE = 8 * MEGABYTE
"""A file of no more than this is read whole."""

_HEAD_BYTES = 16 * 1024
_CUPS = re.compile(rb'(?i)"?\s*ES\d{16}[A-Z]{2}(\d[A-Z])?\s*"?')
# An archive that is not compressed shows its first member's rows too.
_NO_TEXT = re.compile(rb"[\x00-\x08]")
_NOT_DATA = re.compile(rb'(?i)[\s;,|"\x00\x1a]*($|#|(sub)?total)')


@dataclass(frozen=True, kw_only=True, eq=False)
class TextSlice(Slice):
    heading: bytes
    """The file's lines above its first row."""
    text: Array
    edges: Array
    """The byte of `text` at which each row begins, and then the next."""

    def _with_cells_of(self, rows: Picked) -> TextSlice:
        if isinstance(rows, slice):
            edges = self.edges[rows.start : rows.stop + 1]
            return replace(self, text=self.text[edges[0] : edges[-1]], edges=edges - edges[0])
        taken = _arrow_lines(self.text, self.edges).take(arrow_indices(rows))
        edges = np.frombuffer(taken.buffers()[1], np.int32, len(rows) + 1)
        return replace(
            self, text=np.frombuffer(taken.buffers()[2], np.uint8, edges[-1]), edges=edges
        )

    def joined(self, slices: Sequence[TextSlice]) -> DelimitedGrid:
        content = b"".join([self.heading, *(each.text.data for each in slices)])
        above, lines = self.heading.count(b"\n"), Lines(slices)
        return replace(
            delimited_grid(Source(self.file, content)),
            in_file=lambda line: line if line <= above else lines(line - above - 1),
        )


def _arrow_lines(text: Array, edges: Array) -> pa.Array:
    buffers = [None, pa.py_buffer(edges), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.binary(), len(edges) - 1, buffers)


def text_slices(name: str, file: BinaryIO) -> Iterator[Slice] | None:
    """A table qualifies if, under at most one row of titles, one column begins with CUPS alone."""
    head = file.read(_HEAD_BYTES).split(b"\n")[:-1]
    if file.seek(0, 2) <= BYTES_AT_ONCE or len(head) < 3 or _NO_TEXT.search(head[0]):
        return None
    for separator in (b";", b"\t", b"|", b","):
        first, *rows = (line.removeprefix(codecs.BOM_UTF8).split(separator) for line in head[:40])
        for at in range(len(rows[0]) if len(rows[0]) > 2 else 0):
            if all(len(row) > at and _CUPS.fullmatch(row[at]) for row in rows):
                is_data = len(first) > at and _CUPS.fullmatch(first[at])
                mark = codecs.BOM_UTF8 * head[0].startswith(codecs.BOM_UTF8)
                heading = mark if is_data else head[0] + b"\n"
                return _slices(name, file, heading, separator, at)
    return None


def _slices(
    name: str, file: BinaryIO, heading: bytes, separator: bytes, at: int
) -> Iterator[Slice]:
    file.seek(len(heading))
    line = 1 + heading.count(b"\n")
    while block := file.read(BYTES_AT_ONCE) + file.readline(BYTES_AT_ONCE):
        text = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero(text[:-1] == ord("\n")) + 1
        edges = np.concatenate([[0], ends, [len(text)]]).astype(np.int32)
        names, codes = _cells_at(_arrow_lines(text, edges), separator, at)
        lines = range(line, line + len(codes))
        whole = TextSlice(
            file=name,
            names=names,
            codes=codes,
            lines=lines,
            heading=heading,
            text=text,
            edges=edges,
        )
        if (rows := _data_rows(whole)) is None:
            yield whole
        elif len(rows):
            yield whole.take(rows)
        line = lines.stop


def _cells_at(lines: pa.Array, separator: bytes, at: int) -> tuple[list[str], Array]:
    """Return a column's distinct cells and each line's place among them. Short lines have ''."""
    split = pc.split_pattern(lines, separator, max_splits=at + 1)
    offsets = view(split.offsets, np.int32)
    is_short = np.diff(offsets) <= at
    cells = split.values.take(arrow_indices(np.where(is_short, 0, offsets[:-1] + at)))
    encoded = cells.dictionary_encode()
    names = [cell.decode(errors="replace").strip() for cell in encoded.dictionary.to_pylist()]
    codes = view(encoded.indices, np.int32)
    if is_short.any():
        return [*names, ""], np.where(is_short, len(names), codes)
    return names, codes


def _data_rows(whole: TextSlice) -> Array | None:
    """Leave out blank lines, totals and repeated titles. Return None where there are none."""
    is_odd = np.array([not _CUPS.fullmatch(name.encode()) for name in whole.names])
    if not is_odd.any():
        return None
    kept, titles = (
        np.ones(len(whole.codes), dtype=bool),
        whole.heading.removeprefix(codecs.BOM_UTF8),
    )
    for row in np.flatnonzero(is_odd[whole.codes]).tolist():
        line = whole.text[whole.edges[row] : whole.edges[row + 1]].tobytes()
        kept[row] = line.removeprefix(codecs.BOM_UTF8) != titles and not _NOT_DATA.match(line)
    return np.flatnonzero(kept)
