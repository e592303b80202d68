"""Billing under a contract, hourly price files, and `compare`."""

import csv
import json
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pytest
from support.cli import run, run_json
from support.shared import ROOT, SHARED, needs_shared
from support.typed_invoices import supplier_invoice

import tarifdsl
from tarifdsl.engine.request import Variant
from tarifdsl.engine.scope import scope_of
from tarifdsl.formats.market import read_prices
from tarifdsl.model.market import NO_PRICE

SUNDAY = date(2026, 9, 6)


def write_supply(folder, contract, more=""):
    path = folder / "supply.toml"
    path.write_text(f'tariff = "2.0TD"\ncontracted_kw = [4, 4]\ncontract = "{contract}"\n{more}')
    return path


def write_curve(folder, day=SUNDAY, kwh=(1,) * 24, minutes=60):
    starts = pd.date_range(str(day), periods=len(kwh), freq=f"{minutes}min", tz="Europe/Madrid")
    pd.DataFrame({"start": starts, "kwh": kwh}).to_csv(folder / "curve.csv", index=False)
    return folder / "curve.csv"


def omie(folder, day, prices):
    rows = "".join(f"{day:%Y;%m;%d};{n};999;{p};\r\n" for n, p in enumerate(prices, start=1))
    path = folder / f"marginalpdbc_{day:%Y%m%d}.1"
    path.write_text(f"MARGINALPDBC;\r\n{rows}*\r\n")
    return path


def esios_day(folder, day, hours, total="150,00", tolls="3,29"):
    rows = [{"Dia": f"{day:%d/%m/%Y}", "Hora": "x", "PCB": total, "TEUPCB": tolls, "CYM": "1,00"}]
    (folder / "pvpc.json").write_text(json.dumps({"PVPC": rows * hours}))
    return folder / "pvpc.json"


def from_template(folder, name):
    (folder / f"{name}.tarif").write_bytes(run("contract", name).stdout_bytes)
    return folder / f"{name}.tarif"


def test_the_whole_invoice_of_the_worked_example(tmp_path):
    (tmp_path / "mine.tarif").write_text("""
norm "contract" "Mine"
in force from 2026-01-01
table yearly_power_price in EUR/kW/year
  cite "prices"
       P1  P2
  all  35  7.583333
table energy_price in EUR/kWh
  cite "prices"
       P1    P2    P3
  all  0.20  0.15  0.10
""")
    registers = tmp_path / "registers.csv"
    registers.write_text(
        "first_day,last_day,quantity,P1,P2,P3\n2026-09-01,2026-09-30,kwh,60,80,110"
    )
    supply = write_supply(tmp_path, "mine.tarif", 'rented_meter = "smart_single_phase"')
    result = run_json("bill", "--supply", supply, "--readings", registers)
    (bill,) = result["bills"]
    assert {term: euros for term, euros in bill["terms"].items() if euros != "0.00"} == {
        "power": "14.00",
        "energy": "35.00",
        "social_bonus_financing": "0.74",
        "electricity_tax": "2.54",
        "meter_rental": "0.80",
        "vat": "11.15",
    }
    assert (bill["total"], "toll_power" in bill["parts"]) == ("64.23", True)
    assert result["rules"]["overlays"] == [str(tmp_path / "mine.tarif")]


@pytest.mark.parametrize("name", ["fixed", "indexed", "pvpc"])
def test_each_template_passes_its_examples(name):
    report = tarifdsl.run_examples(ROOT / f"contracts/{name}.tarif")
    assert [d for d in report.diagnostics if d.is_error] == []


@pytest.mark.parametrize(
    ("kwh", "minutes", "market"),
    [
        # 10 kWh in the hour whose quarters average 70 EUR/MWh, or in the quarter that costs 70.
        ([10] + [0] * 23, 60, [100, 80, 60, 40] + [-5] * 92),
        ([0, 10] + [0] * 94, 15, [100, 70] + [-5] * 94),
        ([0, 10] + [0] * 94, 15, [70] + [-5] * 23),
    ],
)
def test_an_indexed_contract_meets_each_interval_with_its_price(tmp_path, kwh, minutes, market):
    supply = write_supply(tmp_path, from_template(tmp_path, "indexed").name)
    curve, prices = write_curve(tmp_path, SUNDAY, kwh, minutes), omie(tmp_path, SUNDAY, market)
    (bill,) = tarifdsl.compute_bills(supply, curve, prices=prices).bills
    # (70 + 15) x 1.18 + 10 is 110.30 EUR/MWh.
    assert bill.terms["energy"] == Decimal("1.10")


def test_an_hour_with_no_price_is_unknown(tmp_path):
    supply = write_supply(tmp_path, "pvpc")
    prices = esios_day(tmp_path, date(2026, 9, 7), 24)
    (bill,) = tarifdsl.compute_bills(supply, write_curve(tmp_path), prices=prices).bills
    assert set(bill.unknown) == {"energy", "electricity_tax", "vat"}


