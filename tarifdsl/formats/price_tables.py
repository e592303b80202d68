"""Price tables as the BOE prints them, pasted or saved: where they are, and their cells as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import fold, plain, shown
from tarifdsl.formats.tables import open_grids
from tarifdsl.formats.tables.delimited import DelimitedGrid
from tarifdsl.formats.tables.grid import Grid, RowGrid
from tarifdsl.model.bill import EVERY_PERIOD

IsKey = Callable[[str], bool]
"""Tells whether a label names a row, such as a tariff."""

_PERIOD = re.compile(r"(?:periodo(?: horario| tarifario)?|period|p)[ ._-]*p?([1-9][0-9]?)\b")
_PERIOD_TITLE = re.compile(rf"{_PERIOD.pattern}[ .:*]*(?:[(\[€].*|eur.*)?")
_NUMBER = re.compile(r"[-+−]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_LOOKS_NUMERIC = re.compile(r"[-+−]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?(?: ?[%€].*)?")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\xad]")
_TITLE_LINES = 3


class PastedCell(NamedTuple):
    text: str
    origin: Origin


@dataclass
class PastedTable:
    """`rows` pairs each label with its cells by period, or with one cell for every period."""

    origin: Origin
    title: str
    rows: list[tuple[PastedCell, dict[int, PastedCell]]] = field(default_factory=list)


class _Row(NamedTuple):
    cells: list[str]
    origin: Origin

    def cell(self, position: int) -> PastedCell:
        return PastedCell(self.cells[position] if position < len(self.cells) else "", self.origin)

    @property
    def filled(self) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if cell]


def find_price_tables(source: Source, is_key: IsKey) -> list[PastedTable]:
    """Return the tables of a file in order, with tariffs down or across."""
    tables: list[PastedTable] = []
    for grid in open_grids(source):
        rows = _rows_of(grid)
        is_split = any(_periods_in(row) or _has_key(row, is_key) for row in rows)
        if isinstance(grid, DelimitedGrid) and not is_split:
            # Text copied from a PDF has only spaces between its cells.
            lines = enumerate(grid.content[:].decode().splitlines(), start=1)
            rows = [_Row(_split_at_spaces(text, is_key), Origin(grid.name, n)) for n, text in lines]
        tables += _tables_in(rows, is_key)
    return tables


def find_labelled_prices(source: Source, is_label: IsKey) -> list[PastedTable]:
    """Return as a table each line that has such a label and one number."""
    tables: list[PastedTable] = []
    for grid in open_grids(source):
        rows = _rows_of(grid)
        if isinstance(grid, DelimitedGrid) and grid.separator == ",":
            # The commas may be the decimal ones of lines that only spaces divide.
            lines = enumerate(grid.content[:].decode().splitlines(), start=1)
            rows += [_Row([_tidy(text)], Origin(grid.name, n)) for n, text in lines if " " in text]
        found = {}
        for row in (row for row in rows if row.filled):
            cells = [row.cells[at] for at in row.filled]
            cells = cells if len(cells) > 1 else cells[0].rsplit(None, 1)
            values = [cell for cell in cells if _has_numbers([cell])]
            label = " ".join(cell for cell in cells if cell not in values)
            if len(values) == 1 and is_label(label):
                price = {EVERY_PERIOD: PastedCell(values[0], row.origin)}
                table = PastedTable(row.origin, label, [(PastedCell("", row.origin), price)])
                found[row.origin] = table
        tables += found.values()
    return tables


def _has_key(row: _Row, is_key: IsKey) -> bool:
    if len(row.filled) < 2:
        return False
    return any(is_key(cell) and not _NUMBER.fullmatch(cell) for cell in row.cells) or (
        is_key(row.cells[row.filled[0]]) and not row.cells[row.filled[1]].isdigit()
    )


def _rows_of(grid: Grid) -> list[_Row]:
    if isinstance(grid, DelimitedGrid):
        text = io.StringIO(grid.content[:].decode(), newline="")
        reader = csv.reader(text, delimiter=grid.separator, skipinitialspace=True)
        try:
            numbered = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            cause = Text("no se puede leer ({why})", "cannot be read ({why})").format(why=error)
            hint = Text("revise las comillas", "check the quotation marks")
            raise InputError(cause, hint, Origin(grid.name, reader.line_num)) from None
    else:
        numbered = list(enumerate(grid.rows if isinstance(grid, RowGrid) else grid.head, start=1))
    return [_Row(list(map(_tidy, cells)), Origin(grid.name, n)) for n, cells in numbered]


def _tidy(cell: str) -> str:
    """Drop odd spaces, Markdown's emphasis, and what keeps a spreadsheet from reading a number."""
    text = " ".join(_INVISIBLE.sub("", cell).replace("<br>", " ").split())
    return re.sub(r'^="(.*)"$', r"\1", text).strip("*_`'").strip()


