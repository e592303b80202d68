"""From a user's file to the rows of one price: which table, in what unit, for which keys."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import BinaryIO

from tarifdsl.api.inputs import PathLike
from tarifdsl.authoring.importing import Cells, Component, IncomingRow
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, read_bytes, too_large
from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.captions import Captions
from tarifdsl.formats.price_cells import decimal_mark, folded_label, read_cell, stated_units
from tarifdsl.formats.price_tables import PastedTable, find_labelled_prices, find_price_tables
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import fold, shown
from tarifdsl.language.syntax import EVERY_ROW
from tarifdsl.language.units import unit_named

LARGEST_TABLE = 8 * MEGABYTE


def table_source(table: PathLike | BinaryIO) -> Source:
    if not hasattr(table, "read"):
        return Source(str(table), read_bytes(Path(table), LARGEST_TABLE))
    if len(content := table.read(LARGEST_TABLE + 1)) > LARGEST_TABLE:
        raise too_large(Origin("-"), LARGEST_TABLE)
    return Source("-", content)


def read_prices(
    source: Source, price: Component, unit: str | None, number: int | None
) -> tuple[dict[str, Cells], str, list[Text]]:
    """Return the rows by key, their unit, and what had to be assumed."""
    labels = price.labels()
    keys = {folded_label(label): key for label, key in labels.items()}
    captions = Captions(price.captions())
    found = find_price_tables(source, lambda label: folded_label(label) in keys)
    found = found or find_labelled_prices(source, lambda text: bool(captions.price_in(text)))
    tables = [_with_its_price(table, captions, price, labels) for table in found]
    table, announced = _chosen(tables, price, number, Origin(source.name))
    unit, in_cents = _unit_of(table, price, unit)
    if announced != price.name:
        raise _other_price(table, announced, price)
    mark, rows = decimal_mark(table), []
    for label, cells in table.rows:
        if (key := keys.get(folded_label(label.text)) if label.text else EVERY_ROW) is None:
            cause = Text("«{label}» no es una fila de «{name}»", "'{label}' is no row of '{name}'")
            cause = cause.format(label=shown(label.text), name=price.name)
            raise InputError(cause, suggestion(label.text, labels), label.origin)
        values = {period: read_cell(cell, mark) for period, cell in cells.items()}
        if in_cents:
            values = {p: v.scaleb(-2) if isinstance(v, Decimal) else v for p, v in values.items()}
        rows.append(IncomingRow(key, values, label.origin))
    if not (fitted := price.fitted(rows)):
        raise _no_table(Origin(source.name))
    notes = []
    if len(tables) > 1 and number is None:
        notes.append(
            Text(
                "se ha tomado la única tabla que encaja por su título, la de {place}",
                "took the only table whose title fits, the one at {place}",
            ).format(place=table.origin)
        )
    return fitted, unit, notes


def _with_its_price(
    table: PastedTable, captions: Captions, price: Component, labels: Mapping[str, str]
) -> tuple[PastedTable, str]:
    """Pair a table with the price that it announces, which is the one wanted if it names none.

    A table for one tariff names it in its title, and has a row for each price.
    """
    own = [row for row in table.rows if captions.price_in(row[0].text) == price.name]
    title = fold(table.title[-200:])
    named = [label for label in labels if label[0].isdigit() and "." in label]
    if own and (tariff := max((t for t in named if fold(t) in title), key=len, default=None)):
        rows = [(label._replace(text=tariff), cells) for label, cells in own]
        return replace(table, rows=rows), price.name
    return table, captions.price_in(table.title) or price.name


def _other_price(table: PastedTable, announced: str, price: Component) -> InputError:
    return InputError(
        Text(
            "por su título, la tabla es de «{other}» y no de «{name}»",
            "by its title, the table is of '{other}' and not of '{name}'",
        ).format(other=announced, name=price.name),
        Text(
            "use --component {other} o copie la tabla que busca; si el título sobra, bórrelo",
            "use --component {other} or copy the table you meant; if the title is amiss, remove it",
        ).format(other=announced),
        table.origin,
    )


def _no_table(origin: Origin) -> InputError:
    return InputError(
        Text("no contiene una tabla de precios", "holds no table of prices"),
        Text(
            "copie la tabla con sus títulos (2.0 TD, Periodo 1…), o solo el precio si es único",
            "copy the table with its titles (2.0 TD, Periodo 1…), or the price alone if just one",
        ),
        origin,
    )


def _chosen(
    tables: Sequence[tuple[PastedTable, str]], price: Component, number: int | None, origin: Origin
) -> tuple[PastedTable, str]:
    if not tables:
        raise _no_table(origin)
    if number is not None and 1 <= number <= len(tables):
        return tables[number - 1]
    units = [[unit for unit, _ in stated_units(table)] for table, _ in tables]
    in_unit = [
        t
        for t, named in zip(tables, units, strict=True)
        if not named or any(map(price.suits, named))
    ]
    fitting = [(table, announced) for table, announced in in_unit if announced == price.name]
    if number is None and (len(tables) == 1 or len(fitting or in_unit) == 1):
        return (fitting or in_unit or tables)[0]
    listed = (f"{n}. {_short_title(table)}" for n, (table, _) in enumerate(tables[:20], start=1))
    raise InputError(
        Text("contiene {n} tablas", "holds {n} tables").format(n=len(tables)),
        Text("elija una con --table: {tables}", "choose one with --table: {tables}").format(
            tables="; ".join(listed)
        ),
        origin,
    )


def _short_title(table: PastedTable) -> str:
    words = re.split(r"(?i)\s+(?:per[ií]odo |p)1\b", table.title)[0]
    return shown(words[:60]) + shown(words[60:])


def _unit_of(table: PastedTable, price: Component, asked: str | None) -> tuple[str, bool]:
    """Return the unit to write, and whether the table is in cents of it."""
    stated = [(asked, False)] if asked else list(dict.fromkeys(stated_units(table)))
    fitting = [
        (name, in_cents) for name, in_cents in stated if _is_unit(name) and price.suits(name)
    ]
    full = {
        (name if unit_named(name).dimension == price.unit.dimension else price.unit.name, in_cents)
        for name, in_cents in fitting
    }
    if stated and len(full) != 1:
        raise InputError(
            Text(
                "la tabla está en {found}, y «{name}» va en {unit}",
                "the table is in {found}, and '{name}' is in {unit}",
            ).format(
                found=", ".join(n[:40] for n, _ in stated), name=price.name, unit=price.unit.name
            ),
            Text("revise --component, o indique --unit", "check --component, or give --unit"),
            table.origin,
        )
    return full.pop() if full else (price.unit.name, False)


def _is_unit(name: str) -> bool:
    try:
        unit_named(name)
    except KeyError:
        return False
    return True
