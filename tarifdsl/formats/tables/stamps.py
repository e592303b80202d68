"""Columns of dates and times, as seconds on the clock that they were written by."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tarifdsl.base.text import Text
from tarifdsl.formats.spelling import (
    SPREADSHEET_EPOCH,
    SpellingError,
    missing_date,
    out_of_range,
    parse_day,
    parse_time,
    shown,
    whole_number,
)
from tarifdsl.formats.tables.column import CellError, Column, Integers, arrow_indices, view
from tarifdsl.model.days import EARLIEST_DAY, HOUR, LATEST_DAY

DAY = 86_400
QUARTER = 900

_EPOCH = date(1970, 1, 1)
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_FRACTION = re.compile(r"(\d{5}|0)[.,](\d+)(e0)?", re.ASCII)
_RANGE = re.compile(r"(\d{1,2}(?::\d\d)?)\s*h?\s*(?:-|–|a|to)\s*\d{1,2}(?::\d\d)?\s*h?", re.ASCII)
_NO_OFFSET = 2**31


@dataclass(frozen=True, slots=True)
class Stamps:
    """Per distinct value: seconds since 1970 in UTC if `absolute`, else on an unnamed clock."""

    seconds: Integers
    absolute: bool


@dataclass(frozen=True, slots=True)
class Hours:
    """Per distinct value: seconds since midnight."""

    seconds: Integers
    counted: bool = False
    """They were interval numbers rather than clock times."""
    ranges: bool = False
    """They were ranges such as `00-01`, of which these are the starts."""


def day_seconds(day: date) -> int:
    return (day - _EPOCH).days * DAY


def parse_stamps(column: Column) -> Stamps:
    if pa.types.is_timestamp(column.values.type):
        return _typed_stamps(column)
    seconds = np.empty(len(column.values), dtype=np.int64)
    offsets = np.full(len(column.values), _NO_OFFSET)
    colons = view(pc.find_substring(column.values, ":"), np.int32)
    # Cut just before the hour. The halves repeat, which leaves few texts to parse one by one.
    for colon in np.flatnonzero(np.bincount(colons + 1)) - 1:
        indices = np.flatnonzero(colons == colon)
        texts = column.values.take(arrow_indices(indices))
        try:
            if colon < 2:
                seconds[indices] = _day_starts(Column(texts, np.arange(len(texts))))
            else:
                seconds[indices], offsets[indices] = _days_and_times(texts, int(colon) - 2)
        except CellError as error:
            raise CellError(int(indices[error.index]), error.reason) from None
    naive = offsets == _NO_OFFSET
    if naive.all():
        _refuse_month_first(column, seconds)
        return Stamps(seconds, absolute=False)
    if naive.any():
        odd = int(naive.argmax() if 2 * naive.sum() < len(naive) else naive.argmin())
        reason = SpellingError(
            Text(
                "unas horas llevan su diferencia con UTC y otras no, como «{text}»",
                "some times have a UTC offset and others do not, as '{text}'",
            ).format(text=shown(column.texts()[odd])),
            Text("póngala en todas o en ninguna", "give it on all of them or on none"),
        )
        raise CellError(odd, reason)
    return Stamps(seconds - offsets, absolute=True)


def parse_days(column: Column) -> Integers:
    """Return the midnight of each distinct date, whatever UTC offset comes with it."""
    seconds = np.array(column.parse_each(lambda text: day_seconds(parse_day(text))), np.int64)
    _refuse_month_first(column, seconds)
    return seconds


def parse_hours(column: Column) -> Hours:
    """Read hours given as numbers from 1, clock times, ranges or a spreadsheet's fractions."""
    texts = column.texts()
    ranges = [_RANGE.fullmatch(text[:80]) for text in texts]
    if all(ranges):
        starts = Column.of_texts(f"{match[1]}:00" for match in ranges if match)
        seconds = np.array(starts.parse_each(lambda text: parse_time(text).seconds))
        return Hours(starts.spread(seconds), ranges=True)
    counts = [whole_number(text.strip("Hh ")) for text in texts]
    if 2 * counts.count(None) >= len(texts):
        return Hours(np.array(column.parse_each(_clock_seconds), np.int64))
    numbers = np.array([999 if count is None else count for count in counts])
    step = QUARTER if np.median(numbers) > 25 else HOUR
    if (wrong := numbers * step > 25 * HOUR).any():
        reason = SpellingError(
            Text("«{text}» no es un número de hora", "'{text}' is not an hour's number").format(
                text=shown(texts[wrong.argmax()])
            ),
            Text("van de 1 a 24, o a 25 en octubre", "they run from 1 to 24, or 25 in October"),
        )
        raise CellError(int(wrong.argmax()), reason)
    return Hours(numbers * step, counted=True)


