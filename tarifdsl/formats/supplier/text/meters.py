"""The meter's readings as a bill prints them: a row per period, or the periods in columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from tarifdsl.formats.supplier.text.figures import Figure, Place, Row
from tarifdsl.formats.supplier.text.spans import Billed
from tarifdsl.model.days import ONE_DAY, DaySpan
from tarifdsl.model.invoice import MeterReading, ReadingMethod
from tarifdsl.model.readings import Register

_QUANTITIES = [
    (re.compile(pattern), quantity)
    for pattern, quantity in (
        (r"^ep\b|\bexces(?:o|os|sos)? de potencia", "excess_kw"),
        (r"maximetr|\b1\.16\.\d|potenci[ae]s? (?:max|demandad)|demanda maxima", "peak_kw"),
        (r"capacitiva", "kvarh_q4"),
        (r"reactiva|inductiva|\b1\.58\.\d", "kvarh_q1"),
        (r"excedent|exportad|vertid|generad|generacio|saliente|autoconsum", "export_kwh"),
        (r"\bactiva\b|\b1\.18\.\d|^energia \(?kwh", "kwh"),
    )
]
_UNITS = {"kwh": "kwh", "export_kwh": "kwh", "kvarh_q1": "kvarh", "kvarh_q4": "kvarh"}
_UNITS |= {"peak_kw": "kw", "excess_kw": "kw"}
_NOT_THIS_BILL = re.compile(
    r"\b(?:ano|any|anual\w*|meses|mesos|medi[oa]|mitja|histori\w+|acumulad\w+|contrac?tad\w+"
    r"|precios?|preus?|factura anterior|periodo anterior|a facturar|facturable)\b"
)
_READINGS = re.compile(r"\blectur[ae]|\bconsum")
_OPENING = re.compile(r"\banterior\b|\binicial\b|\(desde\)")
_CLOSING = re.compile(r"\bactual\b|\bfinal\b|\(hasta\)")
_CONSUMPTION = re.compile(r"\bconsum(?:os?|s)?\b")
_OTHER_TABLE = re.compile(
    r"\b(?:ano|any|anual|meses|mesos|histori\w+|evolucion?|contrac?tad\w+|medio|mitja)\b"
)
_LAST_YEAR = re.compile(
    r"(?:\(?en |\(?del? )?(?:el |l'|los )?\(?(?:ultim|darrer|ano\b|any\b)(?!a lec)"
)
_SECTION_ROWS = 30
_TABLE_ROWS = 8
_ROUNDING = Decimal(1)
"""Dials are often printed without their decimals."""


@dataclass
class _Dial:
    row: int
    consumption: Decimal | None = None
    opening: Decimal | None = None
    closing: Decimal | None = None
    opened: date | None = None
    closed: date | None = None
    multiplier: Decimal = Decimal(1)
    adjustment: Decimal = Decimal(0)
    is_estimated: bool = False
    is_contradicted: bool = False


@dataclass
class Meters:
    readings: list[MeterReading] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    is_estimated: bool = False


def read_meters(
    rows: Sequence[Row],
    priced: Container[int],
    billed: Billed | None,
    periods: int,
    place: Place,
    cups: str | None,
) -> Meters:
    """`priced` numbers the rows that bill something; `periods` counts the energy periods."""
    reader = _Reader(periods, any("reactiva" in row.text for row in rows))
    for at, row in enumerate(rows):
        if row.number in priced:
            # It ends whatever a heading above it had opened.
            reader.quantity = "kwh"
        else:
            reader.read(row, rows[at - 1] if at else row, rows[at + 1 : at + 3])
    meters = Meters(is_estimated=reader.is_estimated)
    groups: dict[tuple[str, DaySpan], dict[int, _Dial]] = defaultdict(dict)
    for (quantity, period, _), dial in reader.dials.items():
        if dial.consumption is not None and (days := _days(dial, billed)):
            is_off_peak = _UNITS[quantity] == "kw" and periods == 3 and period == 3
            known = groups[quantity, days].setdefault(2 if is_off_peak else period, dial)
            if known is not dial and _UNITS[quantity] == "kw":
                known.consumption = max(known.consumption or dial.consumption, dial.consumption)
            elif known is not dial and known.consumption is not None:
                known.is_contradicted |= abs(known.consumption - dial.consumption) > _ROUNDING
                if _has_dials(dial) and not known.is_contradicted:
                    groups[quantity, days][period] = dial
    for (quantity, days), dials in groups.items():
        is_power = _UNITS[quantity] == "kw"
        count = 2 if is_power and periods == 3 else periods
        if max(dials) > count or any(dial.is_contradicted for dial in dials.values()):
            continue
        # A home's meter shows all three periods, so one that is missing went unread.
        if not is_power and len(dials) < periods == 3:
            continue
        if not is_power and all(_has_dials(dial) for dial in dials.values()):
            meters.readings += [_reading(quantity, p, days, dials[p], place) for p in sorted(dials)]
            continue
        values = tuple(dials[p].consumption if p in dials else None for p in range(1, count + 1))
        origin = place(min(dial.row for dial in dials.values()))
        meters.registers.append(Register(*days, quantity, values, cups, origin))
    return meters


def _has_dials(dial: _Dial) -> bool:
    return dial.opening is not None and dial.closing is not None


def _days(dial: _Dial, billed: Billed | None) -> DaySpan | None:
    """A reading closes its day, so the days begin after the first, unless the bill counts it."""
    if dial.opened and dial.closed:
        is_billed = billed is not None and dial.opened == billed.days[0]
        first_day = dial.opened if is_billed else dial.opened + ONE_DAY
        return (first_day, dial.closed) if first_day <= dial.closed else None
    return billed.days if billed and dial.closed in (None, billed.days[1]) else None


def _reading(quantity: str, period: int, days: DaySpan, dial: _Dial, place: Place) -> MeterReading:
    method: ReadingMethod = "estimated" if dial.is_estimated else "remote"
    return MeterReading(
        quantity,
        period,
        *days,
        dial.consumption or Decimal(0),
        dial.opening,
        dial.closing,
        dial.multiplier,
        adjustment=dial.adjustment,
        closing_method=method,
        origin=place(dial.row),
    )


def _quantity_named(text: str) -> str | None:
    named = [quantity for pattern, quantity in _QUANTITIES if pattern.search(text)]
    # A row of column titles names several, and the leftmost column is the active energy.
    return "kwh" if "kwh" in named and len(named) > 1 else next(iter(named), None)


def _dial_of(values: Sequence[Decimal], row: int) -> _Dial | None:
    """Recognise "opening, closing, consumption", with or without a multiplier and adjustment."""
    if len(values) < 3 or min(values[:2]) < 0:
        return None
    opening, closing, *middle, consumption = values
    multiplier, adjustment = [*middle, *(Decimal(1), Decimal(0))[len(middle) :]][:2]
    dial = _Dial(row, consumption, opening, closing, None, None, multiplier, adjustment)
    for each in (dial, replace(dial, opening=closing, closing=opening)):
        turned = (each.closing or 0) - (each.opening or 0)
        if (
            turned >= 0
            and multiplier
            and abs(turned * multiplier + adjustment - consumption) <= _ROUNDING
        ):
            return each
    return dial if middle == [1, 0] and opening <= closing else None


class _Reader:
    def __init__(self, periods: int, mentions_reactive: bool) -> None:
        self.periods = periods
        self.mentions_reactive = mentions_reactive
        self.dials: dict[tuple[str, int, date | None], _Dial] = {}
        self.quantity = "kwh"
        self.dates: list[date] = []
        self.section_until = self.named_at = -1
        self.is_estimated = False
        self.is_other_time = False

    def read(self, row: Row, above: Row, below: Sequence[Row]) -> None:
        figures = [f for f in row.figures if f.unit in ("", "kwh", "kvarh", "kw")]
        if any("/" in figure.unit for figure in row.figures):
            return
        is_short = len(re.findall("[a-z]{2,}", row.words)) < 9
        is_mixed = any(figure.unit == "eur" for figure in row.figures)
        named = None if is_mixed or not is_short else _quantity_named(row.text.strip())
        if named:
            self.named_at = row.number
        elif _UNITS[self.quantity] == "kw" and row.number > self.named_at + _TABLE_ROWS:
            self.quantity = "kwh"
        if _READINGS.search(row.text) or named:
            if row.number > self.section_until:
                self.quantity, self.dates = "kwh", []
            self.section_until = row.number + _SECTION_ROWS
        if row.number > self.section_until:
            return
        self.is_estimated |= is_short and bool(re.search(r"\bestimad[ao]\b", row.text))
        if not figures:
            if named:
                self.quantity = named
                self.is_other_time = self._is_other_time(row.text)
            elif is_short and (_READINGS.search(row.text) or "contra" in row.text):
                self.is_other_time = bool(_OTHER_TABLE.search(row.text))
            elif _UNITS[self.quantity] == "kw" and _OTHER_TABLE.search(row.text):
                self.is_other_time = True
            if len(row.dates) in (2, 4) and len(set(row.dates_before())) == 2:
                self.dates = sorted(set(row.dates_before()))
            return
        label = "" if is_mixed else row.text[: figures[0].start]
        is_wrapped = any(_LAST_YEAR.match(near.text) for near in below[:1])
        if self._is_other_time(label) or is_wrapped or (self.is_other_time and not named):
            return
        if len(row.periods) == 1 or (row.periods and len(figures) > len(row.periods) + 1):
            self._period_row(row, figures, named)
        elif not re.search(r"\b(?:ano|any)\b", row.text):
            self._row_of_periods(row, figures, named, above, below)

    def _is_other_time(self, label: str) -> bool:
        # A home's bill must show last year's highest demand, and does not always say that it is.
        is_yearly = self.periods == 3 and "demand" in label and "period" not in label
        return is_yearly or bool(_NOT_THIS_BILL.search(label))

    def _dial(self, quantity: str, period: int, row: Row, opened: date | None = None) -> _Dial:
        return self.dials.setdefault((quantity, period, opened), _Dial(row.number))

    def _period_row(self, row: Row, figures: Sequence[Figure], named: str | None) -> None:
        at, period = row.periods[-1]
        figures = [figure for figure in figures if figure.start > at]
        quantity = named or self.quantity
        units = {figure.unit for figure in figures} - {""}
        if not figures or units - {_UNITS[quantity]}:
            return
        values = [figure.value for figure in figures]
        dates = sorted(row.dates_before()) if len(row.dates) == 2 else self.dates
        opened, closed = dates or (None, None)
        if _UNITS[quantity] == "kw":
            # With no multiplier to tell them apart, the last figure is the one that counts.
            demand = values[1] if quantity == "excess_kw" and len(values) > 2 else values[-1]
            if (named or len(values) in (1, 3)) and demand >= 0:
                closed = closed or next(iter(row.dates_before()), None)
                self._keep(quantity, period, _Dial(row.number, demand), opened, closed)
        elif len(values) <= 2:
            self._half_row(row, figures, quantity, period)
        elif dial := _dial_of(values if len(values) <= 5 else values[:3], row.number):
            dial.is_estimated = self.is_estimated or "estimad" in row.text
            self._keep(quantity, period, dial, opened, closed)
            beside = _dial_of(values[3:6], row.number)
            if beside and quantity == "kwh" and self.mentions_reactive and len(values) > 5:
                self._keep("kvarh_q1", period, beside, opened, closed)

    def _half_row(self, row: Row, figures: Sequence[Figure], quantity: str, period: int) -> None:
        """Read one end of a register, or its consumption alone."""
        day = next(iter(row.dates_before()), None)
        if _OPENING.search(row.text) and len(figures) == 1:
            dial = self._dial(quantity, period, row)
            dial.opening, dial.opened = figures[0].value, day
        elif _CLOSING.search(row.text):
            dial = self._dial(quantity, period, row)
            dial.closing, dial.closed = figures[0].value, day
            dial.is_estimated = "estimad" in row.text
            dial.consumption = figures[1].value if len(figures) > 1 else dial.consumption
        elif _CONSUMPTION.search(row.text) and [figure.unit for figure in figures] == ["kwh"]:
            self._consumed(quantity, period, row, figures[0].value)

    def _keep(
        self, quantity: str, period: int, dial: _Dial, opened: date | None, closed: date | None
    ) -> None:
        dial.opened, dial.closed = opened, closed
        known = self.dials.setdefault((quantity, period, opened), dial)
        known.is_contradicted |= known.consumption not in (None, dial.consumption)
        if not _has_dials(known) and not known.is_contradicted:
            self.dials[quantity, period, opened] = dial

    def _consumed(self, quantity: str, period: int, row: Row, value: Decimal) -> None:
        dial = self._dial(quantity, period, row)
        if dial.consumption is None:
            dial.consumption = value
        dial.is_contradicted |= value < 0 or abs(dial.consumption - value) > _ROUNDING
        if self.dates and not dial.closed:
            dial.opened, dial.closed = self.dates

    def _row_of_periods(
        self,
        row: Row,
        figures: Sequence[Figure],
        named: str | None,
        above: Row,
        below: Sequence[Row],
    ) -> None:
        phrases = list(_CONSUMPTION.finditer(row.words))
        if row.periods and phrases:
            figures = [figure for figure in figures if figure.start > phrases[-1].start()]
        label = row.text[: figures[0].start] if figures else ""
        named = _quantity_named(label.strip())
        quantity = named or self.quantity
        is_dial = bool(re.search(r"\blectur", label)) and not phrases
        is_wrapped = not above.figures and bool(_CONSUMPTION.search(above.text))
        if not (named or is_dial or phrases or is_wrapped):
            # A label that spans two rows of a table can come out under its figures.
            is_last = len(below) < 2 or not below[1].figures
            if not (below and is_last and not below[0].figures):
                return
            if (quantity := _quantity_named(below[0].text) or "") != "peak_kw":
                return
        run = [figure.value for figure in figures if figure.unit == figures[0].unit]
        count = 2 if _UNITS[quantity] == "kw" and self.periods == 3 else self.periods
        if len(run) == count + 1 and abs(sum(run[:count]) - run[count]) <= _ROUNDING:
            run = run[:count]
        if len(run) != count or figures[0].unit not in ("", _UNITS[quantity]):
            return
        self.quantity = quantity
        if len(row.dates) == 2:
            self.dates = sorted(row.dates_before())
        day = next((day for at, day in row.dates if at < figures[0].start), None)
        for period, value in enumerate(run, start=1):
            dial = self._dial(quantity, period, row)
            if not is_dial:
                self._consumed(quantity, period, row, value)
            elif _OPENING.search(label):
                dial.opening, dial.opened = abs(value), day
            elif _CLOSING.search(label):
                dial.closing, dial.closed, dial.is_estimated = value, day, "estimad" in label
