"""Real files, against totals worked out apart from this code."""

import csv
import json
from datetime import date
from decimal import Decimal

import pytest
from formats.meter_files import MADRID, held, instant
from support.shared import SHARED, needs_shared

from tarifdsl.formats.readings import ReadingOptions, read_readings
from tarifdsl.formats.supply import read_supplies
from tarifdsl.model.days import local_time

pytestmark = needs_shared
SAMPLES = SHARED / "samples" / "readings"
EXPECTED = (
    list(csv.DictReader((SAMPLES / "expected.csv").read_text().splitlines()))
    if SAMPLES.is_dir()
    else []
)


def read(name, **options):
    readings = read_readings([SAMPLES / name], ReadingOptions(MADRID, **options))
    assert not readings.problems
    return readings


def total(curves, column):
    return Decimal(sum(sum(held(c, column).values()) for c in curves if column in c.columns)) / 1000


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"] + row["sheet"])
def test_expected_totals(row):
    curves = read(row["file"], sheet=row["sheet"] or None).curves
    imported = "self_consumed_kwh" if "A5D" in row["file"] else "kwh"
    exported = "generated_kwh" if "B5D" in row["file"] else "export_kwh"

    assert len(curves) == int(row["supply_points"])
    assert sum(map(len, curves)) == int(row["intervals"])
    assert {curve.minutes for curve in curves} == {int(row["resolution_minutes"])}
    assert {curve.start for curve in curves} == {instant(row["first_interval_start"])}
    assert {curve.end for curve in curves} == {instant(row["last_interval_end"])}
    assert total(curves, imported) == Decimal(row["imported_kwh"])
    assert total(curves, exported) == Decimal(row["exported_kwh"] or 0)
    assert (exported in curves[0].columns) == bool(row["exported_kwh"])
    assert all(values.min() >= 0 for curve in curves for values in curve.columns.values())
    estimated = curves[0].estimated
    assert ("" if estimated is None else str(estimated.sum())) == row["estimated_intervals"]


def test_hours_fall_in_the_periods_that_the_distributor_gave_them():
    name = "portals/ide_portal_2023-11.json"
    split = [0, 0, 0]
    for start, wh in held(read(name).curves[0]).items():
        moment = local_time(start, MADRID)
        off_peak = moment.weekday() > 4 or moment.hour < 8
        split[2 if off_peak else 0 if 10 <= moment.hour < 14 or 18 <= moment.hour < 22 else 1] += wh
    assert split == json.loads((SAMPLES / name).read_text())[0]["totalesPeriodosTarifarios"]


def test_reactive_quadrants():
    curves = read("portals/ide_wide_2023_wh_reactive.csv").curves
    assert total(curves, "kvarh_q1") == Decimal("4.026")
    assert total(curves, "kvarh_q4") == Decimal("1399.186")
    curves = read("industrial/quarter_hourly_2022_reactive.xlsx", sheet="Lecturas_2").curves
    assert (total(curves, "kvarh_q1"), total(curves, "kvarh_q4")) == (360018, 25769)


def test_datadis_maxima():
    registers = read("datadis/web_potencias.csv").registers
    peaks = [(v, r.first_day) for r in registers for v in r.values if v is not None]
    assert len(peaks) == 71
    assert max(peaks) == (Decimal("3.360"), date(2026, 4, 1))


def test_a_workbooks_monthly_peaks():
    registers = read(
        "industrial/hourly_2022_598995kWh.xlsx", sheet="Maximetro", year=2022
    ).registers
    assert len(registers) == 12
    assert (registers[0].quantity, registers[0].values) == ("peak_kw", (32, 30, 0, 0, 0, 30))


@pytest.mark.parametrize(
    ("name", "kw"), [("web_contrato.csv", "2.3"), ("api_v2_contract.json", "3.45")]
)
def test_datadis_contracts(name, kw):
    (supply,) = read_supplies(SAMPLES / "datadis" / name)
    assert (supply.tariff, supply.contracted_kw) == ("2.0TD", (Decimal(kw), Decimal(kw)))
    assert supply.facts == {"control": "icp"}
