"""Time labels to the instant at which each row's interval starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.change_days import NOWHERE, Convention, place_day
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.labels import Labels, edge_of, read_labels, steps_of, undecided_edge
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import Edge, ReadingOptions
from tarifdsl.formats.readings.zones import Zone, zone_around
from tarifdsl.formats.spelling import fold, shown
from tarifdsl.formats.tables.column import Array, Integers, Mask
from tarifdsl.formats.tables.stamps import DAY, HOUR
from tarifdsl.formats.tables.table import Table

_SEASONS = {"0": 0, "i": 0, "inv": 0, "invierno": 0, "1": 1, "v": 1, "ver": 1, "verano": 1}
_MAINLAND_WINTER = HOUR


@dataclass(frozen=True, slots=True)
class Intervals:
    starts: Integers
    """Per row, or `NOWHERE` for a filler row at a time that does not exist."""
    steps: Integers | int
    spare: Mask | None = None
    """Rows labelled 00:00 in a file that says 24:00 elsewhere. They yield to their twin."""


@dataclass(frozen=True, slots=True)
class Clock:
    """Places the rows of one table, all of whose supplies share a zone."""

    table: Table
    layout: Layout
    options: ReadingOptions
    zone_name: str
    supplies: Array
    """Per row, the number of its supply."""
    has_energy: Mask
    found: Found

    def intervals(self) -> Intervals:
        labels = read_labels(self.table)
        zone = zone_around(self.zone_name, labels.seconds)
        wall = labels.seconds
        if labels.absolute and self.layout.labels is None:
            wall = wall + zone.offset_at(wall)
        edge = edge_of(labels, wall, self.layout, self.options, self.found)
        if edge is None:
            raise undecided_edge(self.table)
        steps = self._steps(labels, zone, edge)
        back = steps if edge == "end" else 0
        instants = self._instants(labels, zone)
        if instants is not None:
            return Intervals(instants - back if edge == "end" else instants, steps)
        starts = self._local_starts(labels, labels.seconds - back, steps, edge, zone)
        has_zero = edge == "end" and labels.hours is not None and labels.hours.min() == 0
        return Intervals(starts, steps, labels.seconds == labels.days if has_zero else None)

    def _steps(self, labels: Labels, zone: Zone, edge: Edge) -> Integers | int:
        if labels.finest_step == HOUR:
            return HOUR
        steps = steps_of(labels.seconds, labels.finest_step, edge, self.supplies)
        if labels.absolute and not isinstance(steps, int):
            wall = labels.seconds + zone.offset_at(labels.seconds)
            return steps_of(wall, labels.finest_step, edge, self.supplies)
        return steps

    def _instants(self, labels: Labels, zone: Zone) -> Integers | None:
        """Return the labels as instants where each one alone says enough."""
        if labels.absolute:
            return labels.seconds
        if "season" in self.table.columns:
            return self._by_season(labels.seconds, zone)
        if self.layout.typed and self.options.clock in ("winter", "utc"):
            return labels.seconds - (zone.winter if self.options.clock == "winter" else 0)
        return None

    def _by_season(self, wall: Integers, zone: Zone) -> Integers | None:
        column = self.table.columns["season"].as_text()
        flags = [_SEASONS.get(fold(text)) for text in column.texts()]
        if None not in flags:
            summer = column.spread(np.array(flags, np.int64) * HOUR)
            winter_wall = wall - summer

            def fits(winter: int, lag: int = 0) -> bool:
                offsets = zone.offset_at(winter_wall - (winter + lag))
                return np.array_equal(offsets, summer + zone.winter)

            if fits(zone.winter):
                self._note_island_clock(zone)
                return winter_wall - zone.winter
            if zone.winter != _MAINLAND_WINTER and fits(_MAINLAND_WINTER):
                self.found.note(
                    Text(
                        "su cambio de hora muestra que está en hora peninsular, y así se ha leído",
                        "its clock change shows that it is in mainland time, and it was read so",
                    )
                )
                return winter_wall - _MAINLAND_WINTER
            # Some writers flag the interval that ends at the change by the season it ran in.
            if fits(zone.winter, lag=1):
                return winter_wall - zone.winter
            if fits(zone.winter - HOUR):
                raise InputError(
                    Text("su cambio de hora es el de Canarias", "its clock changes in Canary time"),
                    Text(
                        "indique --territory canarias, o ese territorio en el suministro",
                        "give --territory canarias, or that territory in the supply",
                    ),
                    self.table.origin(),
                )
        self.found.note(
            Text(
                "la marca de invierno o verano no casa con las fechas; se ha leído en hora local",
                "the winter or summer flag does not fit the dates; it was read as local time",
            )
        )
        return None

    def _note_island_clock(self, zone: Zone) -> None:
        if zone.winter != _MAINLAND_WINTER:
            self.found.note(
                Text("se ha leído en hora local de {zone}", "was read as local time in {zone}"),
                zone=zone.name,
            )

    def _local_starts(
        self, labels: Labels, wall: Integers, steps: Integers | int, edge: Edge, zone: Zone
    ) -> Integers:
        """Turn starts by the local clock into instants."""
        self._note_island_clock(zone)
        days = wall // DAY
        overrun = None
        if labels.days is not None and labels.hours is not None and labels.hours.max() > DAY:
            overrun = np.flatnonzero(wall - labels.days >= DAY)
            days[overrun] -= 1
        first_day = int(days.min())
        midnights = np.arange(first_day, days.max() + 1) * DAY
        days -= first_day
        starts = wall - zone.offset_at(midnights + DAY // 2).take(days)
        if overrun is not None:
            starts[overrun] = NOWHERE
        rows = np.flatnonzero(np.isin(midnights, zone.change_days).take(days))
        conventions = _conventions(labels, edge)
        for group in _grouped(rows, self.supplies[rows].astype(np.int64) << 20 | days[rows]):
            day = int(midnights[days[group[0]]])
            step = steps if isinstance(steps, int) else int(steps[group[0]])
            starts[group], certain = place_day(
                wall[group] - day, self.has_energy[group], day, step, zone.name, conventions
            )
            if not certain:
                self.found.note(
                    Text(
                        "el {day} cambia la hora y sus filas admiten más de una numeración;"
                        " alguna puede quedar corrida una hora",
                        "the clock changes on {day} and its rows fit more than one numbering;"
                        " some may be an hour out",
                    ),
                    day=np.datetime64(day // DAY, "D"),
                )
        if len(rows) or overrun is not None:
            self._check_missing_hours(starts, overrun)
        return starts

    def _check_missing_hours(self, starts: Integers, overrun: Integers | None) -> None:
        lost = np.flatnonzero((starts == NOWHERE) & self.has_energy)
        if not len(lost):
            return
        row = int(lost[0])
        roles = [role for role in ("start", "day", "hour") if role in self.table.columns]
        label = shown(" ".join(self.table.columns[role].text_at(row) for role in roles))
        if overrun is not None and row in overrun:
            hint = Text(
                "solo el último domingo de octubre tiene 25 horas; corrija la fila",
                "only the last Sunday of October has 25 hours; correct the row",
            )
        elif self.options.clock == "local":
            self.found.note(
                Text(
                    "se descarta la energía de «{label}», hora que no existe",
                    "the energy at '{label}' is left out, as that time does not exist",
                ),
                label=label,
            )
            return
        else:
            hint = Text(
                "ese día se adelanta el reloj; diga qué hora usa el archivo con --clock winter,"
                " --clock utc o --clock local, o compruebe el territorio (--territory)",
                "the clock goes forward that day; name the file's clock with --clock winter,"
                " --clock utc or --clock local, or check the territory (--territory)",
            )
        raise InputError(
            Text("«{label}» no existe en {zone}", "'{label}' does not exist in {zone}").format(
                label=label, zone=self.zone_name
            ),
            hint,
            self.table.origin(row),
        )


def _conventions(labels: Labels, edge: Edge) -> list[Convention]:
    """List the conventions that such labels may follow, the likeliest first."""
    by_clock = [Convention.CLOCK_AT_START]
    if edge == "end":
        by_clock.append(Convention.CLOCK_AT_END)
    if labels.counted:
        return [Convention.COUNT, *by_clock]
    return [*by_clock, Convention.COUNT] if labels.days is not None else by_clock


def _grouped(rows: Integers, keys: Integers) -> list[Integers]:
    if not len(rows):
        return []
    order = np.argsort(keys, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1)
