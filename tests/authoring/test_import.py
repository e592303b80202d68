import json
from datetime import date

import pytest
from authoring.made_up import (
    HEADING,
    NORM,
    POWER_TOLLS,
    ROWS,
    TITLES,
    delimited,
    import_table,
    tables_in,
    values,
)
from click.testing import CliRunner
from support.cli import run, run_json

from tarifdsl import load_rules
from tarifdsl.cli import main
from tarifdsl.language.syntax import CANNOT_ACCUSE, Table

POWER = delimited([TITLES, *ROWS])
ENERGY = "\tP1\tP2\tP3\n2.0TD\t0,034\t0,017\t0,00008\n"


def test_the_file_that_is_written(tmp_path):
    result = import_table(tmp_path, POWER, "--title", "Resolución inventada", "--cite", "anexo I")
    assert result.exit_code == 0
    assert (tmp_path / "2027.tarif").read_text() == HEADING + (
        "\ntable toll_power in EUR/kW/year\n"
        '  cite "anexo I"\n'
        "         P1         P2        P3        P4        P5        P6\n"
        "  2.0TD  24.090000  0.438000\n"
        "  3.0TD  15.330000  8.030000  2.555000  1.825000  0.547500  0.547500\n"
    )
    assert "prices are missing for an ordinary bill: charge_energy, charge_power" in result.stdout


def test_by_default_a_table_claims_no_checking_and_still_counts(tmp_path):
    import_table(tmp_path, POWER)
    import_table(tmp_path, ENERGY, "--checked", "unverified", component="toll_energy")
    power, energy = (table.rows["2.0TD"].firmness for table in tables_in(tmp_path))
    assert power is None and power not in CANNOT_ACCUSE
    assert energy == "unverified"


def test_a_pasted_table(tmp_path):
    arguments = ["rules", "import", "-", "--component", "toll_power", "--norm", NORM, "--from"]
    arguments += ["01/01/2027", "--until", "31/12/2027", "--output", str(tmp_path / "2027.tarif")]
    assert CliRunner().invoke(main, arguments, input=POWER).exit_code == 0
    assert values(tables_in(tmp_path)[0]) == POWER_TOLLS


