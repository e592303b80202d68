"""`bill`, `periods`, `prices` and the API's DataFrames."""

import csv
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from support.bills import supply as make_supply
from support.cli import run, run_json
from support.shared import ROOT

import tarifdsl

HOUSEHOLD = 'tariff = "2.0TD"\ncontracted_kw = [5.75, 5.75]\n'
JUNE = "--from", "2026-05-28", "--to", "2026-06-25"


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write_file


def hourly(first, hours, **columns):
    starts = pd.date_range(first, periods=hours, freq="h", tz="Europe/Madrid")
    return pd.DataFrame({"start": starts, "kwh": 1.0, **columns})


def test_a_bill_for_each_span_of_a_registers_file(write):
    registers = write(
        "r.csv", "first_day,last_day,quantity,P1,P2,P3\n2026-05-28,2026-06-25,kwh,36,49,72\n"
    )
    arguments = "bill", "--supply", write("s.toml", HOUSEHOLD), "--readings", registers
    (bill,) = run_json(*arguments)["bills"]
    assert (bill["days"], bill["total"], bill["unknown"]) == (29, "18.17", [])
    assert (bill["lines"][0]["period"], bill["lines"][0]["amount"]) == ("P1", "10.66")
    assert bill["lines"][0]["source"] == "BOE-A-2020-1066 art. 9.2; BOE-A-2025-26348 anexo I"
    (row,) = csv.DictReader(run(*arguments, "--format", "csv").stdout.splitlines())
    assert (row["toll_power"], row["charge_energy"]) == ("10.86", "3.17")


def test_terms_with_no_readings_are_unknown_and_not_zero(write):
    (bill,) = run_json("bill", "--supply", write("s.toml", HOUSEHOLD), *JUNE)["bills"]
    assert bill["unknown"] == ["toll_energy", "charge_energy"]
    assert "toll_energy" not in bill["terms"]


@pytest.mark.parametrize(
    ("text", "options", "phrase"),
    [
        (HOUSEHOLD, ("--from", "2027-01-01", "--to", "2027-01-31"), "2027-01-01"),
        (HOUSEHOLD, ("--from", "2020-01-01", "--to", "2020-01-31"), "2020-01-01"),
        (HOUSEHOLD, ("--from", "2026-02-01", "--to", "2026-01-01"), "first day"),
        (HOUSEHOLD, (), "--from"),
        (HOUSEHOLD.replace("2.0TD", "2.1TD"), JUNE, "s.toml:1"),
        (HOUSEHOLD.replace("2.0TD", "3.0TD"), JUNE, "must have 6"),
        (HOUSEHOLD.replace("5.75]", "20]"), JUNE, "15 kW"),
        (HOUSEHOLD + "meter_typ = 5\n", JUNE, "did you mean 'meter_type'"),
        (HOUSEHOLD + "meter_type = 7\n", JUNE, "1, 2, 3, 4 or 5"),
        (HOUSEHOLD, ("--readings", ROOT / "examples/curve-6.1TD.csv", *JUNE), "other dates"),
        (
            'cups = "ES1234123456789012JY"\n' + HOUSEHOLD,
            ("--readings", ROOT / "examples/curve-6.1TD.csv"),
            "another CUPS",
        ),
    ],
)
def test_input_that_cannot_be_billed(write, text, options, phrase):
    result = run("bill", "--supply", write("s.toml", text), *options)
    assert result.exit_code == 2
    assert phrase in result.stderr


def test_a_curve_is_billed_by_calendar_month_from_a_data_frame():
    curve = hourly("2026-03-30", 24 * 4)
    bills = tarifdsl.compute_bills(make_supply("2.0TD", "4 4"), curve)
    assert list(bills.to_frame().last_day) == [date(2026, 3, 31), date(2026, 4, 2)]
    # Two working days of 8 kWh in each period: 0.53 + 0.26 + 0.00.
    assert list(bills.to_frame().toll_energy) == [Decimal("0.79")] * 2
    assert bills.lines_frame().amount.sum() == bills.to_frame().total.sum()


def test_a_gap_makes_the_energy_unknown():
    curve = hourly("2026-03-02", 48).drop(index=12)
    (bill,) = tarifdsl.compute_bills(make_supply("2.0TD", "4 4"), curve).bills
    assert "gaps" in bill.unknown["toll_energy"].reason.en


def test_exports_are_netted_hour_by_hour():
    curve = hourly("2026-03-02", 24, export_kwh=[5.0 * (10 <= hour < 14) for hour in range(24)])
    (bill,) = tarifdsl.compute_bills(make_supply("2.0TD", "4 4"), curve).bills
    assert [n.quantity.value for n in bill.lines if n.term == "toll_energy"] == [4, 8, 8]


def test_periods_on_the_day_with_25_hours():
    days = "--from", "2026-10-25", "--to", "2026-10-26"
    rows = run(
        "periods", "--tariff", "2.0 td", "--territory", "canarias", *days
    ).stdout.splitlines()
    assert rows[:4] == [
        "start,energy_period,power_period",
        "2026-10-25T00:00:00+01:00,P3,P2",
        "2026-10-25T01:00:00+01:00,P3,P2",
        "2026-10-25T01:00:00+00:00,P3,P2",
    ]
    assert rows[1 + 25 + 10] == "2026-10-26T10:00:00+00:00,P1,P1"


def test_prices_give_what_is_known_and_no_more():
    prices = run_json("prices", "--tariff", "3.0TDVE", "--on", "2026-06-01")["prices"]
    first = {
        p["component"]: (p["value"], p["unit"], p["source"]) for p in prices if p["period"] == "P1"
    }
    assert first["toll_power"] == ("3.727958", "EUR/kW/year", "BOE-A-2025-26348")
    assert first["excess_price_type123"][0] == "3.325715"
    assert "toll_energy" not in first
    assert run("prices", "--tariff", "2.0TD", "--on", "2027-01-01").exit_code == 2


def test_the_built_in_rules_check_and_pass_their_examples():
    assert run_json("rules", "check")["ok"]
    assert run_json("rules", "test")["failed"] == 0
