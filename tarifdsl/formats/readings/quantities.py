"""A curve table's columns of energy, as exact integers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.energies import MAX_DECIMALS, MAX_INTERVAL_KWH, fixed_point
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.readings.layouts import Layout
from tarifdsl.formats.readings.options import UNIT_NAMES, ReadingOptions
from tarifdsl.formats.spelling import fold, shown
from tarifdsl.formats.tables.column import Integers, Mask
from tarifdsl.formats.tables.numbers import Floats, NumberHabits, decimal_mark, parse_numbers
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import unit_of
from tarifdsl.model.readings import MISSING

QUANTITIES = ("kwh", "export_kwh", "kvarh_q1", "kvarh_q4", "self_consumed_kwh", "generated_kwh")
KILO = {"kwh": 1, "kvarh": 1, "kw": 1, "kvar": 1, "wh": 1e-3, "varh": 1e-3, "w": 1e-3, "mwh": 1e3}
"""What a value in each unit is multiplied by to be in kWh, kVArh or kW."""

_POWER_UNITS = ("kw", "w")
_POWER_TITLES = ("potencia", "power", "demanda")
_INVALID_QUALITY = 128


@dataclass(frozen=True, slots=True)
class Quantities:
    columns: dict[str, Integers]
    """Per row, in units of 10^-`decimals`. A column with no value at all is left out."""
    decimals: int
    powers: frozenset[str]
    """The columns that are mean powers, and so far not energies."""

    def any_energy(self) -> Mask:
        first, *others = self.columns.values()
        found = first > 0
        for values in others:
            found |= values > 0
        return found

    def as_energy(self, steps: Integers | int) -> Quantities:
        if not self.powers or np.all(np.equal(steps, 3600)):
            return self
        # A quarter of a value needs two more decimals.
        decimals = min(self.decimals + 2, MAX_DECIMALS)
        columns = {}
        for name, values in self.columns.items():
            seconds = steps if name in self.powers else 3600
            scaled = (values * 10 ** (decimals - self.decimals) * seconds + 1800) // 3600
            columns[name] = np.where(values < 0, MISSING, scaled)
        return Quantities(columns, decimals, frozenset())


def read_quantities(
    table: Table, layout: Layout, options: ReadingOptions, found: Found
) -> Quantities:
    roles = [role for role in QUANTITIES if role in table.columns]
    main_unit = _main_unit(table, roles[0], layout, options, found)
    habits = NumberHabits(
        options.decimal_mark,
        layout.decimal_mark or table.grid.decimal_mark,
        whole=main_unit in ("wh", "w"),
        three_decimals=not layout.typed,
    )
    mark = decimal_mark([table.columns[role] for role in roles], habits)
    numbers, powers = {}, set()
    for role in roles:
        unit = main_unit if role == roles[0] else _side_unit(table.titles[role], main_unit)
        with table.parsing(role) as column:
            values = parse_numbers(column, mark)
        if not np.isnan(values).all():
            numbers[role] = values if KILO[unit] == 1 else values * KILO[unit]
            _refuse_impossible(table, role, numbers[role])
            powers |= {role} if unit in _POWER_UNITS else set()
    if not numbers:
        raise no_readings(table)
    decimals, fixed = fixed_point(numbers)
    columns = {role: table.columns[role].spread(values) for role, values in fixed.items()}
    _blank_invalid(table, columns, found)
    return Quantities(columns, decimals, frozenset(powers))


def no_readings(table: Table) -> InputError:
    cause = Text("no contiene ninguna lectura", "holds no readings")
    return InputError(
        Text.join(": ", [cause, *table.grid.remarks]),
        Text("descárguelo de nuevo, o con otras fechas", "download it again, or for other dates"),
        table.origin(),
    )


def _main_unit(
    table: Table, role: str, layout: Layout, options: ReadingOptions, found: Found
) -> str:
    title = table.titles[role]
    chosen = options.unit
    stated = unit_of(title) or layout.unit
    unit = stated or chosen or ("kw" if fold(title) in _POWER_TITLES else "kwh")
    if unit not in KILO or "var" in unit:
        raise InputError(
            Text(
                "la columna «{title}» no está en una unidad de energía activa",
                "the column '{title}' is not in a unit of active energy",
            ).format(title=shown(title)),
            Text("una curva necesita kWh, Wh, MWh o kW", "a curve needs kWh, Wh, MWh or kW"),
            table.origin(),
        )
    written = UNIT_NAMES[unit]
    if stated and chosen and chosen != stated:
        said = Text("ya dice estar en {unit}: se ignora --unit", "is in {unit}: --unit is ignored")
        found.note(said, unit=written)
    elif not stated and not chosen:
        assumed = Text(
            "«{title}» no indica su unidad; se toma por {unit} (--unit)",
            "'{title}' names no unit; it is taken as {unit} (--unit)",
        )
        found.note(assumed, title=shown(title) or Text("la columna", "the column"), unit=written)
    elif unit in _POWER_UNITS:
        mean = Text(
            "«{title}» se toma por la potencia media de cada intervalo",
            "'{title}' is taken as each interval's mean power",
        )
        found.note(mean, title=shown(title))
    return unit


def _side_unit(title: str, main_unit: str) -> str:
    unit = unit_of(title)
    if unit == "kvar":
        # People write kVAr for kVArh, so it is a power only beside an active power.
        return "kw" if main_unit in _POWER_UNITS else "kvarh"
    return unit or main_unit


def _refuse_impossible(table: Table, role: str, values: Floats) -> None:
    if np.fmin.reduce(values) < 0:
        wrong = values < 0
        cause = Text("la energía {text} es negativa", "the energy {text} is negative")
        hint = Text(
            "la exportada va en positivo en su columna, y una lectura que falta se deja vacía",
            "export is positive and has its own column, and a missing reading is left empty",
        )
    elif np.fmax.reduce(values) > MAX_INTERVAL_KWH:
        wrong = values > MAX_INTERVAL_KWH
        cause = Text("{text} es demasiado para un intervalo", "{text} is too much for one interval")
        hint = Text("compruebe el valor y su unidad", "check the value and its unit")
    else:
        return
    column = table.columns[role]
    row = column.first_row(int(wrong.argmax()))
    raise InputError(cause.format(text=shown(column.text_at(row))), hint, table.origin(row))


def _blank_invalid(table: Table, columns: dict[str, Integers], found: Found) -> None:
    """Turn into gaps the values whose quality code says that they are invalid."""
    for role, values in columns.items():
        if f"{role}_quality" in table.columns:
            with table.parsing(f"{role}_quality") as column:
                invalid = parse_numbers(column, ".") >= _INVALID_QUALITY
            if invalid.any():
                rows = column.spread(invalid)
                values[rows] = MISSING
                found.note(
                    Text(
                        "{count} valores de {role} vienen marcados como inválidos: son huecos",
                        "{count} values of {role} are flagged as invalid: they are gaps",
                    ),
                    count=int(rows.sum()),
                    role=role,
                )
