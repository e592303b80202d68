"""Other formulas, thresholds and checks move the optimum, and it is still the true one."""

from datetime import date
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from support.bills import decimals, supply
from support.demand import curve, monthly_peaks, random_watts

import tarifdsl
from tarifdsl.api.optima import optimize_power
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest

TERMS = ("toll_power", "charge_power", "excess_power")
DAYS = date(2026, 1, 12), date(2026, 1, 18)
READINGS = curve(random_watts(3, *DAYS, 11))[0]
HEADER = 'norm "TEST-1" "A made-up circular"\nin force from 2026-01-01\n'
OVER = "max(interval_demand - contracted_power, 0 kW)"


def block(head, replaced, body):
    replaces = f'  replaces "{replaced}"\n' if replaced else ""
    return f'\n{head}\n  cite "art. 1"\n{replaces}  {body}\n'


def excess(body):
    return block("term excess_power per power_period in EUR", "BOE-A-2025-2044", body)


def check(body, per="per power_period"):
    return block(f"check made_up {per} is error", None, f"is {body}")


def order(body):
    head = "check powers_do_not_decrease per power_period is error"
    return block(head, "BOE-A-2020-1066", f"is {body}")


HOUSEHOLD_RULES = {
    "squares": excess(f"is 0.01 EUR/kW/kW * sum({OVER} ^ 2)"),
    "a concave root": excess(f"is 0.3 EUR/kW * sqrt(1 kW * sum({OVER}))"),
    "a cap": excess("is min(2 EUR/kW * power_over_contract, 4 EUR)"),
    "whole kW": excess("is 0.9 EUR/kW * round(power_over_contract, 1 kW)"),
    "a fine": excess("when peak_demand > 1.2 * contracted_power is 3 EUR\n  otherwise is 0 EUR"),
    "a fine on a curved condition": excess(
        "when power_over_contract > 2 kW is 5 EUR\n  otherwise is 0.1 EUR/kW * power_over_contract"
    ),
    "a band of tolerance": excess(
        "when peak_demand < 0.85 * contracted_power is -0.03 EUR/kW * contracted_power\n"
        "  when peak_demand <= 1.05 * contracted_power is 0 EUR\n"
        "  otherwise is 2 EUR/kW * (peak_demand - 1.05 * contracted_power)"
    ),
    "a saw": excess(
        "is 1 EUR/kW * abs(contracted_power - round(peak_demand - contracted_power, 4 kW))"
    ),
    "a ratio": excess("is 2 EUR * peak_demand / contracted_power"),
    "a threshold of its own": excess(
        "when max(contracted_power) >= 12 kW is 0.1 EUR/kW * power_over_contract\n"
        "  otherwise is 3 EUR/kW * power_over_contract"
    ),
    "the highest power as a number": excess(
        "is 3 EUR/kW * power_over_contract + 0.1 EUR/kW * max(contracted_power)"
    ),
    "all periods together": excess("is 1 EUR/kW * max(peak_demand - sum(contracted_power), 0 kW)"),
    "another term's amount": excess(
        "is 2 EUR/kW * power_over_contract - 10 % * amount(toll_power)"
    ),
    "a least power": check("contracted_power >= 12.5 kW"),
    "a list of powers": check("contracted_power in (3 kW, 7 kW, 13 kW)"),
    "a gap between periods": check(
        "power_period = P1 or contracted_power < previous(contracted_power) - 2 kW"
    ),
    "a window between periods": check(
        "contracted_power >= 1 kW + 0.5 * previous(contracted_power) "
        "and contracted_power <= 0.6 * previous(contracted_power) + 3.5 kW"
    ),
    "a limit on the sum": check("sum(contracted_power) <= 9 kW", per=""),
}


def rules_of(folder, text):
    (folder / "made-up.tarif").write_text(HEADER + text, encoding="utf-8")
    return tarifdsl.load_rules(folder / "made-up.tarif")


def billed_one_by_one(rules, contracts, tariff, readings, **facts):
    """Map each contract that passes the checks to its cents, with no search involved."""
    contracts = list(contracts)
    supplies = (supply(tariff, " ".join(map(str, powers)), **facts) for powers in contracts)
    requests = [BillRequest(each, *DAYS, readings.curves[0]) for each in supplies]
    billing = Billing(rules, requests, checks=True)
    cents = np.sum([billing.cents[term] for term in TERMS], axis=0).tolist()
    return {
        powers: cents[n]
        for n, powers in enumerate(contracts)
        if all(broken.severity != "error" for broken in billing.broken_checks(n))
    }


def assert_is_the_cheapest(result, costs):
    assert not result.problems
    best = result.supplies[0].best
    assert best.total * 100 == costs[best.contracted_kw] == min(costs.values())


@pytest.mark.parametrize("name", HOUSEHOLD_RULES)
def test_two_periods_under_a_made_up_rule(name, tmp_path):
    rules = rules_of(tmp_path, HOUSEHOLD_RULES[name])
    grid = [Decimal(halves) / 2 for halves in range(1, 31)]
    costs = billed_one_by_one(rules, product(grid, grid), "2.0TD", READINGS, control="maximeter")
    dearest = supply("2.0TD", " ".join(map(str, max(costs, key=costs.get))), control="maximeter")
    result = optimize_power(dearest, READINGS, step_kw="0.5", max_kw=15, rules=rules)
    assert_is_the_cheapest(result, costs)


SIX_PERIOD_RULES = {
    "no order": order("yes"),
    "the opposite order": order("contracted_power <= previous(contracted_power)"),
    "another meter threshold": block(
        "quantity meter_type_by_power",
        "BOE-A-2007-16478",
        "when max(contracted_power) < 12 kW is 4\n  otherwise is 3",
    ),
    "another tariff boundary": block(
        "check power_fits_tariff is error", "BOE-A-2020-1066", "is max(contracted_power) > 8 kW"
    ),
}


@pytest.mark.parametrize("name", SIX_PERIOD_RULES)
def test_six_periods_under_a_made_up_rule(name, tmp_path):
    rules = rules_of(tmp_path, SIX_PERIOD_RULES[name])
    costs = billed_one_by_one(rules, product((6, 12, 18), repeat=6), "3.0TD", READINGS)
    result = optimize_power(supply("3.0TD", "18 " * 6), READINGS, step_kw=6, max_kw=18, rules=rules)
    assert_is_the_cheapest(result, costs)


def test_the_search_widens_when_a_rule_wants_far_more_than_the_peak(tmp_path):
    rules = rules_of(
        tmp_path, excess("is 50 EUR/kW * max(5 * peak_demand - contracted_power, 0 kW)")
    )
    readings, _ = monthly_peaks({1: (20, 20, 0, 0, 0, 20)})
    result = optimize_power(supply("6.1TD", "20 " * 6), readings, rules=rules)
    assert result.supplies[0].best.contracted_kw == decimals("100 " * 6)


def test_a_rule_that_leaves_too_much_to_try_is_refused_with_advice(tmp_path):
    rules = rules_of(tmp_path, HOUSEHOLD_RULES["all periods together"])
    result = optimize_power(supply("6.1TD", "20 " * 6), READINGS, rules=rules)
    assert not result.supplies
    assert "use a larger --step" in str(result.problems[0])
