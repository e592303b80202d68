"""Bills and tables that others worked out or published."""

import csv
import json
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import pandas as pd
import pytest
from support.bills import day, decimals, one_bill, supply
from support.shared import SHARED, needs_shared

import tarifdsl
from tarifdsl.language.syntax import Price, Table

TERMS = [
    "toll_power",
    "charge_power",
    "toll_energy",
    "charge_energy",
    "excess_power",
    "reactive_inductive",
]
INDUSTRIAL = SHARED / "samples/readings/industrial"
HOURLY = INDUSTRIAL / "hourly_2022_598995kWh_derived.csv"
QUARTER_HOURLY = INDUSTRIAL / "quarter_hourly_2022_reactive_derived.csv"
JUNE_2025 = date(2025, 6, 1)

NO_HOLIDAYS = """
norm "slips" "The published report's slips"
in force from 2021-06-01
replaces "BOE-A-2020-1066"

holidays type_d_days
  cite "weekends only"
  every saturday, sunday
"""
HOURS_COUNT_ONCE = """
quantity quarter_hours_per_interval
  cite "each hour once"
  is 1
"""


def shared_rows(name):
    path = SHARED / name
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@cache
def readings(path):
    return tarifdsl.read_readings(path)


@needs_shared
@pytest.mark.parametrize("row", shared_rows("cases/access_bills.csv"))
def test_access_bills(row):
    (bill,) = tarifdsl.compute_bills(
        supply(row["tariff"], row["contracted_kw"], row["territory"]),
        readings(SHARED / row["readings"]),
        first_day=day(row["first_day"]),
        last_day=day(row["last_day"]),
        rules_on=day(row["rules_on"]) if row["rules_on"] else None,
    ).bills
    # The hourly curve has no reactive energy, which the table writes as zero.
    assert set(bill.unknown) == ({"reactive_inductive"} if "/hourly" in row["readings"] else set())
    assert {t: bill.terms.get(t, 0) for t in TERMS} == {t: Decimal(row[t]) for t in TERMS}


def test_published_power_of_2021():
    (bill,) = tarifdsl.compute_bills(
        supply("3.0TD", "200 " * 6),
        first_day=date(2022, 1, 1),
        last_day=date(2022, 12, 31),
        rules_on=date(2021, 7, 1),
    ).bills
    lines = [line.amount for line in bill.lines if line.term == "toll_power"]
    assert tuple(lines) == decimals("2129.38 1860.59 750.26 570.42 229.06 229.06")
    assert abs(bill.terms["toll_power"] - Decimal("5768.78")) <= Decimal("0.05")


@pytest.mark.parametrize(
    ("powers", "published"),
    [
        ("200 200 200 200 200 555", "1285.39 1161.00 1243.93 15134.46"),
        ("400 400 400 400 400 400", "2476.05 2236.43 2396.17 29153.45"),
    ],
)
def test_published_power_of_january_2022(powers, published):
    first_day = date(2022, 1, 1)
    for days, euros in zip((31, 28, 30, 365), decimals(published), strict=True):
        (bill,) = tarifdsl.compute_bills(
            supply("6.1TD", powers),
            first_day=first_day,
            last_day=first_day + timedelta(days - 1),
            rules_on=first_day,
        ).bills
        assert abs(bill.terms["toll_power"] + bill.terms["charge_power"] - euros) <= Decimal("0.05")


def as_wall_clock(kwh):
    """Label 8760 values with 24 clock hours a day, as the published reports did."""
    labels = pd.date_range("2022-01-01", periods=8760, freq="h")
    hours = pd.date_range("2022-01-01", periods=8760, freq="h", tz="Europe/Madrid")
    values = pd.Series(list(kwh), labels).reindex(hours.tz_localize(None))
    return pd.DataFrame({"start": hours, "kwh": values.to_numpy()})


def monthly_excess(powers, curve, rules=None):
    bills = tarifdsl.compute_bills(supply("6.1TD", powers), curve, rules_on=JUNE_2025, rules=rules)
    return bills.bills


@needs_shared
def test_the_wrong_table_is_right_by_default():
    bills = monthly_excess("200 200 200 200 200 555", readings(HOURLY))
    excess = [bill.terms["excess_power"] for bill in bills]
    assert excess[0] == Decimal("4357.81")
    assert abs(sum(excess) - Decimal("15892.06")) <= Decimal("0.05")


@needs_shared
def test_the_wrong_table_comes_out_with_its_slips_put_back(tmp_path):
    slips = tmp_path / "slips.tarif"
    slips.write_text(NO_HOLIDAYS + HOURS_COUNT_ONCE)
    curve = as_wall_clock(pd.read_csv(HOURLY).kwh)
    excess = [b.terms["excess_power"] for b in monthly_excess("200 " * 5 + "555", curve, slips)]
    assert abs(excess[0] - Decimal("2178.91")) <= Decimal("0.05")
    assert abs(sum(excess) - Decimal("7785.52")) <= Decimal("0.05")


@needs_shared
def test_published_excess_at_400_kw(tmp_path):
    slips = tmp_path / "slips.tarif"
    slips.write_text(NO_HOLIDAYS)
    hours = pd.read_csv(QUARTER_HOURLY).kwh.to_numpy().reshape(-1, 4).sum(axis=1)
    bills = monthly_excess("400 " * 6, as_wall_clock(hours), slips)
    lines = [line for bill in bills for line in bill.lines if line.term == "excess_power"]
    found = {(n.first_day.month, n.period): round(n.amount) for n in lines if round(n.amount)}
    assert found == {(8, 3): 100, (8, 4): 18, (9, 3): 10}
    assert round(sum(line.amount for line in lines)) == 127


@needs_shared
def test_the_cnmc_reactive_example():
    path = SHARED / "samples/invoices/cnmc/worked_examples_2021.json"
    example = json.loads(path.read_text(), parse_float=Decimal)["reactive"]
    bill = one_bill(
        supply("6.1TD", "100 " * 6),
        *("2021-07-01", "2021-07-31"),
        kwh=" ".join(map(str, example["kwh"])),
        kvarh_q1=" ".join(map(str, [*example["inductive_kvarh_p1_p5"], 0])),
        kvarh_q4=f"0 0 0 0 0 {example['capacitive_kvarh_p6']}",
    )
    reactive = bill.terms["reactive_inductive"] + bill.terms["reactive_capacitive"]
    assert reactive == example["printed_total"]


@needs_shared
def test_the_tariff_files_are_the_reference_prices_cell_by_cell():
    program = tarifdsl.load_rules().program
    listed_as = {d.name: d.listed_as for d in program.definitions if isinstance(d, Price)}
    ours = [
        (
            *(listed_as[table.name], key, f"P{period}" if period else "all"),
            *(str(table.first_day), str(table.last_day), f"{cell.value:f}", table.unit.name),
            *(table.norm.id, row.firmness),
        )
        for table in program.definitions
        if isinstance(table, Table)
        and table.name in listed_as
        and table.span.source.name.startswith("tariffs/")
        for key, row in table.rows.items()
        for period, cell in row.cells.items()
        if not cell.blank
    ]
    assert sorted(ours) == sorted(tuple(r.values()) for r in shared_rows("regulation/prices.csv"))
