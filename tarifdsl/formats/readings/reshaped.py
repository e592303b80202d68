"""Formats that are not a row per reading. Each is reshaped into one that is."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.curves import curves_of
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import DAY_MATRIX, IDE_PORTAL
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.readings.quantities import no_readings
from tarifdsl.formats.readings.registers import MAXIMA_TITLES, read_maxima
from tarifdsl.formats.spelling import SpellingError, fold, parse_day
from tarifdsl.formats.tables.column import Column
from tarifdsl.formats.tables.grid import Grid, RowGrid
from tarifdsl.formats.tables.records import json_text
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import unit_of
from tarifdsl.model.days import midnight
from tarifdsl.model.readings import FileRead
from tarifdsl.model.supply import supply_point

_HOUR_TITLE = re.compile(r"(?:h|hora)?0?([1-9]|1\d|2[0-5])(?:h|00)?(?:k?wh)?")


def read_day_matrix(grid: Grid, options: ReadingOptions) -> Found | None:
    """Read a row per day with the columns H01 to H24, and H25 only if it is so titled."""
    if not (located := DAY_MATRIX.titles.find(grid)):
        return None
    row, positions = located
    titles = grid.head[row]
    matches = {at: _HOUR_TITLE.fullmatch(fold(title)) for at, title in enumerate(titles)}
    hours = {match[1]: at for at, match in matches.items() if match}
    if not all(str(hour) in hours for hour in range(1, 25)):
        return None
    days = Table.read(grid, row + 1, positions | hours)
    if not len(days):
        raise no_readings(days)
    cells = days.rows()
    table = days.take(np.repeat(np.arange(len(days)), len(hours)))
    columns = {role: table.columns[role] for role in positions} | {
        "hour": Column.of_texts(list(hours) * len(days)),
        "kwh": Column.of_texts(day[hour] for day in cells for hour in hours),
    }
    around = (unit_of(cell) for above in grid.head[: row + 1] for cell in above)
    title = next((unit for unit in around if unit and "h" in unit), titles[hours["1"]])
    table = replace(table, columns=columns, titles={**days.titles, "hour": "", "kwh": title})
    return curves_of(table, DAY_MATRIX, options)


def read_ide_portal(file: str, document: Any, options: ReadingOptions) -> list[Found]:
    """Read what the i-DE portal's own requests return. The list is empty for any other JSON."""
    items = document if isinstance(document, list) else [document]
    found = []
    try:
        for item in (item for item in items if isinstance(item, dict)):
            if "valores" in item and "fechaDesde" in item:
                found.append(_ide_hours(file, item, item["fechaDesde"], item["valores"], options))
            elif "fechaPeriodo" in item and "y" in item:
                values = [hour and hour["valor"] for hour in item["y"]["data"][0]]
                found.append(_ide_hours(file, item, item["fechaPeriodo"][:10], values, options))
            elif "potMaxMens" in item:
                found.append(_ide_maxima(file, item["potMaxMens"], options))
    except (TypeError, LookupError, AttributeError, SpellingError):
        raise InputError(
            Text("el JSON de i-DE no tiene la forma esperada", "the i-DE JSON is not as expected"),
            Text("descargue el CSV del portal", "download the portal's CSV"),
            Origin(file),
        ) from None
    return found


def _table(file: str, roles: list[str], titles: list[str], rows: list[list[str]]) -> Table:
    grid = RowGrid.of(file, [titles, *rows], numbered=False)
    return Table.read(grid, 1, {role: at for at, role in enumerate(roles)})


def _ide_hours(
    file: str, item: dict[str, Any], first_day: str, values: list[Any], options: ReadingOptions
) -> Found:
    """The values are Wh for consecutive hours from local midnight."""
    cups = json_text(item.get("cups"))
    zone = options.zones.get(supply_point(cups), options.zone)
    start = midnight(parse_day(first_day), zone)
    if "fechaHasta" in item:
        hours = (midnight(parse_day(item["fechaHasta"]) + timedelta(days=1), zone) - start) // 3600
        if len(values) > hours + 1 or 24 * len(values) <= hours:
            raise InputError(
                Text("no trae un valor por hora", "does not hold a value for each hour"),
                Text("pida el consumo por horas", "ask for the consumption by hours"),
                Origin(file),
            )
    rows = [
        [f"{np.datetime64(start + 3600 * hour, 's')}Z", json_text(value), cups]
        for hour, value in enumerate(values)
    ]
    table = _table(file, ["start", "kwh", "cups"], ["fechaDesde", "Wh", "cups"], rows)
    if not rows:
        raise no_readings(table)
    return curves_of(table, IDE_PORTAL, options)


def _ide_maxima(file: str, months: list[list[Any]], options: ReadingOptions) -> Found:
    """Each month lists its maxima in W, in the order of the power periods."""
    width = max(map(len, months), default=0)
    whole = [month for month in months if len(month) == width]
    rows = [
        [*peak["name"].partition(" ")[::2], json_text(peak["y"]), str(period)]
        for month in whole
        for period, peak in enumerate(month, start=1)
        if peak
    ]
    table = _table(file, list(MAXIMA_TITLES.required), ["name", "name", "W", ""], rows)
    maxima = read_maxima(table, options)
    name = Text("potencias máximas del portal de i-DE", "i-DE portal maximum powers")
    found = Found(FileRead(file, "ide_portal_maxima", name), notes=maxima.notes)
    found.registers = [replace(r, values=r.values[:width]) for r in maxima.registers]
    if len(whole) < len(months):
        found.note(
            Text(
                "se omiten {count} meses que no traen un máximo por periodo",
                "{count} months that lack a maximum for each period are left out",
            ),
            count=len(months) - len(whole),
        )
    return found
