"""The CUPS column: which supply each row belongs to."""

from __future__ import annotations

import re

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.spelling import NO_VALUE, shown
from tarifdsl.formats.tables.column import Array
from tarifdsl.formats.tables.table import Table
from tarifdsl.model.supply import supply_point

_MASKED = re.compile(r"[*#?•…]|X{4}|\.{3}|^(ES)?0+[A-Z]{0,2}$")
_MAX_CHECKED = 200


def supplies_of(table: Table, found: Found) -> tuple[list[str | None], Array]:
    """Return the table's supplies, and for each row the number of its own."""
    if "cups" not in table.columns:
        return [None], np.zeros(len(table), np.int32)
    column = table.columns["cups"].as_text()
    written = [
        "" if re.match(NO_VALUE, text) else shown("".join(text.split()).upper())
        for text in column.texts()
    ]
    by_point: dict[str, str] = {}
    for cups in filter(None, written):
        by_point[supply_point(cups)] = max(by_point.get(supply_point(cups), ""), cups, key=len)
    names = list(by_point.values())
    if len(names) <= 1:
        return [_sole(names, found)], np.zeros(len(table), np.int32)
    if "" in written:
        raise InputError(
            Text("la fila no tiene CUPS", "the row has no CUPS"),
            Text(
                "con varios suministros, todas las filas lo necesitan",
                "with several supplies, every row needs one",
            ),
            table.origin(column.first_row(written.index(""))),
        )
    _note_invalid(names, found)
    numbers = {point: number for number, point in enumerate(by_point)}
    return list(names), column.spread(
        np.array([numbers[supply_point(c)] for c in written], np.int32)
    )


def has_several_meters(table: Table) -> bool:
    """Tell whether a supply comes with more than one suffix, such as 1P and 2P."""
    texts = table.columns["cups"].as_text().texts() if "cups" in table.columns else []
    meters = {text.upper() for text in texts if len(text) == 22}
    return len(meters) > len({meter[:20] for meter in meters})


def _sole(names: list[str], found: Found) -> str | None:
    if names and _MASKED.search(names[0]):
        masked = Text(
            "el CUPS «{cups}» está oculto; se lee como si no tuviera",
            "the CUPS '{cups}' is masked; it is read as having none",
        )
        found.note(masked, cups=names[0])
        return None
    _note_invalid(names, found)
    return names[0] if names else None


def _note_invalid(names: list[str], found: Found) -> None:
    """Warn of a mistyped CUPS. Files of very many supplies are made by machines."""
    from stdnum.es.cups import is_valid

    if invalid := [cups for cups in names[:_MAX_CHECKED] if not is_valid(supply_point(cups))]:
        found.note(
            Text("«{cups}»{more} no es un CUPS válido", "'{cups}'{more} is not a valid CUPS"),
            cups=invalid[0],
            more=f" (+{len(invalid) - 1})" if invalid[1:] else "",
        )
