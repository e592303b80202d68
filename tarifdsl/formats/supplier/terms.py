"""The names of an invoice's terms, and how printed lines are gathered under them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from tarifdsl.model.bill import REACTIVE_TERMS
from tarifdsl.model.invoice import BilledTerm, InvoiceLine

ZERO = Decimal(0)
YEAR_DAYS = 365
"""The divisor by which the model holds a yearly price as a daily one, leap year or not."""

POWER_TERMS = ("power", "toll_power", "charge_power")
ENERGY_TERMS = ("energy", "toll_energy", "charge_energy")
BY_THE_DAY = ("meter_rental", "social_bonus_financing")
CREDITS = ("surplus_credit", "social_bonus_discount", "discount")
TAXES = ("electricity_tax", "vat")
SUPPLY_TERMS = (
    *POWER_TERMS,
    *ENERGY_TERMS,
    "excess_power",
    *REACTIVE_TERMS,
    "social_bonus_financing",
    *CREDITS,
)
TERMS = (*SUPPLY_TERMS, "toll_discount", "meter_rental", "services", "other", *TAXES)

_ONE_PER_LINE = ("vat", "other")
_UNDATED = (*TAXES, "discount", "social_bonus_discount", "services", "other")


def sum_of(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def last_digit(number: Decimal) -> Decimal:
    """Return one unit of a number's last printed digit."""
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def gathered(
    singles: Iterable[BilledTerm], first_day: date | None, last_day: date | None
) -> tuple[BilledTerm, ...]:
    """Join one-line terms of the same name and label, and date the lines that have no days."""
    groups: dict[object, list[BilledTerm]] = {}
    for index, term in enumerate(singles):
        key = (term.term, term.label, term.tax_class, term.passed_on)
        groups.setdefault(index if term.term in _ONE_PER_LINE else key, []).append(term)
    terms = []
    for group in groups.values():
        lines = [line for term in group for line in term.lines]
        if group[0].term not in _UNDATED:
            lines = _dated(lines, first_day, last_day)
        amount = sum_of(term.amount for term in group)
        terms.append(replace(group[0], amount=amount, lines=tuple(lines)))
    return tuple(terms)


def _dated(
    lines: Sequence[InvoiceLine], first_day: date | None, last_day: date | None
) -> list[InvoiceLine]:
    """Undated lines that repeat a period share the days out in a way that is not known."""
    times = Counter(line.period for line in lines)
    return [
        replace(line, first_day=line.first_day or first_day, last_day=line.last_day or last_day)
        if times[line.period] == 1 or line.first_day or line.last_day
        else line
        for line in lines
    ]


def powers_billed(terms: Iterable[BilledTerm]) -> tuple[Decimal, ...]:
    """Return the kW on the power lines, if they give each period from P1 on one value."""
    found: dict[int, set[Decimal]] = {}
    for term in terms:
        for line in term.lines if term.term in POWER_TERMS else ():
            if line.period and line.quantity is not None:
                found.setdefault(line.period, set()).add(abs(line.quantity))
    if sorted(found) not in ([1, 2], [1, 2, 3, 4, 5, 6]) or max(map(len, found.values())) > 1:
        return ()
    return tuple(min(found[period]) for period in sorted(found))