def _split_at_spaces(line: str, is_key: IsKey) -> list[str]:
    words, cells = _tidy(line).split(), []
    while words:
        joined = (" ".join(words[:size]) for size in range(min(len(words), 4), 1, -1))
        cell = next((text for text in joined if is_key(text) or _period(text)), words[0])
        cells.append(cell)
        words = words[cell.count(" ") + 1 :]
    # The words that open a line are one cell, or the titles after them would be out of step.
    opening = list(takewhile(lambda c: not (is_key(c) or _period(c) or _has_numbers([c])), cells))
    return [" ".join(opening), *cells[len(opening) :]] if opening else cells


def _period(cell: str) -> int | None:
    match = _PERIOD_TITLE.fullmatch(plain(cell))
    return int(match[1]) if match else None


def _periods_in(row: _Row) -> dict[int, int]:
    """Map the position of each period's title to its number."""
    return {at: period for at, cell in enumerate(row.cells) if (period := _period(cell))}


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(_LOOKS_NUMERIC.fullmatch(cell) for cell in cells)


def _tables_in(all_rows: list[_Row], is_key: IsKey) -> list[PastedTable]:
    rows = [row for row in all_rows if row.filled and not row.cells[0].startswith("#")]
    starts = [index for index in range(len(rows)) if _is_heading(rows, index, is_key)]
    if not starts:
        return [table for table in [_without_heading(rows, is_key)] if table.rows]
    tables: list[PastedTable] = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        above = rows[max(start - _TITLE_LINES, 0) : start]
        words = [row for row in above if not _has_numbers(row.cells[row.filled[-1] :])]
        title = " ".join(cell for row in [*words, rows[start]] for cell in row.cells if cell)
        read = _periods_across if _periods_in(rows[start]) else _keys_across
        tables += read(rows[start], rows[start + 1 : end], title, is_key)
    return [table for table in tables if table.rows]


def _is_heading(rows: list[_Row], index: int, is_key: IsKey) -> bool:
    row = rows[index]
    if _periods_in(row):
        return not _has_numbers(row.cells)
    keys = [cell for cell in row.cells if cell and is_key(cell)]
    others = [cell for cell in row.cells if cell not in keys]
    if not keys or _has_numbers(others):
        return False
    # Rows that are numbered could be taken for prices, so periods must follow them.
    for below in rows[index + 1 : index + 2]:
        if _period(below.cells[below.filled[0]]) and _has_numbers(below.cells):
            return True
    return len(keys) > 1 and not _has_numbers(keys)


def _periods_across(
    heading: _Row, body: list[_Row], title: str, is_key: IsKey
) -> Iterator[PastedTable]:
    """Where the periods begin again, a second table stands beside the first."""
    titles = _periods_in(heading)
    runs: list[dict[int, int]] = []
    for position, period in titles.items():
        if not runs or period in runs[-1].values():
            runs.append({})
        runs[-1][position] = period
    for run in runs:
        table = PastedTable(heading.origin, title)
        for row in body:
            labels = [at for at in row.filled if _is_label(row, at, heading, is_key)]
            at = (labels or row.filled)[0]
            if not (is_key(row.cells[at]) or _has_numbers(row.cells)):
                continue
            # A corner cell that spans two rows leaves the periods' titles one place short.
            shift = 0 if labels else max(at + 1 - min(titles), 0)
            titled = {position + shift for position in heading.filled} | set(labels)
            _refuse_strays(row, [p for p in row.filled if p > at and p not in titled])
            table.rows.append((row.cell(at), {n: row.cell(p + shift) for p, n in run.items()}))
        yield table


