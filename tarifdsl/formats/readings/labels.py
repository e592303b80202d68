"""A table's time labels: what they say, which end of the interval they name, and the step."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import Edge, ReadingOptions
from tarifdsl.formats.readings.zones import Zone
from tarifdsl.formats.tables.column import Array, Column, Integers, Mask
from tarifdsl.formats.tables.stamps import DAY, QUARTER, parse_days, parse_hours, parse_stamps
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.days import HOUR

ASK_FOR_LABELS = Text(
    "indíquelo con --labels start o --labels end", "say which with --labels start or --labels end"
)
_ROWS_THAT_SHOW_AN_HOURLY_DAY = 4
_LABELS_AT_ONCE = 32_000


@dataclass(frozen=True, slots=True)
class Labels:
    """Supplies share their labels, so each distinct one is worked out once and rows point to it."""

    seconds: Integers
    """Since 1970 in UTC if `absolute`, else on the file's own clock. Some may be unused."""
    codes: Array | None
    """Each row's label, or `None` if there is a label for each row."""
    finest_step: int
    absolute: bool = False
    days: Integers | None = None
    """Each label's day, where that has its own column: hour 25 is not the next day's hour 1."""
    hours: Integers | None = None
    """The distinct values of the hour column."""
    counted: bool = False
    edge: Edge | None = None
    """Set where the labels themselves say it."""

    def spread(self, per_label: Array) -> Array:
        return per_label if self.codes is None else per_label[self.codes]

    def row_by_row(self) -> Labels:
        days = None if self.days is None else self.spread(self.days)
        return replace(self, seconds=self.spread(self.seconds), days=days, codes=None)


def read_labels(table: Table, any_minute: bool = False) -> Labels:
    if "day" not in table.columns:
        role = "utc" if "utc" in table.columns else "start"
        is_typed = str(table.columns[role].values.type).startswith("timestamp")
        with table.parsing(role, as_text=not is_typed) as column:
            stamps = parse_stamps(column)
        step = _finest_step(table, role, column, stamps.seconds)
        return Labels(stamps.seconds, column.codes, step, stamps.absolute or role == "utc")
    with table.parsing("day", as_text=True) as day_column:
        days = parse_days(day_column)
    with table.parsing("hour", as_text=True) as hour_column:
        hours = parse_hours(hour_column)
    step = QUARTER if any_minute else _finest_step(table, "hour", hour_column, hours.seconds)
    codes = None
    if hours.seconds.min() == 0 and not hours.ranges:
        days = day_column.spread(days)
        times = _with_hour_24(days, hour_column.spread(hours.seconds))
        hours = replace(hours, seconds=np.flatnonzero(np.bincount(times)))
    elif len(days) * len(hours.seconds) < len(table):
        codes = np.multiply(day_column.indices(), len(hours.seconds), dtype=np.intp)
        codes += hour_column.indices()
        days, times = np.repeat(days, len(hours.seconds)), np.tile(hours.seconds, len(days))
    else:
        days, times = day_column.spread(days), hour_column.spread(hours.seconds)
    edge: Edge | None = "start" if hours.ranges else None
    return Labels(days + times, codes, step, False, days, hours.seconds, hours.counted, edge)


def _with_hour_24(days: Integers, times: Integers) -> Integers:
    """Excel shows 24:00 as 0:00. It is told by coming after its own day's rising hours."""
    closes_its_day = np.zeros(len(times), np.bool_)
    closes_its_day[2:] = (
        (times[2:] == 0)
        & (times[1:-1] >= DAY - HOUR)
        & (times[1:-1] < DAY)
        & (times[:-2] < times[1:-1])
        & (days[2:] == days[1:-1])
    )
    # A file that opens with 0:00 has days that do: the next supply's would look like a 24:00.
    closes_its_day &= times[0] != 0
    return np.where(closes_its_day, DAY, times)


