"""`rules list`, `rules diff` and `rules impact`."""

from decimal import Decimal

import pytest
from authoring.made_up import HEADING
from support.cli import run, run_json

from tarifdsl.engine.rulebook import builtin_files

TOLLS = HEADING + 'table toll_power in EUR/kW/year\ncite "anexo I"\nP1 P2\n2.0TD 24.09 0.438\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "2027.tarif").write_text(TOLLS)
    (tmp_path / "home.toml").write_text('tariff = "2.0TD"\ncontracted_kw = [10, 10]\n')
    return tmp_path


def sources(day, kind, name):
    listed = run_json("rules", "list", "--on", day)["definitions"]
    return [each["source"] for each in listed if (each["kind"], each["name"]) == (kind, name)]


def test_list_gives_what_applies_and_not_what_it_replaces():
    assert sources("2025-03-31", "term", "excess_power") == ["BOE-A-2020-1066"]
    assert sources("2025-04-01", "term", "excess_power") == ["BOE-A-2025-2044"]
    assert sources("2024-06-01", "table", "reactive_capacitive_below_098") == ["BOE-A-2023-26251"]
    assert sources("2025-03-31", "tariff", "6.2TDVE") == []
    assert "BOE-A-2025-2044 Circular 1/2025" in run("rules", "list", "--on", "2025-04-01").stdout
    assert run("rules", "list", "--on", "2020-01-01").exit_code == 2


def test_diff_of_the_april_2025_reform():
    found = run_json("rules", "diff", "2025-03-31", "2025-04-01", "--tariff", "3.0TD")
    (excess,) = [each for each in found["formulas"] if each["name"] == "excess_power"]
    assert (excess["change"], excess["source_after"]) == ("changed", "BOE-A-2025-2044")
    assert (
        "-    is 2 * excess_price_type45 * power_over_contract * days_of_excess" in excess["diff"]
    )
    assert {each["key"] for each in found["prices"]} == {"3.0TD"}
    assert not [each for each in found["prices"] if each["component"].startswith(("toll", "loss"))]


def test_diff_gives_each_price_with_its_change(folder):
    arguments = "rules", "diff", "2026-12-31", "2027-01-01", "--rules", "2027.tarif"
    prices = {(p["component"], p["key"], p["period"]): p for p in run_json(*arguments)["prices"]}
    changed = prices["toll_power", "2.0TD", "P1"]
    assert (changed["before"], changed["after"], changed["percent"]) == (
        "23.324952",
        "24.09",
        "3.28",
    )
    assert prices["toll_power", "3.0TD", "P1"]["after"] is None
    assert "no price on 2027-01-01: 2.0TD" in run(*arguments).stdout
    assert "table,toll_power,2.0TD,P1,23.324952,24.09" in run(*arguments, "--format", "csv").stdout


def test_a_formula_restated_is_no_change(folder):
    (folder / "same.tarif").write_text(
        'norm "NEW" "New"\nin force from 2026-06-02\nreplaces "BOE-A-2020-1066"\n'
        'quantity reactive_allowance in %\ncite "art. 1"\nis (0.33)\n'
    )
    result = run("rules", "diff", "2026-06-01", "2026-06-02", "--rules", "same.tarif")
    assert result.stdout == "nothing changes\n"


def impact(*arguments, supply="home.toml", year=2026, status=0):
    days = "--from", f"{year}-06-01", "--to", f"{year}-06-30"
    return run_json("rules", "impact", *arguments, "--supply", supply, *days, status=status)


# 10 kW for 30 of 365 days: 19.17 + 0.36 at the tolls of 2026, and 19.80 + 0.36 at the new ones.
@pytest.mark.parametrize("year", [2026, 2027])
@pytest.mark.parametrize(
    "arguments",
    [["2027.tarif"], ["--rules", "2027.tarif"], ["2027.tarif", "--rules-on", "2027-03-01"]],
)
def test_impact_of_next_years_tolls_before_its_charges_exist(folder, arguments, year):
    found = impact(*arguments, year=year)
    assert found["terms"]["toll_power"] == {"before": "19.53", "after": "20.16", "change": "0.63"}
    assert found["total"] == found["terms"]["toll_power"]
    assert "charge_power" in found["unknown"]


def test_a_file_in_the_users_own_folder_can_still_be_weighed_and_is_checked_once(
    folder, monkeypatch
):
    monkeypatch.setenv("TARIFDSL_RULES", str(folder))
    assert impact("2027.tarif")["total"]["change"] == "0.63"
    assert run_json("rules", "check", "2027.tarif")["files"] == len(builtin_files()) + 1


def test_impact_on_a_portfolio(folder):
    cups = "ES0021999999990104ZG", "ES0021000000000001RK"
    rows = "".join(f"{each},2.0TD,{kw},{kw}\n" for each, kw in zip(cups, (10, 5), strict=True))
    (folder / "all.csv").write_text("cups,tariff,p1,p2\n" + rows)
    found = impact("2027.tarif", supply="all.csv")
    # At 5 kW, 9.59 + 0.18 become 9.90 + 0.18.
    assert [(s["cups"], s["total"]["change"]) for s in found["supplies"]] == [
        (cups[0], "0.63"),
        (cups[1], "0.31"),
    ]
    assert found["total"]["change"] == "0.94"


def test_impact_of_a_date(folder):
    # The tolls of 2025, 22.958932 and 0.442165, give 18.87 + 0.36.
    assert Decimal(impact("--against", "2025-06-01")["terms"]["toll_power"]["change"]) == Decimal(
        "0.30"
    )


def test_a_sum_is_not_compared_with_half_of_its_terms(folder):
    (folder / "ve.toml").write_text('tariff = "3.0TDVE"\ncontracted_kw = [20, 20, 20, 20, 20, 20]')
    (folder / "r.csv").write_text(
        "first_day,last_day,quantity,P1,P2,P3,P4,P5,P6\n2026-06-01,2026-06-30,kwh,0,0,9,9,0,9\n"
    )
    (folder / "ve.tarif").write_text(
        HEADING + 'table toll_power in EUR/kW/year\ncite "1"\n3.0TDVE 1\n'
        'table toll_energy in EUR/kWh\ncite "1"\n3.0TDVE 0.1\n'
    )
    found = impact("ve.tarif", "--readings", "r.csv", supply="ve.toml")
    assert {"toll_energy", "toll_plus_charge_energy"} <= set(found["unknown"])


def test_impact_with_nothing_to_compare(folder):
    assert run("rules", "impact", "--supply", "home.toml").exit_code == 2
    assert "2027-06-01" in impact("--rules-on", "2027-06-01", status=2)["problems"][0]
