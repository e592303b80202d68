"""Finding the row of titles in a grid, and which column plays which role."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.spelling import fold, shown
from tarifdsl.formats.tables.grid import Grid

UNITS = ("kvarh", "varh", "kvar", "kwh", "mwh", "wh", "kw", "w")
PERIODS = tuple(f"p{number}" for number in range(1, 7))
_UNUSED_QUADRANTS = ("q2", "q3")
CUPS_TITLES = "cups codigouniversaldepuntodesuministro codigocups puntodesuministro"


@dataclass(frozen=True)
class Titles:
    """The titles that each role may have, folded and parted by spaces.

    Any title may be followed by a unit, and `-` stands for a title that is a unit alone.
    """

    roles: Mapping[str, str]
    required: tuple[str, ...]

    @cached_property
    def _role_by_title(self) -> dict[str, str]:
        bare = {title: role for role, titles in self.roles.items() for title in titles.split()}
        with_unit = {
            title.strip("-") + unit: role for title, role in bare.items() for unit in UNITS
        }
        return with_unit | bare

    def role_of(self, folded: str) -> str | None:
        return self._role_by_title.get(folded)

    def positions(self, grid: Grid, row: int, folded: list[str]) -> dict[str, int] | None:
        """Return each role's column if a row of the head has all the required titles."""
        roles = [self.role_of(title) for title in folded]
        if not set(self.required) <= set(roles):
            return None
        positions: dict[str, int] = {}
        for position, role in enumerate(roles):
            if role and positions.setdefault(role, position) != position:
                first, second = (shown(grid.head[row][at]) for at in (positions[role], position))
                raise InputError(
                    Text(
                        "las columnas «{first}» y «{second}» parecen ser el mismo dato",
                        "the columns '{first}' and '{second}' seem to be the same thing",
                    ).format(first=first, second=second),
                    Text("deje solo una de ellas", "keep only one of them"),
                    title_origin(grid, row),
                )
        return positions

    def misspelt(self, grid: Grid, row: int) -> InputError | None:
        """Return an error for a title that is nearly, but not quite, that of an absent role."""
        roles = {title: self.role_of(fold(title)) for title in grid.head[row] if title}
        absent = {fold(role): role for role in self.roles if role not in roles.values()}
        for title, role in roles.items():
            if role or fold(title).endswith(_UNUSED_QUADRANTS):
                continue
            if near := difflib.get_close_matches(fold(title), absent, n=1, cutoff=0.65):
                return InputError(
                    Text("columna desconocida «{title}»", "unknown column '{title}'").format(
                        title=shown(title)
                    ),
                    suggestion(absent[near[0]], [absent[near[0]]]),
                    title_origin(grid, row),
                )
        return None

    def nearly_matched(self, grid: Grid) -> InputError | None:
        """Explain a row of titles that lacks just one of the required ones."""
        for row, cells in enumerate(grid.head):
            lacking = set(self.required) - {self.role_of(fold(cell)) for cell in cells}
            if len(lacking) == 1 < len(self.required):
                return self.misspelt(grid, row) or InputError(
                    Text("falta la columna «{title}»", "the column '{title}' is missing").format(
                        title=lacking.pop()
                    ),
                    Text("añádala", "add it"),
                    title_origin(grid, row),
                )
        return None

    def find(self, grid: Grid) -> tuple[int, dict[str, int]] | None:
        for row, cells in enumerate(grid.head):
            if positions := self.positions(grid, row, [fold(cell) for cell in cells]):
                return row, positions
        return None


def period_titles(*prefixes: str) -> dict[str, str]:
    """Return the roles `p1` to `p6`, titled `P1`, `Periodo 1`, or `P1` after a prefix."""
    return {
        period: " ".join(
            [period, f"periodo{period[1]}", f"period{period[1]}", *(p + period for p in prefixes)]
        )
        for period in PERIODS
    }


def unit_of(title: str) -> str | None:
    folded = fold(title)
    if folded.startswith(("kvarh", "kvar")):
        return "kvarh" if folded.startswith("kvarh") else "kvar"
    return next((unit for unit in UNITS if folded.endswith(unit)), None)


def title_origin(grid: Grid, row: int) -> Origin:
    return Origin(grid.name, grid.line(0, 0) and row + 1)
