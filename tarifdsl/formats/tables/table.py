"""A grid's columns by what they mean, without the rows that are not data."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.spelling import SpellingError, fold, shown
from tarifdsl.formats.tables.column import Array, CellError, Column, Mask, Parsed
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.titles import UNITS, unit_of

_TOTAL = r"(?i)^((sub)?total(es|s)?|suma?|m[aá]x(imo|imum)?|promedio|average)($|[ :.(])"
_REMARK = r"^[^0-9]{3}.* "


@dataclass(frozen=True, slots=True)
class Table:
    grid: Grid
    first_row: int
    titles: Mapping[str, str]
    """Each column's title as the file has it, by the column's role."""
    columns: Mapping[str, Column]
    kept: Array | None = None
    """Which of the grid's rows these are, unless they are all of them."""

    @classmethod
    def read(
        cls,
        grid: Grid,
        first_row: int,
        positions: Mapping[str, int],
        keep_empty: bool = False,
        key: str | None = None,
    ) -> Table:
        """Read the columns at `positions` by role. Titles, if any, are just above `first_row`.

        `key` is the role that tells data from totals and remarks, unless that is the leftmost.
        """
        above = defaultdict(str, enumerate(grid.head[first_row - 1] if first_row else []))
        titles = {role: above[at] for role, at in positions.items()}
        if first_row and (units := _units_row(grid, first_row)):
            first_row += 1
            for role, at in positions.items():
                titles[role] += "" if unit_of(titles[role]) else units.get(at, "")
        # Totals are labelled in the first column, whether or not it has a role.
        wanted = sorted({0, *positions.values()})
        read = dict(zip(wanted, grid.columns(first_row, wanted), strict=True))
        table = cls(grid, first_row, titles, {role: read[at] for role, at in positions.items()})
        lead = positions[key] if key else min(positions.values())
        furniture = _furniture(read, lead, above[lead], keep_empty)
        return table if furniture is None else table.take(np.flatnonzero(~furniture))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def take(self, rows: Array) -> Table:
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        return replace(self, columns=columns, kept=rows if self.kept is None else self.kept[rows])

    def rows(self) -> list[dict[str, str]]:
        """Return the cells row by row, for the small tables."""
        texts = (column.as_text() for column in self.columns.values())
        cells = [column.spread(np.array(column.texts(), dtype=object)) for column in texts]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*cells, strict=True)]

    def origin(self, row: int | None = None) -> Origin:
        if row is None:
            return Origin(self.grid.name)
        in_grid = int(row if self.kept is None else self.kept[row])
        return Origin(self.grid.name, self.grid.line(self.first_row, in_grid))

    @contextmanager
    def parsing(self, role: str, as_text: bool = False) -> Iterator[Column]:
        """Yield a column, and give an unreadable value in it a line and a title."""
        column = self.columns[role].as_text() if as_text else self.columns[role]
        try:
            yield column
        except CellError as error:
            raise self.misspelt(role, column.first_row(error.index), error.reason) from None

    def misspelt(self, role: str, row: int, reason: SpellingError) -> InputError:
        title = [Text.same(shown(self.titles[role]))] if self.titles.get(role) else []
        return InputError(Text.join(": ", [*title, reason.cause]), reason.hint, self.origin(row))

    def parsed(self, role: str, parse: Callable[[str], Parsed]) -> list[Parsed]:
        """Parse a column of a small table, row by row."""
        with self.parsing(role, as_text=True) as column:
            distinct = column.parse_each(parse)
        return [distinct[index] for index in column.indices()]


def _units_row(grid: Grid, row: int) -> dict[int, str]:
    """Return the units by column, if this row under the titles holds units and no data."""
    cells = grid.head[row] if row < len(grid.head) else []
    if any(cell[:1].isdigit() for cell in cells):
        return {}
    # A dash there says that a column has no unit.
    units = ("", *UNITS) if set(cells) - {""} == {"-"} else UNITS
    return {at: f" {cell}" for at, cell in enumerate(cells) if fold(cell) in units}


def empty_rows(columns: list[Column]) -> Mask | None:
    """Return the rows in which all of `columns` are empty, or `None` if there are none."""
    blanks = []
    for column in columns:
        blanks.append(column.blanks())
        if not blanks[-1].any():
            return None
    rows: Mask = np.logical_and.reduce([c.spread(b) for c, b in zip(columns, blanks, strict=True)])
    return rows if columns and rows.any() else None


def _furniture(columns: dict[int, Column], lead: int, title: str, keep_empty: bool) -> Mask | None:
    """Find empty rows, totals, remarks, and the titles again where files were joined."""
    found = [] if keep_empty else [empty_rows([c for at, c in columns.items() if at >= lead])]
    key = columns[lead]
    # Data has a figure early in its first column: a CUPS, a date, a month's number.
    wordy = key.blanks() if key.codes is None else key.matching(r"^([^0-9]*$|[^0-9]{3}|#)")
    if wordy.any():
        labelled = [
            column.spread(column.matching(_TOTAL))
            for at, column in columns.items()
            if column.codes is not None and at <= lead + 2
        ]
        found += [rows & key.spread(wordy) for rows in labelled if rows.any()]
    if wordy.any() and key.codes is not None:
        repeated = key.matching("^#")
        for index in np.flatnonzero(wordy) if fold(title) else []:
            repeated[index] |= fold(key.values[index].as_py()) == fold(title)
        found.append(key.spread(repeated))
        alone = empty_rows([column for at, column in columns.items() if at > lead])
        if alone is not None:
            found.append(alone & key.spread(key.matching(_REMARK)))
    masks = [rows for rows in found if rows is not None and rows.any()]
    return np.logical_or.reduce(masks) if masks else None