def test_more_tables_rows_and_days_join_the_file(tmp_path):
    (tmp_path / "2027.tarif").write_text(f"# Mine.\n\n{HEADING}")
    import_table(tmp_path, delimited([TITLES, ROWS[0]]))
    import_table(tmp_path, delimited([TITLES, ROWS[1]]))
    import_table(tmp_path, ENERGY, "--until", "2027-06-30", component="toll_energy")
    small, large, energy = tables_in(tmp_path)
    assert values(small) | values(large) == POWER_TOLLS
    assert (large.last_day, energy.last_day) == (date(2027, 12, 31), date(2027, 6, 30))
    assert (tmp_path / "2027.tarif").read_text().startswith("# Mine.\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "2027.tarif:4: already has 'toll_power' for those rows and days; use --overwrite"),
        (("--norm", "OTHER", "--replaces", NORM, "--overwrite"), "belongs to another norm"),
        (("--component", "tol_power"), "did you mean 'toll_power'"),
        (("--from", "2028-01-01"), "is no valid span"),
        (("--from", "2026-01-01", "--overwrite"), "add --replaces BOE-A-2025-26348"),
        (("--replaces", "NOBODY", "--overwrite"), "no file defines that norm"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(tmp_path, options, message):
    import_table(tmp_path, POWER)
    before = (tmp_path / "2027.tarif").read_bytes()
    result = import_table(tmp_path, POWER.replace("24,09", "25,09"), *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert (tmp_path / "2027.tarif").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["2027.tarif", "table.txt"]


def test_a_file_that_is_no_rule_file_is_never_overwritten(tmp_path):
    (tmp_path / "2027.tarif").write_text("my notes")
    assert import_table(tmp_path, POWER, "--overwrite").exit_code == 2
    assert import_table(tmp_path, POWER, "--output", tmp_path / "table.txt").exit_code == 2
    assert (tmp_path / "2027.tarif").read_text() == "my notes"
    assert (tmp_path / "table.txt").read_text() == POWER


def test_overwrite_replaces_that_table_alone(tmp_path):
    import_table(tmp_path, POWER)
    import_table(tmp_path, ENERGY, component="toll_energy")
    result = import_table(tmp_path, "\tP1\tP2\n2.0TD\t25\t1\n", "--overwrite")
    power, energy = tables_in(tmp_path)
    assert (values(power), energy.name) == ({"2.0TD": {1: 25, 2: 1}}, "toll_energy")
    assert "the table replaced also had 3.0TD" in result.stderr


def test_a_mid_year_resolution_replaces_the_last_when_asked(tmp_path):
    import_table(tmp_path, POWER, "--from", "2026-07-01", "--replaces", "BOE-A-2025-26348")
    arguments = "--tariff", "2.0TD", "--on", "2026-07-01", "--rules", tmp_path / "2027.tarif"
    prices = run_json("prices", *arguments)["prices"]
    assert {p["source"] for p in prices if p["component"] == "toll_power"} == {NORM}


def test_a_price_that_only_stands_in_gives_way_unasked(tmp_path):
    rules = tmp_path / "standing.tarif"
    rules.write_text(
        'norm "OLD" "Old"\nin force from 2027-01-01\n'
        'table reactive_capacitive_below_098 in EUR/kVArh\ncite "1"\nP6\n6.1TD 0.05\n'
    )
    component = "reactive_capacitive_below_098"
    result = import_table(tmp_path, "\tP6\n6.1TD\t0\n", "--rules", rules, component=component)
    assert "the table replaces that of OLD" in result.stderr
    assert [norm.text for norm in tables_in(tmp_path)[0].replaces] == ['"OLD"']


def test_the_users_text_stays_text(tmp_path):
    text = 'x"\nterm extra in EUR\n  cite "y"\n  is 99 EUR\n#\x1b[31m {0}'
    result = import_table(tmp_path, POWER, "--title", text, "--cite", text, "--norm", text)
    assert result.exit_code == 0
    (table,) = tables_in(tmp_path)
    assert table.cite == table.norm.id == "x' term extra in EUR cite 'y' is 99 EUR # [31m {0}"


def test_a_slipped_comma_is_announced_at_once(tmp_path):
    result = import_table(tmp_path, POWER.replace("8,030000", "80,30000"), "--format", "json")
    assert "does not pass 'rules check'" in result.stderr
    assert json.loads(result.stdout)["ok"] is False


def test_a_year_of_every_component_bills_as_the_year_that_it_copies(tmp_path):
    """2026 and 2027 are equally long, so equal prices and registers give equal bills."""
    day = date(2026, 6, 1)
    for table in load_rules().program.definitions:
        is_yearly = table.span.source.name in (
            "tariffs/2026-tolls.tarif",
            "tariffs/2026-charges.tarif",
        )
        if is_yearly and isinstance(table, Table) and table.in_force(day):
            rows = [
                [key, *(f"{row[n]:f}".replace(".", ",") if n in row else "" for n in range(1, 7))]
                for key, row in values(table).items()
            ]
            result = import_table(tmp_path, delimited([TITLES, *rows]), component=table.name)
            assert result.exit_code == 0, result.output
    (tmp_path / "supply.toml").write_text(
        'tariff = "6.1TD"\ncontracted_kw = [40, 40, 40, 40, 40, 40]'
    )
    quantities = ("kwh,900,800,0,0,0,700", "peak_kw,45,40,0,0,0,30")
    quantities += ("kvarh_q1,700,400,0,0,0,0", "kvarh_q4,0,0,0,0,0,600")
    lines = [f"{y}-01-01,{y}-01-31,{each}\n" for y in (2026, 2027) for each in quantities]
    (tmp_path / "r.csv").write_text(
        "first_day,last_day,quantity,P1,P2,P3,P4,P5,P6\n" + "".join(lines)
    )
    inputs = "--supply", tmp_path / "supply.toml", "--readings", tmp_path / "r.csv"
    old, new = run_json("bill", *inputs, "--rules", tmp_path / "2027.tarif")["bills"]
    assert (new["terms"], new["unknown"]) == (old["terms"], [])
    assert new["terms"]["reactive_capacitive"] == "0.00" != new["terms"]["reactive_inductive"]
    checked = run("rules", "check", tmp_path / "2027.tarif")
    assert checked.exit_code == 0
    assert "general_tax_rate" in checked.stdout
    assert "energy_price" not in checked.stdout
