"""Tables by tariff period: our own registers, and the monthly maxima of Datadis."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.readings.cups import supplies_of
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.labels import read_labels
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.readings.quantities import KILO, no_readings
from tarifdsl.formats.spelling import SpellingError, code_of, fold, parse_day, shown
from tarifdsl.formats.tables.numbers import NumberHabits, decimal_mark, parse_numbers
from tarifdsl.formats.tables.stamps import DAY
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import CUPS_TITLES, PERIODS, Titles, period_titles, unit_of
from tarifdsl.model.days import DaySpan
from tarifdsl.model.readings import FileRead, Register

REGISTER_QUANTITIES = ("kwh", "export_kwh", "kvarh_q1", "kvarh_q4", "peak_kw", "excess_kw")
MAX_REGISTER = 1e12

REGISTER_TITLES = Titles(
    {
        "cups": CUPS_TITLES,
        "first_day": "firstday desde primerdia",
        "last_day": "lastday hasta ultimodia",
        "quantity": "quantity magnitud",
        **period_titles(),
    },
    ("first_day", "last_day", "quantity", "p1"),
)
MAXIMA_TITLES = Titles(
    {
        "cups": CUPS_TITLES,
        "day": "fechamaximo date fecha",
        "hour": "hora time",
        "peak": "maximopotenciademandada maxpower",
        "period": "periodo period",
    },
    ("day", "hour", "peak", "period"),
)

_NAMED_PERIODS = {"punta": 1, "llano": 2, "valle": 3}

Values = tuple[Decimal | None, ...]


def read_registers(table: Table, options: ReadingOptions) -> Found:
    found = Found(FileRead(table.grid.name, "registers", Text("registros", "registers")))
    if not len(table):
        raise no_readings(table)
    names, supplies = supplies_of(table, found)
    firsts, lasts = (table.parsed(role, parse_day) for role in ("first_day", "last_day"))
    quantities = table.parsed("quantity", _quantity)
    for row, values in enumerate(period_values(table, options)):
        if lasts[row] < firsts[row]:
            raise InputError(
                Text("last_day es anterior a first_day", "last_day is before first_day"),
                Text("corrija las fechas", "correct the dates"),
                table.origin(row),
            )
        if values:
            cups, origin = names[supplies[row]], table.origin(row)
            found.registers.append(
                Register(firsts[row], lasts[row], quantities[row], values, cups, origin)
            )
    if not found.registers:
        raise no_readings(table)
    found.registers = without_repeats(found.registers)
    return found


def read_maxima(table: Table, options: ReadingOptions) -> Found:
    name = Text("potencias máximas de Datadis", "Datadis maximum powers")
    found = Found(FileRead(table.grid.name, "datadis_maxima", name))
    if not len(table):
        found.note(Text("no contiene datos", "holds no data"))
        return found
    names, supplies = supplies_of(table, found)
    habits = NumberHabits(options.decimal_mark, table.grid.decimal_mark, three_decimals=True)
    (peaks,) = decimal_columns(table, ["peak"], habits)
    # The time ends its quarter-hour, so 00:00 on the 1st belongs to the month before.
    days = (read_labels(table, any_minute=True).row_by_row().seconds - 1) // DAY
    periods = table.parsed("period", _period)
    width = 3 if max(periods) <= 3 else len(PERIODS)
    months: dict[tuple[int, DaySpan], tuple[int, list[Decimal | None]]] = {}
    for row, (day, period, peak) in enumerate(zip(days.tolist(), periods, peaks, strict=True)):
        key = supplies[row], month_span(date(1970, 1, 1) + timedelta(days=day))
        _, values = months.setdefault(key, (row, [None] * width))
        if peak is not None:
            values[period - 1] = max(peak, values[period - 1] or peak)
    found.registers = [
        Register(*span, "peak_kw", tuple(values), names[supply], table.origin(row))
        for (supply, span), (row, values) in sorted(months.items())
    ]
    return found


def month_span(day: date) -> DaySpan:
    first = day.replace(day=1)
    return first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)


def period_values(table: Table, options: ReadingOptions, unit: str = "kwh") -> list[Values]:
    """Return each row's values from P1 up to the last period that it has."""
    roles = [period for period in PERIODS if period in table.columns]
    habits = NumberHabits(options.decimal_mark, table.grid.decimal_mark)
    by_period = dict(zip(roles, decimal_columns(table, roles, habits, unit), strict=True))
    rows = []
    for values in zip(*(by_period.get(p, [None] * len(table)) for p in PERIODS), strict=True):
        filled = [number for number, value in enumerate(values, start=1) if value is not None]
        rows.append(values[: max(filled, default=0)])
    return rows


