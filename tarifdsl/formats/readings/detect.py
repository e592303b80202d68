"""Telling a file's format from its content, and choosing among a workbook's sheets."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.contracts import CONTRACT_TITLES, datadis_contracts
from tarifdsl.formats.readings.curves import read_curves
from tarifdsl.formats.readings.exchange import match_positional
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import LAYOUTS, OWN, Layout
from tarifdsl.formats.readings.months import read_months
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.readings.registers import (
    MAXIMA_TITLES,
    REGISTER_TITLES,
    read_maxima,
    read_registers,
)
from tarifdsl.formats.readings.reshaped import read_day_matrix, read_ide_portal
from tarifdsl.formats.sources import Source, sources_in
from tarifdsl.formats.spelling import fold, plain, shown
from tarifdsl.formats.tables import open_grids
from tarifdsl.formats.tables.delimited import mapped_grid
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.records import JsonDocument
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.readings import FileRead

_ENDS_IN_ENERGY = re.compile(r"(?<![a-z])[km]?wh[)\]]?$")
_NOT_CONSUMPTION = re.compile(
    r"[/€]|eur|preci|price|cost|export|exced|vert|surplus|gener|produc|solar|auto|self"
    r"|salida|saliente|acumul|lectura|reading|index|\b(as|fv|pv|p[1-6])\b"
)
_DATADIS_LISTS = {"timeCurve": True, "maxPower": False, "reactiveEnergy": False, "contract": False}
"""The lists in Datadis's answers, and whether an empty one is a failure or just nothing to say."""


def read_file(path: Path, options: ReadingOptions) -> Iterator[Found | InputError]:
    """Yield what a file or each member of an archive holds, or why it cannot be used."""
    try:
        if grid := mapped_grid(path):
            yield read_grid(grid, options)
            return
    except InputError as error:
        yield error
        return
    for source in sources_in(path):
        yield from [source] if isinstance(source, InputError) else read_source(source, options)


def read_source(source: Source, options: ReadingOptions) -> list[Found | InputError]:
    try:
        return [*_read_source(source, options)]
    except InputError as error:
        return [error]


def _read_source(source: Source, options: ReadingOptions) -> list[Found]:
    grids = open_grids(source)
    if grids and isinstance(grids[0], JsonDocument):
        return _read_json(grids[0], grids[1:], options)
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if options.sheet is not None and len(sheets) > 1:
        grids = [_chosen_sheet(grids, sheets, options.sheet)]
    if len(grids) == 1:
        return [read_grid(grids[0], options)]
    return _read_sheets(source.name, grids, options)


def read_grid(grid: Grid, options: ReadingOptions) -> Found:
    found = _as_curves(grid, options) or _as_anything_else(grid, options)
    if found is None:
        raise _unrecognised(grid.name, [grid])
    return found


def _as_curves(grid: Grid, options: ReadingOptions) -> Found | None:
    worded = [
        (row, [fold(cell) for cell in cells])
        for row, cells in enumerate(grid.head)
        if sum(any(map(str.isalpha, cell)) for cell in cells) >= 2
    ]
    if found := _by_titles(grid, worded, options):
        return found
    if match := match_positional(grid):
        found = read_curves(grid, match.first_row, match.positions, match.layout, options)
        found.version = match.version
        return found
    if found := read_day_matrix(grid, options):
        return found
    for row, folded in worded:
        if (at := _sole_energy_column(grid.head[row])) is not None and (
            found := _by_titles(grid, [(row, [*folded[:at], "kwh", *folded[at + 1 :]])], options)
        ):
            found.note(
                Text("«{title}» se toma por el consumo", "'{title}' is taken as the consumption"),
                title=shown(grid.head[row][at]),
            )
            return found
    return None


def _by_titles(
    grid: Grid, rows: list[tuple[int, list[str]]], options: ReadingOptions
) -> Found | None:
    for row, folded in rows:
        written = ";".join(grid.head[row])[:2000]
        for layout in LAYOUTS:
            if re.search(layout.signature, written) and (
                positions := layout.titles.positions(grid, row, folded)
            ):
                return _titled_curves(grid, row, positions, layout, options)
    return None


def _sole_energy_column(titles: list[str]) -> int | None:
    """Find the one title, such as `Nave 2 (kWh)`, that can only be consumption."""
    columns = [
        at
        for at, title in enumerate(titles)
        if _ENDS_IN_ENERGY.search(plain(title)) and not _NOT_CONSUMPTION.search(plain(title))
    ]
    return columns[0] if len(columns) == 1 else None


def _titled_curves(
    grid: Grid, row: int, positions: dict[str, int], layout: Layout, options: ReadingOptions
) -> Found:
    if layout is OWN and (error := layout.titles.misspelt(grid, row)):
        raise error
    found = read_curves(grid, row + 1, positions, layout, options)
    unused = [t for at, t in enumerate(grid.head[row]) if t and at not in positions.values()]
    if layout.typed and unused:
        found.note(
            Text("no se leen las columnas {titles}", "the columns {titles} are not read"),
            titles=_listed(unused),
        )
    return found


def _as_anything_else(grid: Grid, options: ReadingOptions) -> Found | None:
    for titles, read in (
        (REGISTER_TITLES, read_registers),
        (MAXIMA_TITLES, read_maxima),
        (CONTRACT_TITLES, _read_contracts),
    ):
        if located := titles.find(grid):
            row, positions = located
            if titles is REGISTER_TITLES and (error := titles.misspelt(grid, row)):
                raise error
            return read(Table.read(grid, row + 1, positions), options)
    if REGISTER_TITLES.nearly_matched(grid):
        return None
    return read_months(grid, options)


