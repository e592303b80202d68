"""Time labels to the instant at which each row's interval starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.change_days import NOWHERE, ChangeDayRows, Convention, place
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.labels import Labels, edge_of, read_labels, steps_of, undecided_edge
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import Edge, ReadingOptions
from tarifdsl.formats.readings.zones import Zone, zone_around
from tarifdsl.formats.spelling import code_of, shown
from tarifdsl.formats.tables.column import Array, Integers, Mask
from tarifdsl.formats.tables.stamps import DAY
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.days import HOUR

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
        edge = edge_of(labels, zone, self.layout, self.options, self.found)
        if edge is None:
            raise undecided_edge(self.table)
        steps = steps_of(labels, zone, edge, self.supplies)
        if not isinstance(steps, int):
            labels = labels.row_by_row()
        wall = labels.seconds - steps if edge == "end" else labels.seconds
        if labels.absolute:
            return Intervals(labels.spread(wall), steps)
        if "season" in self.table.columns:
            if (ends := self._by_season(labels, zone)) is not None:
                ends -= steps if edge == "end" else 0
                return Intervals(ends, steps)
        elif self.layout.typed and self.options.clock in ("winter", "utc"):
            offset = zone.winter if self.options.clock == "winter" else 0
            return Intervals(labels.spread(wall - offset), steps)
        starts = self._local_starts(labels, wall, steps, edge, zone)
        if edge == "end" and labels.hours is not None and labels.hours.min() == 0:
            return Intervals(starts, steps, labels.spread(labels.seconds == labels.days))
        return Intervals(starts, steps)

    def _by_season(self, labels: Labels, zone: Zone) -> Integers | None:
        """Return each row's label as an instant, unless the summer flags make no sense."""
        column = self.table.columns["season"].as_text()
        flags = [_SEASONS.get(code_of(text)) for text in column.texts()]
        if None not in flags:
            # Each label has two readings, in winter and in summer, and each row takes one.
            codes = np.arange(len(column)) if labels.codes is None else labels.codes
            pairs = np.multiply(codes, 2, dtype=np.intp)
            pairs += column.spread(np.array(flags, np.int8))
            summer = np.tile([0, HOUR], len(labels.seconds))
            winter_wall = np.repeat(labels.seconds, 2) - summer
            used = np.flatnonzero(np.bincount(pairs))
            winter = self._winter_offset(winter_wall[used], summer[used], zone)
            if winter is not None:
                return np.take(winter_wall - winter, pairs)
        self.found.note(
            Text(
                "la marca de invierno o verano no casa con las fechas; se ha leído en hora local",
                "the winter or summer flag does not fit the dates; it was read as local time",
            )
        )
        return None

    def _winter_offset(self, winter_wall: Integers, summer: Integers, zone: Zone) -> int | None:
        """Find the winter offset by which the flags change when the clock does."""

        def fits(winter: int, lag: int = 0) -> bool:
            return np.array_equal(zone.offset_at(winter_wall - winter - lag), summer + zone.winter)

        if fits(zone.winter):
            self._note_island_clock(zone)
            return zone.winter
        if fits(_MAINLAND_WINTER):
            self.found.note(
                Text(
                    "su cambio de hora muestra que está en hora peninsular, y así se ha leído",
                    "its clock change shows that it is in mainland time, and it was read so",
                )
            )
            return _MAINLAND_WINTER
        # Some writers flag the interval that ends at the change by the season it ran in.
        if fits(zone.winter, lag=1):
            return zone.winter
        if fits(zone.winter - HOUR):
            raise InputError(
                Text("su cambio de hora es el de Canarias", "its clock changes in Canary time"),
                Text(
                    "indique --territory canarias, o ese territorio en el suministro",
                    "give --territory canarias, or that territory in the supply",
                ),
                self.table.origin(),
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
        days = wall // DAY * DAY
        if labels.days is not None:
            days = np.minimum(days, labels.days)
        changes = np.isin(days, zone.change_days)
        overrun = (wall - days >= DAY) & ~changes
        starts = labels.spread(np.where(overrun, NOWHERE, wall - zone.offset_at(days + DAY // 2)))
        rows = np.flatnonzero(labels.spread(changes))
        at = rows if labels.codes is None else labels.codes[rows]
        on_change_days = ChangeDayRows(
            self.supplies[rows],
            days[at],
            wall[at] - days[at],
            np.full(len(rows), steps) if isinstance(steps, int) else steps[rows],
            self.has_energy[rows],
        )
        starts[rows], doubtful = place(on_change_days, zone.name, _conventions(labels, edge))
        for day in doubtful:
            self.found.note(
                Text(
                    "el {day} cambia la hora y sus filas admiten más de una numeración;"
                    " alguna puede quedar corrida una hora",
                    "the clock changes on {day} and its rows fit more than one numbering;"
                    " some may be an hour out",
                ),
                day=np.datetime64(day // DAY, "D"),
            )
        if starts.min() == NOWHERE and (lost := (starts == NOWHERE) & self.has_energy).any():
            lost_overrun = lost & labels.spread(overrun)
            self._energy_at_no_time(
                int((lost_overrun if lost_overrun.any() else lost).argmax()),
                bool(lost_overrun.any()),
            )
        return starts

    def _energy_at_no_time(self, row: int, overruns_its_day: bool) -> None:
        roles = [role for role in ("start", "day", "hour") if role in self.table.columns]
        label = shown(" ".join(self.table.columns[role].text_at(row) for role in roles))
        if overruns_its_day:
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


def _conventions(labels: Labels, edge: Edge) -> tuple[Convention, ...]:
    """List the conventions that such labels may follow, the likeliest first."""
    by_clock = [Convention.CLOCK_AT_START]
    if edge == "end":
        by_clock.append(Convention.CLOCK_AT_END)
    if labels.counted:
        return (Convention.COUNT, *by_clock)
    return (*by_clock, Convention.COUNT) if labels.days is not None else tuple(by_clock)
