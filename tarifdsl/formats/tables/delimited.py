"""CSV in any encoding and with any separator. Arrow reads it unless its rows are ragged."""

from __future__ import annotations

import csv
import io
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import MAX_FILE_BYTES, Source
from tarifdsl.formats.tables.column import Column
from tarifdsl.formats.tables.grid import (
    HEAD_ROWS,
    MAX_CELLS,
    MAX_COLUMNS,
    Grid,
    columns_of_rows,
    too_many_cells,
)

_HEAD_BYTES = 128 * 1024
_BLOCK_BYTES = 2 * MEGABYTE
_WORTH_MAPPING_BYTES = 8 * MEGABYTE
_PLAIN_ROW = re.compile(rb"(?!PAR1|PK|BZh|%PDF)[A-Za-z0-9][ -~\t]*[;,\t][ -~\t]*[\r\n]")
_CUSTOMARY_MARK = {";": ",", ",": "."}
_QUOTED_LINE = re.compile(rb'"(?=[^;,]*[;,])(?:[^"]|"")*+"')


@dataclass(frozen=True, kw_only=True)
class DelimitedGrid(Grid):
    content: bytes | mmap = field(repr=False)
    """UTF-8."""
    separator: str
    head_offsets: list[int]
    """The byte at which each row of `head` begins, and then the next."""
    in_file: Callable[[int], int] = int
    """Turns a line of `content` into the file's, where `content` has only some of its lines."""

    def columns(self, first_row: int, positions: Sequence[int]) -> list[Column]:
        body = [row for row in self.head[first_row:] if row]
        if body and len(body[0]) > max(positions) and not self._overflows(first_row, body):
            try:
                return self._regular_columns(first_row, positions, len(body[0]))
            except pa.ArrowInvalid:
                pass
        return columns_of_rows(self._checked_rows(first_row), positions)

    def line(self, first_row: int, row: int) -> int | None:
        if len(self.content) < _WORTH_MAPPING_BYTES:
            # A portfolio asks for every row's line, so the search is a bisection.
            filled = self._filled_records
            at = bisect_left(filled, first_row) + row
            return self.in_file(self._records[filled[at]][0]) if at < len(filled) else None
        # Large files come from machines, which put no line breaks inside cells.
        numbered = islice(enumerate(io.BytesIO(self.content), start=1), first_row, None)
        lines = (line for line, text in numbered if text.strip(b"\r\n"))
        line = next(islice(lines, row, None), None)
        return line and self.in_file(line)

    @cached_property
    def _filled_records(self) -> list[int]:
        return [place for place, (_, cells) in enumerate(self._records) if cells]

    def _regular_columns(
        self, first_row: int, positions: Sequence[int], width: int
    ) -> list[Column]:
        names = [str(position) for position in range(width)]
        # Columns past the titles are read too, to see that they are empty.
        spare = range(self._titled_width(first_row) or width, width)
        wanted = [names[position] for position in dict.fromkeys([*positions, *spare])]
        quoted = self.content.find(b'"', 0) >= 0
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(self.content)[self.head_offsets[first_row] : self._end()]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(delimiter=self.separator, newlines_in_values=quoted),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.string())),
                check_utf8=False,
            ),
        )
        unclosed = quoted and self.content[:].count(b'"') % 2
        if unclosed or any(any(Column.of_arrow(table[names[at]]).texts()) for at in spare):
            raise pa.ArrowInvalid("left to the reader that can name the line")
        return [Column.of_arrow(table[names[position]]) for position in positions]

    def _end(self) -> int:
        """Where the rows end. A footer would otherwise send a large file down the slow path."""
        end = len(self.content)
        if end >= _WORTH_MAPPING_BYTES:
            for line in reversed(self.content[-1024:].splitlines(keepends=True)[1:]):
                if self.separator.encode() in line and not line.lower().startswith(b"total"):
                    break
                end -= len(line)
        return end

    def _titled_width(self, first_row: int) -> int:
        """How many cells a row may fill, where a stray separator would shift its values."""
        titles = self.head[first_row - 1] if first_row else []
        return len(titles) if self.separator == "," and len(titles) > 1 else 0

    def _overflows(self, first_row: int, rows: list[list[str]]) -> bool:
        width = self._titled_width(first_row)
        return bool(width) and any("".join(row[width:]).strip() for row in rows)

    @cached_property
    def _records(self) -> list[tuple[int, list[str]]]:
        """Every row with the line on which it begins."""
        text = self.content[:].decode()
        if text.count(self.separator) + text.count("\n") > MAX_CELLS:
            raise too_many_cells(self.file)
        records, line = [], 1
        reader = csv.reader(io.StringIO(text, newline=""), **_dialect(self.separator))
        try:
            for cells in reader:
                if reader.line_num > line + 1 and "".join(cells).count(self.separator) > 1:
                    raise _unclosed_quote(self.file, self.in_file(line))
                records.append((line, cells))
                line = reader.line_num + 1
        except csv.Error:
            raise _unclosed_quote(self.file, self.in_file(line)) from None
        return records

    def _checked_rows(self, first_row: int) -> list[list[str]]:
        records = [(line, cells) for line, cells in self._records[first_row:] if cells]
        widths = sorted(len(cells) for _, cells in records)
        usual = widths[len(widths) // 2] if widths else 0
        titles = self.head[first_row - 1] if first_row else []
        width = self._titled_width(first_row) or max(usual, len(titles))
        for line, cells in records:
            if "".join(cells[width:]).strip() and not cells[0].startswith("#"):
                raise InputError(
                    Text("la fila tiene columnas de más", "the row has too many columns"),
                    Text(
                        "si los decimales llevan coma, separe las columnas con punto y coma",
                        "if decimals have a comma, separate the columns with semicolons",
                    ),
                    Origin(self.name, self.in_file(line)),
                )
        if len(records) > 1 and self.content[-1:] not in b"\r\n" and _is_cut_off(records):
            raise InputError(
                Text("el archivo acaba a mitad de una fila", "the file ends in mid-row"),
                Text("descárguelo de nuevo o borre esa fila", "download it again or delete it"),
                Origin(self.name, self.in_file(records[-1][0])),
            )
        return [cells for _, cells in records]


def _is_cut_off(records: list[tuple[int, list[str]]]) -> bool:
    """Tell whether the last row lacks cells that every other row fills."""
    *others, (_, last) = records
    is_data = len(last) > 1 and any(map(str.isdigit, last[0]))
    return is_data and all(any(cells[len(last) :]) for _, cells in others)


def mapped_grid(path: Path) -> DelimitedGrid | None:
    """Open a large ASCII table in place: copying it would take half as long as parsing it."""
    try:
        if not _WORTH_MAPPING_BYTES <= path.stat().st_size <= MAX_FILE_BYTES:
            return None
        with path.open("rb") as file:
            content = mmap(file.fileno(), 0, access=ACCESS_READ)
    except (OSError, ValueError):
        return None
    if not _PLAIN_ROW.match(content[:1024]) or np.frombuffer(content, np.uint8).max() > 127:
        return None
    return _grid(str(path), content)


def delimited_grid(source: Source) -> DelimitedGrid:
    content = source.content
    if not content.isascii() or b"\x00" in content[:200]:
        content = decode(content).encode()
    filled = [line.strip() for line in _first_lines(content) if line.strip()]
    if filled and all(_QUOTED_LINE.fullmatch(line) for line in filled):
        # Excel quotes each whole line of a CSV that it had read into one column.
        unquoted = (line.strip()[1:-1].replace(b'""', b'"') for line in content.splitlines())
        content = b"\n".join(unquoted) + b"\n"
    return _grid(source.name, content)


def _grid(file: str, content: bytes | mmap) -> DelimitedGrid:
    lines = _first_lines(content)
    separator = _separator(lines)
    head, offsets = [], [0]
    for cells, lines_read in islice(_rows(lines, separator), HEAD_ROWS):
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
            raise too_many_cells(file)
        head.append([cell.strip() for cell in cells])
        offsets.append(sum(map(len, lines[:lines_read])))
    return DelimitedGrid(
        file=file,
        head=head,
        decimal_mark=_CUSTOMARY_MARK.get(separator),
        content=content,
        separator=separator,
        head_offsets=offsets,
    )


def _first_lines(content: bytes | mmap) -> list[bytes]:
    return content[:_HEAD_BYTES].splitlines(keepends=True)[: 2 * HEAD_ROWS]


def _dialect(separator: str) -> dict[str, Any]:
    return {"delimiter": separator, "skipinitialspace": True}


def _rows(lines: list[bytes], separator: str) -> Iterator[tuple[list[str], int]]:
    reader = csv.reader((line.decode(errors="replace") for line in lines), **_dialect(separator))
    try:
        for cells in reader:
            yield cells, reader.line_num
    except csv.Error:
        return


def _separator(lines: list[bytes]) -> str:
    """Choose the separator that splits most lines. A comma must win clearly: it may be decimal."""
    bare = [re.sub(rb'"[^"]*"', b"x", line).strip() for line in lines if not line.startswith(b"#")]
    votes = {mark: sum(mark.encode() in line for line in bare) for mark in ";\t|"}
    best = max(votes, key=votes.__getitem__)
    commas = sum(b"," in line for line in bare)
    return "," if commas > 1.5 * votes[best] else best


def _unclosed_quote(file: str, line: int) -> InputError:
    return InputError(
        Text("hay unas comillas sin cerrar", "a quotation mark is never closed"),
        Text("ciérrelas o bórrelas", "close it or delete it"),
        Origin(file, line),
    )