def _read_contracts(table: Table, options: ReadingOptions) -> Found:
    name = Text("contrato de Datadis", "Datadis contract")
    found = Found(FileRead(table.grid.name, "datadis_contract", name))
    for supply, first_day in datadis_contracts(table):
        found.supplies.append(supply)
        if first_day:
            found.note(
                Text(
                    "el contrato de {cups} consta desde el {day}; antes pudo ser otro",
                    "the contract of {cups} is known from {day}; before that it may have differed",
                ),
                cups=shown(supply.cups),
                day=first_day,
            )
    return found


def _read_json(whole: JsonDocument, grids: list[Grid], options: ReadingOptions) -> list[Found]:
    found = read_ide_portal(whole.file, whole.document, options)
    for grid in [] if found else grids:
        grid = replace(grid, remarks=whole.remarks)
        if one := _as_curves(grid, options) or _as_anything_else(grid, options):
            found.append(one)
    if not found:
        found = [_empty_answer(whole, grids)]
    for remark in whole.remarks:
        found[0].note(Text.same("{remark}"), remark=remark)
    return found


def _empty_answer(whole: JsonDocument, grids: list[Grid]) -> Found:
    document = whole.document
    keys = [key for key in _DATADIS_LISTS if isinstance(document, dict) and key in document]
    if grids or not (keys or document == []):
        raise _unrecognised(whole.file, grids)
    nothing = Text("no contiene datos", "holds no data")
    if not keys or _DATADIS_LISTS[keys[0]]:
        raise InputError(
            Text.join(": ", [nothing, *whole.remarks]),
            Text("pídalos de nuevo, o con otras fechas", "ask for it again, or for other dates"),
            Origin(whole.file),
        )
    found = Found(
        FileRead(whole.file, "datadis_empty", Text("respuesta de Datadis", "Datadis answer"))
    )
    found.note(nothing)
    return found


def _chosen_sheet(grids: list[Grid], sheets: list[str], wanted: str) -> Grid:
    exact = [grid for grid in grids if grid.sheet == wanted]
    similar = [grid for grid in grids if fold(grid.sheet or "") == fold(wanted)]
    if not exact and len(similar) != 1:
        raise InputError(
            Text("no tiene la hoja «{sheet}»", "has no sheet '{sheet}'").format(
                sheet=shown(wanted)
            ),
            suggestion(wanted, map(shown, sheets)),
            Origin(grids[0].file),
        )
    return (exact or similar)[0]


def _read_sheets(file: str, grids: list[Grid], options: ReadingOptions) -> list[Found]:
    """Read the sheets that hold curves or, if there are none, those that hold anything else."""
    found = [one for grid in grids if (one := _unless_empty(grid, options))]
    found = found or [one for grid in grids if (one := _as_anything_else(grid, options))]
    if not found:
        raise _unrecognised(file, grids)
    sheet_of = {grid.name: grid.sheet for grid in grids if grid.sheet}
    for first, second in combinations(found, 2):
        if _overlap(first, second):
            raise InputError(
                Text(
                    "las hojas {sheets} tienen lecturas de las mismas fechas",
                    "the sheets {sheets} hold readings for the same dates",
                ).format(sheets=_listed([sheet_of.get(f.file.name, "?") for f in (first, second)])),
                Text("elija una con --sheet", "choose one with --sheet"),
                Origin(file),
            )
    read = {one.file.name for one in found}
    if others := [sheet for name, sheet in sheet_of.items() if name not in read]:
        skipped = Text(
            "no se leen las demás hojas, {sheets} (--sheet)",
            "the other sheets, {sheets}, are not read (--sheet)",
        )
        found[0].note(skipped, sheets=_listed(others))
    return found


def _unless_empty(grid: Grid, options: ReadingOptions) -> Found | None:
    """A sheet with titles and nothing under them is an unused template."""
    return _as_curves(grid, options) if sum(map(any, grid.head)) > 1 else None


def _overlap(first: Found, second: Found) -> bool:
    curves = any(
        a.cups == b.cups and a.start < b.end and b.start < a.end
        for a in first.curves
        for b in second.curves
    )
    return curves or any(
        (a.cups, a.quantity) == (b.cups, b.quantity)
        and a.first_day <= b.last_day
        and b.first_day <= a.last_day
        for a in first.registers
        for b in second.registers
    )


def _listed(names: list[str]) -> Text:
    quoted = Text("«{name}»", "'{name}'")
    parts = [quoted.format(name=shown(name)) for name in names[:8]]
    return Text.join(", ", parts + [Text.same("…")] * (len(names) > 8))


def _unrecognised(file: str, grids: list[Grid]) -> InputError:
    for grid in grids:
        if error := REGISTER_TITLES.nearly_matched(grid):
            return error
        error = OWN.titles.nearly_matched(grid)
        if error and any(fold(cell) in ("start", "kwh") for row in grid.head for cell in row):
            return error
    first = next((row for grid in grids for row in grid.head if sum(map(bool, row)) > 1), None)
    cause = Text("no es un formato de lecturas conocido", "is not a known format of readings")
    if first:
        begins = Text("empieza por {cells}", "it begins {cells}")
        cause = Text.join(": ", [cause, begins.format(cells=_listed([c for c in first if c]))])
    return InputError(
        cause,
        Text(
            "use la descarga de Datadis o de su distribuidora, o titule las columnas start y kwh",
            "use the download from Datadis or your distributor, or title the columns start and kwh",
        ),
        Origin(file),
    )
