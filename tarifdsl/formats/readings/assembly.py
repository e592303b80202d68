"""Rows in any order to each supply's unbroken grid of intervals."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.change_days import NOWHERE
from tarifdsl.formats.readings.clock import Intervals
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.tables.column import Array, Integers, Mask
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.days import local_time
from tarifdsl.model.readings import MISSING, Curve

MAX_GAP_INTERVALS = 20_000_000
"""Gaps take memory as readings do, so a few rows decades apart could exhaust it."""


@dataclass(frozen=True, slots=True)
class Rows:
    supplies: Array
    intervals: Intervals
    columns: dict[str, Integers]
    decimals: int
    estimated: Mask | None


def assemble(
    rows: Rows, names: list[str | None], zone: str, table: Table, layout: Layout, found: Found
) -> list[Curve]:
    starts, steps = rows.intervals.starts, rows.intervals.steps
    series = rows.supplies if isinstance(steps, int) else rows.supplies * 3 + steps // 1800
    builder = _Builder(rows, table, layout, zone)
    curves = []
    for selected in _each_series(series, starts):
        first = selected.start if isinstance(selected, slice) else selected[0]
        step = steps if isinstance(steps, int) else int(steps[first])
        curves.append(builder.curve(selected, names[rows.supplies[first]], step))
    if builder.repeated:
        found.note(
            Text(
                "{count} filas repiten un intervalo, {differing} de ellas con otro valor;"
                " cada intervalo se cuenta una sola vez",
                "{count} rows repeat an interval, {differing} of them with another value;"
                " each interval is counted once",
            ),
            count=builder.repeated,
            differing=builder.differing,
        )
    return curves


def _each_series(series: Array, starts: Integers) -> list[slice] | list[Integers]:
    """Return the rows of each series in file order: as slices, where they are together."""
    edges = np.flatnonzero(series[1:] != series[:-1]) + 1
    together = len(set(series[edges[:100_000]].tolist()) - {series[0]}) == len(edges)
    if together and starts.min() != NOWHERE:
        return [slice(low, high) for low, high in pairwise([0, *edges.tolist(), len(series)])]
    order = np.argsort(series.astype(np.min_scalar_type(series.max())), kind="stable")
    order = order[starts[order] != NOWHERE]
    return np.split(order, np.flatnonzero(np.diff(series[order])) + 1) if len(order) else []


class _Builder:
    def __init__(self, rows: Rows, table: Table, layout: Layout, zone: str) -> None:
        self.rows, self.table, self.layout, self.zone = rows, table, layout, zone
        self.files = (table.grid.name,)
        self.main = next(iter(rows.columns.values()))
        self.repeated = self.differing = self.gaps = 0

    def curve(self, selected: slice | Integers, cups: str | None, step: int) -> Curve:
        starts = self.rows.intervals.starts[selected]
        order = slice(None, None, -1 if starts[0] > starts[-1] else 1)
        starts = starts[order]
        if (starts[1:] - starts[:-1] == step).all():
            return self._pick(selected, order, cups, int(starts[0]), step)
        if isinstance(selected, slice):
            selected = np.arange(selected.start, selected.stop)
        rows = self._one_per_interval(selected)
        starts = self.rows.intervals.starts[rows]
        slots = (starts - starts[0]) // step
        self._check_gaps(slots, step)

        def on_grid(values: Array, filler: int) -> Array:
            grid = np.full(slots[-1] + 1, filler, values.dtype)
            grid[slots] = values
            return grid

        curve = self._pick(rows, slice(None), cups, int(starts[0]), step)
        return replace(
            curve,
            columns={name: on_grid(values, MISSING) for name, values in curve.columns.items()},
            estimated=None if curve.estimated is None else on_grid(curve.estimated, False),
        )

    def _pick(
        self, rows: slice | Integers, order: slice, cups: str | None, start: int, step: int
    ) -> Curve:
        columns = {name: values[rows][order] for name, values in self.rows.columns.items()}
        estimated = self.rows.estimated
        if estimated is not None:
            estimated = estimated[rows][order] & (self.main[rows][order] >= 0)
        decimals = self.rows.decimals
        return Curve(cups, start, step // 60, columns, decimals, estimated, self.files, self.zone)

    def _one_per_interval(self, rows: Integers) -> Integers:
        """Sort rows by time. Of those for one interval, keep the last that has a reading."""
        starts, spare = self.rows.intervals.starts, self.rows.intervals.spare
        if (np.diff(starts[rows]) > 0).all():
            return rows
        preferred = [] if spare is None else [~spare[rows]]
        rows = rows[np.lexsort([*preferred, self.main[rows] >= 0, starts[rows]])]
        repeats = starts[rows[1:]] == starts[rows[:-1]]
        values = self.main[rows]
        clashes = repeats & (values[:-1] >= 0) & (values[1:] != values[:-1])
        kept: Integers = rows[np.append(~repeats, True)]
        # A few clashes in a download are revised readings. Many are two curves in one.
        allowed = 0 if self.layout.typed else len(kept) // 2
        if clashes.sum() > allowed and not self.layout.revises_itself:
            at = int(clashes.argmax())
            raise self._clash(int(rows[at]), int(rows[at + 1]))
        self.repeated += int(repeats.sum())
        self.differing += int(clashes.sum())
        return kept

    def _clash(self, earlier: int, later: int) -> InputError:
        moment = local_time(int(self.rows.intervals.starts[later]), self.zone)
        return InputError(
            Text(
                "el intervalo de {moment} ya tiene otro valor en {place}",
                "the interval at {moment} already has another value at {place}",
            ).format(moment=moment.isoformat(" ", "minutes"), place=self.table.origin(earlier)),
            Text(
                "deje una fila por intervalo; si son suministros distintos, ponga su CUPS",
                "keep one row per interval; if they are different supplies, give their CUPS",
            ),
            self.table.origin(later),
        )

    def _check_gaps(self, slots: Integers, step: int) -> None:
        if len(slots) > 2 and np.diff(slots).min() > 1:
            raise InputError(
                Text(
                    "las filas distan {minutes} minutos o más: no es una curva de carga",
                    "the rows are {minutes} minutes or more apart: it is not a load curve",
                ).format(minutes=int(np.diff(slots).min()) * step // 60),
                Text(
                    "descargue el consumo por horas o cuartos de hora",
                    "download the consumption by hours or quarter-hours",
                ),
                self.table.origin(),
            )
        self.gaps += int(slots[-1]) + 1 - len(slots)
        if self.gaps > MAX_GAP_INTERVALS:
            raise too_many_gaps(self.table.origin())


def too_many_gaps(origin: Origin) -> InputError:
    return InputError(
        Text(
            "supera el límite de {millions} millones de intervalos sin lectura",
            "is over the limit of {millions} million intervals with no reading",
        ).format(millions=MAX_GAP_INTERVALS // 1_000_000),
        Text("busque fechas con el año equivocado", "look for dates with the wrong year"),
        origin,
    )
