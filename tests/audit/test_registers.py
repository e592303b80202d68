"""What distributors really send in their readings, and in the rest of an F1."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from support.bills import audited, codes, errors, write_invoices
from support.f1_model import Concept, Reading
from support.f1_right import MARCH, factory, household

import tarifdsl


@pytest.mark.parametrize(
    "details",
    [
        {"multiplier": Decimal(20)},
        {"opening": Decimal(99950), "wheels": 5},
        {"adjustment": Decimal(-30)},
    ],
)
def test_multiplier_rollover_and_adjustment(details, tmp_path):
    invoice = household()
    invoice.readings = [replace(reading, **details) for reading in invoice.readings]
    result = audited(tmp_path, invoice)
    assert (result.verdict, result.findings) == ("ok", ())


def test_a_meter_swap_adds_both_meters(tmp_path):
    invoice = household()
    invoice.readings = [
        part
        for reading in invoice.readings
        for part in (
            replace(reading, last_day=date(2026, 3, 10), consumption=Decimal(30)),
            replace(reading, first_day=date(2026, 3, 11), consumption=Decimal(70), meter="2"),
        )
    ]
    assert codes(audited(tmp_path, invoice)) == []
    invoice.readings[0].consumption = Decimal(10)
    assert codes(audited(tmp_path, invoice)) == [("error", "energy_vs_readings")]


@pytest.mark.parametrize(("total", "verdict"), [(300, "ok"), (200, "incomplete")])
def test_a_totaliser_alone_checks_the_sum_and_accuses_nobody(total, verdict, tmp_path):
    invoice = household(readings=[Reading("AE", 0, *MARCH, Decimal(total), Decimal(100))])
    result = audited(tmp_path, invoice)
    assert (result.verdict, errors(result)) == (verdict, [])


def test_a_totaliser_is_not_added_to_its_periods(tmp_path):
    invoice = household()
    invoice.readings.append(Reading("AE", 0, *MARCH, Decimal(300), Decimal(100)))
    assert codes(audited(tmp_path, invoice)) == []


def test_a_consumption_that_is_not_the_difference_of_its_readings(tmp_path):
    (path,) = write_invoices(tmp_path, household(kwh="200 100 100"))
    path.write_bytes(path.read_bytes().replace(b">5200", b">5100"))
    (result,) = tarifdsl.audit_invoices(path).invoices
    (error,) = errors(result)
    assert (error.code, error.term, error.period) == ("register_arithmetic", "toll_energy", 1)
    assert result.overcharge == household(kwh="200 100 100").total - household().total


def test_readings_of_other_days_than_the_invoice_accuse_nobody(tmp_path):
    invoice = household()
    for reading in invoice.readings:
        reading.last_day, reading.consumption = date(2026, 3, 25), Decimal(80)
    result = audited(tmp_path, invoice)
    assert (result.verdict, errors(result)) == ("incomplete", [])


def test_excess_with_no_register_behind_it_is_not_ok(tmp_path):
    invoice = factory()
    invoice.readings = [reading for reading in invoice.readings if reading.magnitude != "EP"]
    result = audited(tmp_path, invoice)
    assert (result.verdict, errors(result)) == ("incomplete", [])
    assert [each.term for each in result.unchecked if each.blocks] == ["excess_power"]


def test_excess_billed_to_a_supply_with_a_breaker(tmp_path):
    invoice = factory(maximeter=False)
    (error,) = errors(audited(tmp_path, invoice))
    assert (error.code, error.expected) == ("breaker_ignored", 0)


def test_a_term_left_out_is_an_undercharge(tmp_path):
    invoice = factory()
    del invoice.lines["excess_power"]
    result = audited(tmp_path, invoice)
    assert [error.code for error in errors(result)] == ["not_billed"]
    assert result.overcharge == invoice.total - factory().total < 0


def test_power_billed_above_the_contract_is_one_fault(tmp_path):
    invoice = household(kw=5)
    for line in invoice.lines["toll_power"]:
        line.contracted_kw = Decimal(4)
    result = audited(tmp_path, invoice)
    (error,) = errors(result)
    assert (error.term, list(error.also_affects)) == ("toll_power", ["charge_power"])
    assert result.overcharge == invoice.total - household().total


def test_two_faults_give_two_errors(tmp_path):
    invoice = factory(total_error=Decimal(7))
    invoice.block_totals["toll_energy"] = invoice.amount("toll_energy") + 50
    result = audited(tmp_path, invoice)
    assert [(error.term, error.difference) for error in errors(result)] == [
        ("toll_energy", 50),
        ("total", 7),
    ]
    assert result.overcharge == Decimal("67.50")


def test_rental_for_too_many_days_or_above_the_regulated_price(tmp_path):
    (error,) = errors(audited(tmp_path, household(rental=[(Decimal("0.02663"), 62)])))
    assert (error.term, error.expected) == ("meter_rental", Decimal("0.83"))
    (error,) = errors(audited(tmp_path, household(rental=[(Decimal("0.1"), 31)])))
    assert (error.term, error.expected) == ("meter_rental", Decimal("1.39"))


def test_a_fee_has_no_rule_but_bears_its_tax(tmp_path):
    concepts = [Concept("04", Decimal("9.04")), Concept("06", Decimal(20), tax=3)]
    result = audited(tmp_path, household(concepts=concepts))
    assert (result.verdict, result.findings) == ("incomplete", ())


def test_a_short_contract_bears_its_surcharge(tmp_path):
    invoice = household(short_contract=True)
    for line in invoice.lines["toll_power"]:
        line.surcharge, line.amount = Decimal(135), None
    # 4 kW for 31 days at 23.324952 and 0.443770, times 2.35, is 18.62 + 0.35.
    invoice.block_totals["toll_power"] = Decimal("18.97")
    assert audited(tmp_path, invoice).verdict == "ok"
    invoice.short_contract = False
    assert codes(audited(tmp_path, invoice)) == [("error", "short_contract_surcharge")]


def test_transformer_losses_raise_the_energy_and_accuse_nobody(tmp_path):
    invoice = factory(losses=(50, Decimal(4)))
    for reading in invoice.readings:
        if reading.magnitude == "AE":
            reading.consumption = round(reading.consumption / Decimal("1.06"))
    result = audited(tmp_path, invoice)
    assert (result.verdict, errors(result)) == ("incomplete", [])


def test_the_contract_is_checked(tmp_path):
    invoice = factory(meter_type=2, cups="ES0021999999990104AA")
    invoice.lines["toll_power"][0].contracted_kw = Decimal(101)
    found = codes(audited(tmp_path, invoice))
    assert ("error", "powers_do_not_decrease") in found
    assert ("warning", "meter_type_fits_power") in found
    assert ("warning", "cups_is_valid") in found


def test_an_excess_register_with_no_peak_behind_it_is_not_ok(tmp_path):
    invoice = factory()
    for reading in invoice.readings:
        reading.consumption = Decimal(50) if reading.magnitude == "PM" else reading.consumption
    assert audited(tmp_path, invoice).verdict == "incomplete"


def test_last_years_prices_throughout_are_one_fault(tmp_path):
    invoice, old = factory(), factory((date(2025, 3, 1), date(2025, 3, 31)))
    for term in ("toll_power", "charge_power", "toll_energy", "charge_energy"):
        for line, last_years in zip(invoice.lines[term], old.lines[term], strict=True):
            line.price, line.amount = last_years.price, last_years.amount
    result = audited(tmp_path, invoice)
    assert [len(error.also_affects) for error in errors(result)] == [3]
    assert result.overcharge == invoice.total - factory().total
