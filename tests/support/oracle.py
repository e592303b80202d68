"""A plain, exact calculation of access bills that shares nothing with the product.

    contract = Contract("6.1TD", [200] * 6)
    usage = CurveUsage(Curve.read(path), contract.tariff, contract.territory)
    bill(contract, usage, first_day, last_day).amounts["excess_power"]  # a Decimal

`usage` is a `CurveUsage` or a `RegisterUsage`. A day with no official price raises `NoPrice`.
"""

from calendar import isleap
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import floor, isqrt
from typing import NamedTuple

from support.oracle_calendar import each_day, energy_periods, periods_of_season, power_periods
from support.oracle_prices import prices

TERMS = (
    "toll_power",
    "charge_power",
    "toll_energy",
    "charge_energy",
    "excess_power",
    "reactive_inductive",
    "reactive_capacitive",
)
SECOND_REGIME = date(2022, 1, 1)
THIRD_REGIME = date(2025, 4, 1)


@dataclass(frozen=True)
class Contract:
    """`changes` holds (first day, contracted kW) pairs in order. The meter type and the control
    follow from the powers and the tariff unless given."""

    tariff: str
    contracted_kw: tuple
    territory: str = "peninsula"
    changes: tuple = ()
    meter_type: int | None = None
    control: str | None = None

    def kw_on(self, day):
        powers = self.contracted_kw
        for first_day, changed in self.changes:
            if first_day <= day:
                powers = changed
        return powers

    def meter_type_on(self, day):
        if self.meter_type:
            return self.meter_type
        top = max(self.kw_on(day))
        return 5 if top <= 15 else 4 if top <= 50 else 3 if top <= 450 else 2 if top < 10000 else 1

    @property
    def has_maximeter(self):
        return self.control == "maximeter" if self.control else self.tariff != "2.0TD"


@dataclass(frozen=True)
class Options:
    """The defaults where the norm is unsettled, and each accepted alternative."""

    leap_year_days: int = 366
    printed_daily_price: bool = False
    """Power at the daily price rounded to an F1's nine decimals per watt."""
    round_once_per_term: bool = False
    quadrant_1_alone: bool = False
    whole_kvarh: bool = False
    excess_all_days: bool = False
    """Types 4-5: every period counts all the days, whatever their season."""
    excess_by_season: bool = False
    """Types 1-3: each season's root, weighted by its days."""
    excess_across_changes: str = "weighted"
    """Types 1-3: or "unweighted", or "shared" for the whole bill's root shared by days."""
    cycle_days: int | None = None
    """Types 1-3 from 2022: prorate a short bill over a cycle of this many days."""

    rules_on: date | None = None
    """Take this day's prices and formulas for every day."""
    reactive_allowance: Fraction = Fraction(33, 100)
    capacitive_price: Fraction | None = None
    """In place of the resolutions' zero."""


DEFAULTS = Options()


class Line(NamedTuple):
    """Power prices are per kW and day. `exact` is the amount before rounding."""

    period: int
    first_day: date
    last_day: date
    quantity: Fraction
    price: Fraction
    exact: Fraction

    @property
    def amount(self):
        return rounded(self.exact)


class Bill(NamedTuple):
    lines: dict[str, list[Line]]
    amounts: dict[str, Decimal]


def rounded(value, decimals=2):
    """Round half up (away from zero), exactly."""
    units = floor(abs(Fraction(value)) * 10**decimals + Fraction(1, 2))
    return Decimal(units if value >= 0 else -units).scaleb(-decimals)


def root(value):
    """Exact when the root is rational, which is the only case that can tie; else to 40 places."""
    value = Fraction(value)
    scale = 10**40
    return Fraction(
        isqrt(value.numerator * value.denominator * scale * scale), value.denominator * scale
    )


def bill(contract, usage, first_day, last_day, options=DEFAULTS, terms=TERMS):
    days = each_day(first_day, last_day)
    lines = {term: list(_RULES[term](term, contract, usage, days, options)) for term in terms}
    amounts = {
        term: rounded(sum(line.exact for line in lines[term]))
        if options.round_once_per_term
        else sum((line.amount for line in lines[term]), Decimal("0.00"))
        for term in terms
    }
    return Bill(lines, amounts)


def _stretches(days, inputs):
    """Cut the days wherever `inputs(day)` changes."""
    return [(key, list(group)) for key, group in groupby(days, inputs)]


def _power(term, contract, usage, days, options):
    def inputs(day):
        year = options.leap_year_days if isleap(day.year) else 365
        return prices(term, contract.tariff, options.rules_on or day), contract.kw_on(day), year

    for (yearly, powers, year), stretch in _stretches(days, inputs):
        for period in power_periods(contract.tariff):
            kw, daily = Fraction(powers[period - 1]), yearly[period - 1] / year
            if options.printed_daily_price:
                daily = Fraction(rounded(daily, 6))
            yield Line(period, stretch[0], stretch[-1], kw, daily, kw * daily * len(stretch))


