"""Many supplies in one table: a row each, with `cups,tariff,territory,p1,...,p6`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.contracts import CONTRACT_TITLES, datadis_contracts
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import NO_VALUE, SpellingError, key_name, parse_day, parse_number
from tarifdsl.formats.supply import supply_from_mapping, supply_with_history
from tarifdsl.formats.tables import open_grids
from tarifdsl.formats.tables.column import Parsed
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.numbers import NumberHabits, decimal_mark
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import CUPS_TITLES, PERIODS, Titles, period_titles
from tarifdsl.model.supply import Supply, supply_point

_TITLES = Titles(
    {
        "cups": CUPS_TITLES,
        "tariff": "tariff tarifa peaje",
        "territory": "territory territorio",
        "from": "from desde",
        **period_titles("potencia", "potenciacontratada", "contractedkw"),
    },
    ("cups", "tariff", "p1"),
)
_TRUTHS = {"true": True, "verdadero": True, "false": False, "falso": False}


def supplies_in_tables(source: Source) -> list[Supply | InputError]:
    """Return each supply, or in its place what is wrong with its rows."""
    grids = open_grids(source)
    supplies: list[Supply | InputError] = []
    for grid in grids:
        if located := _TITLES.find(grid):
            supplies += _portfolio(grid, *located)
        elif located := CONTRACT_TITLES.find(grid):
            table = Table.read(grid, located[0] + 1, located[1])
            supplies += [supply for supply, _ in datadis_contracts(table)]
    if not supplies:
        raise next(filter(None, map(_TITLES.nearly_matched, grids)), None) or InputError(
            Text("no contiene ningún suministro", "holds no supply"),
            Text(
                "use un TOML, un contrato de Datadis o una tabla con cups,tariff,territory,p1…p6",
                "use a TOML file, a Datadis contract or a table with cups,tariff,territory,p1…p6",
            ),
            Origin(source.name),
        )
    return supplies


def _portfolio(grid: Grid, title_row: int, positions: dict[str, int]) -> list[Supply | InputError]:
    titles = dict(enumerate(grid.head[title_row]))
    extra = {key_name(t): at for at, t in titles.items() if t and at not in positions.values()}
    table = Table.read(grid, title_row + 1, extra | positions, key="cups")
    periods = [period for period in PERIODS if period in positions]
    habits = NumberHabits(customary_mark=grid.decimal_mark)
    mark = decimal_mark([table.columns[period] for period in periods], habits)
    rows, by_point = table.rows(), defaultdict(list)
    for row, cells in enumerate(rows):
        by_point[supply_point(cells["cups"]) or f"row {row}"].append(row)
    supplies: list[Supply | InputError] = []
    for numbers in by_point.values():
        try:
            history = [_contract(table, row, rows[row], extra, mark) for row in numbers]
            supplies.append(supply_with_history(history))
        except InputError as error:
            supplies.append(error)
    return supplies


def _contract(
    table: Table, row: int, cells: dict[str, str], extra: Iterable[str], mark: str | None
) -> tuple[date | None, Supply]:
    origin = table.origin(row)

    def parsed(role: str, parse: Callable[[str], Parsed]) -> Parsed | None:
        try:
            return parse(cells[role]) if cells.get(role) else None
        except SpellingError as error:
            raise table.misspelt(role, row, error) from None

    powers = [parsed(period, lambda text: _power(text, mark)) for period in PERIODS]
    data: dict[str, Any] = {key: _fact(cells[key], mark) for key in extra if cells[key]}
    data |= {key: cells.get(key) or None for key in ("cups", "tariff", "territory")}
    data["contracted_kw"] = _without_trailing_blanks(powers, origin)
    lines = dict.fromkeys(data, origin.line) if origin.line else {}
    return parsed("from", parse_day), supply_from_mapping(data, origin, lines)


@lru_cache(maxsize=4096)
def _power(text: str, mark: str | None) -> Decimal | None:
    if re.match(NO_VALUE, text):
        return None
    return parse_number(re.sub(r"(?i)kw$", "", text), mark)


def _without_trailing_blanks(powers: list[Decimal | None], origin: Origin) -> list[Decimal]:
    given = [power for power in powers if power is not None]
    if not given or None in powers[: len(given)]:
        raise InputError(
            Text("falta la potencia de P{period}", "the power of P{period} is missing").format(
                period=powers.index(None) + 1
            ),
            Text("escriba las potencias seguidas desde p1", "write the powers in a run from p1"),
            origin,
        )
    return given


def _fact(text: str, mark: str | None) -> object:
    """Give a cell the type that it would have in the TOML file."""
    if text.lower() in _TRUTHS:
        return _TRUTHS[text.lower()]
    if not re.fullmatch(r"0\d+", text):
        with suppress(SpellingError):
            numbers = [parse_number(item, mark) for item in text.split(";")]
            if len(numbers) > 1:
                return numbers
            return int(numbers[0]) if text.isdigit() else numbers[0]
    return text
