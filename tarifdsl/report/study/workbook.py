"""The study as a workbook: every table with real numbers and dates, and all text as text."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import xlsxwriter

from tarifdsl.base.text import Language, Text
from tarifdsl.report.study.document import TITLE, Document
from tarifdsl.report.study.supply import SECTIONS, SupplyStudy
from tarifdsl.report.study.tables import NOTHING, Cell, Period, Row, Span, Table
from tarifdsl.report.study.writing import Writer

_LAST_ROW = 1_048_575
_OWN_SHEETS = {"excesses": Text("Excesos", "Excesses")}
_WIDEST_COLUMN = 70
_LINE_POINTS = 15
_HEADING = {"bold": True, "bg_color": "#1f2a37", "font_color": "white"}
_MARKED = {"bg_color": "#fdeceb", "font_color": "#a11a24", "bold": True}
_MONTH_FORMATS = {"es": "[$-C0A]mmm yyyy", "en": "[$-809]mmm yyyy"}

Sheet = tuple[Text, list[tuple[str | None, Table]]]
"""A sheet's name, and its tables with the supply that each belongs to."""


def write_workbook(document: Document, path: Path, language: Language) -> None:
    # Built in memory, so that a full disk or a missing folder is an ordinary OSError.
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        write = Writer(language)
        workbook.set_properties({"title": write(TITLE)})
        for name, tables in _sheets(document):
            if tables:
                _SheetWriter(workbook, write, name).write_all(tables)
    path.write_bytes(content.getvalue())


def _sheets(document: Document) -> Iterator[Sheet]:
    supplies = document.supplies
    rows = [(each.label, each.euros, each.detail) for each in document.headlines()]
    summary = [Table("summary", TITLE, ("", "€", ""), rows, note=document.basis)]
    summary += filter(None, [document.portfolio_table()])
    advice = [(supply.cups, table) for supply in supplies for table in _advice(supply)]
    yield Text("Resumen", "Summary"), [*((None, table) for table in summary), *advice]
    yield Text("Facturas", "Invoices"), [(None, table) for table in document.invoice_tables()]
    for key, name in SECTIONS.items():
        tables = [(s.cups, table) for s in supplies for table in s.sections.get(key, ())]
        if key == "quality":
            tables += [(s.cups, table) for s in supplies for table in _remarks(s.remarks)]
            tables += [(None, table) for table in _remarks(document.remarks)]
        yield name, [each for each in tables if each[1].key not in _OWN_SHEETS]
        for own, own_name in _OWN_SHEETS.items():
            yield own_name, [each for each in tables if each[1].key == own]
    yield Text("Normativa", "Norms"), [(None, document.norm_table())]


def _advice(supply: SupplyStudy) -> Iterator[Table]:
    rows: list[Row] = [(each.heading, NOTHING, each.detail) for each in supply.advice]
    caveats = supply.optimum.caveats if supply.optimum else ()
    rows += [(Text("Aviso", "Warning"), NOTHING, caveat.message) for caveat in caveats]
    if rows:
        yield Table("advice", Text("Recomendaciones", "Recommendations"), ("", "", ""), rows)


def _remarks(remarks: Sequence[Text]) -> Iterator[Table]:
    if remarks:
        yield Table("remarks", Text("Observaciones", "Remarks"), ("",), [(r,) for r in remarks])


class _SheetWriter:
    def __init__(self, workbook: Any, write: Writer, name: Text) -> None:
        self.workbook, self.write = workbook, write
        self.sheet = workbook.add_worksheet(write(name))
        self.row = 0
        self._formats: dict[object, Any] = {}
        self._widths: dict[int, int] = {}

    def write_all(self, tables: Sequence[tuple[str | None, Table]]) -> None:
        for cups, table in tables:
            self._table(cups, table, is_alone=len(tables) == 1)
        for column, width in self._widths.items():
            self.sheet.set_column(column, column, min(width + 4, _WIDEST_COLUMN))
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 0)

    def _table(self, cups: str | None, table: Table, is_alone: bool) -> None:
        title = self.write(table.title) + (f" ({table.unit})" if table.unit else "")
        title += f" · {self.write(cups)}" if cups else ""
        self.sheet.write_string(self.row, 0, title, self._format(bold=True, font_size=13))
        self.row += 1
        if table.note:
            note = self._format(font_color="#6b7684")
            self.sheet.write_string(self.row, 0, self.write(table.note), note)
            self.row += 1
        if any(column != NOTHING for column in table.columns):
            for column, cell in enumerate(table.columns):
                align = "right" if table.is_numeric(column) else "left"
                self._cell(column, cell, None, **_HEADING, align=align)
            self.row += 1
            if is_alone:
                self.sheet.freeze_panes(self.row, 1)
                last = self.row - 1 + len(table.rows), len(table.columns) - 1
                self.sheet.autofilter(self.row - 1, 0, *last)
        for place, cells in enumerate([*table.rows, *table.footer]):
            if self.row >= _LAST_ROW:
                cut = Text("La hoja no admite más filas.", "The sheet holds no more rows.")
                self.sheet.write_string(_LAST_ROW, 0, self.write(cut))
                return
            style = {"bold": True, "top": 1} if place == len(table.rows) else {}
            for column, cell in enumerate(cells):
                mark = _MARKED if (place, column) in table.marked else {}
                self._cell(column, cell, table.decimals, **{**style, **mark})
            # Not every spreadsheet program fits a row to its wrapped text on opening.
            longest = max(
                (len(self.write(c)) for c in cells if isinstance(c, str | Text)), default=0
            )
            if longest > _WIDEST_COLUMN - 2:
                self.sheet.set_row(self.row, _LINE_POINTS * (longest // (_WIDEST_COLUMN - 8) + 1))
            self.row += 1
        self.row += 1

    def _cell(self, column: int, cell: Cell, decimals: int | None, **style: object) -> None:
        place, shown = (self.row, column), self.write(cell, decimals)
        self._widths[column] = max(self._widths.get(column, 0), len(shown))
        if isinstance(cell, Period):
            style |= {"bg_color": cell.colour, "font_color": "white", "bold": True}
        if isinstance(cell, Decimal | int):
            if isinstance(cell, int) or decimals is None:
                decimals = len(f"{Decimal(cell):f}".partition(".")[2])
            pattern = "#,##0" + ("." + "0" * decimals if decimals else "")
            self.sheet.write_number(*place, float(cell), self._format(num_format=pattern, **style))
        elif pattern_of_date := self._date_pattern(cell):
            day = cell.first_day if isinstance(cell, Span) else cell
            day = day.replace(tzinfo=None) if isinstance(day, datetime) else day
            style |= {"num_format": pattern_of_date, "align": "left"}
            self.sheet.write_datetime(*place, day, self._format(**style))
        else:
            style |= {"text_wrap": len(shown) > _WIDEST_COLUMN - 2}
            if cell is None:
                style |= {"align": "right"}
            elif column and style.get("align") != "right":
                style |= {"indent": 1}
            write = self.sheet.write_string if shown else self.sheet.write_blank
            write(*place, shown, self._format(**style))

    def _date_pattern(self, cell: Cell) -> str | None:
        if isinstance(cell, Span):
            return _MONTH_FORMATS[self.write.language] if cell.is_month else None
        if isinstance(cell, date):
            return "dd/mm/yyyy hh:mm" if isinstance(cell, datetime) else "dd/mm/yyyy"
        return None

    def _format(self, **style: object) -> Any:
        if (key := frozenset(style.items())) not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top", **style})
        return self._formats[key]
