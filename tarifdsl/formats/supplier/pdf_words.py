"""A PDF's words with their places, and its links, within limits. PDFium does the parsing."""

from __future__ import annotations

import ctypes
import math
import re
import threading
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import pypdfium2 as pdfium  # type: ignore[import-untyped]
import pypdfium2.raw as raw  # type: ignore[import-untyped]

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source

MAX_PDF_BYTES = 25 * MEGABYTE
MAX_PAGES = 40
MAX_CHARACTERS = 200_000
MAX_INFLATED_BYTES = 48 * MEGABYTE
"""Of everything but images, which are never decoded."""

_STREAM = re.compile(rb"(?<!end)stream\r?\n")
_LONGEST_LINK = 4096
_LINE_END_HYPHENS = {2: "-", 0xFFFE: "-"}
_ONE_INVOICE = Text(
    "use el PDF de una sola factura, sin anexos", "use the PDF of a single invoice, without annexes"
)
# PDFium must not be entered by two threads at once.
_LOCK = threading.Lock()


class Word(NamedTuple):
    """`middle` grows down the page."""

    text: str
    left: float
    right: float
    middle: float
    height: float


@dataclass(frozen=True, slots=True)
class Page:
    words: list[Word]
    links: list[str]


def pages_of(source: Source) -> list[Page]:
    origin = Origin(source.name)
    if len(source.content) > MAX_PDF_BYTES:
        raise _over(MAX_PDF_BYTES // MEGABYTE, Text.same("MB"), origin)
    if _inflates_too_much(source.content):
        unpacked = Text("MB una vez descomprimido", "MB once unpacked")
        raise _over(MAX_INFLATED_BYTES // MEGABYTE, unpacked, origin)
    try:
        with _LOCK, closing(pdfium.PdfDocument(source.content)) as document:
            return list(_pages(document, origin))
    except pdfium.PdfiumError as error:
        if getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise InputError(
                Text("el PDF está protegido con contraseña", "the PDF is protected by a password"),
                Text("ábralo y guarde una copia sin ella", "open it and save a copy without one"),
                origin,
            ) from None
        raise InputError(
            Text("el PDF está dañado o incompleto", "the PDF is damaged or cut off"),
            Text("descárguelo de nuevo", "download it again"),
            origin,
        ) from None


def _over(limit: int, what: Text, origin: Origin) -> InputError:
    cause = Text(
        "el PDF supera el límite de {limit} {what}", "the PDF is over the limit of {limit} {what}"
    )
    return InputError(cause.format(limit=limit, what=what), _ONE_INVOICE, origin)


def _inflates_too_much(content: bytes) -> bool:
    """PDFium unpacks a page whole, however large, so the sizes are measured first."""
    left = MAX_INFLATED_BYTES
    view, end = memoryview(content), 0
    while (stream := _STREAM.search(content, end)) and left > 0:
        heading = content[max(end, stream.start() - 600) : stream.start()].rpartition(b" obj")[2]
        end = content.find(b"endstream", stream.end())
        end = len(content) if end < 0 else end
        if not re.search(rb"/Subtype\s*/Image", heading):
            with suppress(zlib.error):
                left -= len(zlib.decompressobj().decompress(view[stream.end() : end], left))
    return left <= 0


def _pages(document: Any, origin: Origin) -> Iterator[Page]:
    if len(document) > MAX_PAGES:
        raise _over(MAX_PAGES, Text("páginas", "pages"), origin)
    characters = 0
    for index in range(len(document)):
        with closing(document[index]) as page, closing(page.get_textpage()) as text:
            characters += text.count_chars()
            if characters > MAX_CHARACTERS:
                raise _over(MAX_CHARACTERS, Text("caracteres", "characters"), origin)
            yield Page(_words(text), list(_links(document, page)))


def _words(text: Any) -> list[Word]:
    """Keep the words that run the way most do: the rest are notes up the margin, or stamps."""
    words: list[tuple[int, Word]] = []
    is_open = False
    for index in range(text.count_chars()):
        code = raw.FPDFText_GetUnicode(text, index)
        letter = _LINE_END_HYPHENS.get(code) or chr(min(code, 0x10FFFF))
        if letter not in "\u00a0\u202f" and (letter.isspace() or not letter.isprintable()):
            is_open = False
            continue
        degrees = round(math.degrees(raw.FPDFText_GetCharAngle(text, index))) % 360
        new = _upright(letter, text.get_charbox(index, loose=True), degrees)
        if is_open and words[-1][0] == degrees and _adjoins(last := words[-1][1], new):
            words[-1] = degrees, last._replace(text=last.text + letter, right=new.right)
        else:
            words.append((degrees, new))
        is_open = True
    turns = Counter(round(degrees / 10) % 36 for degrees, _ in words).most_common(1)
    return [word for degrees, word in words if round(degrees / 10) % 36 == turns[0][0]]


def _upright(letter: str, box: tuple[float, float, float, float], degrees: int) -> Word:
    """Place a letter as if its page were turned so that it reads from left to right."""
    left, bottom, right, top = box
    for _ in range(round(degrees / 90) % 4):
        left, bottom, right, top = -top, left, -bottom, right
    return Word(letter, left, right, -(top + bottom) / 2, max(top - bottom, 1))


def _adjoins(word: Word, letter: Word) -> bool:
    gap = letter.left - word.right
    return (
        -word.height < gap < word.height / 4 and abs(letter.middle - word.middle) < word.height / 3
    )


def _links(document: Any, page: Any) -> Iterator[str]:
    position, link = ctypes.c_int(0), raw.FPDF_LINK()
    address = ctypes.create_string_buffer(_LONGEST_LINK)
    while raw.FPDFLink_Enumerate(page, ctypes.byref(position), ctypes.byref(link)):
        action = raw.FPDFLink_GetAction(link)
        size = action and raw.FPDFAction_GetURIPath(document, action, address, _LONGEST_LINK)
        if size and size <= _LONGEST_LINK:
            yield address.value.decode(errors="replace")
