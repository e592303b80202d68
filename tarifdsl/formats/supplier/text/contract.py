"""The supply as its bill describes it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from tarifdsl.base.errors import Origin
from tarifdsl.formats.f1.codes import TARIFFS, Tariff
from tarifdsl.formats.supplier.qr import QrCode
from tarifdsl.formats.supplier.terms import POWER_TERMS, powers_billed
from tarifdsl.formats.supplier.text.figures import Row
from tarifdsl.formats.supplier.text.heading import Heading, stated_powers
from tarifdsl.formats.supplier.text.items import Item
from tarifdsl.model.invoice import BilledTerm
from tarifdsl.model.supply import DEFAULT_TERRITORY, Change, Fact, Supply

_BY_NAME = {tariff.name: tariff for tariff in TARIFFS.values()}
_DOMESTIC = min(TARIFFS.values(), key=lambda tariff: tariff.power_periods)
_SELF_CONSUMPTION = re.compile(r"\b(?:con|amb) excedent")


def tariff_of(
    heading: Heading, items: Sequence[Item], code: QrCode | None
) -> tuple[Tariff | None, bool]:
    """Return the tariff and whether it was inferred. Only one has two power periods."""
    periods = {item.line.period for item in items if item.term == "power"} - {None}
    is_domestic = periods in ({1, 2}, {1, 3})
    named = [_BY_NAME[name] for name in heading.tariffs if name in _BY_NAME]
    if len(named) > 1 and periods:
        named = [tariff for tariff in named if (tariff is _DOMESTIC) == is_domestic]
    if len(named) == 1:
        return named[0], False
    has_six = any((item.line.period or 0) > 3 for item in items)
    return (_DOMESTIC, True) if (is_domestic or code) and not has_six else (None, False)


def read_supply(
    file: str,
    tariff: Tariff,
    heading: Heading,
    rows: Sequence[Row],
    terms: Sequence[BilledTerm],
    code: QrCode | None,
) -> Supply:
    facts: dict[str, Fact] = {}
    has_surplus = any(term.term == "surplus_credit" for term in terms)
    if has_surplus or any(_SELF_CONSUMPTION.search(row.text) for row in rows):
        facts["self_consumption"] = True
    if heading.is_pvpc:
        facts["pvpc"] = True
    powers, changes = _changing_powers(terms, tariff.power_periods)
    if powers is None:
        candidates = (
            stated_powers(rows, tariff.power_periods),
            powers_billed(terms),
            code.powers if code else (),
        )
        powers = next((each for each in candidates if len(each) == tariff.power_periods), ())
    cups = heading.cups[0] if len(heading.cups) == 1 else None
    territory = heading.territory or DEFAULT_TERRITORY
    return Supply(tariff.name, powers, territory, cups, facts, changes, origin=Origin(file))


def _changing_powers(
    terms: Sequence[BilledTerm], count: int
) -> tuple[tuple[Decimal, ...] | None, tuple[Change, ...]]:
    """Follow a change of power within the bill, whose heading gives only one set of powers."""
    by_day: dict[date | None, dict[int, Decimal]] = defaultdict(dict)
    billed = set()
    for term in terms:
        for line in term.lines if term.term in POWER_TERMS else ():
            if line.period and line.quantity is not None:
                by_day[line.first_day][line.period] = abs(line.quantity)
                billed.add((line.period, abs(line.quantity)))
    if len(billed) == len({period for period, _ in billed}):
        return None, ()
    periods = list(range(1, count + 1))
    if None in by_day or len(by_day) < 2 or any(sorted(kw) != periods for kw in by_day.values()):
        return (), ()
    (_, first), *later = [
        (day, tuple(by_day[day][period] for period in periods))
        for day in sorted(filter(None, by_day))
    ]
    return first, tuple(Change(day, {"contracted_kw": powers}) for day, powers in later)
