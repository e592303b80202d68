"""A column as its distinct values and a code per row, so that each value is parsed once.

`pyarrow.array` and `to_numpy` import pandas, which takes longer than a whole audit. Arrays cross
between Arrow and numpy through their buffers instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tarifdsl.formats.spelling import SpellingError, exact_text

Parsed = TypeVar("Parsed")
Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Array = NDArray[Any]

_LONG_RUN = 64
_PADDING = " \t\r\n\"'=\u00a0\u202f\u200b\ufeff\x1a\x00"


class CellError(Exception):
    """The distinct value at `index` of a column cannot be read."""

    def __init__(self, index: int, reason: SpellingError) -> None:
        super().__init__(index, reason)
        self.index = index
        self.reason = reason


def view(array: pa.Array, dtype: type[np.generic]) -> Array:
    """See a fixed-width Arrow array's memory. What lies under a null is arbitrary."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array) + array.offset)[array.offset :]


def mask(booleans: pa.Array) -> Mask:
    return view(booleans.cast(pa.uint8()), np.bool_)


def arrow_strings(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def arrow_indices(indices: Array) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(indices, np.int64))
    return pa.Array.from_buffers(pa.int64(), len(indices), [None, buffer])


def run_starts(codes: Array) -> Array:
    """Return where each run of equal codes begins."""
    return np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)


def looked_up(codes: Array, table: Array) -> Array:
    """`table[codes]`, quicker for long runs of one code, as a file's supplies usually come in."""
    if len(codes) < _LONG_RUN or (codes[:_LONG_RUN] != codes[0]).any():
        return table.take(codes, axis=0)
    starts = run_starts(codes)
    return np.repeat(table[codes[starts]], np.diff(starts, append=len(codes)), axis=0)


@dataclass(frozen=True, slots=True)
class Column:
    """`values` are trimmed strings that `codes` point into or, with no codes, typed cells."""

    values: pa.Array
    codes: Array | None = None

    @classmethod
    def of_texts(cls, cells: Iterable[str]) -> Column:
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int32)
        return cls(pc.utf8_trim(arrow_strings(list(seen)), _PADDING), codes)

    @classmethod
    def of_arrow(cls, cells: pa.Array | pa.ChunkedArray) -> Column:
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
        kind = cells.type
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
            return cls(cells)
        if pa.types.is_decimal(kind):
            return cls(cells.cast(pa.float64()))
        if not pa.types.is_dictionary(kind):
            cells = cells.cast(pa.string()).dictionary_encode()
        values = pc.utf8_trim(cells.dictionary.cast(pa.string()), _PADDING)
        codes = view(cells.indices.cast(pa.int32()), np.int32)
        if cells.null_count:
            codes = np.where(mask(cells.is_null()), len(values), codes)
            values = pa.concat_arrays([values, arrow_strings([""])])
        return cls(values, codes)

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    def as_text(self) -> Column:
        if self.codes is not None:
            return self
        encoded = self.values.dictionary_encode(null_encoding="encode")
        texts = [
            "" if value is None else exact_text(value) if isinstance(value, float) else str(value)
            for value in encoded.dictionary.to_pylist()
        ]
        return Column(arrow_strings(texts), view(encoded.indices, np.int32))

    def texts(self) -> list[str]:
        """The distinct values of a text column."""
        return list(self.values.to_pylist())

    def matching(self, pattern: str) -> Mask:
        """Which distinct values of a text column match a regular expression."""
        return mask(pc.match_substring_regex(self.values, pattern))

    def blanks(self) -> Mask:
        """Which distinct values are empty."""
        if self.codes is not None:
            return np.asarray(view(pc.binary_length(self.values), np.int32) == 0)
        if not self.values.null_count:
            return np.zeros(len(self.values), dtype=np.bool_)
        return mask(self.values.is_null())

    def parse_each(self, parse: Callable[[str], Parsed]) -> list[Parsed]:
        parsed = []
        for index, text in enumerate(self.texts()):
            try:
                parsed.append(parse(text))
            except SpellingError as error:
                raise CellError(index, error) from None
        return parsed

    def spread(self, per_value: Array) -> Array:
        """Turn one result per distinct value into one per row."""
        return per_value if self.codes is None else looked_up(self.codes, per_value)

    def indices(self) -> Array:
        """Each row's place among the values."""
        return np.arange(len(self)) if self.codes is None else self.codes

    def first_row(self, index: int) -> int:
        return index if self.codes is None else int(np.argmax(self.codes == index))

    def text_at(self, row: int) -> str:
        index = row if self.codes is None else int(self.codes[row])
        return str(self.values.slice(index, 1).cast(pa.string()).to_pylist()[0] or "")

    def take(self, rows: Array) -> Column:
        """Keep some rows, and only the values that they use."""
        if self.codes is None:
            return Column(self.values.take(arrow_indices(rows)))
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return Column(self.values.take(arrow_indices(np.flatnonzero(used))), renumbered[codes])
