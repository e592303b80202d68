import pytest
from language.small_rules import HEADING, diagnose

from tarifdsl.api.rules import run_examples

RULES = """
quantity rate in EUR/kWh
  cite "1"
  when tariff = 1.0A is 1 EUR/kWh
  otherwise is fee
table fee in EUR/kWh
  cite "1"
  all 2
quantity capped per interval in kWh
  cite "1"
  when load > 5 kWh is 5 kWh
  otherwise is load
quantity used in kWh
  cite "1"
  given by supply used_kwh
  is sum(capped)
term cost in EUR
  cite "1"
  is used * rate
example "e"
  given 2026-03-01 to 2026-03-01
"""
CURVE = "tariff 1.0A, load 1 kWh every 60 min"
CASE_A, CASE_B = "when tariff = 1.0A is 1 EUR/kWh", "otherwise is fee"


@pytest.mark.parametrize(
    ("facts", "expectation", "unreached"),
    [
        (CURVE, "cost = 24 EUR", [CASE_B, "fee", "when load > 5 kWh is 5 kWh"]),
        (f"{CURVE}, load 9 kWh at 2026-03-01 10:00", "cost = 28 EUR", [CASE_B, "fee"]),
        ("tariff 1.0B, used 3 kWh", "cost = 6 EUR", [CASE_A, "capped", "is sum(capped)"]),
        (CURVE, "rate = 1 EUR/kWh", [CASE_B, "fee", "capped", "used", "cost"]),
    ],
)
def test_only_what_an_expectation_rests_on_is_reached(facts, expectation, unreached):
    found = diagnose(f"{HEADING}{RULES}given {facts}\nexpect {expectation}")
    assert [(each.code, each.span.text) for each in found] == [("unreached", u) for u in unreached]


def test_the_built_in_examples_pass_and_reach_every_formula_case():
    report = run_examples()
    assert [f"{each.span}: {each.message}" for each in report.diagnostics] == []
    assert report.counts["passed"] > 90
