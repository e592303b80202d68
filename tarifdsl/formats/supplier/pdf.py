"""A bill's PDF: its text layer, read across the page or column by column, and its QR link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tarifdsl.base.errors import Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.supplier.pdf_layout import readings_of
from tarifdsl.formats.supplier.pdf_words import pages_of
from tarifdsl.formats.supplier.qr import QrCode, links_in, read_qr, sole_code
from tarifdsl.formats.supplier.text import NoBillError, read_text, scanned
from tarifdsl.model.invoice import Invoice

_LEAST_WORDS = 10
"""A scanner or a viewer may stamp a few words on an image."""
_PAGES_TRIED_IN_COLUMNS = 6


def read_pdf(source: Source) -> Invoice:
    pages = pages_of(source)
    origin = Origin(source.name)
    readings = [readings_of(page.words) for page in pages]
    links = links_in(
        "\n".join([*(link for p in pages for link in p.links), *(r[0] for r in readings)])
    )
    try:
        if sum(len(page.words) for page in pages) < _LEAST_WORDS:
            raise scanned(origin)
        return _best_reading(source.name, readings, sole_code(links, origin))
    except NoBillError:
        if len(links) != 1:
            raise
    invoice = read_qr(links[0], origin)
    note = Text(
        "el PDF no tiene texto que se pueda leer: se usa solo el enlace de su código QR",
        "the PDF has no text that can be read: only the link of its QR code is used",
    )
    return replace(invoice, notes=(note, *invoice.notes))


def _best_reading(file: str, readings: Sequence[Sequence[str]], code: QrCode | None) -> Invoice:
    """Cut each page into columns only where that gives more of the bill than reading across."""

    def attempt(pages: Sequence[str]) -> Invoice | NoBillError:
        try:
            return read_text(file, "\n".join(pages), code, numbered=False)
        except NoBillError as error:
            return error

    chosen = [ways[0] for ways in readings]
    best = attempt(chosen)
    for page, ways in enumerate(readings[:_PAGES_TRIED_IN_COLUMNS]):
        for text in ways[1:]:
            pages = [*chosen[:page], text, *chosen[page + 1 :]]
            if _merit(found := attempt(pages)) > _merit(best):
                chosen, best = pages, found
    if isinstance(best, NoBillError):
        raise best
    return best


def _merit(found: Invoice | NoBillError) -> tuple[int, ...]:
    if isinstance(found, NoBillError):
        return ()
    lines = [line for term in found.terms for line in term.lines]
    fields = (found.number, found.issued, found.due, found.first_day, found.territory, found.supply)
    readings = len(found.meter_readings) + sum(len(each.values) for each in found.registers)
    return (
        found.partial is None,
        sum(line.price is not None for line in lines),
        sum(term.term.startswith("toll_") for term in found.terms),
        sum(map(bool, fields)) + readings + len(found.stated_parts),
    )
