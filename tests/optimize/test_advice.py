"""What comes with the optimum: limits, warnings, higher demand, reactive energy, the command."""

import io
import pickle
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from support import oracle
from support.bills import decimals, supply
from support.cli import run, run_json
from support.demand import JUNE_2026, curve, month, monthly_peaks, random_watts
from support.oracle_usage import CurveUsage
from support.shared import ROOT

import tarifdsl
from tarifdsl.api.optima import optimize_power
from tarifdsl.model.readings import MISSING, Readings, Register

TERMS = ("toll_power", "charge_power", "excess_power")
JANUARY = month(2026, 1)
WATTS = random_watts(1, *JANUARY, 200)
FACTORY = supply("6.1TD", "250 " * 6)
EXAMPLE = (
    "--supply",
    ROOT / "examples/supply-6.1TD.toml",
    "--readings",
    ROOT / "examples/curve-6.1TD.csv",
)


def optimum(*inputs, **options):
    result = optimize_power(*inputs, **options)
    assert not result.problems
    return result.supplies[0]


def warnings(found):
    return {caveat.code for caveat in found.caveats}


def oracle_total(powers, plain, terms=TERMS):
    usage = CurveUsage(plain, "6.1TD", "peninsula")
    return sum(
        oracle.bill(oracle.Contract("6.1TD", powers), usage, *JANUARY, terms=terms).amounts.values()
    )


