"""The engine against the plain calculation in `support.oracle`."""

import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from support import oracle
from support.bills import one_bill, supply
from support.f1_scenarios import SHAPES, random_contract, random_curve, random_span
from support.oracle_calendar import TERRITORIES, periods_at, zone
from support.oracle_prices import NoPrice, prices
from support.oracle_usage import ENERGIES, CurveUsage

import tarifdsl
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.model.readings import Curve

FIRST, LAST = date(2021, 6, 1), date(2026, 12, 31)
days = st.dates(FIRST, LAST - timedelta(70))


def scenario(seed):
    """Return a request, and the oracle's contract and usage for the same bill."""
    rng = random.Random(seed)
    shape = rng.choice(SHAPES)
    first, last = random_span(rng, shape, FIRST, LAST)
    change_on = first + timedelta(7) if shape == "power_change" else None
    contract = random_contract(rng, change_on=change_on)
    curve = random_curve(rng, contract, first, last)
    columns = {n: np.array([getattr(each, n) for each in curve.intervals]) for n in ENERGIES}
    start = int(curve.intervals[0].start.timestamp())
    changes = [
        tarifdsl.Change(day, {"contracted_kw": tuple(map(as_decimal, powers))})
        for day, powers in contract.changes
    ]
    ours = supply(
        contract.tariff,
        " ".join(str(as_decimal(kw)) for kw in contract.contracted_kw),
        contract.territory,
        changes,
        control="maximeter" if contract.has_maximeter else "icp",
    )
    request = BillRequest(ours, first, last, Curve(None, start, curve.minutes, columns))
    return request, contract, CurveUsage(curve, contract.tariff, contract.territory)


def as_decimal(number):
    return oracle.rounded(number, 3)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_amounts_are_those_of_a_plain_exact_calculation(seed):
    request, contract, usage = scenario(seed)
    try:
        expected = oracle.bill(contract, usage, request.first_day, request.last_day).amounts
    except NoPrice:
        assume(False)
    assert Billing(tarifdsl.load_rules(), [request]).bill(0).terms == expected


@settings(max_examples=5)
@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=6))
def test_a_batch_gives_what_its_bills_give_alone(seeds):
    rules, requests = tarifdsl.load_rules(), [scenario(seed)[0] for seed in seeds]
    batch = Billing(rules, requests * 2)
    for index, request in enumerate(requests * 2):
        assert batch.bill(index) == Billing(rules, [request]).bill(0)


@given(st.integers(0, 400))
def test_a_half_cent_rounds_up_where_a_float_would_go_either_way(n):
    kwh = 5000 * (2 * n + 1)
    exact = kwh * prices("toll_energy", "2.0TD", date(2026, 3, 1))[0]
    assert exact * 100 % 1 == Fraction(1, 2)
    bill = one_bill(supply("2.0TD", "4 4"), "2026-03-01", "2026-03-31", kwh=f"{kwh} 0 0")
    assert bill.terms["toll_energy"] == exact + Fraction(1, 200)


def test_a_tie_through_a_square_root_rounds_up():
    # The root of 3000 and 4000 squared is 5000 kW, and 5000 x 3.431797 = 17158.985.
    start = int(datetime(2026, 1, 1, 23, tzinfo=UTC).timestamp())
    watt_hours = np.zeros(96, dtype=np.int64)
    watt_hours[40:42] = 1_000_000, 1_250_000
    day = date(2026, 1, 2)
    curve = Curve(None, start, 15, {"kwh": watt_hours})
    request = BillRequest(supply("6.1TD", "1000 " * 6), day, day, curve)
    assert Billing(tarifdsl.load_rules(), [request]).amount(0, "excess_power") == Decimal(
        "17158.99"
    )


@given(st.sampled_from(["2.0TD", "3.0TD"]), st.sampled_from(TERRITORIES), days)
@example("2.0TD", "canarias", date(2026, 3, 27))
@example("3.0TD", "peninsula", date(2026, 3, 27))
@example("2.0TD", "ceuta", date(2026, 10, 23))
@example("3.0TD", "canarias", date(2026, 10, 23))
@example("3.0TD", "melilla", date(2024, 12, 30))
def test_every_instant_has_exactly_one_period(tariff, territory, first):
    last = first + timedelta(3)
    hours = tarifdsl.list_periods(tariff, first, last, territory=territory)
    edges = [
        datetime(d.year, d.month, d.day, tzinfo=zone(territory))
        for d in (first, last + timedelta(1))
    ]
    instants = [start.timestamp() for start in hours.start]
    assert instants == list(range(*(int(edge.timestamp()) for edge in edges), 3600))
    for start, energy, power in hours.itertuples(index=False):
        expected = periods_at(tariff, territory, start.date(), start.hour)
        assert (energy, power) == tuple(f"P{period}" for period in expected)


@given(days, st.integers(1, 70), st.integers(0, 69), st.integers(0, 10**6))
@example(date(2021, 12, 20), 30, 5, 1000)
@example(date(2022, 3, 15), 40, 39, 7)
def test_cutting_a_span_conserves_days_and_energy(first, length, offset, kwh):
    last = first + timedelta(length - 1)
    change = tarifdsl.Change(first + timedelta(offset), {"contracted_kw": (Decimal(7),) * 2})
    bill = one_bill(
        supply("2.0TD", "4 4", changes=[change]), str(first), str(last), kwh=f"{kwh} 0 0"
    )
    for term in bill.terms:
        spans = sorted({(n.first_day, n.last_day) for n in bill.lines if n.term == term})
        assert (spans[0][0], spans[-1][1]) == (first, last)
        assert all(a[1] + timedelta(1) == b[0] for a, b in pairwise(spans))
    for term in ("toll_energy", "charge_energy"):
        shared = sum(line.quantity.value for line in bill.lines if line.term == term)
        assert shared == pytest.approx(kwh, abs=Decimal("1e-8"))


@pytest.mark.parametrize(
    ("first", "last", "cut"),
    [
        ("2022-03-20", "2022-04-10", {"charge_power", "charge_energy"}),
        ("2024-02-01", "2024-02-29", set()),
        ("2025-03-15", "2025-04-14", {"excess_power"}),
        ("2023-12-15", "2024-01-14", {"toll_power", "charge_power", "toll_energy", "excess_power"}),
    ],
)
def test_a_term_is_cut_only_where_something_that_it_uses_changes(first, last, cut):
    values = dict.fromkeys(("kwh", "kvarh_q1", "peak_kw"), "30 " * 6)
    bill = one_bill(supply("3.0TD", "20 " * 6), first, last, **values)
    assert {line.term for line in bill.lines if str(line.first_day) != first} == cut
