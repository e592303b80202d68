"""`list_periods` and `list_prices`."""

from __future__ import annotations

from datetime import date, datetime
from typing import TYPE_CHECKING

from tarifdsl.api.inputs import RulesLike, as_rulebook, check_day, check_span
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.prices import prices_in_force
from tarifdsl.engine.request import Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import scope_of
from tarifdsl.language.syntax import Shape
from tarifdsl.model.days import HOUR, cut, local_time, midnight
from tarifdsl.model.supply import DEFAULT_TERRITORY
from tarifdsl.report.regulation import Periods, Prices

if TYPE_CHECKING:
    import pandas as pd

_ADD_THE_NORM = Text(
    "revise la fecha, o añada su norma con --rules", "check the date, or add its norm with --rules"
)


def list_periods(
    tariff: str,
    first_day: date,
    last_day: date,
    *,
    territory: str = DEFAULT_TERRITORY,
    rules: RulesLike = None,
) -> pd.DataFrame:
    """Return `start`, `energy_period` and `power_period` for each hour."""
    return hourly_periods(as_rulebook(rules), tariff, territory, first_day, last_day).to_frame()


def list_prices(tariff: str, day: date, *, rules: RulesLike = None) -> pd.DataFrame:
    """Return a row for each component and period that has a known price on a day."""
    return prices_on(as_rulebook(rules), tariff, day).to_frame()


def hourly_periods(
    rulebook: Rulebook, tariff: str, territory: str, first_day: date, last_day: date
) -> Periods:
    check_span(first_day, last_day)
    words = {"tariff": tariff, "territory": territory}
    choices = tuple((name, rulebook.option(name, word)) for name, word in words.items())
    hours: list[tuple[datetime, int, int]] = []
    for first, last in cut(first_day, last_day, rulebook.turning_days):
        if not (timetable := scope_of(rulebook, choices, first, Variant()).timetable):
            cause = Text(
                "{tariff} no tiene calendario el {day}", "{tariff} has no calendar on {day}"
            )
            raise InputError(cause.format(tariff=tariff, day=first), _ADD_THE_NORM)
        start = midnight(first, timetable.zone)
        energy, power = (
            (timetable.hourly_periods(shape, first, last) + 1).tolist()
            for shape in (Shape.ENERGY, Shape.POWER)
        )
        starts = (local_time(start + n * HOUR, timetable.zone) for n in range(len(energy)))
        hours += zip(starts, energy, power, strict=True)
    return Periods(rulebook, hours)


def prices_on(rulebook: Rulebook, tariff: str, day: date) -> Prices:
    check_day(day)
    if not (prices := list(prices_in_force(rulebook, rulebook.option("tariff", tariff), day))):
        cause = Text(
            "no se conoce ningún precio de {tariff} el {day}",
            "no price is known for {tariff} on {day}",
        )
        raise InputError(cause.format(tariff=tariff, day=day), _ADD_THE_NORM)
    return Prices(rulebook, prices)