def _off(seconds: Integers, step: int) -> Mask:
    # Several times faster than the remainder, and faster again on parts that fit in the cache.
    off = np.empty(len(seconds), np.bool_)
    for first in range(0, len(seconds), _LABELS_AT_ONCE):
        part = seconds[first : first + _LABELS_AT_ONCE]
        np.not_equal(part // step * step, part, out=off[first : first + _LABELS_AT_ONCE])
    return off


def _finest_step(table: Table, role: str, column: Column, seconds: Integers) -> int:
    if (odd := _off(seconds, QUARTER)).any():
        row = column.first_row(int(odd.argmax()))
        raise InputError(
            Text(
                "la hora «{text}» no cae en un cuarto de hora",
                "the time '{text}' does not fall on a quarter-hour",
            ).format(text=column.text_at(row)),
            Text("se leen intervalos de 15, 30 o 60 minutos", "intervals are 15, 30 or 60 minutes"),
            table.origin(row),
        )
    if _off(seconds[:4], HOUR // 2).any() or _off(seconds, HOUR // 2).any():
        return QUARTER
    return HOUR // 2 if _off(seconds, HOUR).any() else HOUR


def wall_seconds(labels: Labels, zone: Zone) -> Integers:
    return labels.seconds + zone.offset_at(labels.seconds) if labels.absolute else labels.seconds


def steps_of(labels: Labels, zone: Zone, edge: Edge, supplies: Array) -> Integers | int:
    """Return each row's step. A file may mix supplies, or days, of hours and of quarter-hours."""
    if labels.finest_step == HOUR:
        return HOUR
    off_hour = labels.spread(_off(labels.seconds, HOUR))
    if (off_hour[:-2] | off_hour[1:-1] | off_hour[2:]).all():
        return labels.finest_step
    wall = labels.spread(wall_seconds(labels, zone))
    days = (wall - (edge == "end")) // DAY
    days -= days.min()
    _, groups = np.unique(supplies * (days.max() + 1) + days, return_inverse=True)
    hourly_day = (np.bincount(groups, off_hour) == 0) & (
        np.bincount(groups) >= _ROWS_THAT_SHOW_AN_HOURLY_DAY
    )
    hourly_supply = np.bincount(supplies, off_hour) == 0
    quarter_supply = np.bincount(supplies, _off(wall, HOUR // 2)) > 0
    fine = np.where(quarter_supply[supplies], QUARTER, HOUR // 2)
    return np.where(hourly_day[groups] | hourly_supply[supplies], HOUR, fine)


def edge_of(
    labels: Labels, zone: Zone, layout: Layout, options: ReadingOptions, found: Found
) -> Edge | None:
    """Decide whether labels name starts or ends. `None` means that it cannot be told."""
    if labels.edge or layout.labels == "start":
        return "start"
    hours = labels.hours
    if hours is not None and hours.max() >= DAY:
        return "end"
    from_zero = hours is not None and hours.min() == 0
    if layout.labels == "end" and not from_zero:
        return "end"
    if options.labels:
        return options.labels
    wall = labels.spread(wall_seconds(labels, zone))
    first, last, step = int(wall.min()), int(wall.max()), labels.finest_step
    starts_fit = first % DAY == 0 and (last + step) % DAY == 0
    if layout.labels == "end":
        if labels.counted and first % DAY == 0:
            return None
        found.note(
            Text(
                "los días van de 00:00 a 23:00; se toman por finales de intervalo, aunque podrían"
                " ser inicios (--labels start)",
                "days run from 00:00 to 23:00; these are taken as interval ends, though they could"
                " be starts (--labels start)",
            )
        )
        return "end"
    if starts_fit:
        found.note(
            Text(
                "las horas se toman por inicios de intervalo, pues así cubren días enteros"
                " (--labels)",
                "times are taken as interval starts, as they then cover whole days (--labels)",
            )
        )
        return "start"
    if (first - step) % DAY == 0 and last % DAY == 0:
        found.note(
            Text(
                "las horas se toman por finales de intervalo, pues así cubren días enteros"
                " (--labels)",
                "times are taken as interval ends, as they then cover whole days (--labels)",
            )
        )
        return "end"
    return None


def undecided_edge(table: Table) -> InputError:
    return InputError(
        Text(
            "no se sabe si cada hora es el inicio o el final de su intervalo",
            "cannot tell whether each time is the start or the end of its interval",
        ),
        ASK_FOR_LABELS,
        table.origin(),
    )
