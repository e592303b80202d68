"""Energies in floating point to exact integers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from tarifdsl.model.readings import MISSING

MAX_INTERVAL_KWH = 2_000_000
MAX_DECIMALS = 6
# Few enough for the working arrays to stay in the processor's cache.
_VALUES_AT_ONCE = 40_000


def fixed_point(
    numbers: Mapping[str, NDArray[np.float64]], room: NDArray[np.int32] | None = None
) -> tuple[int, dict[str, NDArray[np.int64]]]:
    """Use the fewest decimals, from three, that keep every value to a millionth. NaN is a gap.

    With three, the results go in the rows of `room` if it is given. Any energy then fits in int32.
    """
    for decimals in range(3, MAX_DECIMALS + 1):
        fresh = (np.empty(len(values), np.int64) for values in numbers.values())
        columns = dict(zip(numbers, fresh if room is None or decimals > 3 else room, strict=False))
        if all(_fill(columns[role], values, decimals) for role, values in numbers.items()):
            break
    return decimals, columns


def _fill(column: NDArray[np.int64], values: NDArray[np.float64], decimals: int) -> bool:
    """Scale values into a column, and tell whether those decimals are enough for them."""
    slack = 0.5 * 10.0 ** (decimals - MAX_DECIMALS)
    for first in range(0, len(values), _VALUES_AT_ONCE):
        part = slice(first, first + _VALUES_AT_ONCE)
        scaled = values[part] * 10.0**decimals
        rounded = np.rint(scaled)
        errors = np.abs(np.subtract(scaled, rounded, out=scaled), out=scaled)
        if np.isnan(worst := errors.max()):
            worst = np.fmax.reduce(errors)
            rounded[np.isnan(errors)] = MISSING
        if worst >= slack and decimals < MAX_DECIMALS:
            return False
        column[part] = rounded
    return True
