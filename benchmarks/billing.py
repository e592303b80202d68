"""Billing quarter-hourly supply-years, from memory and from Parquet, against PySAM."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path

import factories
import numpy as np
import pandas as pd
import peer
from measuring import (
    TARIFDSL,
    Cost,
    Targets,
    call,
    fastest,
    one_core,
    process,
    scratch,
    uses_cpu_time,
)

from tarifdsl import bill_curves

SUPPLIES = 1000
PEER_SUPPLIES = 100
ROUNDS = 5


class Peer:
    """PySAM with its arrays in memory, timed in a process of its own and in this one.

    Here it can be twice as fast: once tarifdsl has run, glibc keeps the memory that PySAM frees.
    The targets are held against PySAM on its own, and the other ratio is printed beside them.
    """

    def __init__(self, folder: Path, kw: np.ndarray) -> None:
        peer.check(kw[0])
        self._file = folder / "kw.npy"
        np.save(self._file, kw)
        self.measures = self._on_its_own, call(lambda: [peer.bill_year(row) for row in kw])

    def _on_its_own(self) -> Cost:
        printed = subprocess.check_output([sys.executable, peer.__file__, self._file])
        return Cost(float(printed.split()[uses_cpu_time()]), 0)


def compare(targets: Targets, what: str, each: float, theirs: list[Cost], target: int) -> None:
    alone, here = (cost.seconds / PEER_SUPPLIES for cost in theirs)
    print(f"{what}: {each * 1e3:.2f} ms a supply-year")
    targets.at_least(f"times faster than PySAM, at {alone * 1e3:.1f} ms", alone / each, target)
    print(f"  times faster than PySAM in this process, at {here * 1e3:.1f} ms: {here / each:.2f}")


def in_memory(targets: Targets, kwh: np.ndarray, pysam: Peer) -> Decimal:
    """Return the total of the bills with active energy alone."""
    supplies, kvarh = factories.supplies(SUPPLIES), factories.reactive(kwh)

    def bill(**more: np.ndarray) -> pd.DataFrame:
        return bill_curves(supplies, kwh, start=factories.START, minutes=15, **more).to_frame()

    complete = bill(kvarh_q1=kvarh)
    charged = complete[["toll_power", "toll_energy", "excess_power", "reactive_inductive"]] > 0
    if len(complete) != 12 * SUPPLIES or complete["unknown"].any() or not charged.all(axis=None):
        raise AssertionError("the bills are not complete")
    for name, more in (("kWh", {}), ("kWh and kVArh", {"kvarh_q1": kvarh})):
        cost, *theirs = fastest(ROUNDS, call(partial(bill, **more)), *pysam.measures)
        what = f"{SUPPLIES} supply-years of {name} in memory, to a DataFrame"
        compare(targets, what, cost.seconds / SUPPLIES, theirs, 15)
    return sum(bill()["total"], Decimal(0))


def command(folder: Path, count: int) -> Callable[[], Cost]:
    portfolio, curves = folder / f"portfolio-{count}.csv", folder / f"curves-{count}.parquet"
    factories.write_portfolio(portfolio, count)
    factories.write_parquet(curves, count)
    inputs = "--supply", portfolio, "--readings", curves
    output = "--output", folder / f"bills-{count}.csv"
    return process(folder, *TARIFDSL, "bill", *inputs, *output, "--jobs", 1)


def from_parquet(targets: Targets, folder: Path, total: Decimal, pysam: Peer) -> None:
    tenth = SUPPLIES // 10
    commands = command(folder, tenth), command(folder, SUPPLIES)
    small, large, *theirs = fastest(ROUNDS, *commands, *pysam.measures)
    written = pd.read_csv(folder / f"bills-{SUPPLIES}.csv", dtype=str)["total"]
    if sum(map(Decimal, written)) != total:
        raise AssertionError("the file and the arrays give different bills")
    one_more = (large.seconds - small.seconds) / (SUPPLIES - tenth)
    compare(targets, "From one Parquet file to CSV by the command line", one_more, theirs, 4)
    targets.growth(f"{SUPPLIES} supplies against {tenth}", small, large)


def main() -> int:
    targets = Targets()
    kwh = np.array(list(factories.energies(SUPPLIES)))
    with scratch() as folder, one_core():
        pysam = Peer(folder, kwh[:PEER_SUPPLIES] * 4)
        from_parquet(targets, folder, in_memory(targets, kwh, pysam), pysam)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
