"""HTML tables and Excel 2003 XML, both of which portals serve under the name `.xls`."""

from __future__ import annotations

import re
from typing import Any

from lxml import etree

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode, too_large
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import exact_text
from tarifdsl.formats.tables.grid import MAX_COLUMNS, RowGrid

MAX_MARKUP_BYTES = 64 * MEGABYTE

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"


def markup_grids(source: Source) -> list[RowGrid]:
    if len(source.content) > MAX_MARKUP_BYTES:
        raise too_large(Origin(source.name), MAX_MARKUP_BYTES)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode(source.content))
    try:
        if _EXCEL[1:-1] in text and "<Worksheet" in text.replace("<ss:", "<"):
            parser = etree.XMLParser(resolve_entities=False, no_network=True)
            sheets = etree.fromstring(text, parser).iter(f"{_EXCEL}Worksheet")
            grids = [_excel_sheet(source.name, sheet) for sheet in sheets]
        else:
            page = etree.fromstring(text, etree.HTMLParser(no_network=True))
            tables = [] if page is None else page.iter("table")
            grids = [RowGrid.of(source.name, _html_rows(table)) for table in tables]
    except (etree.LxmlError, ValueError):
        grids = []
    if not grids:
        raise InputError(
            Text("es XML o HTML sin tablas legibles", "is XML or HTML with no readable table"),
            Text(
                "si es una factura, pásela como factura; si son lecturas, descárguelas en CSV",
                "if it is an invoice, give it as one; if it is readings, download them as CSV",
            ),
            Origin(source.name),
        )
    return grids


def _html_rows(table: Any) -> list[list[str]]:
    return [
        [" ".join("".join(cell.itertext()).split()) for cell in row.xpath("td|th")]
        for row in table.xpath("tr|thead/tr|tbody/tr|tfoot/tr")
    ]


def _excel_sheet(file: str, sheet: Any) -> RowGrid:
    rows = []
    for row in sheet.iter(f"{_EXCEL}Row"):
        cells: list[str] = []
        for cell in row.iter(f"{_EXCEL}Cell"):
            position = min(int(cell.get(f"{_EXCEL}Index", 0)), MAX_COLUMNS)
            cells += [""] * (position - 1 - len(cells))
            data = cell.find(f"{_EXCEL}Data")
            text = "" if data is None else "".join(data.itertext())
            is_number = text and data.get(f"{_EXCEL}Type") == "Number"
            cells.append(exact_text(float(text)) if is_number else text)
        rows.append(cells)
    return RowGrid.of(file, rows, sheet.get(f"{_EXCEL}Name"))