def test_higher_demand_is_the_bill_of_a_scaled_curve():
    watts = {start: each // 400 * 400 for start, each in WATTS.items()}
    found = optimum(FACTORY, curve(watts)[0])
    assert [each.percent for each in found.higher_demand] == [5, 10]
    for each in found.higher_demand:
        scaled = curve({start: w * (100 + each.percent) // 100 for start, w in watts.items()})[1]
        assert each.best == oracle_total(found.best.contracted_kw, scaled)
        assert each.current == oracle_total((250,) * 6, scaled)


def test_the_smallest_bank_that_ends_the_reactive_penalty():
    """100 kW and 60 kVAr: cos phi rounds to 0.95 up to 34.6 kVAr, so 26 kVAr must go."""
    readings, plain = curve(dict.fromkeys(WATTS, 100_000), reactive_share=0.6)
    reactive = optimum(FACTORY, readings).reactive
    assert reactive.inductive == oracle_total((250,) * 6, plain, ["reactive_inductive"])
    assert (reactive.compensation_kvar, reactive.is_lower_bound) == (26, False)


def test_a_bank_sized_from_registers_is_a_lower_bound():
    """January 2026 has 180 hours of P1, and 3,460 of its 9,000 kVArh may stay."""
    values = {"peak_kw": "90 0 0 0 0 0", "kwh": "10000 0 0 0 0 0", "kvarh_q1": "9000 0 0 0 0 0"}
    registers = tuple(Register(*JANUARY, name, decimals(each)) for name, each in values.items())
    reactive = optimum(FACTORY, Readings(registers=registers)).reactive
    assert (reactive.compensation_kvar, reactive.is_lower_bound) == (31, True)


def test_no_reactive_readings_is_unknown_and_not_zero():
    assert optimum(FACTORY, curve(WATTS)[0]).reactive.inductive is None


def test_limits_hold_and_may_cost_more_than_the_current_contract():
    found = optimum(FACTORY, curve(WATTS)[0], min_kw=300, max_kw="310/310/310/310/310/400")
    assert found.best.contracted_kw == decimals("300 " * 6)
    assert found.saving < 0
    assert {"current_not_allowed", "connection_fees"} <= warnings(found)


def test_a_current_contract_off_the_grid_stays_if_it_is_cheaper():
    found = optimum(supply("2.0TD", "3.45 3.45"), monthly_peaks({1: (3.4, 3.4)})[0], step_kw=1)
    assert (found.best.contracted_kw, found.saving) == (decimals("3.45 3.45"), 0)


def test_a_breaker_carries_the_peak_even_of_a_month_with_gaps():
    watts = dict.fromkeys(random_watts(0, *JANUARY, 1, 60), 1000)
    watts[next(start for start in watts if (start.day, start.hour) == (14, 10))] = 4230
    readings = curve(watts, 60)[0]
    readings.curves[0].columns["kwh"][5] = MISSING
    found = optimum(supply("2.0TD", "5.75 5.75"), readings)
    assert found.best.contracted_kw == decimals("4.3 1")
    assert warnings(found) == {"coarse_curve", "short_data", "gaps"}
    assert all(each.trips_breaker for each in found.higher_demand)


@pytest.mark.parametrize("days", [month(2025, 7), (date(2026, 1, 15), date(2026, 2, 14))])
def test_a_breaker_carries_peaks_registered_on_other_days_than_the_curve(days):
    flat = curve(dict.fromkeys(random_watts(0, *JANUARY, 1, 60), 1000), 60)[0]
    readings = replace(flat, registers=(Register(*days, "peak_kw", decimals("4.95 3")),))
    found = optimum(supply("2.0TD", "5.75 5.75"), readings)
    assert found.best.contracted_kw == decimals("5 3")
    assert "P1 4.95 kW, P2 3 kW" in " ".join(c.message.en for c in found.caveats)


def test_crossing_50_kw_does_not_lose_the_peaks_that_an_hourly_curve_hides():
    flat = curve(dict.fromkeys(random_watts(0, *JANUARY, 1, 60), 10_000), 60)[0]
    readings = replace(flat, registers=monthly_peaks({1: (24, 27, 0, 0, 0, 20)})[0].registers)
    limits = {"min_kw": (10,) * 5 + (51,), "max_kw": (10,) * 5 + (51,)}
    found = optimum(supply("3.0TD", "20 " * 6), readings, **limits)
    # 14 kW x 3.325715 and 17 kW x 1.757877
    assert found.best.terms["excess_power"] == Decimal("46.56") + Decimal("29.88")


def test_a_month_with_gaps_is_left_out_and_named():
    readings = curve(random_watts(1, JANUARY[0], date(2026, 2, 28), 200))[0]
    readings.curves[0].columns["kwh"][-50] = MISSING
    found = optimum(FACTORY, readings)
    assert found.spans == (JANUARY,)
    assert "2026-02-01 to 2026-02-28" in " ".join(c.message.en for c in found.caveats)
    assert warnings(found) == {"short_data", "unseen_periods", "left_out"}


def test_peaks_alone_cannot_price_an_excess_on_a_large_meter():
    readings = monthly_peaks({1: (300, 280, 0, 0, 0, 200)})[0]
    found = optimum(supply("6.1TD", "250 " * 6, meter_type=3), readings)
    assert found.best.contracted_kw == decimals("300 " * 6)
    assert (found.current.total, found.saving) == (None, None)
    assert {"unpriced_powers", "current_unknown"} <= warnings(found)


def test_a_measured_excess_prices_the_current_contract_alone():
    registers = (
        Register(*JANUARY, "peak_kw", decimals("300 0 0 0 0 0")),
        Register(*JANUARY, "excess_kw", decimals("1000 0 0 0 0 0")),
    )
    found = optimum(supply("6.1TD", "250 " * 6, meter_type=3), Readings(registers=registers))
    assert found.current.terms["excess_power"] == Decimal("3431.80")  # 1000 kW x 3.431797
    assert (found.best.contracted_kw[0], found.best.terms["excess_power"]) == (300, 0)


def test_the_latest_contract_is_the_current_one():
    change = tarifdsl.Change(date(2026, 1, 20), {"contracted_kw": decimals("220 " * 6)})
    readings, plain = curve(WATTS)
    found = optimum(supply("6.1TD", "250 " * 6, changes=[change]), readings)
    assert found.current.total == oracle_total((220,) * 6, plain)
    assert "contract_changed" in warnings(found)


def test_days_with_no_price_say_how_rules_on_helps():
    readings = monthly_peaks({1: (20,) * 6}, 2031)[0]
    assert "--rules-on" in str(optimize_power(FACTORY, readings).problems[0])
    assert optimum(FACTORY, readings, rules_on=JUNE_2026).saving > 0


def test_a_portfolio_goes_on_past_its_bad_supplies():
    powers = {"ES1": "20 " * 6, "ES2": "30 20 20 20 20 20", "ES3": "20 " * 6, "ES4": "20 " * 6}
    supplies = [replace(supply("3.0TD", kw), cups=cups) for cups, kw in powers.items()]
    read = [
        monthly_peaks({1: (9,) * 6}, cups=cups)[0].registers[0] for cups in ("ES1", "ES2", "ES4")
    ]
    result = optimize_power(supplies, Readings(registers=tuple(read)))
    assert [each.cups for each in result.supplies] == ["ES1", "ES4"]
    assert "ES2: A period's contracted power is below" in str(result.problems[0])
    assert "no readings of ES3" in str(result.problems[1])
    assert result.exit_status == 2
    assert pickle.loads(pickle.dumps(result.supplies)) == result.supplies
    assert result.supplies[0].best.contracted_kw[-1] == Decimal("15.1")


def test_the_cost_is_what_bill_gives_at_those_powers(tmp_path):
    (found,) = run_json("optimize", *EXAMPLE)["supplies"]
    for which in ("current", "best"):
        text = f'tariff = "6.1TD"\ncontracted_kw = {found[which]["contracted_kw"]}\n'
        (tmp_path / "supply.toml").write_text(text)
        (bill,) = run_json("bill", "--supply", tmp_path / "supply.toml", *EXAMPLE[2:])["bills"]
        assert Decimal(found[which]["cost"]) == sum(Decimal(bill["terms"][t]) for t in TERMS)
    assert found["current"]["cost"] == "1806.11"  # 976.32 + 349.14 + 480.65, as examples/ lists


def test_text_in_spanish():
    result = run("optimize", *EXAMPLE, "--lang", "es")
    assert "1.806,11" in result.stdout
    assert "menos de un año" in result.stderr


@pytest.mark.parametrize(
    ("option", "said"),
    [
        (("--step", "0"), "--step: '0' is no valid power"),
        (("--step", "nan"), "no valid power"),
        (("--step", "1e99"), "no valid power"),
        (("--min-kw", "-3"), "no valid power"),
        (("--min-kw", "1/2"), "a limit has 2 values"),
        (("--min-kw", "90", "--max-kw", "80"), "meet both the tariff and the limits"),
        (("--max-kw", "0"), "meet both the tariff and the limits"),
    ],
)
def test_a_bad_option_is_explained(option, said):
    result = run("optimize", *EXAMPLE, *option)
    assert (result.exit_code, said in result.stderr) == (2, True), result.stderr


def test_a_name_stays_text_in_csv():
    readings = monthly_peaks({1: (9,) * 6})[0]
    result = optimize_power(replace(FACTORY, cups="=1+1"), readings)
    result.write_csv(stream := io.StringIO())
    assert stream.getvalue().splitlines()[1].startswith("'=1+1,6.1TD,")
