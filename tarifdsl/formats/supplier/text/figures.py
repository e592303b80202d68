"""A printed line as its numbers with their units, its dates and its tariff periods."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from tarifdsl.base.errors import Origin
from tarifdsl.formats.spelling import EITHER_MARK, SpellingError, parse_day, parse_number, plain

Place = Callable[[int], Origin]
"""Where a row of a given number is in the user's file."""

LONGEST_LINE = 400
_LONGEST_NUMBER = 15

_LOOKALIKES = {
    **dict.fromkeys("−–—\u2010\u2011", "-"),
    **dict.fromkeys("×·•\u2219", "*"),
    **dict.fromkeys("¹²³⁴⁵|│…\u200b\ufeff", " "),
    "’": "'",
    "°": "o",
}
_LEADERS = re.compile(r"\.{2,}|(?:\. ){2,}\.?|_{2,}|-{3,}")
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3},\d)")

_MONTH = r"(?:ene|gen|feb|mar|abr|may|mai|jun|jul|ago|sep|set|oct|nov|dic|des)[a-z]{0,7}\.?"
DATE = (
    r"(?<![\d.,/])(?:\d{1,2}(?:/\d{1,2}/|-\d{1,2}-|\.\d{1,2}\.)(?:20)?\d\d|20\d\d[-/]\d\d[-/]\d\d"
    rf"|\d{{1,2}}[ /-](?:de |d')?{_MONTH}[ /-](?:del? )?20\d\d|\d\d[/-]{_MONTH}[/-]\d\d)(?![,.]?\d)"
)
TARIFF = r"(?<![\d.,])(?:[23][.,]? ?0|6[.,]? ?[1-4]) ?td(?: ?ve)?\b"
_MONEY = r"(?P<cents>c(?:ent|ts?|entimos?)?\.? ?(?:de )?)?(?:€|eur(?:os?)?(?![a-z]))"
_TIME = r"dia|d\b|ano|any|mes"
UNIT = (
    rf"{_MONEY}(?: ?(?:/|por ) ?\(?(?:(?P<per>kwh|mwh|kvarh?|kw)"
    rf"(?:[ /*.x-]{{0,3}}(?:y |i |al |por )?(?P<each>{_TIME})(?![a-z]))?|(?P<time>{_TIME})))?"
    r"|(?P<plain>kwh|mwh|kvarh?|kw|%|dias?\b|dies\b|d\b(?!')|mes(?:es|os)?\b)"
)
_NUMBER = (
    r"(?:(?<![\w.,/])|(?<=\bs/)|(?<=[ \d]x))(?P<minus>(?<![\d)])-)?"
    r"(?P<digits>\d+(?:[.,]\d+)*)(?:/(?P<year>36[56]))?(?P<trailing>-(?= €|\s*$))?"
    rf"(?:\)? ?(?P<unit>{UNIT})|(?![\w/]))"
)
_TOKEN = re.compile(
    rf"(?P<date>{DATE})"
    # Codes, norms and footnote marks hold digits that are no figures.
    rf"|(?P<code>{TARIFF}|\b1\.\d{{1,2}}\.\d\b|\(\d\)|\b\d+/(?:19|20)\d\d\b|\b\d+:\d\d\b"
    r"|\bart(?:iculo|icle|\.)? ?[\d.]+)"
    r"|\b(?:p|periodo? ?|periode ?)(?P<period>[1-6])(?![\d/]|[.,]\d| de )"
    r"|\b(?P<band>punta(?:(?: ?[-/+] ?| [yi] )(?:llano|pla))?|llano|pla|valle?)\b"
    r"|\( ?1 ?\+ ?(?P<factor>\d{1,3}(?:[.,]\d{1,12})?) ?(?P<percent>%)? ?\)"
    rf"|{_NUMBER}"
)
_UNIT_NAMES = {"kvar": "kvarh", "dia": "day", "d": "day", "ano": "year", "any": "year"}
_UNIT_NAMES |= {"dias": "day", "dies": "day", "mes": "month", "meses": "month", "mesos": "month"}
_BANDS = {"pu": 1, "ll": 2, "pl": 2, "va": 3}


