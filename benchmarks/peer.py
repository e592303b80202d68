"""The peer: NREL's PySAM Utilityrate5, billing energy and peak demand in six periods."""

from __future__ import annotations

import sys
import time

import numpy as np
from numpy.typing import NDArray
from PySAM import Utilityrate5

_ENERGY_PRICES = (0.049, 0.027, 0.012, 0.006, 0.002, 0.001)
_PEAK_PRICES = (3.3, 1.8, 0.7, 0.5, 0.02, 0.01)
_PEAK_PERIOD_BY_MONTH = (1, 1, 2, 4, 4, 3, 1, 3, 3, 4, 2, 1)
_UNLIMITED = 1e38


def _period(month: int, hour: int) -> int:
    is_peak = 9 <= hour < 14 or 18 <= hour < 22
    return 6 if hour < 8 else _PEAK_PERIOD_BY_MONTH[month] + (not is_peak)


_WORKING_DAY = [[_period(month, hour) for hour in range(24)] for month in range(12)]
_WEEKEND = [[6] * 24] * 12
_INPUTS = {
    "Lifetime": {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0},
    "SystemOutput": {"degradation": [0]},
    "ElectricityRates": {
        "en_electricity_rates": 1,
        "ur_metering_option": 0,  # Its quickest.
        "ur_ec_sched_weekday": _WORKING_DAY,
        "ur_ec_sched_weekend": _WEEKEND,
        "ur_ec_tou_mat": [[n + 1, 1, _UNLIMITED, 0, p, 0] for n, p in enumerate(_ENERGY_PRICES)],
        "ur_dc_enable": 1,
        "ur_dc_sched_weekday": _WORKING_DAY,
        "ur_dc_sched_weekend": _WEEKEND,
        "ur_dc_flat_mat": [[month, 1, _UNLIMITED, 0] for month in range(12)],
        "ur_dc_tou_mat": [[n + 1, 1, _UNLIMITED, p] for n, p in enumerate(_PEAK_PRICES)],
    },
}


def bill_year(kw: NDArray[np.float64]) -> tuple[float, ...]:
    """Return twelve monthly bills for 35,040 mean powers."""
    model = Utilityrate5.new()
    model.assign(_INPUTS)
    model.SystemOutput.gen = [0.0] * len(kw)
    model.Load.load = kw.tolist()
    model.execute(0)
    return tuple(model.Outputs.year1_monthly_utility_bill_w_sys)


def check(kw: NDArray[np.float64]) -> None:
    """See that it does the work. Its year begins on a Monday and has no holidays."""
    days = np.arange(len(kw)) // 96
    months = (np.datetime64("2025-01-01") + days).astype("datetime64[M]").astype(int) % 12
    periods = np.where(
        days % 7 < 5, np.array(_WORKING_DAY)[months, np.arange(len(kw)) // 4 % 24], 6
    )
    peaks = np.zeros((12, 6))
    np.maximum.at(peaks, (months, periods - 1), kw)
    energy = np.bincount(months, kw / 4 * np.array(_ENERGY_PRICES)[periods - 1])
    np.testing.assert_allclose(bill_year(kw), energy + peaks @ _PEAK_PRICES, rtol=1e-6)


def main() -> None:
    """Bill the rows of an array saved by numpy, and print the seconds and processor seconds."""
    rows = np.load(sys.argv[1], mmap_mode="r")
    kw = [np.array(row) for row in rows]
    bill_year(kw[0])
    began = time.perf_counter(), time.process_time()
    for row in kw:
        bill_year(row)
    print(time.perf_counter() - began[0], time.process_time() - began[1])


if __name__ == "__main__":
    main()
