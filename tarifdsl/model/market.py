"""Prices that change by the hour or the quarter-hour, as the user's files give them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from tarifdsl.base.errors import InputError

QUARTER_MINUTES = 15
QUARTER = QUARTER_MINUTES * 60
PRICE_DECIMALS = 6
NO_PRICE = -(2**60)
"""Stands for a quarter-hour with no price, since a price can be zero or negative."""


@dataclass(frozen=True, slots=True, eq=False)
class PriceSeries:
    """A price for each quarter-hour from `start`, in units of 10^-`PRICE_DECIMALS` EUR/MWh."""

    start: int
    values: NDArray[np.int64]

    def totals(self, start: int, end: int, minutes: int) -> NDArray[np.int64]:
        """Add up the quarter-hours of each interval, or give `NO_PRICE` where one is missing."""
        positions = np.arange(start - self.start, end - self.start, QUARTER) // QUARTER
        inside = (positions >= 0) & (positions < len(self.values))
        quarters = np.where(inside, self.values.take(positions, mode="clip"), NO_PRICE)
        grouped = quarters.reshape(-1, minutes // QUARTER_MINUTES)
        return np.where(grouped.min(axis=1) == NO_PRICE, NO_PRICE, grouped.sum(axis=1))


@dataclass(frozen=True, slots=True)
class MarketPrices:
    """Series by name, such as `market`, and by territory where a file gives each its own."""

    series: Mapping[tuple[str, str | None], PriceSeries] = field(default_factory=dict)
    problems: tuple[InputError, ...] = ()

    def of(self, territory: str) -> dict[str, PriceSeries]:
        return {
            name: series
            for wanted in (None, territory)
            for (name, where), series in self.series.items()
            if where == wanted
        }