def _clock_seconds(text: str) -> int:
    if text in ("0", "1"):
        return int(text) * DAY
    if (fraction := _FRACTION.fullmatch(text)) and fraction[1] == "0":
        return _fraction_seconds(fraction[2])
    if match := re.match(r"(1899-12-3[01]|1900-01-01|0?[01]/0?1/1900)[T ]", text):
        # A spreadsheet's day zero. Midnight on the day after it is 24:00.
        seconds = parse_time(text[match.end() :]).seconds
        return seconds or (DAY if match[1].lstrip("0") in ("1900-01-01", "1/01/1900") else 0)
    return parse_time(text).seconds


def _fraction_seconds(digits: str) -> int:
    return round(float("0." + digits) * 1440) * 60


def _day_start(text: str) -> int:
    if fraction := _FRACTION.fullmatch(text):
        day = parse_day(fraction[1]) if fraction[1] != "0" else SPREADSHEET_EPOCH
        if day >= EARLIEST_DAY:
            return day_seconds(day) + _fraction_seconds(fraction[2])
    return day_seconds(parse_day(text))


def _day_starts(days: Column) -> Integers:
    try:
        return days.spread(np.array(days.parse_each(_day_start), np.int64))
    except CellError as error:
        raise CellError(days.first_row(error.index), error.reason) from None


def _days_and_times(texts: pa.Array, cut: int) -> tuple[Integers, Integers]:
    def half(start: int, stop: int) -> Column:
        halves = pc.binary_slice(texts.cast(pa.binary()), start, stop).dictionary_encode()
        distinct = [text.decode(errors="ignore") for text in halves.dictionary.to_pylist()]
        trimmed = Column.of_texts(
            text.strip("Tt ,_") if start else text.rstrip("Tt ,_-") for text in distinct
        )
        return Column(
            trimmed.values, trimmed.spread(np.arange(len(distinct)))[view(halves.indices, np.int32)]
        )

    days = _day_starts(half(0, cut))
    times = half(cut, cut + 60)
    try:
        parsed = times.parse_each(parse_time)
    except CellError as error:
        raise CellError(times.first_row(error.index), error.reason) from None
    offsets = [_NO_OFFSET if time.utc_offset is None else time.utc_offset for time in parsed]
    return days + times.spread(np.array([t.seconds for t in parsed])), times.spread(
        np.array(offsets)
    )


def _typed_stamps(column: Column) -> Stamps:
    kind = column.values.type
    if column.values.null_count:
        raise CellError(int(column.blanks().argmax()), missing_date())
    seconds = view(column.values, np.int64) // _TICKS[kind.unit]
    for index in (int(seconds.argmin()), int(seconds.argmax())):
        if not day_seconds(EARLIEST_DAY) <= seconds[index] <= day_seconds(LATEST_DAY) + DAY:
            raise CellError(index, out_of_range(str(np.datetime64(int(seconds[index]), "s"))))
    return Stamps(seconds, absolute=kind.tz is not None)


def _refuse_month_first(column: Column, seconds: Integers) -> None:
    """Catch 01/02, 01/03, 01/04: valid day first, but only consecutive if read month first."""
    if seconds.max() - seconds.min() < 27 * DAY:
        return
    if not column.matching(r"^(0?[1-9]|1[0-2])[/.-](0?[1-9]|1[0-2])[/.-]").all():
        return
    days = [date.fromordinal(_EPOCH.toordinal() + int(n)) for n in np.unique(seconds // DAY)]
    if any(day.day > 12 for day in days):
        return
    swapped = sorted(date(day.year, day.day, day.month) for day in days)
    if all((later - earlier).days == 1 for earlier, later in pairwise(swapped)):
        index = int(seconds.argmax())
        reason = SpellingError(
            Text(
                "las fechas, como «{text}», parecen llevar el mes delante",
                "the dates, such as '{text}', seem to be month first",
            ).format(text=shown(column.texts()[index])),
            Text("guárdelas como 2025-12-31", "save them as 2025-12-31"),
        )
        raise CellError(index, reason)
