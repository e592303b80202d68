"""Which bills to make of some supplies and their readings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import numpy as np

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.inputs import check_day, check_span
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import check_supply
from tarifdsl.engine.request import BillRequest, Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.curves import curve_for
from tarifdsl.model.days import ONE_DAY, DaySpan, calendar_months, local_time, midnight
from tarifdsl.model.readings import MISSING, Curve, Readings, Register
from tarifdsl.model.supply import Supply, supply_point

Days = tuple[date | None, date | None]


@dataclass(frozen=True, slots=True)
class Whole:
    """How many supplies a job has, and the first few supply points that its readings name."""

    supplies: int
    named: tuple[str, ...]


@dataclass
class Metered:
    """One supply's readings."""

    cups: str | None = None
    curves: list[Curve] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)


def bill_requests(
    rulebook: Rulebook,
    supplies: Sequence[Supply],
    readings: Readings | None,
    days: Days,
    rules_on: date | None,
    contracts: Contracts | None = None,
    whole: Whole | None = None,
) -> Iterator[BillRequest | InputError]:
    """Yield the bills of each supply, or why it has none. Raises for arguments that spoil all.

    `whole` describes the job, where these supplies and readings are only a part of it.
    """
    span, variant = checked_span(days, rules_on, readings is not None), Variant.rules_on(rules_on)
    by_point, contracts = _by_supply_point(readings), contracts or Contracts(rulebook)
    whole = whole or Whole(len(supplies), tuple(filter(None, by_point)))
    for supply in supplies:
        metered = _readings_of(supply, by_point, whole) if readings else Metered()
        yield from supply_requests(contracts, supply, metered, span, variant)


def supply_requests(
    contracts: Contracts,
    supply: Supply,
    metered: Metered | InputError,
    span: DaySpan | None,
    variant: Variant,
) -> Sequence[BillRequest | InputError]:
    """What is wrong with the supply itself is reported before what its readings lack."""
    try:
        supply, rules = contracts.bind(supply)
        check_supply(rules, supply)
        if isinstance(metered, InputError):
            return [metered]
        supply = replace(supply, cups=supply.cups or metered.cups)
        return _requests(contracts.regulation, supply, metered, span, variant)
    except InputError as error:
        return [error.with_traceback(None)]


def checked_span(days: Days, rules_on: date | None, has_readings: bool) -> DaySpan | None:
    """Return the days to bill, or None where the readings decide them."""
    first_day, last_day = days
    if rules_on:
        check_day(rules_on)
    if first_day and last_day:
        check_span(first_day, last_day)
        return first_day, last_day
    if first_day or last_day or not has_readings:
        raise InputError(
            Text("no se sabe qué días facturar", "there is no telling which days to bill"),
            Text(
                "indique --from y --to, o solo lecturas con --readings",
                "give both --from and --to, or --readings alone",
            ),
        )
    return None


def _by_supply_point(readings: Readings | None) -> dict[str, Metered]:
    by_point: dict[str, Metered] = defaultdict(Metered)
    items: Sequence[Curve | Register] = (*readings.curves, *readings.registers) if readings else ()
    for item in items:
        metered = by_point[supply_point(item.cups or "")]
        metered.cups = metered.cups or item.cups
        if isinstance(item, Curve):
            metered.curves.append(item)
        else:
            metered.registers.append(item)
    return dict(by_point)


def _readings_of(
    supply: Supply, by_point: dict[str, Metered], whole: Whole
) -> Metered | InputError:
    """Readings with no CUPS are the only supply's, as are those of an only CUPS if it has none."""
    named = whole.named
    points = [supply_point(supply.cups)] if supply.cups else [*named[:1]] * (len(named) == 1)
    points += [""] * (whole.supplies == 1)
    found = [by_point[point] for point in points if point in by_point]
    if found:
        curves = [curve for each in found for curve in each.curves]
        return Metered(found[0].cups, curves, [r for each in found for r in each.registers])
    cause = Text("no hay lecturas de {cups}", "there are no readings of {cups}").format(
        cups=supply.cups or Text("este suministro", "this supply")
    )
    hint = Text("aporte sus lecturas, con su CUPS", "give its readings, with their CUPS")
    if named:
        hint = Text(
            "las aportadas son de otro CUPS ({others}); revise «cups»",
            "those given are of another CUPS ({others}); check 'cups'",
        ).format(others=", ".join(named[:3]) + "…" * (len(named) > 3))
    return InputError(cause, hint, supply.origin)


def _requests(
    rulebook: Rulebook, supply: Supply, metered: Metered, span: DaySpan | None, variant: Variant
) -> list[BillRequest]:
    zone = rulebook.zone(supply.territory)
    requests = []
    for first, last in [span] if span else _spans_of(metered, zone):
        curve = curve_for(metered.curves, midnight(first, zone), midnight(last + ONE_DAY, zone))
        registers = metered.registers and [
            r for r in metered.registers if r.first_day <= last and first <= r.last_day
        ]
        requests.append(BillRequest(supply, first, last, curve, tuple(registers), variant))
    if (metered.curves or metered.registers) and not any(r.curve or r.registers for r in requests):
        covered = _spans_of(metered, zone)
        cause = Text("las lecturas no abarcan un día entero", "the readings span no whole day")
        if covered:
            cause = Text(
                "las lecturas van del {first} al {last}: otras fechas que las pedidas",
                "the readings run from {first} to {last}: other dates than those asked for",
            ).format(first=covered[0][0], last=covered[-1][1])
        hint = Text("revise las fechas y los archivos", "check the dates and the files")
        raise InputError(cause, hint, supply.origin)
    return requests


@lru_cache(maxsize=256)
def _whole_months(start: int, end: int, zone: str) -> Sequence[DaySpan]:
    first_day = local_time(start - 1, zone).date() + ONE_DAY
    last_day = local_time(end, zone).date() - ONE_DAY
    return calendar_months(first_day, last_day) if first_day <= last_day else []


def _spans_of(metered: Metered, zone: str) -> Sequence[DaySpan]:
    """Return the curves' whole days by calendar month, or else the spans of the registers."""
    edges = []
    for curve in metered.curves:
        values = curve.columns.get("kwh", np.full(1, MISSING))
        if values[0] != MISSING != values[-1]:
            edges += [curve.start, curve.end]
        elif (read := np.flatnonzero(values != MISSING)).size:
            edges += [curve.start + int(n) * curve.minutes * 60 for n in (read[0], read[-1] + 1)]
    if edges:
        return _whole_months(min(edges), max(edges), zone)
    # A span that holds shorter ones, such as a year's peak beside monthly energy, is no bill.
    spans = sorted({(register.first_day, register.last_day) for register in metered.registers})
    return [s for s in spans if not any(o != s and s[0] <= o[0] and o[1] <= s[1] for o in spans)]
