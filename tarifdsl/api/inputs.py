"""The forms in which the API takes rules, supplies and readings."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook, overlay_files, rulebook_with
from tarifdsl.formats.readings import ReadingOptions, readings_from_frame
from tarifdsl.formats.readings import read_readings as read_meter_files
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY, count_days
from tarifdsl.model.market import MarketPrices
from tarifdsl.model.readings import Readings
from tarifdsl.model.supply import DEFAULT_TERRITORY, Supply, supply_point

if TYPE_CHECKING:
    import pandas as pd

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]
RulesLike: TypeAlias = Rulebook | Paths | None
SuppliesLike: TypeAlias = Supply | Sequence[Supply] | PathLike
ReadingsLike: TypeAlias = "Readings | pd.DataFrame | Paths | None"
PricesLike: TypeAlias = MarketPrices | Paths | None
Hints: TypeAlias = Mapping[str, Any] | None

LONGEST_SPAN_DAYS = 3660


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]


def load_rules(paths: Paths = ()) -> Rulebook:
    """Compile the built-in rules with files or folders laid over them. Raises `RuleError`."""
    return rulebook_with(list(overlay_files(as_paths(paths))))


def as_rulebook(rules: RulesLike) -> Rulebook:
    return rules if isinstance(rules, Rulebook) else load_rules(rules or ())


def read_supplies(path: PathLike) -> tuple[Supply, ...]:
    """Read a supply file, a portfolio or a Datadis contract. Raises `InputError`."""
    from tarifdsl.formats import supply  # It brings pydantic, which an audit may not need.

    return supply.read_supplies(Path(path))


def as_supplies(supplies: SuppliesLike | None) -> tuple[Supply, ...]:
    if isinstance(supplies, str | os.PathLike):
        return read_supplies(supplies)
    return (supplies,) if isinstance(supplies, Supply) else tuple(supplies or ())


def usable_supplies(supplies: SuppliesLike | None) -> tuple[Sequence[Supply], list[InputError]]:
    """Go on past a portfolio's bad rows. Raises `InputError` if no supply is left."""
    if not isinstance(supplies, str | os.PathLike):
        return as_supplies(supplies), []
    from tarifdsl.formats.supply import read_usable_supplies

    usable, problems = read_usable_supplies(Path(supplies))
    if problems and not usable:
        raise problems[0]
    return usable, problems


def read_readings(
    source: pd.DataFrame | Paths,
    *,
    territory: str = DEFAULT_TERRITORY,
    hints: Hints = None,
    rules: RulesLike = None,
) -> Readings:
    """Read meter files of any format, or a DataFrame with `start` and `kwh`.

    `territory` gives the clock of local times. `hints` settle what a file leaves open, under the
    names of the command line's options, such as `{"unit": "Wh"}`.
    """
    return read_with(source, ReadingOptions(as_rulebook(rules).zone(territory), **(hints or {})))


def read_with(source: pd.DataFrame | Paths, options: ReadingOptions) -> Readings:
    if hasattr(source, "columns"):
        return readings_from_frame(source, options)  # type: ignore[arg-type]
    return read_meter_files(as_paths(source), options)


def as_readings(
    readings: ReadingsLike, rulebook: Rulebook, supplies: Iterable[Supply], hints: Hints
) -> Readings | None:
    """Read what is not read yet, each supply's local times by the clock of its territory."""
    if readings is None or isinstance(readings, Readings):
        return readings
    if is_no_readings(readings):
        return None
    territories = ((supply.cups, supply.territory) for supply in supplies)
    return read_with(readings, reading_options(rulebook, territories, hints))


def is_no_readings(readings: ReadingsLike) -> bool:
    return readings is None or (isinstance(readings, list | tuple) and not readings)


def reading_options(
    rulebook: Rulebook, territories: Iterable[tuple[str | None, str]], hints: Hints
) -> ReadingOptions:
    """`territories` pairs each CUPS with the territory whose clock it keeps."""
    zones, zone_of = {}, cache(rulebook.zone)
    for cups, territory in territories:
        try:
            zones[supply_point(cups or "")] = zone_of(territory)
        except InputError:
            continue  # Billing that supply reports it, and the others go on.
    distinct = set(zones.values())
    zone = distinct.pop() if len(distinct) == 1 else zone_of(DEFAULT_TERRITORY)
    others = {point: own for point, own in zones.items() if own != zone}
    return ReadingOptions(zone, others, **(hints or {}))


def as_prices(prices: PricesLike) -> MarketPrices:
    if isinstance(prices, MarketPrices) or not prices:
        return prices if isinstance(prices, MarketPrices) else MarketPrices()
    from tarifdsl.formats.market import read_prices

    return read_prices(as_paths(prices))


def check_day(day: date) -> None:
    if not EARLIEST_DAY <= day <= LATEST_DAY:
        raise InputError(
            Text("{day} queda fuera de rango", "{day} is out of range").format(day=day),
            Text("use una fecha de {first} a {last}", "use a date from {first} to {last}").format(
                first=EARLIEST_DAY.year, last=LATEST_DAY.year
            ),
        )


def check_span(first_day: date, last_day: date) -> None:
    check_day(first_day)
    check_day(last_day)
    if not 0 < count_days(first_day, last_day) <= LONGEST_SPAN_DAYS:
        raise InputError(
            Text(
                "del {first} al {last} no es un periodo válido",
                "{first} to {last} is no valid span",
            ).format(first=first_day, last=last_day),
            Text(
                "indique el primer día y después el último, a {n} días como mucho",
                "give the first day and then the last, at most {n} days apart",
            ).format(n=LONGEST_SPAN_DAYS),
        )
