"""What a meter measured, as a curve or as registers. Both answer the oracle's three questions."""

import csv
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

from support.oracle_calendar import HOLIDAYS, each_day, periods_at, zone

ENERGIES = ("kwh", "kvarh_q1", "kvarh_q4")


class Interval(NamedTuple):
    """An aware start, and energies in thousandths of the unit that names them."""

    start: datetime
    kwh: int
    kvarh_q1: int = 0
    kvarh_q4: int = 0


@dataclass
class Curve:
    minutes: int
    intervals: list[Interval]

    @classmethod
    def read(cls, path):
        """Read a curve CSV of our own."""
        with path.open(encoding="utf-8") as file:
            intervals = [
                Interval(
                    datetime.fromisoformat(row["start"]),
                    *(round(float(row.get(name) or 0) * 1000) for name in ENERGIES),
                )
                for row in csv.DictReader(file)
            ]
        return cls((intervals[1].start - intervals[0].start).seconds // 60, intervals)


class CurveUsage:
    """A curve sorted into local days and periods.

    `calendar` (another territory's) and `holidays` exist to plant mistakes.
    """

    def __init__(self, curve, tariff, territory, calendar=None, holidays=HOLIDAYS):
        self.minutes = curve.minutes
        self.by_energy_period = defaultdict(list)
        self.by_power_period = defaultdict(list)
        clock = zone(territory)
        for interval in curve.intervals:
            local = interval.start.astimezone(clock)
            day = local.date()
            energy, power = periods_at(tariff, calendar or territory, day, local.hour, holidays)
            self.by_energy_period[day, energy].append(interval)
            self.by_power_period[day, power].append(interval.kwh * 60 // curve.minutes)

    def _watts(self, first_day, last_day, period):
        return [
            w for day in each_day(first_day, last_day) for w in self.by_power_period[day, period]
        ]

    def energy(self, quantity, first_day, last_day, period):
        days = each_day(first_day, last_day)
        intervals = [each for day in days for each in self.by_energy_period[day, period]]
        return Fraction(sum(getattr(each, quantity) for each in intervals), 1000)

    def peak(self, first_day, last_day, period):
        return Fraction(max(self._watts(first_day, last_day, period), default=0), 1000)

    def squared_excesses(self, first_day, last_day, period, contracted_kw):
        """Each hour counts as four quarter-hours at its mean power."""
        limit = round(contracted_kw * 1000)
        over = [
            watts - limit for watts in self._watts(first_day, last_day, period) if watts > limit
        ]
        return Fraction(sum(watts * watts for watts in over) * (self.minutes // 15), 1000**2)


@dataclass
class Registers:
    """One reading of a meter: `values` maps `kwh`, `kvarh_q1`, `kvarh_q4`, `peak_kw` and
    `excess_kw` (the root of the squared excesses) to lists from P1 on."""

    first_day: date
    last_day: date
    values: dict[str, list[Fraction]] = field(default_factory=dict)


@dataclass
class RegisterUsage:
    """Successive readings. Part of one gets its share of the energy by days, and its whole peak
    and root."""

    readings: list[Registers]

    def _overlapping(self, quantity, first_day, last_day, period):
        for each in self.readings:
            shared = (min(last_day, each.last_day) - max(first_day, each.first_day)).days + 1
            if shared > 0 and quantity in each.values:
                share = Fraction(shared, (each.last_day - each.first_day).days + 1)
                yield Fraction(each.values[quantity][period - 1]), share

    def energy(self, quantity, first_day, last_day, period):
        parts = self._overlapping(quantity, first_day, last_day, period)
        return sum((value * share for value, share in parts), Fraction())

    def peak(self, first_day, last_day, period):
        parts = self._overlapping("peak_kw", first_day, last_day, period)
        return max((value for value, _ in parts), default=Fraction())

    def squared_excesses(self, first_day, last_day, period, contracted_kw):
        parts = self._overlapping("excess_kw", first_day, last_day, period)
        return sum((root * root for root, _ in parts), Fraction())
