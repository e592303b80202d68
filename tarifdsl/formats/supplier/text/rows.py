"""A page's lines put back into one row per item: wrapped rows joined, and tables turned."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tarifdsl.formats.supplier.text.figures import UNIT, Figure, Row, read_row, unit_name

_UNIT_IN_LABEL = re.compile(rf"(?<![a-z/])(?:{UNIT})")
_JOINING_WORDS = {"x", "por", "per", "al", "a", "de", "s", "sobre", "dto", "eur"}
_JOINING_WORDS |= {"base", "imponible", "imposable", "tipo", "tipus", "importe", "import"}
_ENDS_IN_OPERATOR = re.compile(r"(?:\bx|\*|=|\bal)\s*$")
_INTRODUCES_BASE = re.compile(r"(?:\bsobre|\bs/)\s*$")
_WRAPS = re.compile(r"(?:\bx|\*|=|\bsobre|\bs/)$")
_OPEN_SPAN = re.compile(r"(?:-|\bal?|\bhasta(?: el)?)$")
_TABLE_HEIGHT = 4


def joined(rows: Sequence[Row], mark: str) -> list[Row]:
    """Join each row with the amount, the date or the rest of a formula that wrapped below it."""
    done: list[Row] = []
    for row in rows:
        if done and (line := _joint(done[-1], row)):
            done[-1] = read_row(line, done[-1].number, mark)
        else:
            done.append(row)
    return done


def _joint(above: Row, row: Row) -> str | None:
    wordless = not re.search("[a-wyz]", row.words) and not row.periods
    lacks_amount = not any(figure.is_amount for figure in above.figures[-1:])
    if wordless and len(row.dates) == 1 == len(above.dates) and not row.figures:
        cut = above.figures[-1].start if not lacks_amount else len(above.text)
        if _OPEN_SPAN.search(above.text[:cut].rstrip()):
            return f"{above.printed[:cut]} {row.printed} {above.printed[cut:]}"
    lone_amount = wordless and len(row.figures) == 1 and row.figures[0].is_amount and not row.dates
    continues = re.match(r"(?:x|\*|=) ?[\d(]", row.text) or (
        _WRAPS.search(above.text) and above.figures and row.text[:1].isdigit()
    )
    has_price = any("/" in figure.unit for figure in row.figures)
    is_formula = wordless and has_price and not any(figure.is_amount for figure in row.figures)
    explains = is_formula and [figure.unit for figure in above.figures] == ["eur"]
    if (lone_amount and lacks_amount) or continues or explains:
        return f"{above.printed} {row.printed}"
    return None


def pieces(row: Row) -> Iterator[Row]:
    """Cut a row after each amount that words follow, as the next column may begin there."""
    start = 0
    has_rate = False
    ends = [*row.figures, Figure(row.figures[0].value, "", len(row.text), 0)] if row.figures else []
    for figure, following in pairwise(ends):
        has_rate |= figure.unit == "%"
        gap = row.text[figure.end : following.start]
        is_base = has_rate and _INTRODUCES_BASE.search(row.text[: figure.start])
        has_words = set(re.findall("[a-z]+", gap)) - _JOINING_WORDS
        if figure.is_amount and has_words and not is_base and not _ENDS_IN_OPERATOR.search(gap):
            yield row.piece(start, figure.end)
            start, has_rate = figure.end, False
    if start == 0 or any(figure.start >= start for figure in row.figures):
        yield row.piece(start, len(row.text))


def turned(rows: Sequence[Row], mark: str) -> list[Row]:
    """Rewrite each table that has its periods in columns as one row per period."""
    done: list[Row] = []
    heading: list[int] = []
    at = 0
    while at < len(rows):
        if len(rows[at].periods) > 1 and not rows[at].figures:
            heading = [period for _, period in rows[at].periods]
        lines, height = _table(rows[at : at + _TABLE_HEIGHT], heading)
        if lines:
            done += [read_row(line, rows[at + height - 1].number, mark) for line in lines]
        else:
            done.append(rows[at])
        at += height
    return done


def _cells(row: Row, units: tuple[str, ...]) -> tuple[list[str], str]:
    """Return a row's figures as printed and with their unit, if it is a table's row of `units`."""
    in_label = [found for found in _UNIT_IN_LABEL.finditer(row.words) if unit_name(found) in units]
    tagged = [figure for figure in row.figures if figure.unit in units]
    if len(tagged) > 1 and len(tagged) == len(row.figures):
        return [row.printed[figure.start : figure.end] for figure in tagged], tagged[0].unit
    if not in_label or any(figure.unit for figure in row.figures):
        return [], ""
    cells = [f"{row.printed[f.start : f.end]} {in_label[0][0]}" for f in row.figures]
    return cells, unit_name(in_label[0])


def _table(rows: Sequence[Row], heading: list[int]) -> tuple[list[str], int]:
    quantities, unit = _cells(rows[0], ("kw", "kwh", "kvarh"))
    if len(quantities) < 2 or len(rows) < 3:
        return [], 1
    per_unit = tuple(f"eur/{unit}{each}" for each in ("", "/day", "/year", "/month"))
    prices, _ = _cells(rows[1], per_unit)
    count = len(prices)
    if count < 2 or len(quantities) not in (count, count + 1):
        return [], 1
    for height, last in enumerate(rows[2:], start=3):
        amounts = [figure for figure in last.figures if figure.is_amount]
        if len(amounts) not in (count, count + 1):
            continue
        days = [f for row in rows[2:height] for f in row.figures if f.unit == "day"]
        days += [f for row in rows[2 : height - 1] if "di" in row.words for f in row.figures]
        times = f"x {days[0].value} días" if days and unit == "kw" else ""
        dates = " - ".join(day.isoformat() for day in last.dates_before())
        label = rows[0].words[: rows[0].figures[0].start]
        names = [f"P{period}" for period in _column_periods(count, unit, heading)] or [""] * count
        return [
            f"{label} {name} {dates} {quantity} x {price} {times} "
            + last.printed[amount.start : amount.end]
            for name, quantity, price, amount in zip(
                names, quantities, prices, amounts, strict=False
            )
        ], height
    return [], 1


def _column_periods(count: int, unit: str, heading: list[int]) -> Sequence[int]:
    if len(heading) == count:
        return heading
    is_every_period = count == 6 or (len(heading) < 6 and count == (2 if unit == "kw" else 3))
    return range(1, count + 1) if is_every_period else ()
