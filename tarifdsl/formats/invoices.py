"""Invoice files, folders and archives to invoices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from tarifdsl.base.errors import InputError
from tarifdsl.formats.f1 import read_f1
from tarifdsl.formats.sources import iter_sources
from tarifdsl.model.invoice import Invoice


def read_invoices(paths: Iterable[Path]) -> Iterator[Invoice | InputError]:
    """Yield every invoice, and an error in the place of each one that cannot be read."""
    for source in iter_sources(paths):
        if isinstance(source, InputError):
            yield source
        else:
            yield from read_f1(source.name, source.content)
