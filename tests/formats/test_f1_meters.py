"""What the F1 reader makes of the meters' registers."""

from datetime import date
from decimal import Decimal

import pytest
from support.f1_model import Reading
from support.f1_reading import changed, read, xml_of
from support.f1_samples import MARCH, factory, household, readings


def registers(source, quantity):
    found = [each for each in read(source).meter_readings if each.quantity == quantity]
    return sorted(((each.period, each.consumption) for each in found), key=lambda x: x[0] or 0)


def with_readings(described, *listed):
    described.readings = list(listed)
    return described


def test_order_does_not_matter_and_unused_quadrants_are_dropped():
    listed = [*reversed(readings("AE", "100 80 150")), *readings("R2", "1 2 3")]
    invoice = read(with_readings(household(), *listed))
    assert {(x.quantity, x.period, x.consumption) for x in invoice.meter_readings} == {
        ("kwh", 1, 100),
        ("kwh", 2, 80),
        ("kwh", 3, 150),
    }


def test_dials_are_passed_on_untouched():
    wrapped = Reading("AE", 1, *MARCH, Decimal(105), Decimal(9995), Decimal(10), 4, Decimal(5))
    wrapped.closing_source, wrapped.opening_source = "40", "30"
    (reading,) = read(with_readings(household(), wrapped)).meter_readings
    assert (reading.opening, reading.closing, reading.consumption) == (9995, 5, 105)
    assert (reading.multiplier, reading.wheels, reading.adjustment) == (10, 4, 5)
    assert (reading.opening_method, reading.closing_method) == ("on_site", "estimated")
    assert (reading.first_day, reading.last_day) == MARCH


def test_99_wheels_means_unknown():
    invoice = read(changed(xml_of(household()), "NumeroRuedasEnteras", "99", count=0))
    assert {each.wheels for each in invoice.meter_readings} == {None}


def test_a_meter_swap_keeps_both_meters():
    old = readings("AE", "40 30 50", (MARCH[0], date(2026, 3, 10)), meter="OLD")
    new = readings("AE", "60 50 100", (date(2026, 3, 11), MARCH[1]), meter="NEW")
    found = read(with_readings(household(), *old, *new)).meter_readings
    assert [(x.meter, x.first_day.day) for x in found] == [("OLD", 1)] * 3 + [("NEW", 11)] * 3


def test_a_register_listed_twice_counts_once():
    described = with_readings(household(), *readings("AE", "100 80 150") * 2)
    assert registers(described, "kwh") == [(1, 100), (2, 80), (3, 150)]


@pytest.mark.parametrize(("total", "kept"), [(330, [(None, 330)]), (0, [])])
def test_a_totaliser_has_no_period_and_a_filler_is_dropped(total, kept):
    described = household()
    described.readings.append(Reading("AE", 0, *MARCH, Decimal(total)))
    assert registers(described, "kwh") == [*kept, (1, 100), (2, 80), (3, 150)]


@pytest.mark.parametrize(
    ("family", "values", "expected"),
    [
        ("2", "130 200", [(None, 330)]),
        ("3", "90 90 150", [(None, 330)]),
        ("3", "100 80 150", [(1, 100), (2, 80), (3, 150)]),
        ("A", "100 80 150 0 0 0", [(1, 100), (2, 80), (3, 150)]),
        ("A", "0 100 80 0 0 150", [(None, 330)]),
    ],
)
def test_another_calendars_periods_count_only_if_billed_as_such(family, values, expected):
    described = with_readings(household(), *readings("AE", values, family=family))
    assert registers(described, "kwh") == expected


def test_old_periods_and_their_totaliser_are_not_both_counted():
    parts = readings("AE", "130 200", family="2")
    total = Reading("AE", 0, *MARCH, Decimal(330), family="2")
    assert registers(with_readings(household(), *parts, total), "kwh") == [(None, 330)]


def test_demands_are_in_kw_with_no_dial():
    found = [each for each in read(factory()).meter_readings if each.quantity.endswith("_kw")]
    assert {(x.quantity, x.consumption) for x in found if x.period == 2} == {
        ("peak_kw", 110),
        ("excess_kw", 25),
    }
    assert {(each.opening, each.closing) for each in found} == {(None, None)}


@pytest.mark.parametrize("schema", ["2022", "2026"])
@pytest.mark.parametrize("magnitudes", [{"EP"}, {"PM"}, {"EP", "PM"}])
def test_demands_written_in_kw(schema, magnitudes):
    described = factory(schema=schema)
    for each in described.readings:
        if each.magnitude in magnitudes:
            each.consumption /= 1000
    assert (2, 25) in registers(described, "excess_kw")
    assert (2, 110) in registers(described, "peak_kw")
    assert len(read(described).notes) == len(magnitudes)


def test_with_no_peak_the_amount_tells_the_unit_of_the_root():
    described = with_readings(factory(), *readings("EP", "0 0.025 0 0 0 0"))
    described.lines["toll_power"][1].peak_kw = Decimal(0)
    assert (2, 25) in registers(described, "excess_kw")


def test_a_peak_below_the_mean_power_is_in_kw():
    described = with_readings(household(), *readings("AE", "100 80 150"), *readings("PM", ".004"))
    assert registers(described, "peak_kw") == [(1, 4)]


def test_a_peak_given_only_as_the_closing_reading():
    described = with_readings(household(), *readings("PM", "3.2 2.5"))
    xml = changed(xml_of(described), "ConsumoCalculado", "0", count=0)
    assert registers(xml, "peak_kw") == [(1, Decimal("3.2")), (2, Decimal("2.5"))]


@pytest.mark.parametrize("peaks", ["4 2", "4 2 0", "3 4 2", "4 0 2"])
def test_household_peaks_go_by_power_period(peaks):
    described = with_readings(household(), *readings("PM", peaks))
    assert registers(described, "peak_kw") == [(1, 4), (2, 2)]
