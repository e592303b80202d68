"""Invoice files, folders, archives and QR links to invoices. A file is told by its content."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from tarifdsl.base.errors import InputError
from tarifdsl.formats.f1 import read_f1
from tarifdsl.formats.sources import Source, iter_sources
from tarifdsl.model.invoice import Invoice

_LINK_ARGUMENT = re.compile(r"(?i)(https?:[/\\]+|(www\.)?comparador\.cnmc\.gob\.es[/\\].*\?)")
_F1_ROOT = re.compile(
    rb"(?:\xef\xbb\xbf)?\s{0,200}(?:<.{0,600})?<(?:\w{1,20}:)?MensajeFacturacion", re.DOTALL
)


def read_invoices(paths: Iterable[Path]) -> Iterator[Invoice | InputError]:
    """Yield every invoice, and an error in the place of each one that cannot be read."""
    for item in invoice_sources(paths):
        yield from invoices_in(item) if isinstance(item, Source) else [item]


def invoice_sources(paths: Iterable[Path]) -> Iterator[Source | Invoice | InputError]:
    """Yield each file unread. A link is its own content, and comes as an invoice."""
    for path in paths:
        if _LINK_ARGUMENT.match(str(path)):
            from tarifdsl.formats.supplier.detect import read_link

            yield read_link(str(path).replace("\\", "/"))
        else:
            yield from iter_sources([path])


def invoices_in(source: Source) -> list[Invoice | InputError]:
    if _F1_ROOT.match(source.content):
        return read_f1(source.name, source.content)
    from tarifdsl.formats.supplier.detect import read_by_content

    return read_by_content(source)
