"""A table of a known layout to curves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tarifdsl.base.text import Text
from tarifdsl.formats.readings.assembly import Rows, assemble
from tarifdsl.formats.readings.clock import Clock
from tarifdsl.formats.readings.cups import has_several_meters, supplies_of
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.readings.quantities import no_readings, read_quantities
from tarifdsl.formats.readings.undated import is_undated, undated_intervals, without_filler
from tarifdsl.formats.spelling import code_of, shown
from tarifdsl.formats.tables.column import Array, Mask
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.readings import Curve, FileRead
from tarifdsl.model.supply import supply_point


def read_curves(
    grid: Grid, first_row: int, positions: dict[str, int], layout: Layout, options: ReadingOptions
) -> Found:
    table = Table.read(grid, first_row, positions)
    if not len(table):
        raise no_readings(table)
    if layout.labels != "end" and is_undated(table):
        table = without_filler(Table.read(grid, first_row, positions, keep_empty=True))
    return curves_of(table, layout, options)


def curves_of(table: Table, layout: Layout, options: ReadingOptions) -> Found:
    found = Found(FileRead(table.grid.name, layout.code, layout.name), layout.authority)
    names, supplies = supplies_of(table, found)
    if layout.revises_itself and has_several_meters(table):
        # One meter's rows are no revision of another's.
        layout = replace(layout, revises_itself=False)
    zones = [options.zones.get(supply_point(name or ""), options.zone) for name in names]
    for zone in dict.fromkeys(zones):
        part, numbers = table, supplies
        if len(set(zones)) > 1:
            rows = np.flatnonzero(np.equal(zones, zone)[supplies])
            part, numbers = table.take(rows), supplies[rows]
        rows_read = _rows(part, layout, options, zone, numbers, found)
        found.curves += assemble(rows_read, names, zone, part, layout, found)
    if layout.typed and any(map(_only_grows, found.curves)):
        found.note(
            Text(
                "los valores nunca bajan; si son lecturas acumuladas del contador, el resultado no"
                " vale: hace falta la energía de cada intervalo",
                "the values never fall; if they are the meter's running total, the result is"
                " wrong: each interval's own energy is needed",
            )
        )
    return found


def _only_grows(curve: Curve) -> bool:
    first_days = next(iter(curve.columns.values()))[:200]
    rises = np.diff(first_days[first_days >= 0])
    return bool(len(rises) >= 47 and rises.min() >= 0 and 2 * np.count_nonzero(rises) > len(rises))


def _rows(
    table: Table, layout: Layout, options: ReadingOptions, zone: str, supplies: Array, found: Found
) -> Rows:
    quantities = read_quantities(table, layout, options, found)
    if layout.labels != "end" and not supplies.any() and is_undated(table):
        values = next(iter(quantities.columns.values()))
        intervals = undated_intervals(table, values, layout, options, zone, found)
    else:
        clock = Clock(table, layout, options, zone, supplies, quantities.any_energy(), found)
        intervals = clock.intervals()
    quantities = quantities.as_energy(intervals.steps)
    estimated = _estimated(table, layout, found)
    return Rows(supplies, intervals, quantities.columns, quantities.decimals, estimated)


def _estimated(table: Table, layout: Layout, found: Found) -> Mask | None:
    if "method" not in table.columns:
        return None
    column = table.columns["method"].as_text()
    texts = column.texts()
    flags = [layout.methods.get(code_of(text)) for text in texts]
    if unknown := [text for text, flag in zip(texts, flags, strict=True) if text and flag is None]:
        found.note(
            Text(
                "no se sabe si las lecturas marcadas «{flag}» son reales o estimadas",
                "it is not known whether the readings flagged '{flag}' are real or estimated",
            ),
            flag=shown(unknown[0]),
        )
    if all(flag is None for flag in flags):
        return None
    if not any(flags):
        return np.zeros(len(table), np.bool_)
    return column.spread(np.array([bool(flag) for flag in flags]))
