"""Tables as Parquet files and workbooks, written row by row. Text always stays text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tarifdsl.report.result import Rows

SHEET_ROWS = 1_048_575
_ROWS_AT_ONCE = 20_000
_WIDTHS = {"cups": 25, "file": 40, "findings": 60, "unchecked": 60, "message": 80, "cause": 50}


def _text(cell: object) -> str:
    """A file's name may hold bytes that are no characters."""
    return str(cell).encode(errors="replace").decode()


def write_parquet(table: Callable[[], Rows], path: Path) -> None:
    """`table` is called twice: first for the types, as a column may begin with empty cells."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = _schema(*table())
    rows = iter(table()[1])
    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            columns = [
                [cell if cell is None else _text(cell) for cell in cells]
                if kind == pa.string()
                else cells
                for kind, cells in zip(schema.types, zip(*batch, strict=True), strict=True)
            ]
            writer.write_batch(pa.record_batch(columns, schema=schema))


def _schema(names: Sequence[str], rows: Iterable[Sequence[object]]) -> Any:
    import pyarrow as pa

    kinds: list[set[type]] = [set() for _ in names]
    scales = [2] * len(names)
    for row in rows:
        for at, cell in enumerate(row):
            if cell is not None:
                kinds[at].add(type(cell))
            if isinstance(cell, Decimal):
                scales[at] = max(scales[at], -int(cell.as_tuple().exponent))
    simple = {int: pa.int64(), date: pa.date32(), bool: pa.bool_(), float: pa.float64()}

    def arrow_type(found: set[type], scale: int) -> Any:
        if found - {int} == {Decimal} and scale <= 20:
            return pa.decimal128(38, scale)
        return simple.get(found.pop(), pa.string()) if len(found) == 1 else pa.string()

    return pa.schema(zip(names, map(arrow_type, kinds, scales), strict=True))


def write_workbook(tables: Mapping[str, Rows], path: Path) -> None:
    """Write a sheet for each table. One that is too long for a sheet goes on in another."""
    import xlsxwriter

    with TemporaryDirectory() as scratch, path.open("wb") as file:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(file, options)
        formats = {
            str: book.add_format({"bold": True}),
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            Decimal: book.add_format({"num_format": "#,##0.00#"}),
        }
        for name, (keys, rows) in tables.items():
            sheet = _add_sheet(book, name, keys, formats)
            for position, row in enumerate(rows):
                page, line = divmod(position, SHEET_ROWS)
                if page and not line:
                    sheet = _add_sheet(book, f"{name} {page + 1}", keys, formats)
                _write_row(sheet, line + 1, row, formats)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _add_sheet(book: Any, name: str, keys: Sequence[str], formats: Mapping[type, Any]) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    for column, key in enumerate(keys):
        sheet.set_column(column, column, _WIDTHS.get(key, max(len(key) + 2, 14)))
        sheet.write_string(0, column, key, formats[str])
    return sheet


def _write_row(sheet: Any, line: int, row: Sequence[object], formats: Mapping[type, Any]) -> None:
    for column, cell in enumerate(row):
        if isinstance(cell, bool):
            sheet.write_boolean(line, column, cell)
        elif isinstance(cell, int | float | Decimal):
            sheet.write_number(line, column, cell, formats.get(type(cell)))
        elif isinstance(cell, date) and not isinstance(cell, datetime):
            sheet.write_datetime(line, column, cell, formats[date])
        elif cell:
            # XlsxWriter takes a string between <r> and </r> for its own markup.
            text = _text(cell)
            sheet.write_string(line, column, text + " " * text.endswith("</r>"))
