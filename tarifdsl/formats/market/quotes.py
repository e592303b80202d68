"""One price over one interval, and what the price readers share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.model.days import EARLIEST_DAY, HOUR, LATEST_DAY, ONE_DAY, midnight
from tarifdsl.model.market import PRICE_DECIMALS, QUARTER

MARKET_CLOCK = "Europe/Madrid"
HIGHEST_PRICE = 100_000
"""In EUR/MWh, far above the market's own cap."""

DOWNLOAD_AGAIN = Text("descárguelo de nuevo", "download it again")


class Quote(NamedTuple):
    name: str
    territory: str | None
    start: int
    end: int
    price: int


def scaled(eur_per_mwh: Decimal, origin: Origin) -> int:
    if not eur_per_mwh.is_finite() or abs(eur_per_mwh) > HIGHEST_PRICE:
        raise InputError(
            Text("hay un precio imposible", "a price is impossible"),
            Text("los precios van en EUR/MWh", "prices are in EUR/MWh"),
            origin,
        )
    return round(eur_per_mwh.scaleb(PRICE_DECIMALS))


def intervals_of_day(day: date, count: int, origin: Origin) -> Iterator[tuple[int, int]]:
    """Place a day's prices by position, since their labels differ when the clock changes."""
    in_range = EARLIEST_DAY <= day <= LATEST_DAY
    start, end = (midnight(d, MARKET_CLOCK) for d in (day, day + ONE_DAY)) if in_range else (0, 0)
    if end - start not in (count * HOUR, count * QUARTER):
        cause = Text(
            "el {day} tiene {count} precios: ni uno por hora ni uno por cuarto de hora",
            "{day} has {count} prices: neither one an hour nor one a quarter-hour",
        )
        raise InputError(cause.format(day=day, count=count), DOWNLOAD_AGAIN, origin)
    return pairwise(range(start, end + 1, (end - start) // count))


def ends_of(starts: Sequence[int], origin: Origin) -> list[int]:
    """A price lasts an hour, unless its hour has prices for its quarters."""
    first, last = midnight(EARLIEST_DAY, MARKET_CLOCK), midnight(LATEST_DAY, MARKET_CLOCK)
    if any(start % QUARTER or not first <= start <= last for start in starts):
        raise InputError(
            Text("hay una hora fuera de lugar", "a time is out of place"),
            Text(
                "cada precio empieza en punto o en un cuarto, entre 1990 y 2100",
                "each price begins on an hour or a quarter of one, between 1990 and 2100",
            ),
            origin,
        )
    split = {start // HOUR for start in starts if start % HOUR}
    return [start + (QUARTER if start // HOUR in split else HOUR) for start in starts]
