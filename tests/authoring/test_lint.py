from datetime import date

import pytest
from authoring.made_up import HEADING
from support.cli import run, run_json
from support.shared import ROOT

from tarifdsl.api.rules import check_rules
from tarifdsl.engine.rulebook import builtin_folder

TODAY = date(2026, 12, 20)


def table(name, row, unit="EUR/kW/year"):
    return f'table {name} in {unit}\ncite "anexo I"\nP1 P2 P3\n{row}\n'


def findings(tmp_path, text, heading=HEADING):
    (tmp_path / "x.tarif").write_text(heading + text)
    return check_rules(tmp_path / "x.tarif", today=TODAY).diagnostics


def codes(tmp_path, text):
    found = findings(tmp_path, text)
    return [(each.code, each.is_error) for each in found if each.code != "missing-price"]


def test_the_built_in_rules_pass_with_the_oddities_that_the_norms_have():
    report = check_rules(today=TODAY)
    assert [each.describe("en") for each in report.diagnostics if each.is_error] == []
    said = {each.code: "" for each in report.diagnostics}
    for each in report.diagnostics:
        said[each.code] += f"{each.message}\n"
    assert said["sum-rounding"].count("\n") == 23
    assert "from 2021-06-01 to 2021-12-31" in said["missing-price"]
    assert "toll_power (3.0TDVE, 6.1TDVE)" in said["missing-price"]
    assert "charge_power (6.2TDVE)" in said["missing-price"]
    assert "reactive" not in said["missing-price"]
    assert "unused" not in said


# In 2026, 2.0TD pays 23.324952 and 0.443770 for power; 0.033261, 0.016409 and 0.000077 for energy.
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("toll_power", "2.0TD 26 0.3"), []),
        (table("toll_power", "2.0TD 240.9 0.44"), [("sharp-change", True)]),
        (table("toll_power", "2.0TD 2.409 0.44"), [("sharp-change", True)]),
        (table("toll_power", "2.0TD 24.09 0.0438"), [("sharp-change", True)]),
        (table("toll_power", "2.0TD 0.44 24.09"), [("sharp-change", True)]),
        (table("toll_power", "2.0TD 24.09 -0.44"), [("sharp-change", True)]),
        (table("toll_power", "2.0TD 24.09 0"), [("sharp-change", False)]),
        (table("toll_energy", "2.0TD 34 17 0.08", "EUR/kWh"), [("sharp-change", True)]),
        (table("toll_energy", "2.0TD 34 17 0.08", "EUR/MWh"), []),
        (table("toll_energy", "2.0TD 0.034 0.017 0.0005", "EUR/kWh"), [("sharp-change", False)]),
        (table("toll_power", "2.0TD 240 0.44") + 'confirmed toll_power for 2.0TD\ncite "1"', []),
        (
            table("toll_power", "2.0TD 240 0.44") + 'confirmed toll_power for 3.0TD\ncite "1"',
            [("sharp-change", True)],
        ),
    ],
)
def test_sharp_changes(tmp_path, text, expected):
    assert codes(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("transport", "distribution", "expected"),
    [
        ("3.5", "20.5", []),
        ("3.5", "20.500001", [("sum-rounding", False)]),
        ("3.5", "20.500002", [("sum-mismatch", True)]),
        ("3", "20", [("sum-mismatch", True)]),
        ("?", "20.5", []),
        ("?", "24.5", [("sum-mismatch", True)]),
    ],
)
def test_parts_and_total(tmp_path, transport, distribution, expected):
    text = table("toll_power", "2.0TD 24 0.44")
    text += table("toll_power_transport", f"2.0TD {transport} 0.04")
    text += table("toll_power_distribution", f"2.0TD {distribution} 0.40")
    assert codes(tmp_path, text) == expected


def test_a_users_error_is_last_on_the_screen_and_alone_with_the_users_warnings(tmp_path):
    (tmp_path / "x.tarif").write_text(HEADING + table("toll_power", "2.0TD 240.9 0.44"))
    result = run("rules", "check", tmp_path, "--lang", "es")
    assert result.exit_code == 1
    assert "pasa de 23,324952 a 240,9 EUR/kW/year" in result.stdout.split("\n\n")[-2]
    files = {each["file"] for each in run_json("rules", "check", tmp_path, status=1)["diagnostics"]}
    assert files == {str(tmp_path / "x.tarif")}


def test_days_left_between_two_years(tmp_path):
    heading = HEADING.replace("2027-01-01", "2027-01-02")
    found = findings(tmp_path, table("toll_power", "2.0TD 24 0.44"), heading)
    (gap,) = [
        str(d.message)
        for d in found
        if "01-01 to 2027-01-01, prices are missing for an" in str(d.message)
    ]
    assert gap.endswith("toll_power")


def test_a_formula_that_uses_a_price_on_days_that_have_none(tmp_path):
    text = 'term fee in EUR\ncite "1"\nis excess_tep * 1 kW\n'
    heading = HEADING.replace("2027-01-01 until 2027-12-31", "2025-01-01 until 2025-12-31")
    assert [str(each.message) for each in findings(tmp_path, text, heading)] == [
        "from 2025-04-01 to 2025-12-31, prices are missing for an ordinary bill: excess_tep"
    ]


def test_a_file_is_not_blamed_for_the_gaps_beneath_it():
    report = check_rules(
        builtin_folder() / "tariffs" / "2026-charges.tarif", today=date(2026, 6, 1)
    )
    assert report.diagnostics == ()


@pytest.mark.parametrize(
    ("today", "words"),
    [(date(2026, 11, 1), "expire on 2026-12-31"), (date(2027, 1, 1), "expired on 2026-12-31")],
)
def test_prices_about_to_expire(today, words):
    report = check_rules(builtin_folder() / "tariffs" / "2026-charges.tarif", today=today)
    assert [str(d.message) for d in report.diagnostics] == [
        f"these {words}: charge_energy, charge_power"
    ]


def test_the_contract_templates_have_no_errors():
    for path in sorted((builtin_folder() / "contracts").glob("*.tarif")):
        assert check_rules(path, today=TODAY).ok, path


@pytest.mark.parametrize("name", ["fixed", "indexed", "pvpc"])
def test_a_contract_is_not_blamed_for_other_tariffs_or_the_built_in_rules(name):
    report = check_rules([ROOT / "contracts" / f"{name}.tarif"], today=date(2026, 1, 1))
    assert not report.diagnostics
