"""What the rules say is owed, and how each amount was reached."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from tarifdsl.base.errors import Origin
from tarifdsl.base.text import Text
from tarifdsl.model.days import count_days

NO_EUROS = Decimal("0.00")
CENT = Decimal("0.01")
EVERY_PERIOD = 0
"""Stands for the period of a price that is the same in all."""
REACTIVE_TERMS = ("reactive_inductive", "reactive_capacitive")

_FIRST_TERMS = (
    *("toll_power", "charge_power", "power", "toll_energy", "charge_energy"),
    *("toll_plus_charge_energy", "energy", "excess_power"),
    *REACTIVE_TERMS,
)
_LAST_TERMS = (
    *("social_bonus_financing", "surplus_credit", "social_bonus_discount", "discount"),
    "electricity_tax",
    "meter_rental",
    "services",
    "other",
    "vat",
    "total",
)


def term_order(term: str) -> tuple[int, str]:
    """Sort terms as an invoice lists them."""
    if term in _FIRST_TERMS:
        return _FIRST_TERMS.index(term) - len(_FIRST_TERMS), term
    return (_LAST_TERMS.index(term) + 1 if term in _LAST_TERMS else 0), term


def period_name(period: int | None) -> str | None:
    return None if period is None else f"P{period}"


@dataclass(frozen=True, slots=True)
class Measure:
    value: Decimal
    unit: str


@dataclass(frozen=True, slots=True)
class BillLine:
    """One term in one period, over a stretch of days in which nothing that it uses changes."""

    term: str
    period: int | None
    first_day: date
    last_day: date
    amount: Decimal
    source: str
    quantity: Measure | None = None
    price: Measure | None = None


@dataclass(frozen=True, slots=True)
class Unknown:
    """Why a term has no amount. `lacks_rules` tells a missing price from a missing reading."""

    reason: Text
    lacks_rules: bool


@dataclass(frozen=True, slots=True)
class BrokenCheck:
    name: str
    severity: str
    message: Text
    source: str
    term: str | None = None
    period: int | None = None


@dataclass(frozen=True, slots=True)
class Bill:
    cups: str | None
    first_day: date
    last_day: date
    terms: Mapping[str, Decimal]
    lines: tuple[BillLine, ...]
    unknown: Mapping[str, Unknown]
    broken_checks: tuple[BrokenCheck, ...] = ()
    parts: Mapping[str, Decimal] = field(default_factory=dict)
    """The tolls and charges that are inside a contract's prices."""

    @property
    def days(self) -> int:
        return count_days(self.first_day, self.last_day)

    @property
    def total(self) -> Decimal:
        """The sum of the terms that are known."""
        return sum(self.terms.values(), NO_EUROS)


@dataclass(frozen=True, slots=True)
class Trace:
    """One step of a calculation, with the steps that it rests on.

    `value` is None where it is unknown, and `note` then says why. `worked` is `formula` with the
    values put in. A sum over a curve lists its largest intervals in `readings`.
    """

    name: str
    label: Text | None
    value: Decimal | str | None
    unit: str = ""
    period: int | None = None
    first_day: date | None = None
    last_day: date | None = None
    condition: str = ""
    formula: str = ""
    worked: str = ""
    source: str = ""
    firmness: str | None = None
    origin: Origin | None = None
    note: Text | None = None
    readings: tuple[tuple[datetime, Measure], ...] = ()
    inputs: tuple[Trace, ...] = ()


@dataclass(frozen=True, slots=True)
class PriceInForce:
    """`period` is None for a value that serves every period."""

    component: str
    label: Text
    period: int | None
    value: Decimal
    unit: str
    norm: str
    cite: str
    firmness: str | None
    first_day: date
    last_day: date | None
    origin: Origin
