"""Files whose fields go by position: chiefly those that distributors send to suppliers."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.found import Authority
from tarifdsl.formats.readings.layouts import (
    CCH_CONS,
    LARGE_SUPPLY_METHODS,
    SMALL_SUPPLY_METHODS,
    TIMES_AND_VALUES,
    WORDS,
    Layout,
)
from tarifdsl.formats.spelling import code_of, whole_number
from tarifdsl.formats.tables.grid import Grid
from tarifdsl.formats.tables.titles import Titles

_SMALL = {"cups": 0, "start": 1, "season": 2}
_LARGE = {"cups": 0, "start": 2, "season": 3, "kwh": 4}
_F5D = _SMALL | {"kwh": 3, "export_kwh": 4, "kvarh_q1": 5, "kvarh_q4": 8, "method": 9}
_F1 = _LARGE | {"export_kwh": 5, "kvarh_q1": 6, "kvarh_q4": 9, "method": 12}
_P1 = _LARGE | {"export_kwh": 6, "kvarh_q1": 8, "kvarh_q4": 14, "method": 20}
_P1 |= {f"{role}_quality": _P1[role] + 1 for role in ("kwh", "export_kwh", "kvarh_q1", "kvarh_q4")}

_KINDS = {
    "F5D": (_F5D, Authority.BILLED),
    "RF5D": (_F5D, Authority.RECTIFIED),
    "P5D": (_SMALL | {"kwh": 3, "export_kwh": 4}, Authority.VALIDATED),
    "A5D": (_SMALL | {"self_consumed_kwh": 3}, Authority.BILLED),
    "B5D": (_SMALL | {"generated_kwh": 4}, Authority.BILLED),
    "F1": (_F1, Authority.BILLED),
    "F1QH": (_F1, Authority.BILLED),
    **dict.fromkeys(("P1", "P1D", "P2", "P2D"), (_P1, Authority.VALIDATED)),
}
_KIND_IN_NAME = re.compile(rf"(?<![A-Z0-9])(?:\d{{4}})?({'|'.join(_KINDS)})(?![A-Z0-9])")
_DAY = re.compile(r"\d{1,4}[/.-]\w{1,3}[/.-]\d{1,4}")
_STAMP = re.compile(_DAY.pattern + r"[ T]+\d{1,2}:\d\d.*")
_CCH_CONS = {"cups": 0, "day": 1, "hour": 2, "kwh": 3, "method": 4}


@dataclass(frozen=True, slots=True)
class Positional:
    layout: Layout
    first_row: int
    positions: dict[str, int]
    version: tuple[int, ...] = ()


def match_positional(grid: Grid) -> Positional | None:
    """Recognise an exchange file, a CCH_CONS by its shape alone, or bare times and values."""
    if (first_row := _first_untitled_pair(grid)) is not None:
        return Positional(TIMES_AND_VALUES, first_row, {"start": 0, "kwh": 1})
    dated = (row for row, cells in enumerate(grid.head) if any(map(_DAY.match, cells[1:3])))
    first_row = next((row for row in dated if len(grid.head[row]) > 3), None)
    if first_row is None or _DAY.match(grid.head[first_row][0]):
        return None
    rows = [cells for cells in grid.head[first_row:] if len(cells) > 3 and any(cells)]
    if _most(rows, _is_cch_cons):
        return Positional(CCH_CONS, first_row, _CCH_CONS)
    # Under titles that we do not know, the same shape could hold other units.
    titled = any(sum(map(bool, cells)) > 3 for cells in grid.head[:first_row])
    if titled and not _named_kind(grid.file, tuple(_KINDS)):
        return None
    small = _most(rows, _is_small)
    if not small and not _most(rows, _is_large):
        return None
    kind = _small_kind(grid, rows) if small else _large_kind(grid, rows[0])
    fields, authority = _KINDS[kind]
    layout = Layout(
        kind.lower(),
        Text.same(kind),
        Titles({}, ()),
        unit="wh" if small else "kwh",
        authority=authority,
        methods=SMALL_SUPPLY_METHODS if small else LARGE_SUPPLY_METHODS,
        decimal_mark=None if small else ".",
        revises_itself=True,
    )
    width = max(5, *map(len, rows))
    positions = {role: at for role, at in fields.items() if at < width}
    return Positional(layout, first_row, positions, _version(grid.file))


def _first_untitled_pair(grid: Grid) -> int | None:
    filled = [row for row, cells in enumerate(grid.head) if any(cells)]
    if not filled or any(any(cells[2:]) for cells in grid.head):
        return None
    first = grid.head[filled[0]]
    return filled[0] if len(first) > 1 and _DAY.match(first[0]) and first[1][:1].isdigit() else None


def _most(rows: list[list[str]], test: Callable[[list[str]], object]) -> bool:
    """A bad row must not hide the format, or its error could not name the line."""
    sample = rows[:9]
    return 2 * sum(bool(test(cells)) for cells in sample) >= len(sample)


def _is_cch_cons(cells: list[str]) -> bool:
    flagged = len(cells) > 4 and code_of(cells[4]) in (*WORDS, "d") and not any(cells[5:])
    return flagged and bool(_DAY.fullmatch(cells[1]) and whole_number(cells[2]))


def _is_small(cells: list[str]) -> bool:
    in_kwh = re.fullmatch(r"0[.,]0*[1-9]\d*", cells[3])
    return bool(_STAMP.fullmatch(cells[1])) and whole_number(cells[2]) in (0, 1) and not in_kwh


def _is_large(cells: list[str]) -> bool:
    return whole_number(cells[1]) == 11 and bool(_STAMP.fullmatch(cells[2])) and len(cells) > 12


def _own_names(file: str) -> list[str]:
    """The file's name, then those of the archives around it. Folders say nothing."""
    *parents, name = re.split(r"[/\\]", file.upper())
    return [name, *(parent for parent in reversed(parents) if parent.endswith(".ZIP"))]


def _named_kind(file: str, among: tuple[str, ...]) -> str | None:
    kinds = (kind for name in _own_names(file) for kind in _KIND_IN_NAME.findall(name))
    return next((kind for kind in kinds if kind in among), None)


def _small_kind(grid: Grid, rows: list[list[str]]) -> str:
    named = _named_kind(grid.file, ("F5D", "RF5D", "P5D", "A5D", "B5D"))
    if any("".join(row[9:11]) for row in rows):
        return named if named in ("RF5D", "A5D", "B5D") else "F5D"
    if named:
        return named
    if any("".join(row[11:]) for row in rows):
        raise InputError(
            Text(
                "puede ser un F5D, un A5D o un B5D, y solo el nombre los distingue",
                "may be an F5D, an A5D or a B5D, and only the name tells them apart",
            ),
            Text(
                "devuélvale su nombre original, que empieza por F5D_, A5D_ o B5D_",
                "give it back its original name, which begins F5D_, A5D_ or B5D_",
            ),
            Origin(grid.name),
        )
    return "P5D"


def _large_kind(grid: Grid, cells: list[str]) -> str:
    quarters = any(re.search(r"\d:(15|45)", row[2]) for row in grid.head if len(row) > 2)
    if not any(cells[16:]):
        return "F1QH" if quarters else "F1"
    return _named_kind(grid.file, ("P1", "P1D", "P2", "P2D")) or ("P2" if quarters else "P1")


def _version(file: str) -> tuple[int, ...]:
    """Return the day of generation and the version number that end a file's name."""
    for name in _own_names(file):
        if match := re.search(r"(?<!\d)(\d{8})\.(\d{1,4})(?!\d)", name):
            return int(match[1]), int(match[2])
    return ()
