"""Made-up demand for the optimiser and the study, as the product and the oracle each take it."""

import random
from calendar import monthrange
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np

from support import oracle_usage
from tarifdsl.model.readings import Curve, Readings, Register

MADRID = ZoneInfo("Europe/Madrid")
JUNE_2026 = date(2026, 6, 1)


def month(year, number):
    return date(year, number, 1), date(year, number, monthrange(year, number)[1])


def monthly_peaks(rows, year=2026, cups=None):
    """`rows` maps a month to its peaks. Return the readings and the oracle's usage."""
    spans = {month(year, number): [Decimal(str(kw)) for kw in row] for number, row in rows.items()}
    registers = (Register(*span, "peak_kw", tuple(row), cups) for span, row in spans.items())
    usage = [oracle_usage.Registers(*span, {"peak_kw": row}) for span, row in spans.items()]
    return Readings(registers=tuple(registers)), oracle_usage.RegisterUsage(usage)


def random_watts(seed, first_day, last_day, peak_kw, minutes=15):
    """Return each interval's start and mean power: a working day's shape, with spikes."""
    chance = random.Random(seed)
    start, end = (
        datetime(day.year, day.month, day.day, tzinfo=MADRID).astimezone(UTC)
        for day in (first_day, last_day + timedelta(1))
    )
    by_hour = [chance.uniform(0.2, 0.75) for _ in range(24)]
    watts = {}
    while start < end:
        share = by_hour[start.hour] + 0.25 * chance.random() ** 6
        watts[start] = round(share * peak_kw * 250) * 4
        start += timedelta(minutes=minutes)
    return watts


def curve(watts, minutes=15, reactive_share=None, cups=None):
    """Return the readings and the oracle's curve."""
    starts, energy = list(watts), [each * minutes // 60 for each in watts.values()]
    reactive = [round(each * (reactive_share or 0)) for each in energy]
    columns = {"kwh": np.array(energy)}
    if reactive_share is not None:
        columns["kvarh_q1"] = np.array(reactive)
    own = Curve(cups, int(starts[0].timestamp()), minutes, columns)
    intervals = list(map(oracle_usage.Interval, starts, energy, reactive))
    return Readings(curves=(own,)), oracle_usage.Curve(minutes, intervals)
