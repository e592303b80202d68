"""OMIE's day-ahead file, `marginalpdbc`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import decode
from tarifdsl.base.text import Text
from tarifdsl.formats.market.quotes import DOWNLOAD_AGAIN, Quote, intervals_of_day, scaled
from tarifdsl.formats.sources import Source

HEADING = "MARGINALPDBC"


def read_omie(source: Source) -> Iterator[Quote]:
    days: dict[date, dict[int, int]] = defaultdict(dict)
    for number, line in enumerate(decode(source.content).splitlines(), start=1):
        fields = [field.strip(' "\t') for field in line.split(";")]
        if fields[0].upper() in (HEADING, "*", ""):
            continue
        origin = Origin(source.name, number)
        try:
            year, month, day, period, _portuguese, spanish = fields[:6]
            price = scaled(Decimal(spanish.replace(",", ".")), origin)
            days[date(int(year), int(month), int(day))][int(period)] = price
        except (ValueError, ArithmeticError):
            cause = Text(
                "la línea no es año;mes;día;periodo;precio;precio",
                "the line is not year;month;day;period;price;price",
            )
            raise InputError(cause, DOWNLOAD_AGAIN, origin) from None
    if not days:
        raise InputError(
            Text("no hay precios", "there are no prices"), DOWNLOAD_AGAIN, Origin(source.name)
        )
    for each, prices in days.items():
        intervals = intervals_of_day(each, len(prices), Origin(source.name))
        for (start, end), (_, price) in zip(intervals, sorted(prices.items()), strict=True):
            yield Quote("market", None, start, end, price)
