"""Random but believable supplies, spans and consumption, for `f1_cases`."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from support.f1_billing import LAST_PRICED_DAY, interval_starts
from support.oracle import Contract
from support.oracle_calendar import (
    ONE_DAY,
    TERRITORIES,
    each_day,
    energy_periods,
    periods_at,
    power_periods,
)
from support.oracle_usage import Curve, Interval, Registers, RegisterUsage

FIRST_PRICED_DAY = date(2021, 6, 1)
TARIFFS = ("2.0TD", "3.0TD", "6.1TD", "6.2TD", "6.3TD", "6.4TD", "3.0TDVE", "6.1TDVE")
_TARIFF_WEIGHTS = (4, 5, 5, 1, 1, 1, 1, 1)
# The highest contracted power in kW, within one meter type so that a change stays inside it.
_POWER_RANGES = {
    "2.0TD": [(3, 12)],
    "3.0TD": [(18, 42), (60, 200)],
    "6.1TD": [(25, 42), (80, 380), (80, 380), (500, 1500)],
    "6.2TD": [(200, 380), (600, 4000)],
    "6.3TD": [(1000, 8000)],
    "6.4TD": [(2000, 8000), (10000, 30000)],
}
CHANGE_DAYS = (
    date(2021, 9, 16),
    date(2022, 3, 31),
    date(2025, 4, 1),
    *(date(year, 1, 1) for year in range(2022, 2027)),
)
SHAPES = ("month", "cycle", "price_change", "power_change", "short")


def random_span(rng, shape, earliest, latest):
    """A calendar "month", a "cycle" from mid-month, a span over a "price_change", or a "short" one.

    Return None where the dates allow no such span.
    """
    first_day = earliest + rng.randrange((latest - earliest).days + 1) * ONE_DAY
    if shape == "price_change":
        changes = [day for day in CHANGE_DAYS if earliest < day <= latest]
        if not changes:
            return None
        first_day = rng.choice(changes) - rng.randint(3, 25) * ONE_DAY
    if shape in ("month", "power_change"):
        first_day = first_day.replace(day=1)
        last_day = (first_day + 31 * ONE_DAY).replace(day=1) - ONE_DAY
    else:
        days = rng.randint(6, 20) if shape == "short" else rng.randint(28, 33)
        last_day = first_day + (days - 1) * ONE_DAY
    inside = (
        max(earliest, FIRST_PRICED_DAY) <= first_day <= last_day <= min(latest, LAST_PRICED_DAY)
    )
    return (first_day, last_day) if inside else None


def random_contract(rng, tariff=None, territory=None, change_on=None):
    tariff = tariff or rng.choices(TARIFFS, _TARIFF_WEIGHTS)[0]
    territory = territory or rng.choices(TERRITORIES, (4, 1, 1, 1, 1))[0]
    top = rng.randint(*rng.choice(_POWER_RANGES[tariff.removesuffix("VE")]))
    control = None
    if tariff == "2.0TD":
        powers = (Decimal(top * 1000 + rng.choice((0, 300, 450, 750))) / 1000,) * 2
        control = "maximeter" if rng.random() < 0.2 else None
    else:
        lower = [top if rng.random() < 0.4 else round(top * rng.uniform(0.7, 1)) for _ in range(5)]
        powers = tuple(map(Decimal, [*sorted(lower), top]))
    changes = ()
    if change_on:
        step = Decimal(max(1, top // 10) * rng.choice((1, 1, -1)))
        changes = ((change_on, tuple(kw + step for kw in powers)),)
    return Contract(tariff, powers, territory, changes, control=control)


def random_curve(rng, contract, first_day, last_day):
    """Quarter-hourly with a maximeter, else hourly. Energies are whole tens of Wh, so that every
    schema's decimals can hold their sums."""
    minutes = 15 if contract.has_maximeter else 60
    full = float(min(contract.contracted_kw)) * minutes / 60 * 100
    busy = full * (rng.uniform(0.75, 1.2) if contract.has_maximeter else rng.uniform(0.1, 0.4))
    idle = busy * rng.uniform(0.15, 0.4)
    opens, closes = rng.randint(6, 9), rng.randint(17, 22)
    inductive = 0 if contract.tariff == "2.0TD" else rng.choice((0.2, 0.45, 0.6, 0.9))
    capacitive = 0 if contract.tariff == "2.0TD" else rng.choice((0, 0, 0.1, 0.6))
    intervals = []
    for day in each_day(first_day, last_day):
        for start in interval_starts(day, contract.territory, minutes):
            working = day.weekday() < 5 and opens <= start.hour < closes
            tens = (busy if working else idle) * (0.7 + 0.45 * rng.random())
            q1, q4 = (tens * inductive, 0) if working else (0, tens * capacitive)
            intervals.append(Interval(start, 10 * round(tens), 10 * round(q1), 10 * round(q4)))
    return Curve(minutes, intervals)


def random_registers(rng, contract, spans):
    """Registers with no curve behind them. Energies are multiples of their span's days, so that
    sharing them by days leaves whole numbers."""
    tariff, readings = contract.tariff, []
    load = rng.uniform(0.25, 0.55) if contract.has_maximeter else rng.uniform(0.04, 0.15)
    inductive, capacitive = rng.choice((0.2, 0.45, 0.6, 0.9)), rng.choice((0, 0, 0.03, 0.08))
    for first_day, last_day in spans:
        days, powers = each_day(first_day, last_day), contract.kw_on(first_day)
        hours = dict.fromkeys(energy_periods(tariff), 0)
        for day in days:
            for hour in (9, 12, 16, 20, 0, 4):  # Each stands for about four.
                hours[periods_at(tariff, contract.territory, day, hour)[0]] += 4
        mean_kw = float(min(powers)) * load
        daily = [mean_kw * count * rng.uniform(0.8, 1.2) / len(days) for count in hours.values()]

        def energies(ratio, daily=daily, days=days):
            return [Fraction(round(kwh * ratio) * len(days)) for kwh in daily]

        values = {"kwh": energies(1)}
        if tariff != "2.0TD":
            values |= {"kvarh_q1": energies(inductive), "kvarh_q4": energies(capacitive)}
        if contract.has_maximeter:
            used = [sum(daily[:2]), daily[2]] if tariff == "2.0TD" else daily
            values["peak_kw"], values["excess_kw"] = [], []
            for period in power_periods(tariff):
                limit = round(powers[period - 1] * 1000)
                peak = round(limit * rng.uniform(0.8, 1.3)) if used[period - 1] else 0
                excess = round(max(peak - limit, 0) * rng.uniform(1, 3.5))
                values["peak_kw"].append(Fraction(peak, 1000))
                values["excess_kw"].append(Fraction(excess, 1000))
        readings.append(Registers(first_day, last_day, values))
    return RegisterUsage(readings)
