"""Many invoices in one table: a row for each invoice, or a row for each line of one."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.fields import unknown_key
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import NO_VALUE, SpellingError, fold, parse_number, shown
from tarifdsl.formats.supplier.terms import TERMS, sum_of
from tarifdsl.formats.supplier.typed import invoice_from_mapping
from tarifdsl.formats.supplier.typed_fields import TERM_SPELLINGS
from tarifdsl.formats.tables import open_grids
from tarifdsl.formats.tables.column import Column
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.numbers import NumberHabits, decimal_mark
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import CUPS_TITLES, PERIODS, Titles, period_titles
from tarifdsl.model.invoice import Invoice

_HEADING = {
    "number": "number invoice invoicenumber numero factura nofactura nfactura numerodefactura",
    "cups": CUPS_TITLES,
    "issuer": "issuer emisor",
    "tariff": "tariff tarifa peaje",
    "territory": "territory territorio",
    "issued": "issued fecha emision fechafactura fechaemision fechadeemision",
    "due": "due vencimiento",
    "first_day": "firstday primerdia desde",
    "last_day": "lastday ultimodia hasta",
    "days": "days dias",
    "kind": "kind",
    "corrects": "corrects rectifica",
    "total": "total totaleur totalfactura importetotal",
}
_LINE = {
    "term": "term concepto termino",
    "period": "period periodo",
    "quantity": "quantity cantidad",
    "price": "price precio",
    "amount": "amount amounteur importe importeeur",
    "label": "label descripcion",
    "line_first_day": "linefirstday",
    "line_last_day": "linelastday",
    "line_days": "linedays",
    "tax_class": "taxclass",
}
_REGISTERS = {
    "kwh": "kwh consumo",
    "peak_kw": "peakkw maximetro",
    "kvarh_q1": "kvarhq1 kvarh",
    "kvarh_q4": "kvarhq4",
}
_TITLES = Titles(
    {
        **_HEADING,
        **_LINE,
        **period_titles("potenciacontratada", "contractedkw", "kw"),
        **{
            term: " ".join(
                fold(name) + unit
                for name in (term, *(word for word, to in TERM_SPELLINGS.items() if to == term))
                for unit in ("", "eur")
            )
            for term in TERMS
        },
        **{
            f"{quantity}_{period}": " ".join(title + period for title in titles.split())
            for quantity, titles in _REGISTERS.items()
            for period in PERIODS
        },
    },
    ("first_day", "last_day", "total"),
)
_WORDS = {*_HEADING, *_LINE} - {"total", "quantity", "price", "amount"}
_UNIT = re.compile(r"(?i)^(€|eur) ?| ?(€|eur|kwh?|kvarh|%)$")

_UNKNOWN = "?"
"""Begins the role of a column whose title is none of ours."""

_Row = tuple[dict[str, Any], Origin]


def read_spreadsheet(source: Source) -> list[Invoice | InputError]:
    grids = open_grids(source)
    found: list[Invoice | InputError] = []
    for grid in grids:
        if located := _TITLES.find(grid):
            found += _invoices(grid, *located)
    if not found:
        raise next(filter(None, map(_TITLES.nearly_matched, grids)), None) or InputError(
            Text("la tabla no contiene facturas", "the table holds no invoices"),
            Text(
                "necesita las columnas first_day, last_day, total y una por concepto; "
                "si son lecturas, páselas con --readings",
                "it needs the columns first_day, last_day, total and one per term; "
                "give readings with --readings",
            ),
            Origin(source.name),
        )
    return found


def _invoices(
    grid: Grid, title_row: int, positions: dict[str, int]
) -> Iterator[Invoice | InputError]:
    _refuse_misspelt_titles(grid, title_row, positions)
    titles = enumerate(grid.head[title_row])
    unknown = {_UNKNOWN + title: at for at, title in titles if at not in positions.values()}
    table = Table.read(grid, title_row + 1, unknown | positions, key="first_day")
    rows = [
        {role: text for role, text in cells.items() if not re.match(NO_VALUE, text)}
        for cells in table.rows()
    ]
    figures = (
        _UNIT.sub("", text)
        for row in rows
        for role, text in row.items()
        if role not in _WORDS and not role.startswith(_UNKNOWN)
    )
    mark = decimal_mark([Column.of_texts(figures)], NumberHabits(customary_mark=grid.decimal_mark))
    invoices: dict[object, list[_Row]] = {}
    key: object = None
    for at, cells in enumerate(rows):
        if not re.search(r"\d", "".join(cells.values())):
            continue
        # A line may leave its invoice's columns blank, as merged cells do.
        identity = tuple(cells.get(role) for role in ("number", "cups", "first_day"))
        if "term" not in positions:
            key = at
        elif any(identity):
            key = identity[0] or identity
        typed = {role: _value(role, text, mark) for role, text in cells.items()}
        invoices.setdefault(key, []).append((typed, table.origin(at)))
    for own in invoices.values():
        try:
            yield _invoice(own)
        except InputError as error:
            yield error


def _refuse_misspelt_titles(grid: Grid, title_row: int, positions: Mapping[str, int]) -> None:
    """A term's column that went unread would make every total look wrong."""
    known = [*TERMS, *TERM_SPELLINGS]
    for at, title in enumerate(grid.head[title_row]):
        near = difflib.get_close_matches(fold(title), map(fold, known), cutoff=0.8)
        if at not in positions.values() and near:
            raise unknown_key(title, known, Origin(grid.name, title_row + 1))


