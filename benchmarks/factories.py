"""Made-up 6.1TD supplies with a year of quarter-hours, as arrays and as files."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from stdnum.es import cups

from tarifdsl import Supply

START = datetime(2025, 1, 1, tzinfo=ZoneInfo("Europe/Madrid"))
QUARTERS = 35_040

_SUPPLIES_IN_A_ROW_GROUP = 30  # About the million rows that pyarrow and pandas write by default.


def cups_of(number: int) -> str:
    digits = f"ES0021{number + 1:012}"
    return str(digits + cups.calc_check_digits(digits))


def _size_kw(number: int) -> int:
    return 80 + number * 37 % 400


def supplies(count: int) -> list[Supply]:
    """Their demand passes the contracted power now and then, so every bill has an excess."""
    return [
        Supply("6.1TD", (*[Decimal(kw)] * 5, Decimal(kw + 20)), cups=cups_of(number))
        for number, kw in enumerate(map(_size_kw, range(count)))
    ]


def energies(count: int) -> Iterator[NDArray[np.float64]]:
    """Yield each supply's kWh, to the Wh."""
    random = np.random.default_rng(7)
    day, quarter = np.divmod(np.arange(QUARTERS), 96)
    is_working = ((day + START.weekday()) % 7 < 5) & (quarter >= 28) & (quarter < 84)
    load = np.where(is_working, 0.85, 0.25)
    for number in range(count):
        yield np.round(load * random.uniform(0.7, 1.25, QUARTERS) * _size_kw(number) / 4, 3)


def reactive(kwh: NDArray[np.float64]) -> NDArray[np.float64]:
    """A power factor near 0.9, so every bill has a penalty."""
    return np.round(kwh * np.random.default_rng(8).uniform(0.35, 0.6, kwh.shape[-1]), 3)


def write_portfolio(path: Path, count: int) -> None:
    rows = (
        f"{each.cups},{each.tariff},{each.territory},{','.join(map(str, each.contracted_kw))}\n"
        for each in supplies(count)
    )
    path.write_text("cups,tariff,territory,p1,p2,p3,p4,p5,p6\n" + "".join(rows))


def write_parquet(path: Path, count: int) -> None:
    """Write `cups,start,kwh` with pyarrow's defaults."""
    instant = pa.timestamp("us", "UTC")
    schema = pa.schema({"cups": pa.string(), "start": instant, "kwh": pa.float64()})
    starts = pa.array((int(START.timestamp()) + 900 * np.arange(QUARTERS)) * 10**6, instant)
    with pq.ParquetWriter(path, schema) as writer:
        tables = []
        for number, kwh in enumerate(energies(count)):
            tables.append(
                pa.table([pa.repeat(cups_of(number), QUARTERS), starts, kwh], schema=schema)
            )
            if len(tables) == _SUPPLIES_IN_A_ROW_GROUP or number == count - 1:
                writer.write_table(pa.concat_tables(tables))
                tables = []
