"""Rule files laid over the built-in ones change the result, with no Python touched."""

from datetime import date
from decimal import Decimal

import pytest
from support.bills import one_bill, supply
from support.shared import ROOT

import tarifdsl

HOUSEHOLD = supply("2.0TD", "10 10")
HEADER = 'norm "TEST-1" "A made-up norm"\nin force from 2026-06-11\n'
PRICE = """
table toll_power in EUR/kW/year
  cite "anexo I"
  replaces "BOE-A-2025-26348"
         P1    P2
  2.0TD  36.5  0
"""


@pytest.fixture
def overlay(tmp_path):
    def write(text, name="overlay.tarif"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def june(rules, contract=HOUSEHOLD):
    return one_bill(contract, "2026-06-01", "2026-06-30", rules, kwh="100 0 0")


def test_a_new_price_applies_from_its_day_and_to_its_row_alone(overlay):
    rules = overlay(HEADER + PRICE)
    # Ten days at 23.324952 and 0.443770 are 6.39 and 0.12; twenty at 36.5 are 20.00.
    assert june(rules).terms["toll_power"] == Decimal("26.51")
    business = supply("3.0TD", "20 " * 6)
    assert june(rules, business).terms == june(None, business).terms


def test_an_edited_copy_of_a_built_in_file_takes_its_place(overlay):
    text = (ROOT / "tariffs/2026-tolls.tarif").read_text(encoding="utf-8")
    assert june(overlay(text.replace("0.033261", "0.5"))).terms["toll_energy"] == 50


def test_a_new_formula_and_a_new_term(overlay):
    rules = overlay("""
norm "TEST-2" "A made-up circular"
in force from 2026-01-01

term toll_energy per energy_period in EUR
  cite "art. 1"
  replaces "BOE-A-2020-1066"
  is 2 * active_energy * toll_energy

term levy in EUR
  cite "art. 2"
  is 10 % * amount(toll_energy)
""")
    terms = june(rules).terms
    assert (terms["toll_energy"], terms["levy"]) == (Decimal("6.65"), Decimal("0.67"))


@pytest.mark.parametrize("order", [1, -1])
def test_two_definitions_that_both_apply_are_an_error_in_any_order(overlay, order):
    paths = [overlay(HEADER.replace("1", n, 1) + PRICE, f"{n}.tarif") for n in "12"]
    with pytest.raises(tarifdsl.RuleError) as error:
        tarifdsl.load_rules(paths[::order])
    assert "1.tarif:4:7" in str(error.value)
    assert "2.tarif:4:7" in str(error.value)


def test_a_day_with_no_price_is_unknown_and_never_last_years():
    bill = one_bill(HOUSEHOLD, "2026-12-15", "2027-01-14", kwh="100 0 0")
    assert set(bill.unknown) == {"toll_power", "charge_power", "toll_energy", "charge_energy"}
    assert "2027-01-01" in bill.unknown["toll_power"].reason.en


def test_a_division_by_zero_is_unknown_and_names_its_place(overlay):
    rules = overlay(HEADER + '\nterm levy in EUR\n  cite "x"\n  is 1 EUR * days / (days - days)\n')
    assert "overlay.tarif:6:6" in june(rules).unknown["levy"].reason.en


def test_an_enormous_power_is_refused(overlay):
    squares = "".join(f'quantity q{n + 1}\n cite "x"\n is q{n} ^ 4\n' for n in range(12))
    rules = overlay(
        f'{HEADER}quantity q0\n cite "x"\n is 99\n{squares}'
        'term levy in EUR\n cite "x"\n is q12 * 1 EUR'
    )
    day = date(2026, 6, 30)
    result = tarifdsl.compute_bills(HOUSEHOLD, first_day=day, last_day=day, rules=rules)
    assert (result.bills, result.exit_status) == ((), 2)
    assert "enormous" in str(result.problems[0])
