"""How long meter files take to read, against pyarrow's bare read of the same file.

Run `python benchmarks/reading.py`. It exits with 1 if a ratio is over its target.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from stdnum.es import cups

from tarifdsl.formats.readings import ReadingOptions, read_readings, readings_from_arrow

ROWS = 1_000_000
ROUNDS = 9
MAX_TIMES_PYARROW = 3
MAX_TIMES_A_TENTH = 12
OPTIONS = ReadingOptions("Europe/Madrid")
YEAR = pd.date_range("2025-01-01", "2026-01-01", freq="h", tz=OPTIONS.zone, inclusive="left")


def cch_cons_labels(hours: pd.DatetimeIndex) -> list[str]:
    numbers = (hours - hours.normalize()) // pd.Timedelta(hours=1) + 1
    return [f"{hour:%d/%m/%Y};{number}" for hour, number in zip(hours, numbers, strict=True)]


def f5d_labels(hours: pd.DatetimeIndex) -> list[str]:
    return [f"{end:%Y/%m/%d %H:%M};{int(bool(end.dst()))}" for end in hours + pd.Timedelta(hours=1)]


def write(path: Path, kind: str, hours: pd.DatetimeIndex, rows: int) -> int:
    """Write about `rows` rows of household-like consumption, and return their total in Wh."""
    labels = cch_cons_labels(hours) if kind == "CCH_CONS" else f5d_labels(hours)
    values = np.random.default_rng(1).gamma(1.2, 400, (rows // len(hours), len(hours))).astype(int)
    with path.open("w") as file:
        if kind == "CCH_CONS":
            file.write("CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion\n")
        for number, supply in enumerate(values.tolist()):
            digits = f"ES0021{number:012}"
            name = digits + cups.calc_check_digits(digits)
            for label, wh in zip(labels, supply, strict=True):
                if kind == "CCH_CONS":
                    file.write(f"{name};{label};{wh // 1000},{wh % 1000:03};R\n")
                else:
                    file.write(f"{name}0F;{label};{wh};;;;;;1;1;INV{number:08};\n")
    return int(values.sum())


def fastest(*tasks: Callable[[], object]) -> list[float]:
    """Time the tasks in turns, so that a busy spell of the machine slows them all."""
    best = [float("inf")] * len(tasks)
    for _ in range(ROUNDS):
        for index, task in enumerate(tasks):
            began = time.perf_counter()
            task()
            best[index] = min(best[index], time.perf_counter() - began)
    return best


def measure(folder: Path, kind: str, hours: pd.DatetimeIndex) -> bool:
    large, small = folder / "large", folder / "small"
    total = write(large, kind, hours, ROWS)
    write(small, kind, hours, ROWS // 10)
    curves = read_readings([large], OPTIONS).curves
    if sum(int(curve.columns["kwh"].sum()) for curve in curves) != total:
        raise AssertionError(f"{kind} was misread")
    bare, ours, tenth = fastest(
        lambda: pyarrow.csv.read_csv(
            large,
            pyarrow.csv.ReadOptions(autogenerate_column_names=kind == "F5D"),
            pyarrow.csv.ParseOptions(delimiter=";"),
        ),
        lambda: read_readings([large], OPTIONS),
        lambda: read_readings([small], OPTIONS),
    )
    print(
        f"{kind:8} {len(curves):5} supplies: {ours * 1000:4.0f} ms,"
        f" {ours / bare:.2f} x pyarrow (at most {MAX_TIMES_PYARROW}),"
        f" {ours / tenth:.1f} x a tenth of the rows (at most {MAX_TIMES_A_TENTH})"
    )
    return ours <= MAX_TIMES_PYARROW * bare and ours <= MAX_TIMES_A_TENTH * tenth


def measure_arrow(supplies: int = 20) -> None:
    starts = pd.date_range(YEAR[0], periods=4 * len(YEAR), freq="15min").tz_convert("UTC")
    rows = supplies * len(starts)
    numbers = np.repeat(np.arange(supplies, dtype=np.int32), len(starts))
    table = pa.table(
        {
            "cups": pa.DictionaryArray.from_arrays(numbers, [f"S{n}" for n in range(supplies)]),
            "start": pa.concat_arrays([pa.array(starts)] * supplies),
            "kwh": np.random.default_rng(1).integers(0, 90_000, rows) / 1000,
        }
    )
    (took,) = fastest(lambda: readings_from_arrow(table, OPTIONS))
    print(f"Arrow table: {took * 1000 / supplies:.2f} ms for each quarter-hourly supply-year")


def main() -> int:
    october = YEAR[YEAR.month == 10]
    with tempfile.TemporaryDirectory() as folder:
        met = [
            measure(Path(folder), kind, hours)
            for kind in ("CCH_CONS", "F5D")
            for hours in (YEAR, october)
        ]
    measure_arrow()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
