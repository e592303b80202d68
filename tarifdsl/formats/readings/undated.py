"""A column of values under one start date, as consultants keep a year."""

from __future__ import annotations

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.change_days import NOWHERE
from tarifdsl.formats.readings.clock import Intervals
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.labels import read_labels, undecided_edge
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.readings.zones import Zone, zone_around
from tarifdsl.formats.tables.column import Integers
from tarifdsl.formats.tables.stamps import DAY, QUARTER
from tarifdsl.formats.tables.table import Table, empty_rows
from tarifdsl.model.days import HOUR

_STEPS = (QUARTER, HOUR // 2, HOUR)
_FEWEST_SUMMED = 12
_STEP_BY_ROWS = {days * DAY // step: step for days in (365, 366) for step in _STEPS}
_ASK_FOR_MINUTES = Text(
    "indíquelo con --minutes 15, 30 o 60", "say which with --minutes 15, 30 or 60"
)


def is_undated(table: Table) -> bool:
    """Tell whether the first row has a date and the rest, but for a few, have none."""
    blank = empty_rows([table.columns["start"]]) if "start" in table.columns else None
    if blank is None or blank[0]:
        return False
    dated = np.flatnonzero(~blank)
    return bool(2 * len(dated) < len(table) or dated[-1] < 2)


def without_filler(table: Table) -> Table:
    """Drop the empty rows around the values, and those among them that cannot be gaps."""
    empty = empty_rows(list(table.columns.values()))
    if empty is None:
        return table
    filled = np.flatnonzero(~empty)
    spanned = np.arange(filled[0], filled[-1] + 1)
    if len(spanned) == len(filled) or len(filled) in _STEP_BY_ROWS:
        return table.take(filled)
    if len(spanned) % 24 == 0 and len(filled) % 24:
        return table.take(spanned)
    if len(filled) % 24 == 0 and len(spanned) % 24:
        return table.take(filled)
    raise InputError(
        Text(
            "hay filas vacías entre valores sin fecha, y no se sabe si son lecturas que faltan",
            "there are empty rows among undated values, which may or may not be missing readings",
        ),
        Text("bórrelas, o escriba «-» si falta la lectura", "delete them, or write '-' for a gap"),
        table.origin(int(filled[0] + empty[filled[0] :].argmax())),
    )


def undated_intervals(
    table: Table, values: Integers, layout: Layout, options: ReadingOptions, zone: str, found: Found
) -> Intervals:
    readings = values[:-1][values[:-1] > 0]
    if len(readings) < _FEWEST_SUMMED or not np.isclose(values[-1], readings.sum(), rtol=1e-4):
        return _intervals(table, layout, options, zone, found)
    found.note(
        Text(
            "la última fila es la suma de las demás, no una lectura",
            "the last row is the sum of the others, not a reading",
        )
    )
    intervals = _intervals(table.take(np.arange(len(table) - 1)), layout, options, zone, found)
    return Intervals(np.append(intervals.starts, NOWHERE), intervals.steps)


def _intervals(
    table: Table, layout: Layout, options: ReadingOptions, zone_name: str, found: Found
) -> Intervals:
    column = table.columns["start"]
    dated = np.flatnonzero(~column.spread(column.blanks()))
    labels = read_labels(table.take(dated)).row_by_row()
    step = _step(table, dated, labels.seconds, zone_around(zone_name, labels.seconds), options)
    first = int(labels.seconds[0])
    wall = first + np.arange(len(table)) * step
    zone = zone_around(zone_name, wall)
    offset = 0 if labels.absolute else _offset(first, zone, options)
    instants = wall - offset
    local = instants + zone.offset_at(instants)
    astray = (labels.seconds != wall[dated]) & (labels.seconds != local[dated])
    if astray.any():
        raise InputError(
            Text(
                "la fecha no sigue a la primera a {minutes} minutos por fila",
                "the date does not follow from the first at {minutes} minutes a row",
            ).format(minutes=step // 60),
            Text("busque filas de más o de menos", "look for extra or missing rows"),
            table.origin(int(dated[astray.argmax()])),
        )
    edge = layout.labels or options.labels or ("start" if local[0] % DAY == 0 else None)
    if edge is None and first % DAY:
        raise undecided_edge(table)
    back = step if edge == "end" else 0
    if options.clock == "local" and not labels.absolute:
        return _by_wall_clock(wall - back, step, zone, found)
    if layout.typed:
        found.note(
            Text(
                "solo fecha el principio: las filas se toman por intervalos seguidos de {minutes}"
                " minutos, sin saltos al cambiar la hora (--clock local si son 24 h por día)",
                "only its beginning is dated: rows are taken as consecutive {minutes}-minute"
                " intervals of elapsed time (--clock local if every day has 24 hours)",
            ),
            minutes=step // 60,
        )
    return Intervals(instants - back, step)


def _offset(wall: int, zone: Zone, options: ReadingOptions) -> int:
    if options.clock in ("utc", "winter"):
        return zone.winter if options.clock == "winter" else 0
    return int(zone.offset_at(np.array([wall - zone.winter - HOUR]))[0])


def _step(
    table: Table, dated: Integers, seconds: Integers, zone: Zone, options: ReadingOptions
) -> int:
    if len(dated) > 1:
        step = int(seconds[1] - seconds[0]) / int(dated[1] - dated[0])
        if step not in _STEPS:
            # The clock may have changed between the two dates.
            first, second = (wall - _offset(wall, zone, options) for wall in seconds[:2].tolist())
            step = (second - first) / int(dated[1] - dated[0])
    else:
        step = (options.minutes or 0) * 60 or _STEP_BY_ROWS.get(len(table), 0)
    if step not in _STEPS or seconds[0] % step:
        raise InputError(
            Text(
                "no se sabe cuántos minutos abarca cada fila",
                "cannot tell how many minutes each row covers",
            ),
            _ASK_FOR_MINUTES
            if len(dated) == 1 and not step
            else Text("compruebe las primeras fechas", "check the first dates"),
            table.origin(),
        )
    return int(step)


def _by_wall_clock(wall: Integers, step: int, zone: Zone, found: Found) -> Intervals:
    starts = wall - zone.offset_at(wall - zone.winter - HOUR)
    skipped = starts + zone.offset_at(starts) != wall
    found.note(
        Text(
            "cada día se toma con 24 horas de reloj: la que no existe en marzo se descarta y la"
            " repetida en octubre queda sin lectura",
            "every day is taken as 24 clock hours: the one that March lacks is left out, and the"
            " one that October repeats has no reading",
        )
    )
    return Intervals(np.where(skipped, NOWHERE, starts), step)
