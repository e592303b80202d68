"""`optimize` over a portfolio."""

from decimal import Decimal

import pandas as pd
from support.cli import run
from support.portfolios import cups_of

import tarifdsl


def test_each_supply_gets_its_own_optimum_from_any_process(tmp_path, small_groups):
    # A steady demand is best contracted exactly, as an excess all month costs far more.
    demands = {cups_of(n): kw for n, kw in enumerate((30, 20, 40))}
    rows = "".join(f"{cups},3.0TD{',45' * 6}\n" for cups in [*demands, cups_of(9)])
    (portfolio := tmp_path / "portfolio.csv").write_text("cups,tariff,p1,p2,p3,p4,p5,p6\n" + rows)
    starts = pd.date_range("2026-01-01", "2026-02-01", freq="15min", tz="Europe/Madrid")[:-1]
    curves = [
        pd.DataFrame({"cups": c, "start": starts, "kwh": kw / 4}) for c, kw in demands.items()
    ]
    pd.concat(curves, ignore_index=True).to_parquet(readings := tmp_path / "curves.parquet")
    inputs = "--supply", portfolio, "--readings", readings
    result = run("optimize", *inputs, "--jobs", 2, "--output", tmp_path / "best.parquet")
    best = pd.read_parquet(tmp_path / "best.parquet")
    assert dict(zip(best["cups"], best["best_p1"], strict=True)) == demands
    assert list(best["saving"]) == [
        each.saving for each in tarifdsl.optimize_power(portfolio, readings).supplies
    ]
    ranked = [line.split()[0] for line in result.stdout.splitlines() if line.startswith("ES")]
    assert ranked == [cups_of(1), cups_of(0), cups_of(2)]
    assert f"Saving: {sum(best['saving'], Decimal(0)):,} €" in result.stdout
    assert (result.exit_code, f"no readings of {cups_of(9)}" in result.stderr) == (2, True)
