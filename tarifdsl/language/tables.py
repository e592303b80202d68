"""Prices and their tables, from their blocks."""

from __future__ import annotations

import re
from decimal import Decimal
from itertools import pairwise

from tarifdsl.base.text import Text
from tarifdsl.language.block import COMMON_CLAUSES, Block, Header, Signature
from tarifdsl.language.literals import read_number, read_period, read_word
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import Cell, Price, Shape, Table, TableRow

DEFAULT_KEY = "tariff"

_KEY = re.compile(r"[0-9]+\.[0-9]+ ?[A-Za-z]+(?: ?(?:VE|ve)\b)?|[^\s,]+")
_KEY_SEPARATOR = re.compile(r",\s*")
_PIECE = re.compile(r"\S+")
_POINT_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_COMMA_NUMBER = re.compile(r"-?([0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+),[0-9]+")
_BLANK, _NOT_KNOWN = ("-", "–"), "?"


def read_price(block: Block, header: Header) -> list[Price]:
    block.allow(COMMON_CLAUSES | {"listed_as"})
    signature = _numeric_signature(block)
    (listed_as,) = block.one("listed_as") or block.head[:1]
    price = Price(
        **block.common(header, block.head[0]),
        type=signature.type,
        keyed_by=signature.keyed_by or DEFAULT_KEY,
        listed_as=listed_as.text,
    )
    return [price]


def read_table(block: Block, header: Header) -> list[Table]:
    """A `checked` line speaks for the rows below it."""
    block.allow(COMMON_CLAUSES | {"columns", "row"})
    signature = _numeric_signature(block)
    heading = block.one("columns")
    titles = _pieces(heading[0], heading[0].start) if heading else []
    columns = _read_columns(heading[0], titles) if heading else [0]
    firmness = header.firmness
    rows: dict[str, TableRow] = {}
    for clause in block.clauses:
        if clause.kind == "checked":
            firmness = block.firmness([clause])
        elif clause.kind == "row":
            keys, cells = _read_row(clause.children[0], columns)
            _refuse_holes(clause.children[0], titles)
            for key in keys:
                if earlier := rows.get(read_word(key)):
                    raise Fault(
                        "repeated-row",
                        key,
                        Text("esta fila se repite", "this row is repeated"),
                        Text("deje solo una", "keep only one"),
                        earlier.span,
                    )
                rows[read_word(key)] = TableRow(key, cells, firmness)
    if not rows:
        raise block.missing("all  1.5")
    own = [clause for clause in block.clauses if clause.kind != "checked"]
    table = Table(
        **block.common(header, block.head[0], own),
        unit=signature.type.unit,
        shape=signature.shape,
        keyed_by=signature.keyed_by,
        rows=rows,
    )
    return [table]


def _numeric_signature(block: Block) -> Signature:
    signature = block.signature()
    if signature.type.options or signature.shape is Shape.INTERVAL:
        raise Fault(
            "bad-heading",
            block.head[0],
            Text("una tabla solo guarda números", "a table holds only numbers"),
            Text("uno por fila, o uno por periodo", "one a row, or one for each period"),
        )
    return signature


def _pieces(span: Span, start: int) -> list[Span]:
    matches = _PIECE.finditer(span.source.text, start, span.end)
    return [Span(span.source, *match.span()) for match in matches]


def _read_columns(heading: Span, titles: list[Span]) -> list[int]:
    columns = [read_period(title) for title in titles]
    if columns != sorted(set(columns)):
        raise Fault(
            "bad-columns",
            heading,
            Text("las columnas se repiten o no van en orden", "columns repeat or are out of order"),
            Text("escríbalas como P1 P2 P3", "write them like P1 P2 P3"),
        )
    return columns


def split_row(span: Span) -> tuple[list[Span], list[Span]]:
    """Return the keys and the cells of a table's row."""
    text, position = span.source.text, span.start
    keys = []
    while key := _KEY.match(text, position, span.end):
        keys.append(Span(span.source, *key.span()))
        position = key.end()
        if not (separator := _KEY_SEPARATOR.match(text, position, span.end)):
            break
        position = separator.end()
    return keys, _pieces(span, position)


def _read_row(span: Span, columns: list[int]) -> tuple[list[Span], dict[int, Cell]]:
    keys, pieces = split_row(span)
    if not pieces or len(pieces) > len(columns):
        raise Fault(
            "row-length",
            pieces[len(columns)] if pieces else span,
            Text(
                "la fila tiene {cells} valores para {columns} columnas",
                "the row has {cells} values for {columns} columns",
            ).format(cells=len(pieces), columns=len(columns)),
            Text(
                "cada fila es una clave y sus valores, bajo una línea como P1 P2 P3",
                "each row is a key and its values, under a line such as P1 P2 P3",
            ),
        )
    cells = zip(columns, pieces, strict=False)
    return keys, {column: _read_cell(cell) for column, cell in cells if cell.text != _NOT_KNOWN}


def _refuse_holes(row: Span, titles: list[Span]) -> None:
    """Cells fill the columns from the left, so one left empty would move the prices after it."""
    keys, cells = split_row(row)
    if len(cells) >= len(titles):
        return
    text = row.source.text
    spaces = [text[before.end : cell.start] for before, cell in pairwise([keys[-1], *cells])]
    between_titles = {text[before.end : title.start] for before, title in pairwise(titles)}
    if between_titles == {"\t"}:
        is_astray = [n > 0 and space.count("\t") > 1 for n, space in enumerate(spaces)]
    else:
        places = [_place(title) for title in titles]
        under = [[n for n, at in enumerate(places) if at & _place(cell)] for cell in cells]
        is_aligned = max(_place(keys[-1])) < min(places[0]) and all(len(n) == 1 for n in under)
        is_astray = [is_aligned and found != [n] for n, found in enumerate(under)]
    if any(is_astray):
        raise Fault(
            "row-hole",
            cells[is_astray.index(True)],
            Text("antes de este valor hay una celda vacía", "a cell before this value is empty"),
            Text(
                "escriba en ella su valor, «-» si vale cero o «?» si no se conoce",
                "write its value there, '-' if it is zero or '?' if it is not known",
            ),
        )


def _place(span: Span) -> set[int]:
    """Return the positions that a piece takes up in its line."""
    line_start = span.source.text.rfind("\n", 0, span.start) + 1
    return set(range(span.start - line_start, span.end - line_start))


def _read_cell(span: Span) -> Cell:
    text = span.text
    if text in _BLANK:
        return Cell(Decimal(0), blank=True, span=span)
    if _POINT_NUMBER.fullmatch(text):
        return Cell(read_number(span), span=span)
    if _COMMA_NUMBER.fullmatch(text):
        return Cell(read_number(span, text.replace(".", "").replace(",", ".")), span=span)
    raise Fault(
        "bad-cell",
        span,
        Text("«{cell}» no es un número", "'{cell}' is not a number").format(cell=text[:40]),
        Text(
            "escriba 1.5 o 1,5; «-» para un hueco que vale cero, «?» si no se conoce",
            "write 1.5 or 1,5; '-' for a blank worth zero, '?' where it is not known",
        ),
    )