def test_compare_ranks_what_it_can_bill(tmp_path):
    fixed, indexed = from_template(tmp_path, "fixed"), from_template(tmp_path, "indexed")
    options = "--supply", write_supply(tmp_path, "pvpc"), "--readings", write_curve(tmp_path)
    prices = "--prices", esios_day(tmp_path, SUNDAY, 24, total="300,00")
    ranked = run_json("compare", fixed, indexed, *options, *prices, status=2)["contracts"]
    assert [(each["rank"], each["contract"]) for each in ranked] == [
        (1, str(fixed)),
        (2, "pvpc"),
        (None, str(indexed)),
    ]
    # 24 kWh at 0.15, and at 300 less 3.29 EUR/MWh
    assert [each["terms"].get("energy") for each in ranked] == ["3.60", "7.12", None]


def test_a_missing_or_faulty_contract_is_named(tmp_path):
    options = (
        "bill",
        "--supply",
        write_supply(tmp_path, "mine.tarif"),
        "--readings",
        write_curve(tmp_path),
    )
    assert "mine.tarif: no such file" in run(*options).stderr
    (tmp_path / "mine.tarif").write_text('norm "contract" "x"\nin force from 2026-01-01\ntable')
    assert (run(*options).exit_code, "mine.tarif:3" in run(*options).stderr) == (2, True)


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)])
def test_price_files_on_the_days_that_the_clock_changes(tmp_path, day, hours):
    start = pd.Timestamp(day, tz="Europe/Madrid")
    starts = pd.date_range(start, periods=hours, freq="h")
    table = pd.DataFrame({"start": starts.tz_localize(None), "Precio EUR/kWh": 0.0505})
    table.to_csv(tmp_path / "plain.csv", index=False, sep=";", decimal=",")
    values = [{"value": 50.5, "datetime": each.isoformat(), "geo_id": 3} for each in starts]
    (tmp_path / "600.json").write_text(json.dumps({"indicator": {"id": 600, "values": values}}))
    files = omie(tmp_path, day, [50.5] * hours * 4), tmp_path / "plain.csv", tmp_path / "600.json"
    for path in (*files, esios_day(tmp_path, day, hours, total="50,50")):
        prices = read_prices([path]).of("peninsula")
        series = prices.get("market") or prices["pvpc"]
        assert (series.start, list(series.values)) == (start.timestamp(), [50_500_000] * hours * 4)


def test_ceuta_has_its_own_pvpc_price(tmp_path):
    series = read_prices([esios_day(tmp_path, SUNDAY, 24)]).of("ceuta")["pvpc"]
    start = int(datetime.fromisoformat("2026-09-06T23:00+02:00").timestamp())
    assert list(series.totals(start, start + 7200, 60)) == [4_000_000, NO_PRICE]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("MARGINALPDBC;\n2026;09;06;1;5;5;\n*", "1 prices"),
        ("MARGINALPDBC;\n2026;09;06;1;5;", ":2:"),
        ('{"PVPC": [{"Dia": 3}]}', "ESIOS"),
        ('{"indicator": {"id": 5, "values": []}}', "1001"),
        ("start,price\n2026-09-06T00:00+02:00,0.15\n", "_eur_kwh"),
        ("a,b\n1,2\n", "price file"),
    ],
)
def test_a_bad_price_file_says_why(tmp_path, text, phrase):
    (tmp_path / "prices").write_text(text)
    (problem,) = read_prices([tmp_path / "prices"]).problems
    assert phrase in str(problem)


def test_extract_writes_what_audits_the_same_and_overwrites_nothing(tmp_path):
    supplier_invoice(tmp_path / "a.toml", vat_rate="10")
    options = "extract", tmp_path / "a.toml", "--output", tmp_path / "b.toml"
    assert [run(*options).exit_code for _ in range(2)] == [0, 2]
    first, second = (tarifdsl.audit_invoices(tmp_path / f"{n}.toml").invoices[0] for n in "ab")
    assert first.findings == second.findings != ()


def test_the_users_own_folder_is_used_and_named(tmp_path):
    text = (ROOT / "tariffs/2026-tolls.tarif").read_text(encoding="utf-8")
    (tmp_path / "mine.tarif").write_text(text.replace("23.324952", "99"), encoding="utf-8")
    options = "prices", "--tariff", "2.0TD", "--on", "2026-06-01", "--format", "json"
    usual, own = run(*options), run(*options, env={"TARIFDSL_RULES": str(tmp_path)})
    assert ('"99"' in own.stdout, "mine.tarif" in own.stderr) == (True, True)
    assert json.loads(own.stdout)["rules"]["digest"] != json.loads(usual.stdout)["rules"]["digest"]


TABLES = {
    "electricity_tax_rate": "electricity_tax_rate",
    "bono_social_financing": "financing_rate",
    "bono_social_discount": "bonus_rate",
    "vat_rate": "reduced_vat_rate",
}


@needs_shared
def test_the_retail_tables_are_the_reference_values():
    rules = tarifdsl.load_rules()
    rows = csv.DictReader((SHARED / "regulation/retail.csv").read_text().splitlines())
    checked = [row for row in rows if row["component"] in TABLES and row["condition"] != "default"]
    for row in checked:
        for day in map(date.fromisoformat, (row["valid_from"], row["valid_to"])):
            scope = scope_of(rules, (), day, Variant())
            _, found = scope.table_row(TABLES[row["component"]], row["condition"])
            assert found.cells[0].value == Decimal(row["value"]), row
    assert len(checked) > 40
