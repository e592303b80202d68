"""Spans of days, first and last both included."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from tarifdsl.base.text import Text

HOUR = 3600
ONE_DAY = timedelta(days=1)
EARLIEST_DAY = date(1990, 1, 1)
LATEST_DAY = date(2100, 12, 31)

DaySpan = tuple[date, date]


def count_days(first_day: date, last_day: date) -> int:
    return (last_day - first_day).days + 1


def cut(first_day: date, last_day: date, starts: Iterable[date]) -> list[DaySpan]:
    """Cut a span so that each of `starts` that falls inside it begins a new one."""
    inside = sorted({day for day in starts if first_day < day <= last_day})
    edges = [first_day, *inside, last_day + ONE_DAY]
    return [(start, after - ONE_DAY) for start, after in pairwise(edges)]


def calendar_months(first_day: date, last_day: date) -> list[DaySpan]:
    years = range(first_day.year, last_day.year + 1)
    return cut(first_day, last_day, (date(y, m, 1) for y in years for m in range(1, 13)))


@lru_cache(maxsize=8192)
def midnight(day: date, zone: str) -> int:
    """Return the instant at which a local day begins, in seconds since the epoch."""
    return int(datetime.combine(day, time(), ZoneInfo(zone)).timestamp())


def local_time(instant: int, zone: str) -> datetime:
    return datetime.fromtimestamp(instant, ZoneInfo(zone))


def days_text(count: int) -> Text:
    words = Text("{n} día", "{n} day") if count == 1 else Text("{n} días", "{n} days")
    return words.format(n=count)