def _is_label(row: _Row, position: int, heading: _Row, is_key: IsKey) -> bool:
    """Past the first period, a label needs a title of its own, and to be more than a number."""
    titles, text = _periods_in(heading), row.cells[position]
    is_titled = position in heading.filled and position not in titles
    return is_key(text) and (position < min(titles) or (is_titled and not _has_numbers([text])))


def _keys_across(
    heading: _Row, body: list[_Row], title: str, is_key: IsKey
) -> Iterator[PastedTable]:
    first = next(at for at in heading.filled if is_key(heading.cells[at]))
    rows = [row for row in body if _has_numbers(row.cells) or _periods_in(row)]
    start = min((at for row in rows for at in _periods_in(row)), default=0) + 1
    has_labels = any(not _has_numbers(row.cells[:1]) for row in rows)
    shift = max(start - first, 0) if has_labels else 0
    columns = [at for at in heading.filled if at >= min(first, start)]
    cells: dict[int, dict[int, PastedCell]] = {at: {} for at in columns}
    for row in rows:
        period = next(iter(_periods_in(row).values()), EVERY_PERIOD)
        if period in cells[first] or (len(rows) > 1 and not period):
            raise InputError(
                Text("la fila no es de un periodo nuevo", "the row is not that of a new period"),
                Text("deje una fila por periodo: P1, P2…", "leave one row for each of P1, P2…"),
                row.origin,
            )
        _refuse_strays(row, [p for p in row.filled if p >= start and p - shift not in columns])
        for at in columns:
            cells[at][period] = row.cell(at + shift)
    labelled = [(heading.cell(at), cells[at]) for at in columns if rows]
    yield PastedTable(
        heading.origin,
        " ".join([title, *(row.cells[0] for row in rows)]),
        [
            (label, found)
            for label, found in labelled
            if is_key(label.text) or _has_numbers([cell.text for cell in found.values()])
        ],
    )


def _without_heading(rows: list[_Row], is_key: IsKey) -> PastedTable:
    """Read rows of a label and its one value, of a label, a period and a value, or one number."""
    priced = [row for row in rows if _has_numbers(row.cells)]
    title = " ".join(cell for row in rows if row not in priced for cell in row.cells if cell)
    table = PastedTable(rows[0].origin if rows else Origin(""), title)
    if len(priced) == 1 == len(priced[0].filled):
        (row,) = priced
        table.rows.append((PastedCell("", row.origin), {EVERY_PERIOD: row.cell(row.filled[0])}))
    elif any(is_key(row.cells[row.filled[0]]) for row in priced):
        by_label: dict[str, dict[int, PastedCell]] = {}
        for row in priced:
            periods = _periods_in(row)
            label, *values = (at for at in row.filled if at not in periods)
            if len(values) != 1:
                raise InputError(
                    Text("no se sabe de qué periodo es cada valor", "the values name no periods"),
                    Text(
                        "copie también la fila de títulos: Periodo 1, Periodo 2…",
                        "copy the row of titles too: Periodo 1, Periodo 2…",
                    ),
                    row.origin,
                )
            period = next(iter(periods.values()), EVERY_PERIOD)
            cells = by_label.get(fold(row.cells[label]))
            if cells is None or period in cells:
                cells = by_label[fold(row.cells[label])] = {}
                table.rows.append((row.cell(label), cells))
            cells[period] = row.cell(values[0])
    return table


def _refuse_strays(row: _Row, untitled: list[int]) -> None:
    if strays := [row.cells[at] for at in untitled if _has_numbers([row.cells[at]])]:
        raise InputError(
            Text("«{cell}» no está bajo ningún título", "'{cell}' stands under no title").format(
                cell=shown(strays[0])
            ),
            Text(
                "revise las columnas; si los decimales llevan coma, sepárelas con punto y coma",
                "check the columns; if decimals have a comma, separate them with semicolons",
            ),
            row.origin,
        )
