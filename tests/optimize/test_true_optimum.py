"""The optimiser against exhaustive search, and against known answers."""

import csv
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import combinations_with_replacement, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import oracle
from support.bills import decimals, supply
from support.demand import JUNE_2026, curve, month, monthly_peaks, random_watts
from support.oracle_usage import CurveUsage
from support.shared import SHARED, needs_shared

from tarifdsl.api.optima import optimize_power

TERMS = ("toll_power", "charge_power", "excess_power")
SMALL_SUPPLY = {
    1: (32, 30, 0, 0, 0, 30),
    2: (16, 37, 0, 0, 0, 26),
    3: (0, 36, 36, 0, 0, 31),
    4: (0, 0, 0, 29, 37, 34),
    5: (0, 0, 0, 31, 12, 34),
    6: (0, 0, 11, 15, 0, 15),
    7: (22, 18, 0, 0, 0, 27),
    8: (0, 0, 11, 15, 0, 24),
    9: (0, 0, 11, 15, 0, 21),
    10: (0, 0, 0, 24, 20, 17),
    11: (0, 36, 36, 0, 0, 24),
    12: (29, 34, 0, 0, 0, 26),
}


def oracle_cost(tariff, usage, spans, options=oracle.DEFAULTS, **facts):
    """Return the cost of any powers. The oracle bills each power once for each meter family."""

    @cache
    def by_period(kw, meter_type):
        periods = 2 if tariff == "2.0TD" else 6
        contract = oracle.Contract(tariff, (kw,) * periods, **{"meter_type": meter_type, **facts})
        bills = [oracle.bill(contract, usage, *span, options, TERMS) for span in spans]
        lines = [line for bill in bills for term in TERMS for line in bill.lines[term]]
        return [sum(line.amount for line in lines if line.period == n + 1) for n in range(periods)]

    def cost(powers):
        meter_type = 4 if max(powers) <= 50 else 3
        return sum(by_period(kw, meter_type)[n] for n, kw in enumerate(powers))

    return cost


def only(result):
    assert not result.problems
    (optimum,) = result.supplies
    return optimum


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    tariff=st.sampled_from(["3.0TD", "6.1TD"]),
    peak=st.integers(10, 85),
    # Across a change of season, of the excess formulas, and of the year's prices.
    first_day=st.sampled_from([date(2026, 2, 25), date(2025, 3, 27), date(2021, 12, 28)]),
    meter_type=st.sampled_from([None, None, 3, 4]),
)
def test_a_curve_against_every_contract(seed, tariff, peak, first_day, meter_type):
    end = month(first_day.year, first_day.month)[1]
    spans = [(first_day, end), (end + timedelta(1), end + timedelta(4))]
    readings, plain = curve(random_watts(seed, first_day, spans[1][1], peak, 60), 60)
    facts = {"meter_type": meter_type} if meter_type else {}
    cost = oracle_cost(tariff, CurveUsage(plain, tariff, "peninsula"), spans, **facts)
    contracts = combinations_with_replacement(range(9, 91, 9), 6)
    least = min(cost(each) for each in contracts if tariff != "3.0TD" or max(each) > 15)

    found = only(optimize_power(supply(tariff, "900 " * 6, **facts), readings, step_kw=9))

    assert found.best.total == cost(found.best.contracted_kw) == least
    assert found.current.total == cost((900,) * 6)


@settings(max_examples=12)
@given(
    peaks=st.lists(st.tuples(*[st.integers(0, 180)] * 2), min_size=3, max_size=3),
    control=st.sampled_from(["icp", "maximeter"]),
)
def test_a_household_against_every_contract(peaks, control):
    rows = {n: [Decimal(tenths) / 10 for tenths in row] for n, row in enumerate(peaks, 1)}
    readings, usage = monthly_peaks(rows)
    cost = oracle_cost("2.0TD", usage, [month(2026, n) for n in rows], control=control)
    floors = [max(each) if control == "icp" else 0 for each in zip(*rows.values(), strict=True)]
    grid = [Decimal(halves) / 2 for halves in range(1, 31)]
    allowed = list(product(*([kw for kw in grid if kw >= floor] for floor in floors)))

    result = optimize_power(supply("2.0TD", "15 15", control=control), readings, step_kw="0.5")

    if allowed:
        assert only(result).best.contracted_kw in allowed
        assert only(result).best.total == min(map(cost, allowed))
    else:
        assert "the breaker must carry" in str(result.problems[0])


def test_a_fine_grid_where_rounding_decides():
    """One month at 10 W a step: neighbouring powers differ by less than a cent."""
    readings, usage = monthly_peaks({1: ("1.37", "0.9")})
    cost = oracle_cost("2.0TD", usage, [month(2026, 1)], control="maximeter")
    grid = [Decimal(n) / 100 for n in range(1, 160)]
    found = optimize_power(supply("2.0TD", "5 5", control="maximeter"), readings, step_kw="0.01")
    assert only(found).best.total == min(map(cost, product(grid, grid)))


def test_one_cheap_period_crosses_50_kw_to_get_the_other_formula():
    """A lone spike costs a whole month of excess on a type 4 meter, and less on a type 3."""
    watts = dict.fromkeys(random_watts(0, *month(2026, 1), 1), 10_000)
    watts[next(start for start in watts if (start.day, start.hour) == (14, 10))] = 48_000
    readings, plain = curve(watts)
    cost = oracle_cost("6.1TD", CurveUsage(plain, "6.1TD", "peninsula"), [month(2026, 1)])
    contracts = combinations_with_replacement(range(10, 71, 10), 6)

    found = only(optimize_power(supply("6.1TD", "48 " * 6), readings, step_kw=10))

    assert found.best.contracted_kw == min(contracts, key=cost)
    assert (found.current.meter_type, found.best.meter_type) == (4, 3)
    assert "meter_type_changes" in [caveat.code for caveat in found.caveats]


def test_the_small_supply_of_the_consultants_reports():
    readings, usage = monthly_peaks(SMALL_SUPPLY, 2025)
    found = only(
        optimize_power(supply("3.0TD", "20 " * 6), readings, rules_on=JUNE_2026, step_kw=1)
    )
    assert found.best.contracted_kw == decimals("15 15 15 15 15 24")
    assert abs(found.current.total - Decimal("1249.17")) <= Decimal("0.50")
    assert abs(found.best.total - Decimal("1220.65")) <= Decimal("0.50")
    spans = [month(2025, n) for n in SMALL_SUPPLY]
    cost = oracle_cost("3.0TD", usage, spans, oracle.Options(rules_on=JUNE_2026))
    assert found.saving == cost((20,) * 6) - cost(found.best.contracted_kw)


@needs_shared
@pytest.mark.parametrize("row", [0, 1])
def test_the_optima_of_two_real_years(row):
    with (SHARED / "cases/optimum.csv").open(encoding="utf-8") as file:
        case = list(csv.DictReader(file))[row]
    result = optimize_power(
        supply(case["tariff"], "500 " * 6, case["territory"]),
        SHARED / case["readings"],
        rules_on=date.fromisoformat(case["rules_on"]),
        step_kw=1,
    )
    assert only(result).best.contracted_kw == decimals(case["best_whole_kw"])
    assert abs(only(result).best.total - Decimal(case["unrounded_cost"])) <= Decimal("0.50")
