"""Hourly and quarter-hourly price files: OMIE's, those of ESIOS, and a plain table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.files import decode
from tarifdsl.formats.market.quotes import Quote
from tarifdsl.formats.sources import Source, iter_sources
from tarifdsl.model.market import NO_PRICE, QUARTER, MarketPrices, PriceSeries


def read_prices(paths: Iterable[Path]) -> MarketPrices:
    """Where files overlap, the later one wins. A bad file goes to `problems`."""
    quotes: dict[tuple[str, str | None], list[Quote]] = defaultdict(list)
    problems = []
    for source in iter_sources(paths):
        try:
            if isinstance(source, InputError):
                raise source
            for quote in list(_quotes(source)):
                quotes[quote.name, quote.territory].append(quote)
        except InputError as error:
            problems.append(error)
    return MarketPrices({key: _series(each) for key, each in quotes.items()}, tuple(problems))


def _quotes(source: Source) -> Iterator[Quote]:
    from tarifdsl.formats.market import esios, omie, plain

    head = decode(source.content[:400]).lstrip().upper()
    if head.lstrip('"').startswith(omie.HEADING):
        return omie.read_omie(source)
    return esios.read_esios(source) if head.startswith("{") else plain.read_table(source)


def _series(quotes: Sequence[Quote]) -> PriceSeries:
    start, end = min(quote.start for quote in quotes), max(quote.end for quote in quotes)
    values = np.full((end - start) // QUARTER, NO_PRICE, dtype=np.int64)
    for quote in quotes:
        values[(quote.start - start) // QUARTER : (quote.end - start) // QUARTER] = quote.price
    return PriceSeries(start, values)
