"""Real PDFs for the tests: `write_bill(path, Bill(vat_percent="10"), columns=2)`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from support.pdf_bills import Bill

_FONT = "Helvetica"
_MARGIN = 28
_SMALL_PRINT = (
    "Su consumo medio diario ha sido de 2,14 €",
    "Averías: llame gratis al 900 000 000",
    "Ahorre energía: revise su potencia",
)


def write_bill(
    path: Path, bill: Bill, style: str = "formulas", columns: int = 1, link: str | None = None
) -> Path:
    """With two columns, the summary and the readings stand beside the detail, on its lines."""
    heading, detail = bill.heading_rows(style), bill.detail_rows(style)
    if columns == 1:
        rows = [*heading, *bill.summary_rows(), *detail, *bill.meter_rows(), *_SMALL_PRINT]
        return write_pdf(path, rows, link=link)
    side = [*bill.summary_rows(), *bill.meter_rows(), *_SMALL_PRINT]
    return write_pdf(path, heading, left=detail, right=side, link=link)


def write_pdf(
    path: Path,
    rows: Sequence[str],
    left: Sequence[str] = (),
    right: Sequence[str] = (),
    link: str | None = None,
    password: object = None,
    pages: int = 1,
    turned: bool = False,
) -> Path:
    """Print `rows` across the page, then `left` and `right` side by side. Tabs part cells."""
    canvas = Canvas(str(path), A4, encrypt=password, invariant=True)
    width, height = A4
    size = 7 if left else 9
    if turned:
        canvas.translate(width, 0)
        canvas.rotate(90)
        width, height = height, width
    top = _column(canvas, rows, (_MARGIN, width - _MARGIN), height - _MARGIN, size)
    gutter = width * (0.6 if len("".join(left)) > len("".join(right)) else 0.38)
    _column(canvas, left, (_MARGIN, gutter - 8), top, size)
    _column(canvas, right, (gutter + 8, width - _MARGIN), top, size)
    if rows:
        canvas.rotate(90)
        canvas.drawString(height / 2, -12, "Registro Mercantil, tomo 12, folio 3,45")
        canvas.rotate(-90)
    else:
        # What a scanner leaves: a page with marks and no text.
        canvas.rect(_MARGIN, _MARGIN, 300, 500, fill=1)
    if link:
        canvas.linkURL(link, (20, 20, 90, 90))
    for _ in range(pages):
        canvas.showPage()
    canvas.save()
    return path


def _column(
    canvas: Canvas, rows: Sequence[str], edges: tuple[float, float], y: float, size: int
) -> float:
    canvas.setFont(_FONT, size)
    for row in rows:
        label, *cells = row.split("\t")
        # Right to left, as programs need not draw in reading order.
        x = edges[1]
        for cell in reversed(cells):
            canvas.drawRightString(x, y, cell)
            x -= max(canvas.stringWidth(cell, _FONT, size), 4 * size) + 1.5 * size
        canvas.drawString(edges[0], y, label)
        y -= size * 1.4
    return y
