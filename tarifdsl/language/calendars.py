"""Tariffs, territories, holidays and calendars, from their blocks."""

from __future__ import annotations

from calendar import monthrange
from zoneinfo import ZoneInfo

from tarifdsl.base.text import Text
from tarifdsl.language.block import COMMON_CLAUSES, Block, Header
from tarifdsl.language.literals import read_choice, read_number, read_period, read_string
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import Calendar, Holidays, Shape, Tariff, Territory

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_AXES = (Shape.ENERGY, Shape.POWER)
_A_LEAP_YEAR = 2000


def read_tariffs(block: Block, header: Header) -> list[Tariff]:
    block.allow(COMMON_CLAUSES | {"uses"})
    calendars = {Shape(read_choice(axis, _AXES)): name for name, axis in block.every("uses")}
    for axis in _AXES:
        if axis not in calendars:
            raise block.missing(f"uses … for {axis}")
    names = block.head[0].children
    return [Tariff(**block.common(header, name), calendars=calendars) for name in names]


def read_territories(block: Block, header: Header) -> list[Territory]:
    block.allow(COMMON_CLAUSES | {"clock"})
    if not (clock := block.one("clock")):
        raise block.missing('clock "Europe/Madrid"')
    zone = read_string(clock[0])
    try:
        ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        raise Fault(
            "unknown-zone",
            clock[0],
            Text("no existe esa zona horaria", "there is no such time zone"),
            Text("use un nombre como Europe/Madrid", "use a name such as Europe/Madrid"),
        ) from None
    return [Territory(**block.common(header, name), zone=zone) for name in block.head[0].children]


def read_holidays(block: Block, header: Header) -> list[Holidays]:
    block.allow(COMMON_CLAUSES | {"every"})
    weekdays, dates = set(), set()
    for day in (day for days in block.every("every") for day in days):
        number, name = day.children
        if number is None:
            weekdays.add(_WEEKDAYS.index(read_choice(name, _WEEKDAYS)))
            continue
        month = _MONTHS.index(read_choice(name, _MONTHS)) + 1
        if read_number(number) not in range(1, monthrange(_A_LEAP_YEAR, month)[1] + 1):
            raise Fault(
                "bad-date",
                day.span,
                Text("ese mes no tiene ese día", "that month has no such day"),
                Text("escríbalo como 6 jan", "write it like 6 jan"),
            )
        dates.add((month, int(read_number(number))))
    common = block.common(header, block.head[0])
    return [Holidays(**common, weekdays=frozenset(weekdays), dates=frozenset(dates))]


def read_calendars(block: Block, header: Header) -> list[Calendar]:
    """An `hours` line serves the `season` above it, or the whole year where there is none."""
    block.allow(COMMON_CLAUSES | {"on", "season", "hours"})
    name, territories = block.head
    by_month: dict[int, tuple[str, tuple[int, ...]]] = {}
    season, months = "", list(range(12))
    for clause in block.clauses:
        if clause.kind == "season":
            season = clause.children[0].text
            months = [_MONTHS.index(read_choice(m, _MONTHS)) for m in clause.children[1:]]
        elif clause.kind == "hours":
            hours = _read_hours(block, clause)
            for month in months:
                if month in by_month:
                    raise _not_exactly_once(block.line_of(clause), _MONTHS[month])
                by_month[month] = season, hours
    if absent := [month for index, month in enumerate(_MONTHS) if index not in by_month]:
        raise _not_exactly_once(name, absent[0])
    holidays, period = block.one("on") or (None, None)
    return [
        Calendar(
            **block.common(header, name),
            territory=territory,
            hours=tuple(by_month[month][1] for month in range(12)),
            seasons=tuple(by_month[month][0] for month in range(12)),
            holidays=holidays,
            holiday_period=read_period(period) if period else 0,
        )
        for territory in territories.children
    ]


def _read_hours(block: Block, clause: Node) -> tuple[int, ...]:
    periods: dict[int, int] = {}
    for band in clause.children:
        period, *ranges = band.children
        for hours in ranges:
            start, end = map(int, hours.text.split("-"))
            for hour in range(start, end):
                if hour in periods or hour > 23:
                    raise _not_exactly_once(hours, f"{hour}-{hour + 1}")
                periods[hour] = read_period(period)
    for hour in range(24):
        if hour not in periods:
            raise _not_exactly_once(block.line_of(clause), f"{hour}-{hour + 1}")
    return tuple(periods[hour] for hour in range(24))


def _not_exactly_once(span: Span, what: str) -> Fault:
    return Fault(
        "calendar-coverage",
        span,
        Text(
            "{what} no tiene exactamente un periodo", "{what} does not have exactly one period"
        ).format(what=what),
        Text(
            "nombre una vez cada mes, y cada hora de 0 a 24",
            "name each month once, and each hour from 0 to 24 once",
        ),
    )
