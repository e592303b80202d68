"""Tables by period: our registers, monthly tables and maxima."""

import json
from datetime import date, datetime
from decimal import Decimal

import pytest
from formats import meter_files as files
from formats.meter_files import CUPS, lines

TITLES = "first_day,last_day,quantity,P1,P2,P3,P4,P5,P6"


def brief(registers):
    return [
        (str(r.first_day), str(r.last_day), r.quantity, [v and float(v) for v in r.values])
        for r in registers
    ]


def test_our_registers(folder):
    content = lines(
        TITLES,
        "2025-06-01,2025-06-30,kwh,60,80.125,110,,,",
        "2025-06-01,2025-06-30,Peak kW,,,3,4,,0",
    )
    energy, peaks = folder.registers(content)
    assert energy.values == (60, Decimal("80.125"), 110)
    assert (peaks.quantity, peaks.values) == ("peak_kw", (None, None, 3, 4, None, 0))
    assert (peaks.first_day, peaks.last_day) == (date(2025, 6, 1), date(2025, 6, 30))
    assert peaks.origin.line == 3


def test_our_registers_from_a_spanish_spreadsheet(folder):
    content = lines(
        "Lecturas", TITLES.replace(",", ";"), "01/06/2025;30/06/2025;KWH;12.345;1.200,5"
    )
    assert folder.registers(content.encode("utf-16"))[0].values == (12345, Decimal("1200.5"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["2025-06-01,2025-06-30,peak_k,1"], "did you mean 'peak_kw'?"),
        (["2025-06-30,2025-06-01,kwh,1"], ":2: last_day is before first_day"),
        (["2025-06-01,2025-06-31,kwh,1"], "'2025-06-31' is not a date"),
        (["2025-06-01,2025-06-30,kwh,-1"], "negative"),
        (["2025-06-01,2025-06-30,kwh,1", "2025-06-30,2025-07-31,kwh,1"], ":3: kwh for 2025-06-30"),
        (["2025-06-01,2025-06-30,kwh,,,,,,"], "holds no readings"),
    ],
)
def test_bad_registers(folder, rows, cause):
    assert cause in folder.problem(lines(TITLES, *rows))


def test_a_misspelt_title_gets_a_suggestion(folder):
    content = lines(TITLES.replace("quantity", "quantty"), "2025-06-01,2025-06-30,kwh,1,2,3,4,5,6")
    assert "did you mean 'quantity'?" in folder.problem(content)


def test_a_later_file_replaces_the_same_days(folder):
    old, new = (lines(TITLES, f"2025-06-01,2025-06-30,kwh,{value},,,,,") for value in (1, 2))
    assert [r.values for r in folder.registers(old, new)] == [(2,)]
    assert "is replaced" in folder.notes(old, new)


MARCH_PEAKS = [("2025-03-01", "2025-03-31", "peak_kw", [32, 30.5, 0])]


@pytest.mark.parametrize(
    "content",
    [
        "Mes;P1 (kW);P2 (kW);P3 (kW)\n2025-03;32;30,5;0\nMáximo;32;30,5;0\n",
        "Maxímetro 2025\n\nMes;P1;P2;P3\nMarzo;32;30,5;0\n",
        "kW;Punta;Llano;Valle\nmar-25;32;30,5;0\n",
        "Potencia (W)\nAño;Mes;P1;P2;P3\n2025;3;32000;30500;0\n",
        "kW;03/2025\nP1;32\nP2;30,5\nP3;0\n",
        files.workbook(Maximetro=[["", "P1", "P2", "P3"], [datetime(2025, 3, 1), 32, 30.5, 0]]),
    ],
    ids=range(6),
)
def test_a_table_of_monthly_peaks(folder, content):
    assert brief(folder.registers(content)) == MARCH_PEAKS


def test_months_need_a_year_and_a_unit_and_run_on_past_december(folder):
    content = "Mes;P1;P2\ndiciembre;1;2\nenero;3;4\nTotal;4;6\n"
    assert "--unit" in folder.problem(content)
    assert "--year" in folder.problem(content, unit="kWh")
    assert brief(folder.registers(content, unit="kWh", year=2024)) == [
        ("2024-12-01", "2024-12-31", "kwh", [1, 2]),
        ("2025-01-01", "2025-01-31", "kwh", [3, 4]),
    ]


def test_a_table_of_prices_or_contracted_power_is_not_readings(folder):
    assert "not readings" in folder.problem("Potencia contratada (kW)\nMes;P1;P2\n2025-03;1;2\n")


def test_datadis_maxima_at_midnight_belong_to_the_day_before(folder):
    content = lines(
        "cups;fechaMaximo;hora;maximoPotenciaDemandadaKW;periodo",
        f'"{CUPS}";"2025/08/01";"00:00";"2,564";"2"',
        f'"{CUPS}";"2025/08/01";"00:15";"3,360";"3"',
    )
    assert brief(folder.registers(content)) == [
        ("2025-07-01", "2025-07-31", "peak_kw", [None, 2.564, None]),
        ("2025-08-01", "2025-08-31", "peak_kw", [None, None, 3.36]),
    ]


def test_datadis_api_maxima_are_kilowatts(folder):
    item = {
        "cups": CUPS,
        "date": "2026/07/16",
        "time": "11:15",
        "maxPower": 3.516,
        "period": "PUNTA",
    }
    for document in ([item], {"maxPower": [item], "distributorError": []}):
        (register,) = folder.registers(json.dumps(document))
        assert (register.cups, register.values) == (CUPS, (Decimal("3.516"), None, None))


def test_ide_maxima_are_watts(folder):
    month = [{"name": "25/06/2021 15:45", "y": 4032.0}, {"name": "13/06/2021 02:30", "y": 440.0}]
    registers = folder.registers(json.dumps({"potMaxMens": [month]}))
    assert brief(registers) == [("2021-06-01", "2021-06-30", "peak_kw", [4.032, 0.44])]


def test_datadis_reactive_energy(folder):
    titles = "cups;fecha;" + ";".join(f"energiaP{n}" for n in range(1, 7))
    month = {"date": "2025/03"} | {f"energy_p{n}": n + 0.5 for n in range(1, 7)}
    for content in (
        lines(titles, f'"{CUPS}";"2025/03";1,5;2,5;3,5;4,5;5,5;6,5'),
        json.dumps({"reactiveEnergy": {"cups": CUPS, "energy": [month]}}),
    ):
        (register,) = folder.registers(content)
        assert (register.cups, register.quantity, register.values[5]) == (CUPS, "kvarh_q1", 6.5)
    assert folder.registers(lines(titles)) == ()
    assert "holds no data" in folder.notes(lines(titles))
