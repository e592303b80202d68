"""A job with all that must reach a worker: overlays, own rules, contracts and hourly prices."""

import json
from decimal import Decimal

import pandas as pd

from support.bills import write_invoices
from support.cli import run
from support.f1_right import household
from support.portfolios import cups_of

_LEVY = 'norm "{0}" "Made up"\nin force from 2026-01-01\nterm {0} in EUR\n cite "1"\n is {1} EUR\n'


class MixedJob:
    """Seven homes take 1 kWh in each hour of Sunday 6 September 2026."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("own", "curves", "invoices"):
            (folder / name).mkdir()
        (folder / "own/levy.tarif").write_text(_LEVY.format("own_levy", 2))
        (folder / "given.tarif").write_text(_LEVY.format("given_levy", 3))
        for name in ("fixed", "indexed"):
            (folder / f"{name}.tarif").write_bytes(run("contract", name).stdout_bytes)
        contracts = ["", "indexed.tarif", "fixed.tarif", "absent.tarif", "", "indexed.tarif", ""]
        rows = [f"{cups_of(n)},2.0TD,4,4,{name}\n" for n, name in enumerate(contracts)]
        (folder / "homes.csv").write_text("cups,tariff,p1,p2,contract\n" + "".join(rows))
        hours = pd.date_range("2026-09-06", periods=24, freq="h", tz="Europe/Madrid")
        for n in range(len(contracts)):
            curve = pd.DataFrame({"cups": cups_of(n), "start": hours, "kwh": 1})
            curve.to_csv(folder / f"curves/{n}.csv", index=False)
        prices = "".join(f"2026;09;06;{n};999;70;\n" for n in range(1, 25))
        (folder / "marginalpdbc_20260906.1").write_text(f"MARGINALPDBC;\n{prices}*\n")
        invoices = (household(cups=cups_of(n), total_error=Decimal(n)) for n in range(7, -1, -1))
        write_invoices(folder / "invoices", *invoices)
        (folder / "invoices/cut.xml").write_text("<MensajeFacturacion><Cabecera>")

    def bill(self, *options):
        folder = self.folder
        result = run(
            *("bill", "--supply", folder / "homes.csv", "--readings", folder / "curves"),
            *("--prices", folder / "marginalpdbc_20260906.1", "--rules", folder / "given.tarif"),
            *("--format", "json", *options),
            env={"TARIFDSL_RULES": str(folder / "own")},
        )
        return result.exit_code, result.stdout, result.stderr

    def audit(self, *options):
        result = run("audit", self.folder / "invoices", "--format", "json", *options)
        return result.exit_code, result.stdout, result.stderr


def check_bills(outcome):
    status, printed, errors = outcome
    bills = json.loads(printed)["bills"]
    assert [each["cups"] for each in bills] == [cups_of(n) for n in (0, 1, 2, 4, 5, 6)]
    assert {(b["terms"]["own_levy"], b["terms"]["given_levy"]) for b in bills} == {("2.00", "3.00")}
    # 24 kWh at (70 + 15) x 1.18 + 10 EUR/MWh, and at 0.15 EUR/kWh.
    energy = [each["terms"].get("energy") for each in bills]
    assert energy == [None, "2.65", "3.60", None, "2.65", None]
    assert (status, "absent.tarif: no such file" in errors) == (2, True)


def check_audit(outcome):
    status, printed, _ = outcome
    overcharges = [each["overcharge"] for each in json.loads(printed)["invoices"]]
    assert (status, overcharges) == (2, [None, *(f"{n}.00" for n in range(7, -1, -1))])
