"""How long `optimize` takes on a quarter-hourly year at 0.1 kW, against `bill` on the same files.

Run `python benchmarks/optimizing.py`. Both are whole processes, timed in CPU seconds. It exits
with 1 if a ratio is over its target.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROUNDS = 5
MAX_TIMES_BILL = 3
CASES = {
    # Name: the year, the peak in kW, and the options.
    "400 kW, one day's rules": (2025, 400, ["--rules-on", "2026-06-01"]),
    "400 kW, the rules of 2025": (2025, 400, []),
    "400 kW, the rules of 2022": (2022, 400, []),
    "8 MW, one day's rules": (2025, 8000, ["--rules-on", "2026-06-01"]),
}


def write_factory(folder: Path, year: int, peak_kw: int) -> list[str]:
    starts = pd.date_range(f"{year}", f"{year + 1}", freq="15min", tz="Europe/Madrid")[:-1]
    is_working = (starts.day_of_week < 5) & (starts.hour >= 7) & (starts.hour < 20)
    season = 1 + 0.15 * np.cos((starts.day_of_year.to_numpy() - 200) * 2 * np.pi / 365)
    noise = np.random.default_rng(year).gamma(60, 1 / 60, len(starts))
    shape = np.where(is_working, 1, 0.35) * season * noise
    kwh = shape / shape.max() * peak_kw / 4
    curve = pd.DataFrame({"start": starts, "kwh": kwh, "kvarh_q1": kwh * 0.42})
    curve.to_csv(folder / "curve.csv", index=False, float_format="%.3f")
    (folder / "supply.toml").write_text(f'tariff = "6.1TD"\ncontracted_kw = {[peak_kw] * 6}\n')
    return ["--supply", str(folder / "supply.toml"), "--readings", str(folder / "curve.csv")]


def cpu_seconds(arguments: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "tarifdsl", *arguments, "--format", "json"]
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    worst = 0.0
    for name, (year, peak_kw, options) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            inputs = [*write_factory(Path(folder), year, peak_kw), *options]
            # In turns, so that a busy spell of the machine slows both.
            turns = [
                [cpu_seconds([c, *inputs]) for c in ("bill", "optimize")] for _ in range(ROUNDS)
            ]
        bill, optimize = map(min, zip(*turns, strict=True))
        worst = max(worst, optimize / bill)
        print(f"{name}: bill {bill:.2f} s, optimize {optimize:.2f} s, {optimize / bill:.2f} times")
    print(f"target: at most {MAX_TIMES_BILL} times")
    return int(worst > MAX_TIMES_BILL)


if __name__ == "__main__":
    sys.exit(main())
