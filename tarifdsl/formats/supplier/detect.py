"""Which reader a file belongs to. Each is imported when first needed, as some are slow to load."""

from __future__ import annotations

import re

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import decode
from tarifdsl.formats.f1 import read_f1
from tarifdsl.formats.sources import Source
from tarifdsl.formats.supplier.qr import links_in, read_qr, without_links
from tarifdsl.formats.toml import looks_like_toml
from tarifdsl.model.invoice import Invoice

LINK_NAME = "QR"
"""Stands for the file of a link that was given as an argument."""

_HEAD_BYTES = 16384


def read_link(argument: str) -> Invoice | InputError:
    origin = Origin(LINK_NAME)
    try:
        return read_qr(links_in(argument)[0], origin)
    except InputError as error:
        return error


def read_by_content(source: Source) -> list[Invoice | InputError]:
    try:
        return _read(source)
    except InputError as error:
        return [error]


def _read(source: Source) -> list[Invoice | InputError]:
    head = decode(source.content[:_HEAD_BYTES])
    if head.lstrip().startswith("<"):
        return read_f1(source.name, source.content)
    links = links_in(head)
    if links and not re.search(r"\d,\d\d", without_links(head)):
        return [read_qr(link, Origin(source.name)) for link in links]
    if looks_like_toml(source.content):
        from tarifdsl.formats.supplier.typed import read_typed

        return [read_typed(source)]
    from tarifdsl.formats.supplier.text import read_text

    return [read_text(source.name, decode(source.content))]
