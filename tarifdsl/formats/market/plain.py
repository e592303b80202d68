"""A table with `start` and a column for each series of prices."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.market.quotes import MARKET_CLOCK, Quote, ends_of, scaled
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import fold, key_name
from tarifdsl.formats.tables import open_grids
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.numbers import NumberHabits, decimal_mark, parse_numbers
from tarifdsl.formats.tables.stamps import parse_stamps
from tarifdsl.formats.tables.table import Table

_START = "start"
_START_TITLES = (_START, "inicio", "datetime", "fechahora")
_MARKET_TITLES = ("", "price", "precio", "omie", "value")
_UNIT = re.compile(r"_?(?:eur_?)?(?:per_)?([km])wh_?$")
_SURELY_PER_MWH = 2


def read_table(source: Source) -> Iterator[Quote]:
    for grid in open_grids(source):
        for row, titles in enumerate(grid.head):
            if any(fold(title) in _START_TITLES for title in titles) and sum(map(bool, titles)) > 1:
                return _quotes(grid, row)
    raise InputError(
        Text("no es un archivo de precios conocido", "this is not a price file that we know"),
        Text(
            "use un marginalpdbc de OMIE, un JSON de ESIOS o un CSV con start y market_eur_mwh",
            "use an OMIE marginalpdbc, an ESIOS JSON, or a CSV with start and market_eur_mwh",
        ),
        Origin(source.name),
    )


def _quotes(grid: Grid, row: int) -> Iterator[Quote]:
    positions = {
        _START if fold(title) in _START_TITLES else re.sub(r"[\W_]+", "_", key_name(title)): at
        for at, title in enumerate(grid.head[row])
        if title
    }
    table = Table.read(grid, row + 1, positions, key=_START)
    starts = _instants(table)
    ends = ends_of(starts, table.origin())
    for title in positions.keys() - {_START}:
        with table.parsing(title) as column:
            mark = decimal_mark([column], NumberHabits())
            numbers = column.spread(parse_numbers(column, mark)).tolist()
        prices = {n: Decimal(repr(number)) for n, number in enumerate(numbers) if number == number}
        unit = _UNIT.search(title)
        if not unit and max(map(abs, prices.values()), default=0) < _SURELY_PER_MWH:
            raise InputError(
                Text("no se sabe la unidad de «{t}»", "the unit of '{t}' is unclear").format(
                    t=title[:40]
                ),
                Text(
                    "acabe su título en _eur_mwh o _eur_kwh",
                    "end its title in _eur_mwh or _eur_kwh",
                ),
                table.origin(),
            )
        name = _UNIT.sub("", title).strip("_")
        shift = 3 if unit and unit.group(1) == "k" else 0
        for n, price in prices.items():
            whole = scaled(price.scaleb(shift), Origin(grid.name))
            yield Quote(
                "market" if name in _MARKET_TITLES else name, None, starts[n], ends[n], whole
            )


def _instants(table: Table) -> list[int]:
    """Times with no offset are the mainland's, and one that repeats is the later of the two."""
    with table.parsing(_START) as column:
        stamps = parse_stamps(column)
        seconds: list[int] = column.spread(stamps.seconds).tolist()
    if stamps.absolute:
        return seconds
    seen: set[int] = set()
    instants = []
    for label in seconds:
        local = datetime.fromtimestamp(label, UTC).replace(tzinfo=ZoneInfo(MARKET_CLOCK))
        instants.append(int(local.replace(fold=label in seen).timestamp()))
        seen.add(label)
    return instants