def _value(role: str, text: str, mark: str | None) -> object:
    """Read a figure by the table's decimal mark. What is none is left for its field to refuse."""
    if role not in _WORDS:
        with suppress(SpellingError):
            return parse_number(_UNIT.sub("", text), mark)
    return text


def _invoice(rows: Sequence[_Row]) -> Invoice:
    origin = rows[0][1]
    shared: dict[str, Any] = {}
    lines: list[_Row] = []
    unread: list[tuple[str, object]] = []
    for cells, place in rows:
        for role, value in cells.items():
            if role.startswith(_UNKNOWN):
                unread.append((role.removeprefix(_UNKNOWN), value))
            elif role not in _LINE and shared.setdefault(role, value) != value:
                raise InputError(
                    Text(
                        "«{role}» vale «{value}» y en otra fila de la misma factura, «{other}»",
                        "'{role}' is '{value}', but '{other}' in another row of the same invoice",
                    ).format(role=role, value=shown(value), other=shown(shared[role])),
                    Text("deje un solo valor", "keep a single value"),
                    place,
                )
        line = {role.removeprefix("line_"): cells[role] for role in _LINE if role in cells}
        if line.keys() & {"term", "amount"}:
            lines.append((line, place))
    lines += [
        ({"term": term, "amount": shared[term]}, origin) for term in TERMS if shared.get(term)
    ]
    data = {role: shared[role] for role in _HEADING if role in shared}
    data["line"] = [line for line, _ in lines]
    if powers := _by_period(shared, ""):
        if "-" in powers:
            cause = Text("falta la potencia de P{period}", "the power of P{period} is missing")
            hint = Text("complétela, o deje todas en blanco", "fill it in, or leave them all blank")
            raise InputError(cause.format(period=powers.index("-") + 1), hint, origin)
        data["contracted_kw"] = powers
    if registers := {
        name: values for name in _REGISTERS if (values := _by_period(shared, f"{name}_"))
    }:
        data["registers"] = registers
    key_lines = {f"line.{at}": place.line for at, (_, place) in enumerate(lines) if place.line}
    invoice = invoice_from_mapping(data, origin, key_lines)
    _refuse_unread_amounts(invoice, unread, origin)
    return invoice


def _refuse_unread_amounts(
    invoice: Invoice, unread: Sequence[tuple[str, object]], origin: Origin
) -> None:
    """A total that a column of another title would complete is no fault of the invoice."""
    gap = abs(invoice.total - sum_of(term.amount for term in invoice.terms))
    amounts = [(title, value) for title, value in unread if isinstance(value, Decimal) and value]
    titles = [title for title, value in amounts if abs(value) == gap]
    if not titles and gap and abs(sum_of(value for _, value in amounts)) == gap:
        titles = [title for title, _ in amounts]
    if titles:
        raise InputError(
            Text(
                "el total incluye la columna «{title}», que no es un concepto conocido",
                "the total includes the column '{title}', which is not a known term",
            ).format(title=shown(", ".join(titles))),
            Text(
                "titúlela como su concepto, por ejemplo services",
                "title it by its term, such as services",
            ),
            origin,
        )


def _by_period(cells: Mapping[str, Any], prefix: str) -> list[Any]:
    values = [cells.get(prefix + period, "-") for period in PERIODS]
    while values and values[-1] == "-":
        values.pop()
    return values
