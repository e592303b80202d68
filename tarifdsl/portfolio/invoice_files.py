"""Invoices from any number of files, sorted by supply: a supply's are audited together."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from operator import itemgetter
from pathlib import Path

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.heading import stated_cups
from tarifdsl.formats.invoices import invoice_sources, invoices_in
from tarifdsl.formats.sources import Source
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.supply import supply_point
from tarifdsl.portfolio.intake import Batch, batches
from tarifdsl.portfolio.run import Run
from tarifdsl.portfolio.spool import Spool

Place = tuple[int, int]
"""A file's place among all of them, and an invoice's within the file."""

_STAGE = Text("Leyendo facturas", "Reading invoices")
_INVOICE_WEIGHT = 16_000


class InvoiceFiles:
    """Unless `in_full`, an F1 is only searched for its CUPS now, and read with its group."""

    def __init__(self, paths: Iterable[Path], run: Run, in_full: bool) -> None:
        self._spool: Spool[tuple[Place, Source | Invoice]] = Spool()
        self._numbers: dict[str, array[int]] = defaultdict(lambda: array("q"))
        self._run, self._in_full = run, in_full
        self.unreadable: list[tuple[Place, InputError]] = []
        self.territories: dict[str, str] = {}
        """By supply point, as the invoices that were read state them."""
        for results in run.results(partial(_read_batch, b) for b in batches(self._sorted(paths))):
            for place, item in results:
                self._put(place, item)

    @property
    def points(self) -> list[str]:
        """In order. Invoices with no CUPS come first, under an empty one."""
        return sorted(self._numbers)

    def weight(self, points: Iterable[str]) -> int:
        numbers = (number for point in points for number in self._numbers[point])
        return sum(_INVOICE_WEIGHT + self._spool.size(number) for number in numbers)

    def of(self, points: Iterable[str]) -> list[tuple[Place, Source | Invoice]]:
        items = (self._spool.get(number) for point in points for number in self._numbers[point])
        return sorted(items, key=itemgetter(0))

    def _sorted(self, paths: Iterable[Path]) -> Iterator[tuple[int, Source]]:
        """Put by what needs no reading, and yield the rest."""
        for place, item in enumerate(invoice_sources(paths)):
            if not isinstance(item, Source):
                self._put((place, 0), item)
            elif not self._in_full and (cups := stated_cups(item.content)):
                self._numbers[supply_point(cups)].append(self._spool.put(((place, 0), item)))
            else:
                yield place, item
            self._run.progress(_STAGE, place + 1, None)

    def _put(self, place: Place, item: Invoice | InputError) -> None:
        if isinstance(item, InputError):
            self.unreadable.append((place, item))
            return
        self._numbers[supply_point(item.cups or "")].append(self._spool.put((place, item)))
        if item.supply:
            self.territories[supply_point(item.supply.cups or "")] = item.supply.territory


def read_all(
    items: Iterable[tuple[Place, Source | Invoice]],
) -> list[tuple[Place, Invoice | InputError]]:
    found: list[tuple[Place, Invoice | InputError]] = []
    for place, item in items:
        if isinstance(item, Source):
            found += [((place[0], n), each) for n, each in enumerate(invoices_in(item))]
        else:
            found.append((place, item))
    return found


def _read_batch(batch: Batch) -> list[tuple[Place, Invoice | InputError]]:
    return read_all(((place, 0), source) for place, source in batch)