def _energy(term, contract, usage, days, options):
    def inputs(day):
        return prices(term, contract.tariff, options.rules_on or day)

    for per_kwh, stretch in _stretches(days, inputs):
        for period in energy_periods(contract.tariff):
            kwh = usage.energy("kwh", stretch[0], stretch[-1], period)
            price = per_kwh[period - 1]
            yield Line(period, stretch[0], stretch[-1], kwh, price, kwh * price)


def _excess(term, contract, usage, days, options):
    if not contract.has_maximeter:
        return
    tariff = contract.tariff

    def inputs(day):
        on = options.rules_on or day
        regime = 1 + (on >= SECOND_REGIME) + (on >= THIRD_REGIME)
        by_peak = contract.meter_type_on(day) >= 4
        if by_peak:
            table = prices("excess_price_type45", tariff, on), None
        elif regime == 3:
            table = prices("excess_price_type123", tariff, on), None
        else:
            table = prices("excess_tep", tariff, on), prices("excess_kp", tariff, on)
        return regime, by_peak, table, contract.kw_on(day)

    stretches = _stretches(days, inputs)
    for (regime, by_peak, (base, ratios), powers), stretch in stretches:
        for period in power_periods(tariff):
            price = base[period - 1] * (ratios[period - 1] if ratios else 1)
            kw = Fraction(powers[period - 1])
            if by_peak:
                yield _excess_by_peak(contract, usage, stretch, period, kw, price, regime, options)
                continue
            for part in _seasons(contract, stretch) if options.excess_by_season else [stretch]:
                measured = [(part, kw)]
                if options.excess_across_changes == "shared":
                    measured = [(each, Fraction(key[3][period - 1])) for key, each in stretches]
                excess = root(
                    sum(usage.squared_excesses(d[0], d[-1], period, limit) for d, limit in measured)
                )
                weight = _weight_of_root(len(part), len(stretch), len(days), regime, options)
                yield Line(period, part[0], part[-1], excess, price, excess * price * weight)


def _seasons(contract, days):
    def inputs(day):
        return periods_of_season(contract.tariff, contract.territory, day)

    return [part for _, part in _stretches(days, inputs)]


def _weight_of_root(part_days, stretch_days, bill_days, regime, options):
    if regime == 1:
        # The part's share of the bill, times the bill's days over 30.
        return Fraction(part_days, 30)
    whole = stretch_days if options.excess_across_changes == "unweighted" else bill_days
    return Fraction(part_days, whole) * Fraction(bill_days, options.cycle_days or bill_days)


def _excess_by_peak(contract, usage, stretch, period, kw, price, regime, options):
    over = max(usage.peak(stretch[0], stretch[-1], period) - kw, 0)
    counted = sum(
        options.excess_all_days
        or period in periods_of_season(contract.tariff, contract.territory, day)
        for day in stretch
    )
    factor = {1: Fraction(2, 30), 2: 2, 3: 1}[regime]
    return Line(period, stretch[0], stretch[-1], over, price, factor * price * over * counted)


def power_factor(active, reactive):
    """Return cos phi rounded half up to two decimals."""
    if not reactive:
        return Decimal(1)
    return rounded(root(Fraction(active) ** 2 / (Fraction(active) ** 2 + Fraction(reactive) ** 2)))


def _balance(usage, stretch, period, own, opposite, options):
    """Return a period's active energy and its reactive energy in one direction."""
    active, forward, backward = (
        usage.energy(quantity, stretch[0], stretch[-1], period)
        for quantity in ("kwh", own, opposite)
    )
    return active, forward if options.quadrant_1_alone else max(forward - backward, 0)


def _inductive(term, contract, usage, days, options):
    if contract.tariff == "2.0TD":
        return

    def inputs(day):
        bands = ("reactive_inductive_080_095", "reactive_inductive_below_080")
        return [prices(band, contract.tariff, options.rules_on or day) for band in bands]

    for (mild, severe), stretch in _stretches(days, inputs):
        for period in range(1, 6):
            active, reactive = _balance(usage, stretch, period, "kvarh_q1", "kvarh_q4", options)
            cosine = power_factor(active, reactive)
            over = price = Fraction()
            if cosine < Decimal("0.95"):
                over = max(reactive - options.reactive_allowance * active, 0)
                price = (severe if cosine < Decimal("0.80") else mild)[period - 1]
            if options.whole_kvarh:
                over = Fraction(rounded(over, 0))
            yield Line(period, stretch[0], stretch[-1], over, price, over * price)


def _capacitive(term, contract, usage, days, options):
    if not contract.tariff.startswith("6."):
        return

    def inputs(day):
        official = prices("reactive_capacitive_below_098", contract.tariff, options.rules_on or day)
        return options.capacitive_price or official[5]

    for price, stretch in _stretches(days, inputs):
        active, reactive = _balance(usage, stretch, 6, "kvarh_q4", "kvarh_q1", options)
        over = Fraction()
        if power_factor(active, reactive) < Decimal("0.98"):
            over = max(reactive - active / 5, 0)
        yield Line(6, stretch[0], stretch[-1], over, price, over * price)


_RULES = dict(
    zip(TERMS, (_power, _power, _energy, _energy, _excess, _inductive, _capacitive), strict=True)
)
