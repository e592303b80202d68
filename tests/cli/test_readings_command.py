"""`tarifdsl readings`, and the options about meter files on other commands."""

import csv
import json
from datetime import date

import pytest
from click.testing import CliRunner
from formats import meter_files as files
from formats.meter_files import CUPS, Folder, intervals, lines

from tarifdsl.cli import main

ROWS = intervals(files.AUTUMN, 3, wh=lambda _: 25_000)
HOLED = lines(files.CCH_TITLES, *files.cch_rows(ROWS[:25]), *files.cch_rows(ROWS[49:], flag="E"))


@pytest.fixture
def save(tmp_path):
    return Folder(tmp_path).save


def run(*arguments):
    return CliRunner().invoke(
        main, [str(argument) for argument in arguments], catch_exceptions=False
    )


def test_json_gives_the_span_totals_and_gaps(save):
    result = run("readings", save(HOLED), "--format", "json")
    (series,) = json.loads(result.stdout)["series"]
    expected = {
        "cups": CUPS,
        "resolution_minutes": 60,
        "start": "2025-10-26T00:00:00+02:00",
        "end": "2025-10-29T00:00:00+01:00",
        "imported_kwh": "1225.000",
        "exported_kwh": None,
        "missing_intervals": 24,
        "estimated_intervals": 24,
        "gaps": [{"start": "2025-10-27T00:00:00+01:00", "end": "2025-10-28T00:00:00+01:00"}],
        "formats": ["cch_cons"],
    }
    assert result.exit_code == 0
    assert {key: series[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", ["CCH_CONS", "1,225.000", "73 of 60 minutes", "gap from 2025-10-27 00:00"]),
        ("es", ["CCH_CONS", "1.225,000", "73 de 60 minutos", "hueco de 2025-10-27 00:00"]),
    ],
)
def test_text_in_both_languages(save, language, words):
    output = run("readings", save(HOLED), "--lang", language).stdout
    assert [word for word in words if word not in output] == []


def test_csv_keeps_a_users_text_from_being_a_formula(save):
    content = files.cch(ROWS, cups="@SUM(A1)")
    (row,) = csv.DictReader(run("readings", save(content), "--format", "csv").stdout.splitlines())
    assert (row["cups"], row["imported_kwh"]) == ("'@SUM(A1)", "1825.000")


def test_a_bad_file_exits_with_2_after_the_rest(save):
    result = run("readings", save("?", "bad"), save(HOLED), "--format", "json", "--lang", "en")
    assert (result.exit_code, len(json.loads(result.stdout)["series"])) == (2, 1)
    assert "bad: is not a known format" in result.stderr


def test_territory_sets_the_clock(save):
    result = run("readings", save(HOLED), "--territory", "Canarias", "--format", "json")
    assert json.loads(result.stdout)["series"][0]["start"] == "2025-10-26T00:00:00+01:00"


def test_assumptions_are_warnings_until_an_option_settles_them(save):
    path = save(lines("time;Valor", "2025-06-02;8", *[";8"] * 95))
    assert "--minutes" in run("readings", path).stderr
    assert "--unit" in run("readings", path, "--minutes", 15).stderr
    result = run("readings", path, "--minutes", 15, "--unit", "kw", "--format", "json")
    assert float(json.loads(result.stdout)["series"][0]["imported_kwh"]) == 8 * 24
    assert "--unit" not in result.stderr


def test_registers_are_listed(save):
    path = save("Mes;P1 kW;P2 kW\nmarzo;32;30,5\n")
    (register,) = json.loads(run("readings", path, "--year", 2025, "--format", "json").stdout)[
        "registers"
    ]
    assert (register["last_day"], register["values"]) == ("2025-03-31", {"P1": "32", "P2": "30.5"})
    assert "30,5" in run("readings", path, "--year", 2025, "--lang", "es").stdout


def test_bill_takes_the_same_options(save):
    rows = intervals(date(2025, 6, 1), 30, wh=lambda n: 100 + n)
    in_wh = lines("time;Valor", *(f"{r.start:%d/%m/%Y %H:%M};{r.wh}" for r in rows))
    supply = save('tariff = "2.0TD"\ncontracted_kw = [4, 4]\n', "supply.toml")

    def terms(content, *options):
        result = run(
            "bill", "--supply", supply, "--readings", save(content), "--format", "json", *options
        )
        return json.loads(result.stdout)["bills"][0]["terms"]

    assert terms(in_wh, "--unit", "Wh") == terms(files.own(rows)) != terms(in_wh)
