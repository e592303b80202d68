"""The labels, numbers and unit of a pasted price table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal

from tarifdsl.base.errors import InputError
from tarifdsl.formats.price_tables import PastedCell, PastedTable
from tarifdsl.formats.spelling import (
    COMMA_DECIMAL,
    POINT_DECIMAL,
    SpellingError,
    fold,
    parse_number,
    plain,
)

_MARKS = {"-": "-", "–": "-", "—": "-", "−": "-", "--": "-", "?": "?", "": ""}
_LABEL_WORDS = re.compile(r"^(grupo|segmento|segment|tarifari[oa]|tarifa|tariff|peaje|de|acceso)+")
_FOOTNOTE = re.compile(r"(?<=\S)\s*(\([^()]{1,3}\)|[*¹²³]+)$")
_CURRENCY = re.compile(r"\s*(€|eur|%)$", re.IGNORECASE)
_UNIT = re.compile(
    r"(?P<cents>\bc(?:ent\w*|ts?)?\.? ?(?:de )?)?(?:€|eur(?:os?)?) ?(?:/|por) ?\(? ?"
    r"(?P<per>[km]wh|kvarh|[km]w|mes|month|dia|day)\b"
    r"(?:(?: ?[/·*x.-] ?| y | al | )(?P<time>ano|year|mes|month|dia|day)\b)?"
)
_UNIT_PARTS = {"kwh": "kWh", "mwh": "MWh", "kvarh": "kVArh", "kw": "kW", "mw": "MW"}
_UNIT_PARTS |= {"ano": "year", "mes": "month", "dia": "day"}


def folded_label(label: str) -> str:
    """Reduce `Peaje 2.0 TD (1)` and `2.0TD` to one spelling."""
    return _LABEL_WORDS.sub("", fold(_FOOTNOTE.sub("", label)))


def stated_units(table: PastedTable) -> Iterator[tuple[str, bool]]:
    """Yield each unit that the table's titles name, as a rule file does, and if it is in cents."""
    for match in _UNIT.finditer(plain(table.title)):
        parts = (_UNIT_PARTS.get(part, part) for part in (match["per"], match["time"]) if part)
        yield "/".join(["EUR", *parts]), bool(match["cents"])


def decimal_mark(table: PastedTable) -> str | None:
    """Return the one mark that the cells which can only be read one way agree on."""
    texts = [cell.text for _, cells in table.rows for cell in cells.values()]
    readings = {(bool(re.match(POINT_DECIMAL, t)), bool(re.match(COMMA_DECIMAL, t))) for t in texts}
    marks = {"." if point else "," for point, comma in readings if point != comma}
    return marks.pop() if len(marks) == 1 else None


def read_cell(cell: PastedCell, mark: str | None) -> Decimal | str:
    """Return a number, `-` for a dash, `?` for a value not known, or nothing for an empty cell."""
    if cell.text in _MARKS:
        return _MARKS[cell.text]
    try:
        return parse_number(_CURRENCY.sub("", _FOOTNOTE.sub("", cell.text)), mark)
    except SpellingError as error:
        raise InputError(error.cause, error.hint, cell.origin) from None
