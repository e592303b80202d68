"""Printed pairs of dates as days billed. Half the suppliers print the day before the first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from tarifdsl.base.text import Text
from tarifdsl.formats.supplier.terms import BY_THE_DAY
from tarifdsl.formats.supplier.text.items import Item
from tarifdsl.model.days import ONE_DAY, DaySpan, count_days
from tarifdsl.model.invoice import InvoiceLine


@dataclass(frozen=True, slots=True)
class Billed:
    printed: DaySpan
    days: DaySpan
    doubt: Text | None = None


def billed_days(printed: DaySpan, stated_days: int | None, items: Sequence[Item]) -> Billed:
    opening, closing = printed
    included, excluded = printed, (min(opening + ONE_DAY, closing), closing)
    counts = [count for count in (stated_days, *_days_on_rows(items)) if count]
    for count in counts:
        for days in (included, excluded):
            if count == count_days(*days):
                return Billed(printed, days)
    if counts and counts[0] > count_days(*included):
        return Billed(printed, included)
    if opening.day == 1:
        return Billed(printed, included)
    if (opening + ONE_DAY).day == 1 or counts:
        return Billed(printed, excluded)
    doubt = Text(
        "la factura no dice cuántos días factura: se supone que el {day} no es uno de ellos",
        "the invoice does not say how many days it bills: {day} is taken not to be one of them",
    )
    return Billed(printed, excluded, doubt.format(day=opening))


def _own_days(item: Item) -> int | None:
    if item.term in BY_THE_DAY and item.line.quantity and not item.line.is_percentage:
        return abs(int(item.line.quantity))
    return item.line.stated_days


def _days_on_rows(items: Sequence[Item]) -> list[int]:
    """Return the days that each block adds up to, those of power first."""
    sums: dict[object, int] = defaultdict(int)
    for item in sorted(items, key=lambda item: item.term != "power"):
        if days := _own_days(item):
            sums[item.term, item.access, item.concept.is_extra, item.line.period] += days
    return list(sums.values())


def with_days_billed(items: Sequence[Item], billed: Billed | None) -> list[Item]:
    """Turn each row's printed dates into its first and last day billed, or drop them."""
    closings = {item.line.last_day for item in items}
    dated = [replace(item, line=_line(item, billed, closings)) for item in items]
    # Dates from a heading are trusted only if, between them, a term's rows span the bill.
    covered: dict[str, set[date | None]] = defaultdict(set)
    for item in dated:
        covered[item.term] |= {item.line.first_day, item.line.last_day}
    return [
        item
        if item.has_own_dates or (billed and _tiles(covered[item.term], billed.days))
        else replace(item, line=replace(item.line, first_day=None, last_day=None))
        for item in dated
    ]


def _tiles(edges: set[date | None], days: DaySpan) -> bool:
    return (
        None not in edges
        and edges > set(days)
        and all(day and days[0] <= day <= days[1] for day in edges)
    )


def _line(item: Item, billed: Billed | None, closings: set[date | None]) -> InvoiceLine:
    line, days = item.line, _own_days(item)
    opening, closing = line.first_day, line.last_day
    if opening is None or closing is None:
        return line
    count = count_days(opening, closing)
    if count < 1 or (days and days not in (count, count - 1) and not item.has_own_dates):
        return replace(line, first_day=None, last_day=None)
    if days in (count, count - 1):
        is_excluded = days == count - 1
    elif billed and opening in (billed.printed[0], billed.days[0] - ONE_DAY):
        is_excluded = billed.days[0] > opening
    else:
        is_excluded = opening in closings
    return replace(line, first_day=min(opening + ONE_DAY, closing)) if is_excluded else line
