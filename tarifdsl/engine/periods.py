"""Calendars as arrays: the period of every hour, worked out once a year and then sliced."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from tarifdsl.language.syntax import Calendar, Holidays, Shape
from tarifdsl.model.days import HOUR, ONE_DAY, calendar_months, count_days, local_time, midnight

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Axis:
    calendar: Calendar
    holidays: Holidays | None

    def is_holiday(self, day: date, worked: frozenset[tuple[int, int]]) -> bool:
        if self.holidays is None:
            return False
        is_dated = (day.month, day.day) in self.holidays.dates and (
            day.month,
            day.day,
        ) not in worked
        return is_dated or day.weekday() in self.holidays.weekdays


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    """A span's intervals sorted by cell: `hours` picks them, and `counts` has one count a cell."""

    start: int
    end: int
    per_hour: int
    hours: Indices
    counts: Indices

    @property
    def order(self) -> Indices:
        """The place in time of each interval."""
        return (self.hours[:, None] * self.per_hour + np.arange(self.per_hour)).ravel()


@dataclass(frozen=True)
class Timetable:
    """A tariff's two calendars on a territory's clock.

    A cell is a pair of energy and power periods that some hour has. Periods count from 0 here.
    """

    energy: Axis
    power: Axis
    zone: str
    holidays_worked: frozenset[tuple[int, int]] = frozenset()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.energy, self.power, self.zone, self.holidays_worked))

    def axis(self, shape: Shape) -> Axis:
        return self.power if shape is Shape.POWER else self.energy

    @cached_property
    def widths(self) -> dict[Shape, int]:
        counts = {shape: self.axis(shape).calendar.periods for shape in (Shape.ENERGY, Shape.POWER)}
        return {Shape.SINGLE: 1, **counts}

    @cached_property
    def _pairs(self) -> list[tuple[int, int]]:
        energy, power = self.energy.calendar, self.power.calendar
        working = {
            pair
            for month in range(12)
            for pair in zip(energy.hours[month], power.hours[month], strict=True)
        }
        pairs = set(working)
        if self.energy.holidays is not self.power.holidays:
            pairs |= {(energy.holiday_period, p) for _, p in working}
            pairs |= {(e, power.holiday_period) for e, _ in working}
        pairs.add((energy.holiday_period, power.holiday_period))
        return sorted((e - 1, p - 1) for e, p in pairs if e and p)

    @cached_property
    def cell_periods(self) -> dict[Shape, Indices]:
        """The period that each cell belongs to, on each axis."""
        energy, power = np.array(self._pairs, dtype=np.intp).T
        return {Shape.ENERGY: energy, Shape.POWER: power, Shape.SINGLE: np.zeros_like(energy)}

    def hourly_cells(self, first_day: date, last_day: date) -> Indices:
        """Return the cell of each hour that elapses, so 23 or 25 when the clock changes."""
        years = [_year_cells(self, year) for year in range(first_day.year, last_day.year + 1)]
        new_year = midnight(date(first_day.year, 1, 1), self.zone)
        start, end = midnight(first_day, self.zone), midnight(last_day + ONE_DAY, self.zone)
        cells = years[0] if len(years) == 1 else np.concatenate(years)
        return cells[(start - new_year) // HOUR : (end - new_year) // HOUR]

    def hourly_periods(self, shape: Shape, first_day: date, last_day: date) -> Indices:
        return self.cell_periods[shape][self.hourly_cells(first_day, last_day)]

    def period_hours(self, shape: Shape, first_day: date, last_day: date) -> Indices:
        periods = self.hourly_periods(shape, first_day, last_day)
        return np.bincount(periods, minlength=self.widths[shape])

    def season_days(self, first_day: date, last_day: date) -> list[int]:
        """For each power period, count the days whose season has it."""
        calendar = self.power.calendar
        days = [0] * self.widths[Shape.POWER]
        for start, end in calendar_months(first_day, last_day):
            for period in {*calendar.hours[start.month - 1], calendar.holiday_period} - {0}:
                days[period - 1] += count_days(start, end)
        return days

    def layout(self, first_day: date, last_day: date, minutes: int) -> Layout:
        return _layout(self, first_day, last_day, minutes)


@lru_cache(maxsize=256)
def _year_cells(timetable: Timetable, year: int) -> Indices:
    days = [date(year, 1, 1) + timedelta(n) for n in range(date(year, 12, 31).timetuple().tm_yday)]
    starts = np.array([midnight(day, timetable.zone) for day in [*days, days[-1] + ONE_DAY]])
    lengths = np.diff(starts) // HOUR
    day_of = np.repeat(np.arange(len(days)), lengths)
    instants = np.arange(starts[0], starts[-1], HOUR)
    clock = (instants - starts[day_of]) // HOUR
    for index in np.flatnonzero(lengths[day_of] != 24):
        clock[index] = local_time(int(instants[index]), timetable.zone).hour
    month_of = np.array([day.month - 1 for day in days])[day_of]

    def periods(axis: Axis) -> Indices:
        resting = np.array([axis.is_holiday(day, timetable.holidays_worked) for day in days])
        working = np.array(axis.calendar.hours)[month_of, clock]
        return np.where(resting[day_of], axis.calendar.holiday_period, working) - 1

    cells = timetable.cell_periods
    cell_of = np.zeros((timetable.widths[Shape.ENERGY], timetable.widths[Shape.POWER]), np.intp)
    cell_of[cells[Shape.ENERGY], cells[Shape.POWER]] = np.arange(len(cells[Shape.ENERGY]))
    return cell_of[periods(timetable.energy), periods(timetable.power)]


@lru_cache(maxsize=1024)
def _layout(timetable: Timetable, first_day: date, last_day: date, minutes: int) -> Layout:
    cells, per_hour = timetable.hourly_cells(first_day, last_day), 60 // minutes
    return Layout(
        midnight(first_day, timetable.zone),
        midnight(last_day + ONE_DAY, timetable.zone),
        per_hour,
        np.argsort(cells, kind="stable"),
        np.bincount(cells, minlength=len(timetable.cell_periods[Shape.SINGLE])) * per_hour,
    )
