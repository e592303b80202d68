"""Tables with a row per month and a column per period, or the other way round."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date
from itertools import pairwise

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats import spelling
from tarifdsl.formats.readings.cups import supplies_of
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.options import UNIT_NAMES, ReadingOptions
from tarifdsl.formats.readings.quantities import no_readings
from tarifdsl.formats.readings.registers import month_span, period_values, without_repeats
from tarifdsl.formats.spelling import SpellingError, fold, plain, shown
from tarifdsl.formats.tables.grid import HEAD_ROWS, Grid, RowGrid
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import CUPS_TITLES, Titles, period_titles
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY
from tarifdsl.model.readings import FileRead, Register

_PERIOD_TITLES = period_titles("energia", "energy", "consumo", "potencia", "maximetro", "reactiva")
_TITLES = Titles(
    {
        "cups": CUPS_TITLES,
        "month": "mes meses month fecha date periodo",
        "year": "ano year",
        **_PERIOD_TITLES,
        **{
            role: f"{_PERIOD_TITLES[role]} {name} {role}{name}"
            for role, name in (("p1", "punta"), ("p2", "llano"), ("p3", "valle"))
        },
    },
    ("p1", "p2"),
)
_DATADIS_REACTIVE = ({"cups", "fecha", "energiap1"}, {"date", "energyp1"})
_UNIT = re.compile(r"(?<![a-z])(kvarh|kvar|kwh|mwh|wh|kw|w)(?![a-z])")
_UNIT_BY_WORD = {"reactiv": "kvarh", "maxim": "kw", "potencia": "kw", "peak": "kw", "consum": "kwh"}
_NOT_READINGS = re.compile(r"€|\beur|precio|price|contratad|contracted|coste|importe|exceso|excess")

Month = tuple[int | None, int]


def read_months(grid: Grid, options: ReadingOptions) -> Found | None:
    """Return `None` if the grid is not such a table."""
    located = _locate(grid)
    if located is None and (turned := _transposed(grid)) and (located := _locate(turned)):
        grid = turned
    if located is None:
        return None
    row, positions = located
    table = Table.read(grid, row + 1, positions)
    name = Text("tabla de meses y periodos", "month-by-period table")
    found = Found(FileRead(grid.name, "months", name))
    titles = {fold(cell) for cell in grid.head[row]}
    if any(expected <= titles for expected in _DATADIS_REACTIVE):
        name = Text("energía reactiva de Datadis", "Datadis reactive energy")
        found = Found(FileRead(grid.name, "datadis_reactive", name))
        quantity, unit = "kvarh_q1", "kvarh"
        if not len(table):
            found.note(Text("no contiene datos", "holds no data"))
            return found
        found.note(
            Text(
                "Datadis no separa los cuadrantes; la reactiva se toma por inductiva",
                "Datadis does not tell the quadrants apart; reactive energy is taken as inductive",
            )
        )
    elif not len(table):
        raise no_readings(table)
    else:
        quantity, unit = _quantity(table, options, found)
    names, supplies = supplies_of(table, found)
    days = _first_days(table, options)
    found.registers = without_repeats(
        Register(*month_span(days[at]), quantity, values, names[supplies[at]], table.origin(at))
        for at, values in enumerate(period_values(table, options, unit))
        if values
    )
    return found


def _locate(grid: Grid) -> tuple[int, dict[str, int]] | None:
    if not (located := _TITLES.find(grid)):
        return None
    row, positions = located
    if "month" in positions:
        return located
    free = [at for at in range(positions["p1"]) if at not in positions.values()]
    below = next((cells for cells in grid.head[row + 1 :] if any(cells)), [])
    if free and free[-1] < len(below) and _is_month(below[free[-1]]):
        return row, positions | {"month": free[-1]}
    return None


def _transposed(grid: Grid) -> Grid | None:
    rows = [cells for cells in grid.head if any(cells)]
    for first, cells in enumerate(rows[:-2]):
        labels = [next(filter(None, below)) for below in rows[first + 1 : first + 3]]
        if [_TITLES.role_of(fold(label)) for label in labels] != ["p1", "p2"]:
            continue
        if len(grid.head) == HEAD_ROWS or not any(map(_is_month, cells)):
            return None
        body = [row + [""] * (len(cells) - len(row)) for row in rows[first:]]
        heading = [[" ".join(row)] for row in rows[:first]]
        columns = [list(column) for column in zip(*body, strict=False) if any(column)]
        turned = RowGrid.of(grid.file, heading + columns, grid.sheet, numbered=False)
        return replace(turned, decimal_mark=grid.decimal_mark)
    return None


def _context(table: Table) -> list[str]:
    """What is written around the table, the nearest first."""
    rows = [" ".join(cells) for cells in reversed(table.grid.head[: table.first_row]) if any(cells)]
    return [plain(text) for text in (*rows, table.grid.sheet or "")]


def _quantity(table: Table, options: ReadingOptions, found: Found) -> tuple[str, str]:
    context = _context(table)
    if _NOT_READINGS.search(context[0]) or _NOT_READINGS.search(" ".join(context[1:2])):
        raise InputError(
            Text(
                "la tabla parece de precios, excesos o potencia contratada, no de lecturas",
                "the table seems to hold prices, excesses or contracted power, not readings",
            ),
            Text(
                "use una de máximos (kW) o energía (kWh)", "use one of peaks (kW) or energy (kWh)"
            ),
            table.origin(),
        )
    whole = " ".join(context)
    stated = next((units for text in context if (units := set(_UNIT.findall(text)))), set())
    hinted = {unit for word, unit in _UNIT_BY_WORD.items() if word in whole}
    chosen = {options.unit} if options.unit else set()
    unit = next((min(units) for units in (stated, chosen, hinted) if len(units) == 1), None)
    if unit is None:
        raise InputError(
            Text(
                "no dice si son potencias máximas o energías",
                "does not say whether it holds peak powers or energies",
            ),
            Text(
                "indíquelo con --unit kW, kWh o kVArh, y el año con --year si no figura",
                "say which with --unit kW, kWh or kVArh, and the year with --year if it has none",
            ),
            table.origin(),
        )
    if {unit} not in (stated, chosen):
        found.note(
            Text(
                "no indica su unidad; por su título se toma por {unit} (--unit)",
                "names no unit; from its heading it is taken as {unit} (--unit)",
            ),
            unit=UNIT_NAMES[unit],
        )
    if "var" in unit:
        return "kvarh_q4" if re.search(r"capacit|q4", whole) else "kvarh_q1", unit
    if unit.endswith("w"):
        return "peak_kw", unit
    return "export_kwh" if re.search(r"export|exced|vertid", whole) else "kwh", unit


def _first_days(table: Table, options: ReadingOptions) -> list[date]:
    """Months with no year run on from the first, and into the next year after December."""
    months = table.parsed("month", _month)
    if "year" in table.columns:
        years = table.parsed("year", lambda text: _year(text) if text else None)
        months = [(own or year, month) for (own, month), year in zip(months, years, strict=True)]
    written = set(re.findall(r"\b20\d\d\b", " ".join(_context(table))))
    year = int(written.pop()) if len(written) == 1 else options.year
    numbers = [month for _, month in months]
    steps = [(later - earlier) % 12 for earlier, later in pairwise(numbers)]
    newest_first = bool(steps) and set(steps) == {11}
    days: list[date] = []
    cups = [cells.get("cups") for cells in table.rows()]
    for row, (stated, month) in enumerate(months):
        if stated is None and row and cups[row] == cups[row - 1]:
            before = days[-1]
            turns = -(month > before.month) if newest_first else month < before.month
            stated = before.year + turns
        if (stated := stated or year) is None or not EARLIEST_DAY.year <= stated <= LATEST_DAY.year:
            raise InputError(
                Text("los meses no dicen su año", "the months do not say their year"),
                Text(
                    "indique el de la primera fila con --year", "give the first row's with --year"
                ),
                table.origin(row),
            )
        days.append(date(stated, month, 1))
    return days


def _is_month(text: str) -> bool:
    try:
        _month(text)
    except SpellingError:
        return False
    return True


def _year(text: str) -> int:
    if not re.fullmatch(r"[0-9]{2}|[0-9]{4}", text):
        raise spelling.out_of_range(text)
    year = spelling.full_year(text)
    if not EARLIEST_DAY.year <= year <= LATEST_DAY.year:
        raise spelling.out_of_range(text)
    return year


def _month(text: str) -> Month:
    """Read `3`, `marzo`, `mar-25`, `2025/03`, `202503`, or a month's first or last day."""
    words = spelling.date_words(text)
    if len(words) == 1 and len(words[0]) == 6 and words[0].isdigit():
        words = [words[0][:4], words[0][4:]]
    if len(words) > 2 or (words and words[0].isdigit() and len(words[0]) > 4):
        day = spelling.parse_day(text)
        if day in month_span(day):
            return day.year, day.month
    elif words:
        if len(words[0]) == 4 and words[0].isdigit():
            words.reverse()
        month = int(words[0]) if words[0].isdigit() else spelling.month_number(words[0])
        if month and month <= 12:
            return _year(words[1]) if words[1:] else None, month
    raise SpellingError(
        Text("«{text}» no es un mes", "'{text}' is not a month").format(text=shown(text)),
        Text(
            "escríbalo como 2025-03; para otros tramos use first_day, last_day y quantity",
            "write it as 2025-03; for other spans use first_day, last_day and quantity",
        ),
    )
