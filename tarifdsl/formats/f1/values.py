"""Numbers and dates as F1 files write them. Both repeat a great deal, so both are cached."""

from __future__ import annotations

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache

from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY

ZERO = Decimal(0)

_LARGEST = Decimal(10) ** 14
_MOST_DECIMALS = 24
# Java writes small decimals with an exponent: 3.57E-7, 0E-9.
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([., \xa0\u202f])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# The schema's dates may carry a zone, and some systems add a time of day.
_DAY = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ][\d:.]{5,18})?(?:Z|[+-]\d\d:\d\d)?", re.ASCII)

LONGEST_VALUE = 64
"""Longer texts are neither numbers nor dates, and must stay out of the caches."""


@lru_cache(maxsize=16384)
def to_number(text: str) -> Decimal | None:
    """Return None for anything but a finite number of a believable size."""
    text = text.strip().replace("−", "-")
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return None
        text = text.replace(grouped.group(1), "")
    number = Decimal(text.replace(",", "."))
    if number.copy_abs() >= _LARGEST or int(number.as_tuple().exponent) < -_MOST_DECIMALS:
        return None
    return number or number.copy_abs()


@lru_cache(maxsize=4096)
def to_whole(text: str) -> int | None:
    """Return None for a fraction, and for `120.000`, which may be 120 or 120000."""
    number = to_number(text)
    if number is None or number != int(number) or _MAYBE_THOUSANDS.fullmatch(text.strip()):
        return None
    return int(number)


@lru_cache(maxsize=4096)
def to_day(text: str) -> date | None:
    """Return None for anything but a real day within the product's limits."""
    if not (found := _DAY.fullmatch(text.strip())):
        return None
    try:
        day = date(*map(int, found.groups()))
    except ValueError:
        return None
    return day if EARLIEST_DAY <= day <= LATEST_DAY else None


def thousandth(value: Decimal) -> Decimal:
    """Turn watts into kW, with no trailing zeros and no exponent."""
    return value / 1000


def thousandfold(price: Decimal) -> Decimal:
    """Turn a price per watt into one per kW, keeping the digits that were printed."""
    scaled = price.scaleb(3)
    return scaled if scaled else scaled + 0
