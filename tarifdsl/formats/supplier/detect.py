"""Which reader a file belongs to. Each is imported when first needed, as some are slow to load."""

from __future__ import annotations

import re

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode, too_large
from tarifdsl.base.text import Text
from tarifdsl.formats.f1 import read_f1
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import fold
from tarifdsl.formats.supplier.qr import links_in, read_qr, sole_code, without_links
from tarifdsl.model.invoice import Invoice

LINK_NAME = "QR"
"""Stands for the file of a link that was given as an argument."""
MAX_TEXT_BYTES = 2 * MEGABYTE

_HEAD_BYTES = 64 * 1024
_TABLE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
_IMAGE = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8|II\*\x00|MM\x00\*|RIFF....WEBP|....ftyp", re.DOTALL
)
_TABLE_MARKUP = re.compile(r"(?i)<(?:\w+:)?(?:table|workbook)\b")
_SPAN_TITLES = ("firstday", "lastday", "primerdia", "ultimodia", "desde", "hasta")


def read_link(argument: str) -> Invoice | InputError:
    if links := links_in(argument):
        return _link(links[0], Origin(LINK_NAME))
    return InputError(
        Text(
            "no es el enlace del código QR de una factura, y no se descargan archivos",
            "is not the link in an invoice's QR code, and files are not downloaded",
        ),
        Text(
            "use un enlace de comparador.cnmc.gob.es, entre comillas, o un archivo guardado",
            "use a comparador.cnmc.gob.es link, in quotes, or a saved file",
        ),
        Origin(argument[:80]),
    )


def _link(link: str, origin: Origin) -> Invoice | InputError:
    try:
        return read_qr(link, origin)
    except InputError as error:
        return error


def read_by_content(source: Source) -> list[Invoice | InputError]:
    try:
        return _read(source)
    except InputError as error:
        return [error]


def _read(source: Source) -> list[Invoice | InputError]:
    content = source.content
    is_table_file = content.startswith(_TABLE_FILES)
    if b"%PDF-" in content[:1024] and not is_table_file:
        from tarifdsl.formats.supplier.pdf import read_pdf

        return [read_pdf(source)]
    if _IMAGE.match(content):
        from tarifdsl.formats.supplier.text import scanned

        raise scanned(Origin(source.name))
    head = "" if is_table_file else decode(content[:_HEAD_BYTES]).lstrip()
    if head.startswith("<") and re.search(r"<(?:\w+:)?Facturae\b", head):
        from tarifdsl.formats.supplier.facturae import read_facturae

        return read_facturae(source)
    if head.startswith("<") and not _TABLE_MARKUP.search(head) and not links_in(head):
        return read_f1(source.name, content)
    if is_table_file or _has_titles(head) or (head.startswith(("<", "{")) and not links_in(head)):
        from tarifdsl.formats.supplier.spreadsheet import read_spreadsheet

        return read_spreadsheet(source)
    return _read_plain_text(source)


def _has_titles(head: str) -> bool:
    """Tell a CSV by its line of titles, which no table inside a bill has."""
    for line in head.splitlines()[:60]:
        cells = [fold(cell) for cell in re.split(r"[;,\t|]", line)]
        spans = [cell for cell in cells if cell in _SPAN_TITLES]
        is_ours = any(cell.endswith("day") for cell in spans) or {"cups", "start"} & set(cells)
        if len(cells) > 2 and (is_ours or (spans and {"tarifa", "factura", "numero"} & set(cells))):
            return True
    return False


def _read_plain_text(source: Source) -> list[Invoice | InputError]:
    from tarifdsl.formats.toml import looks_like_toml

    origin = Origin(source.name)
    if len(source.content) > MAX_TEXT_BYTES:
        raise too_large(origin, MAX_TEXT_BYTES)
    text = decode(source.content)
    links = links_in(text)
    prose = without_links(text)
    is_typed = bool(re.search(r"(?im)^[ \t]*\[\[line\]\]", prose))
    if links and not is_typed and not re.search(r"\d[,.]\d\d\b", prose):
        lines = (text.count("\n", 0, max(text.find(link[:200]), 0)) + 1 for link in links)
        return [
            _link(link, Origin(source.name, line)) for link, line in zip(links, lines, strict=True)
        ]
    if is_typed or (not links and looks_like_toml(source.content)):
        from tarifdsl.formats.supplier.typed import read_typed

        return [read_typed(source)]
    from tarifdsl.formats.supplier.text import NoBillError, read_text

    try:
        return [read_text(source.name, prose, sole_code(links, origin))]
    except NoBillError:
        if not links:
            raise
    return [_link(link, origin) for link in links]
