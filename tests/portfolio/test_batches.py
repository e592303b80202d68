"""`bill_curves`: many curves in memory at once."""

import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.f1_scenarios import CHANGE_DAYS, random_contract, random_curve
from support.portfolios import Member, cups_of, table

import tarifdsl
from tarifdsl import InputError, Supply
from tarifdsl.api import batches
from tarifdsl.api.batches import bill_curves

MADRID = ZoneInfo("Europe/Madrid")
FRIDAY = datetime(2026, 1, 2, tzinfo=MADRID)
HOMES = [Supply("2.0TD", (Decimal(4),) * 2, cups=cups_of(n)) for n in range(3)]
HOURS = pd.date_range(FRIDAY, periods=24, freq="h")
# That day has 8 hours of each period: 8 kWh at 0.033261, 0.016409 and 0.000077.
TOLL_FOR_ONE_KW = Decimal("0.40")


def as_supply(member):
    contract = member.contract
    return Supply(
        contract.tariff,
        contract.contracted_kw,
        contract.territory,
        member.cups,
        {"control": contract.control} if contract.control else {},
        tuple(tarifdsl.Change(day, {"contracted_kw": kw}) for day, kw in contract.changes),
    )


@settings(max_examples=12)
@given(
    st.integers(0, 10**6), st.sampled_from([*CHANGE_DAYS, date(2025, 10, 26)]), st.integers(2, 4)
)
def test_a_batch_equals_one_at_a_time_and_the_oracle_to_the_cent(seed, turning_day, count):
    rng = random.Random(seed)
    span = turning_day - timedelta(rng.randint(1, 3)), turning_day + timedelta(rng.randint(1, 3))
    members = []
    while len(members) < count:
        change_on = span[1] if rng.random() < 0.3 else None
        tariff = rng.choice(["2.0TD", "3.0TD", "6.1TD", "6.2TD"])
        contract = random_contract(rng, tariff, rng.choice(["peninsula", "ceuta"]), change_on)
        if (curve := random_curve(rng, contract, *span)).minutes == 15:
            members.append(Member(cups_of(len(members)), contract, curve))
    frames = [each.frame() for each in members]
    columns = {name: [f[name] for f in frames] for name in ("kwh", "kvarh_q1", "kvarh_q4")}
    days = {"first_day": span[0], "last_day": span[1]}
    start = members[0].curve.intervals[0].start
    batch = bill_curves(list(map(as_supply, members)), **columns, start=start, minutes=15, **days)
    alone = [
        tarifdsl.compute_bills(as_supply(each), frame, **days).to_frame()
        for each, frame in zip(members, frames, strict=True)
    ]
    assert batch.to_frame().to_dict("records") == pd.concat(alone).to_dict("records")
    assert table(batch.to_frame()) == [bill for each in members for bill in each.bills([span])]


def test_groups_that_reuse_one_buffer_keep_their_own_curves(monkeypatch):
    monkeypatch.setattr(batches, "_MOST_SUPPLIES_AT_ONCE", 2)
    kwh = np.array([[0], [1], [10]]).repeat(24, axis=1)
    result = bill_curves(HOMES, kwh, start=FRIDAY, minutes=60)
    assert list(result.to_frame()["toll_energy"]) == [0, TOLL_FOR_ONE_KW, Decimal("3.98")]
    bills = result.to_dict()["bills"]
    assert (bills[1]["terms"]["toll_energy"], bills[1]["days"]) == ("0.40", 1)
    assert result.total == sum(Decimal(each["total"]) for each in bills)


def test_a_frames_columns_are_matched_by_cups_in_any_order():
    frame = pd.DataFrame({HOMES[2].cups + "0F": 0.0, HOMES[0].cups: 1.0}, HOURS.tz_convert(UTC))
    result = bill_curves(HOMES, frame)
    assert result.to_frame()[["cups", "toll_energy"]].to_numpy().tolist() == [
        [HOMES[0].cups, TOLL_FOR_ONE_KW],
        [HOMES[2].cups, 0],
    ]
    assert [str(p.cause) for p in result.problems] == [f"there are no readings of {HOMES[1].cups}"]


def test_a_gap_is_unknown_and_a_negative_reading_spoils_only_its_supply():
    kwh = np.ones((3, 24))
    kwh[0, 11], kwh[1, 5] = np.nan, -1
    result = bill_curves(HOMES, kwh, start=FRIDAY, minutes=60)
    gapped, whole = result.to_frame().to_dict("records")
    assert (gapped["toll_energy"], gapped["unknown"]) == (None, "toll_energy charge_energy")
    assert (whole["cups"], whole["toll_energy"]) == (HOMES[2].cups, TOLL_FOR_ONE_KW)
    assert f"{HOMES[1].cups}: kwh is -1.0 at position 5" in str(result.problems[0])


def test_the_largest_readings_fit_with_three_decimals_and_with_more():
    kwh = np.array([[2_000_000], [1_000_000.0001]]).repeat(24, axis=1)
    result = bill_curves(HOMES[:2], kwh, start=FRIDAY, minutes=60)
    assert list(result.to_frame()["toll_energy"]) == [16 * 49_747, 8 * 49_747]


def test_a_masked_value_is_a_gap():
    kwh = np.ma.masked_equal([[1] * 11 + [9] + [1] * 12], 9)
    (bill,) = bill_curves(HOMES[0], kwh, start=FRIDAY, minutes=60).to_dict()["bills"]
    assert "toll_energy" in bill["unknown"]


def test_six_decimals_stay_exact_though_their_squares_outgrow_64_bits():
    factory = Supply("6.1TD", (Decimal(100),) * 6)
    (bill,) = bill_curves(factory, np.full(96, 400.000001), start=FRIDAY, minutes=15).to_dict()[
        "bills"
    ]
    # 1,500.000004 kW over in 36 quarter-hours of P1, 28 of P2 and 32 of P6.
    prices = {36: "3.431797", 28: "1.818277", 32: "0.008984"}
    lines = (Decimal(n).sqrt() * Decimal("1500.000004") * Decimal(p) for n, p in prices.items())
    assert Decimal(bill["terms"]["excess_power"]) == sum(round(line, 2) for line in lines)


@pytest.mark.parametrize(
    ("kwh", "options", "complaint"),
    [
        (np.ones((24, 3)), {}, r"shape \(24, 3\)"),
        (np.ones((3, 0)), {}, "shape"),
        ([[1], [1, 2], [1]], {}, "not a table of numbers"),
        (np.full((3, 24), "1"), {}, "not a table of numbers"),
        (np.ones((3, 24)), {"kvarh_q1": np.ones((3, 23))}, "kvarh_q1 has the shape"),
        (np.ones((3, 24)), {"minutes": 10}, "minutes cannot be 10"),
        (np.ones((3, 24)), {"start": datetime(2026, 1, 2)}, "with a time zone"),
        (np.ones((3, 24)), {"start": FRIDAY.replace(minute=5)}, "start cannot be"),
        (pd.DataFrame({"a": 1}, HOURS.tz_localize(None)), {"start": None}, "time zone"),
        (pd.DataFrame({"a": 1}, HOURS.delete(4)), {"start": None}, "no jumps"),
        (
            pd.DataFrame({"a": 1}, HOURS),
            {"start": None, "kvarh_q1": pd.DataFrame({"b": 1}, HOURS)},
            "not laid out as kwh",
        ),
    ],
)
def test_what_cannot_be_a_batch_is_refused(kwh, options, complaint):
    with pytest.raises(InputError, match=complaint):
        bill_curves(HOMES, kwh, **{"start": FRIDAY, "minutes": 60, **options})
