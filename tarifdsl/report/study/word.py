"""The claim letter as a Word document, with what must be filled in highlighted."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from tarifdsl.report.study.letter import Block, Letter

_PLACEHOLDER = re.compile(r"(\[[^\]]*\])")
_TEXT_WIDTH_MM, _AMOUNT_WIDTH_MM = 160, 27


def write_word(letters: Sequence[Letter], path: Path) -> None:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = "Reclamación", "", ""
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(25)
    page.top_margin = page.bottom_margin = Mm(20)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = "Calibri", Pt(10.5)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(7), 1
    for language in document.styles.element.xpath("//w:lang"):
        language.set(qn("w:val"), "es-ES")
    for number, letter in enumerate(letters):
        for place, block in enumerate(letter):
            if block.kind == "table":
                _add_table(document, block.rows)
            else:
                follows_table = letter[place - 1].kind == "table"
                _add_paragraph(document, block, follows_table, starts_page=number > 0 and not place)
    document.save(str(path))


def _add_paragraph(
    document: Document, block: Block, follows_table: bool, starts_page: bool
) -> None:
    paragraph = document.add_paragraph(style="List Bullet" if block.kind == "item" else None)
    layout = paragraph.paragraph_format
    layout.page_break_before, layout.keep_with_next = starts_page, block.kind == "heading"
    layout.space_before = Pt(8 if follows_table or block.kind == "heading" else 0)
    for place, piece in enumerate(_PLACEHOLDER.split(block.text)):
        run = paragraph.add_run(piece)
        run.bold = block.kind in ("subject", "heading")
        run.font.highlight_color = WD_COLOR_INDEX.YELLOW if place % 2 else None


def _add_table(document: Document, rows: Sequence[Sequence[str]]) -> None:
    amounts = len(rows[0]) - 1
    table = document.add_table(len(rows), amounts + 1, "Table Grid")
    table.autofit = False
    widths = [Mm(_TEXT_WIDTH_MM - amounts * _AMOUNT_WIDTH_MM), *[Mm(_AMOUNT_WIDTH_MM)] * amounts]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width = widths[place]
            paragraph = cell.paragraphs[0]
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.add_run(text).bold = number in (0, len(rows) - 1)