@dataclass(frozen=True, slots=True)
class Figure:
    """`unit` is empty, `eur`, `%`, `factor`, `day`, `month`, `kw`, `kwh`, `mwh`, `kvarh`, or a
    price's, such as `eur/kwh`, `eur/day` and `eur/kw/year`."""

    value: Decimal
    unit: str
    start: int
    end: int
    other: Decimal | None = None
    """What `4.600` is if its mark means the opposite of the bill's habit."""

    @property
    def decimals(self) -> int:
        return -int(self.value.as_tuple().exponent)

    @property
    def is_amount(self) -> bool:
        return self.decimals <= 2 if self.unit == "eur" else not self.unit and self.decimals == 2

    @property
    def is_loose(self) -> bool:
        """Whether only its place or the arithmetic can say what it is."""
        return not self.unit or (self.unit == "eur" and self.decimals > 2)


@dataclass(frozen=True, slots=True)
class Row:
    """A line, or a piece of one. Positions are in `text`, and `printed` has the same length."""

    number: int
    printed: str
    text: str
    """Without case or accents."""
    words: str
    """`text` with its figures, dates and periods blanked out."""
    figures: tuple[Figure, ...]
    dates: tuple[tuple[int, date], ...]
    periods: tuple[tuple[int, int], ...]

    def period_before(self, position: int) -> int | None:
        return next((period for at, period in reversed(self.periods) if at < position), None)

    def dates_before(self, position: int = LONGEST_LINE * 3) -> list[date]:
        return [day for at, day in self.dates if at < position]

    def piece(self, start: int, end: int) -> Row:
        """Keep a stretch of the row, with every position as it was."""

        def kept(text: str) -> str:
            return " " * start + text[start:end]

        return Row(
            self.number,
            kept(self.printed),
            kept(self.text),
            kept(self.words),
            tuple(figure for figure in self.figures if start <= figure.start < end),
            tuple(item for item in self.dates if start <= item[0] < end),
            tuple(item for item in self.periods if start <= item[0] < end),
        )


def decimal_mark_of(text: str) -> str:
    """Return the mark of the bill's amounts, which settles numbers such as `4.648`."""
    points, commas = (len(re.findall(rf"\d{mark}\d\d(?![\d.,])", text)) for mark in (r"\.", ","))
    return "." if points > commas else ","


@lru_cache(maxsize=2048)
def _folded(letter: str) -> str:
    return _LOOKALIKES.get(letter) or plain(letter)[:1] or " "


def read_row(line: str, number: int, mark: str) -> Row:
    line = line[: LONGEST_LINE * 8]
    line = _GROUPING_SPACE.sub("", unicodedata.normalize("NFC", line))
    line = line.replace("\ufb01", "fi").replace("\u00ad", "-")
    printed = " ".join(_LEADERS.sub(" ", line).split())[:LONGEST_LINE]
    text = "".join(map(_folded, printed))
    figures: list[Figure] = []
    dates: list[tuple[int, date]] = []
    periods: list[tuple[int, int]] = []
    numbered_until = -LONGEST_LINE
    for token in _TOKEN.finditer(text):
        with suppress(SpellingError):
            if token["date"]:
                dates.append((token.start(), parse_day(token["date"].replace("d'", ""))))
            elif token["period"]:
                periods.append((token.start(), int(token["period"])))
                numbered_until = token.end()
            elif token["band"] and token.start() - numbered_until > 3:
                # In "P2 (valle)" the number decides: the band's is that of its energy period.
                periods.append((token.start(), _BANDS[token["band"][:2]]))
            elif token["factor"]:
                share = Decimal(token["factor"].replace(",", "."))
                share = share.scaleb(-2) if token["percent"] else share
                figures.append(Figure(1 + share, "factor", *token.span()))
            elif token["digits"] and len(token["digits"]) <= _LONGEST_NUMBER:
                figures.append(_figure(token, mark))
    words = _TOKEN.sub(lambda token: " " * len(token[0]), text)
    return Row(number, printed, text, words, tuple(figures), tuple(dates), tuple(periods))


def unit_name(found: re.Match[str]) -> str:
    """Name the unit in a match of `UNIT`."""
    parts = [found["plain"]] if found["plain"] else ["eur", *found.group("per", "each", "time")]
    return "/".join(_UNIT_NAMES.get(part, part) for part in parts if part)


def _figure(token: re.Match[str], mark: str) -> Figure:
    digits = token["digits"]
    unit = "day" if token["year"] else unit_name(token) if token["unit"] else ""
    value, other = parse_number(digits, mark), None
    if re.match(EITHER_MARK, digits):
        other = parse_number(digits, "." if mark == "," else ",")
    if token["cents"]:
        value, other = value.scaleb(-2), None
    if token["minus"] or token["trailing"]:
        value, other = -value, other and -other
    return Figure(value, unit, *token.span(), other)
