"""The files that distributors send to suppliers. They have no titles: fields go by position."""

from __future__ import annotations

import re
from dataclasses import dataclass

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.found import Authority
from tarifdsl.formats.readings.layouts import LARGE_SUPPLY_METHODS, SMALL_SUPPLY_METHODS, Layout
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
_STAMP = re.compile(r"\d{1,4}[/.-]\w{1,3}[/.-]\d{1,4}([ T]+\d{1,2}:\d\d.*)?")


@dataclass(frozen=True, slots=True)
class ExchangeFile:
    layout: Layout
    first_row: int
    positions: dict[str, int]
    version: tuple[int, ...]


def match_exchange(grid: Grid) -> ExchangeFile | None:
    for first_row, cells in enumerate(grid.head):
        small = _stamp_and_season(cells[1:4])
        if small or (cells[1:2] == ["11"] and _stamp_and_season(cells[2:5])):
            rows = [row for row in grid.head[first_row:] if any(row)]
            kind = _small_kind(grid, rows) if small else _large_kind(grid, cells)
            fields, authority = _KINDS[kind]
            layout = Layout(
                kind.lower(),
                Text.same(kind),
                Titles({}, ()),
                unit="wh" if small else "kwh",
                authority=authority,
                methods=SMALL_SUPPLY_METHODS if small else LARGE_SUPPLY_METHODS,
                decimal_mark=None if small else ".",
            )
            width = max(map(len, rows))
            positions = {role: at for role, at in fields.items() if at < max(width, 5)}
            return ExchangeFile(layout, first_row, positions, _version(grid.file))
    return None


def _stamp_and_season(cells: list[str]) -> bool:
    return len(cells) == 3 and bool(_STAMP.fullmatch(cells[0])) and cells[1] in ("0", "1")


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