def decimal_columns(
    table: Table, roles: Sequence[str], habits: NumberHabits, unit: str = "kwh"
) -> list[list[Decimal | None]]:
    """Read columns as exact kWh, kVArh or kW. `unit` is for those whose title names none."""
    mark = decimal_mark([table.columns[role] for role in roles], habits)
    columns = []
    for role in roles:
        with table.parsing(role) as column:
            numbers = column.spread(parse_numbers(column, mark))
        if (wrong := (numbers < 0) | (numbers > MAX_REGISTER)).any():
            raise InputError(
                Text(
                    "el valor {text} es negativo o desmesurado",
                    "the value {text} is negative or absurdly large",
                ).format(text=shown(column.text_at(int(wrong.argmax())))),
                Text("corríjalo, o déjelo vacío", "correct it, or leave it empty"),
                table.origin(int(wrong.argmax())),
            )
        numbers = numbers * KILO[unit_of(table.titles[role]) or unit]
        columns.append([None if np.isnan(n) else _decimal(n) for n in numbers.tolist()])
    return columns


def _decimal(number: float) -> Decimal:
    """Fifteen digits give back exactly what was written, less a spreadsheet's float noise."""
    return Decimal(f"{Decimal(f'{abs(number):.15g}'):f}")


def without_repeats(registers: Iterable[Register]) -> list[Register]:
    """Count a repeated row once, and refuse rows that give two values for the same days."""
    distinct: dict[tuple[object, ...], Register] = {}
    for r in registers:
        distinct.setdefault((r.cups or "", r.quantity, r.first_day, r.last_day, r.values), r)
    ordered = [distinct[key] for key in sorted(distinct, key=lambda key: key[:3])]
    for earlier, later in pairwise(ordered):
        same_series = (earlier.cups, earlier.quantity) == (later.cups, later.quantity)
        if same_series and later.first_day <= earlier.last_day:
            raise InputError(
                Text(
                    "{quantity} del {day} ya está en {place}",
                    "{quantity} for {day} is already at {place}",
                ).format(quantity=later.quantity, day=later.first_day, place=earlier.origin),
                Text(
                    "el primer y el último día se incluyen, y los tramos no deben solaparse",
                    "the first and last day are both included, and spans must not overlap",
                ),
                later.origin,
            )
    return list(distinct.values())


def _quantity(text: str) -> str:
    for quantity in REGISTER_QUANTITIES:
        if fold(text) == fold(quantity):
            return quantity
    raise SpellingError(
        Text("magnitud desconocida «{text}»", "unknown quantity '{text}'").format(text=shown(text)),
        suggestion(text, REGISTER_QUANTITIES),
    )


def _period(text: str) -> int:
    if match := re.fullmatch(r"p?([1-6])", code_of(text)):
        return int(match[1])
    if fold(text) in _NAMED_PERIODS:
        return _NAMED_PERIODS[fold(text)]
    raise SpellingError(
        Text("«{text}» no es un periodo", "'{text}' is not a period").format(text=shown(text)),
        Text("van de 1 a 6", "they run from 1 to 6"),
    )
