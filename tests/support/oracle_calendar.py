"""The periods of Circular 3/2020 art. 7, written out plainly for the oracle."""

from datetime import timedelta
from zoneinfo import ZoneInfo

ONE_DAY = timedelta(days=1)
TERRITORIES = ("peninsula", "baleares", "canarias", "ceuta", "melilla")
HOLIDAYS = {(1, 1), (1, 6), (5, 1), (8, 15), (10, 12), (11, 1), (12, 6), (12, 8), (12, 25)}

PEAK_HOURS = {
    "peninsula": {*range(9, 14), *range(18, 22)},
    "baleares": {*range(10, 15), *range(18, 22)},
    "canarias": {*range(10, 15), *range(18, 22)},
    "ceuta": {*range(10, 15), *range(19, 23)},
    "melilla": {*range(10, 15), *range(19, 23)},
}
# The months of each season, with its peak and shoulder period.
SEASONS = {
    "peninsula": {(1, 2, 7, 12): (1, 2), (3, 11): (2, 3), (6, 8, 9): (3, 4), (4, 5, 10): (4, 5)},
    "baleares": {(6, 7, 8, 9): (1, 2), (5, 10): (2, 3), (1, 2, 12): (3, 4), (3, 4, 11): (4, 5)},
    "canarias": {(7, 8, 9, 10): (1, 3), (11, 12): (2, 3), (1, 2, 3): (2, 4), (4, 5, 6): (4, 5)},
    "ceuta": {(1, 2, 8, 9): (1, 4), (7, 10): (2, 3), (3, 11, 12): (2, 4), (4, 5, 6): (3, 5)},
    "melilla": {(1, 7, 8, 9): (1, 2), (2, 12): (2, 3), (6, 10, 11): (3, 4), (3, 4, 5): (4, 5)},
}


def zone(territory):
    return ZoneInfo("Atlantic/Canary" if territory == "canarias" else "Europe/Madrid")


def each_day(first_day, last_day):
    return [first_day + timedelta(days=n) for n in range((last_day - first_day).days + 1)]


def power_periods(tariff):
    return range(1, 3 if tariff == "2.0TD" else 7)


def energy_periods(tariff):
    return range(1, 4 if tariff == "2.0TD" else 7)


def season(territory, day):
    """Return the peak and the shoulder period of the day's season."""
    return next(pair for months, pair in SEASONS[territory].items() if day.month in months)


def periods_of_season(tariff, territory, day):
    """Return the power periods that exist in the day's season."""
    return (1, 2) if tariff == "2.0TD" else (*season(territory, day), 6)


def periods_at(tariff, territory, day, hour, holidays=HOLIDAYS):
    """Return the energy and the power period of an hour of the local clock."""
    off_peak = hour < 8 or day.weekday() >= 5 or (day.month, day.day) in holidays
    if tariff == "2.0TD":
        if off_peak:
            return 3, 2
        clock = hour - 1 if territory in ("ceuta", "melilla") else hour
        return (1 if 10 <= clock < 14 or 18 <= clock < 22 else 2), 1
    if off_peak:
        return 6, 6
    peak, shoulder = season(territory, day)
    period = peak if hour in PEAK_HOURS[territory] else shoulder
    return period, period
