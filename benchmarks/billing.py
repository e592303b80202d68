"""Billing quarter-hourly supply-years, from memory and from Parquet, against PySAM."""

from __future__ import annotations

import sys
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import factories
import numpy as np
import pandas as pd
import peer
from measuring import TARIFDSL, Cost, Targets, call, fastest, one_core, process, scratch

from tarifdsl.api.batches import bill_curves

SUPPLIES = 1000
PEER_SUPPLIES = 100
ROUNDS = 3


def in_memory(targets: Targets, kwh: np.ndarray, by_peer: Callable[[], Cost]) -> Decimal:
    """Return the total of the bills with active energy alone."""
    supplies, kvarh = factories.supplies(SUPPLIES), factories.reactive(kwh)

    def bill(**more: np.ndarray) -> pd.DataFrame:
        return bill_curves(supplies, kwh, start=factories.START, minutes=15, **more).to_frame()

    complete = bill(kvarh_q1=kvarh)
    charged = complete[["toll_power", "toll_energy", "excess_power", "reactive_inductive"]]
    if (
        len(complete) != 12 * SUPPLIES
        or complete["unknown"].any()
        or not (charged > 0).all(axis=None)
    ):
        raise AssertionError("the bills are not complete")
    theirs, active, both = fastest(ROUNDS, by_peer, call(bill), call(lambda: bill(kvarh_q1=kvarh)))
    each = theirs.seconds / PEER_SUPPLIES
    print(
        f"{SUPPLIES} supply-years in memory, to a DataFrame; PySAM takes {each * 1e3:.1f} ms each"
    )
    for name, cost in (("kWh", active), ("kWh and kVArh", both)):
        own = cost.seconds / SUPPLIES
        targets.at_least(f"{name}, {own * 1e3:.2f} ms each, times faster", each / own, 15)
    return sum(bill()["total"], Decimal(0))


def command(folder: Path, count: int) -> Callable[[], Cost]:
    portfolio, curves = folder / f"portfolio-{count}.csv", folder / f"curves-{count}.parquet"
    factories.write_portfolio(portfolio, count)
    factories.write_parquet(curves, count)
    inputs = "--supply", portfolio, "--readings", curves
    output = "--output", folder / f"bills-{count}.csv"
    return process(folder, *TARIFDSL, "bill", *inputs, *output, "--jobs", 1)


def from_parquet(targets: Targets, total: Decimal, by_peer: Callable[[], Cost]) -> None:
    tenth = SUPPLIES // 10
    with scratch() as folder:
        commands = command(folder, tenth), command(folder, SUPPLIES)
        commands[0]()
        theirs, small, large = fastest(ROUNDS, by_peer, *commands)
        written = pd.read_csv(folder / f"bills-{SUPPLIES}.csv", dtype=str)["total"]
    if sum(map(Decimal, written)) != total:
        raise AssertionError("the file and the arrays give different bills")
    each, own = theirs.seconds / PEER_SUPPLIES, (large.seconds - small.seconds) / (SUPPLIES - tenth)
    print(f"From one Parquet file to CSV by the command line; PySAM takes {each * 1e3:.1f} ms each")
    targets.at_least(f"one more supply-year, {own * 1e3:.2f} ms, times faster", each / own, 4)
    targets.growth(f"{SUPPLIES} supplies against {tenth}", small, large)


def main() -> int:
    targets = Targets()
    kwh = np.array(list(factories.energies(SUPPLIES)))
    kw = kwh[:PEER_SUPPLIES] * 4
    peer.check(kw[0])
    by_peer = call(lambda: [peer.bill_year(row) for row in kw])
    with one_core():
        from_parquet(targets, in_memory(targets, kwh, by_peer), by_peer)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
