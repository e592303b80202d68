"""XLSX, XLS, XLSB and ODS workbooks: a grid for each sheet that holds anything."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import exact_text
from tarifdsl.formats.tables.grid import MAX_CELLS, RowGrid, too_many_cells

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )?r="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>')


def workbook_grids(source: Source) -> list[RowGrid]:
    try:
        if source.content.startswith(b"PK"):
            _refuse_vast_sheets(source)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        grids, cells = [], 0
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.end is None:
                continue
            cells += (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells > MAX_CELLS:
                raise too_many_cells(source.name)
            rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            grids.append(RowGrid.of(source.name, rows, about.name))
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, OSError):
        raise _unreadable(source.name) from None
    except BaseException as error:
        # A panic in the Rust reader is not an Exception, and its class cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise _unreadable(source.name) from None
    return grids


def cell_text(cell: object) -> str:
    """Write a typed cell the way the parsers for text expect."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return exact_text(cell)
    if isinstance(cell, date) and cell.year <= 1900:
        # 24:00 is the number 1, which some formats show as a day at the calendar's start.
        return "24:00"
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    return str(cell)


def _refuse_vast_sheets(source: Source) -> None:
    """The reader fills the whole rectangle around a sheet's cells, however few they are."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                cells = _FILLED_CELL.findall(archive.read(name))
                letters = {column for column, _ in cells}
                width = max(map(_column_number, letters), default=0)
                if width * max((int(row) for _, row in cells), default=0) > MAX_CELLS:
                    raise too_many_cells(source.name)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _unreadable(file: str) -> InputError:
    return InputError(
        Text(
            "el libro está dañado, tiene contraseña o no es una hoja de cálculo",
            "the workbook is damaged, has a password or is not a spreadsheet",
        ),
        Text("ábralo y guárdelo como XLSX o CSV", "open it and save it as XLSX or CSV"),
        Origin(file),
    )
