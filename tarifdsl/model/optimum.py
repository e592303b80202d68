"""What the optimiser concludes about one supply."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import DaySpan, count_days

COST_TERMS = ("toll_power", "charge_power", "excess_power")
"""The terms whose sum is minimised."""


@dataclass(frozen=True, slots=True)
class Cost:
    """What the days studied cost under some powers, before tax. None is unknown."""

    contracted_kw: tuple[Decimal, ...]
    terms: Mapping[str, Decimal | None]
    meter_type: int | None = None

    @property
    def total(self) -> Decimal | None:
        known = [amount for amount in self.terms.values() if amount is not None]
        return sum(known, NO_EUROS) if len(known) == len(self.terms) else None


@dataclass(frozen=True, slots=True)
class HigherDemand:
    """The two contracts' costs with every reading of demand `percent` higher."""

    percent: int
    current: Decimal | None
    best: Decimal | None
    trips_breaker: bool = False

    @property
    def saving(self) -> Decimal | None:
        return difference(self.current, self.best)


@dataclass(frozen=True, slots=True)
class Reactive:
    """`compensation_kvar` is the smallest automatic bank that ends the inductive penalty."""

    inductive: Decimal | None
    capacitive: Decimal | None
    compensation_kvar: int | None = None
    is_lower_bound: bool = False
    """Registers do not say when the energy was drawn, so the bank may need to be larger."""


@dataclass(frozen=True, slots=True)
class Caveat:
    code: str
    message: Text


@dataclass(frozen=True, slots=True)
class Optimum:
    """`spans` are the bills that the costs add up."""

    cups: str | None
    tariff: str
    spans: tuple[DaySpan, ...]
    rules_on: date | None
    step_kw: Decimal
    least_kw: tuple[Decimal, ...]
    """The user's lower limits, or the peaks that a breaker must carry if those are higher."""
    most_kw: tuple[Decimal | None, ...]
    current: Cost
    best: Cost
    higher_demand: tuple[HigherDemand, ...]
    reactive: Reactive
    caveats: tuple[Caveat, ...]

    @property
    def days(self) -> int:
        return sum(count_days(*span) for span in self.spans)

    @property
    def saving(self) -> Decimal | None:
        return difference(self.current.total, self.best.total)

    @property
    def saving_by_term(self) -> dict[str, Decimal | None]:
        return {t: difference(self.current.terms[t], self.best.terms[t]) for t in COST_TERMS}

    @property
    def changes_contract(self) -> bool:
        return self.best.contracted_kw != self.current.contracted_kw

    @property
    def is_provisional(self) -> bool:
        """Less than a year of data cannot speak for the other seasons."""
        return any(caveat.code == "short_data" for caveat in self.caveats)

    def allows(self, powers: tuple[Decimal, ...]) -> bool:
        return within(self.least_kw, powers, self.most_kw)


def within(
    least: tuple[Decimal, ...], powers: tuple[Decimal, ...], most: tuple[Decimal | None, ...]
) -> bool:
    limits = zip(least, powers, most, strict=True)
    return all(low <= kw and (high is None or kw <= high) for low, kw, high in limits)


def difference(first: Decimal | None, second: Decimal | None) -> Decimal | None:
    return None if first is None or second is None else first - second
