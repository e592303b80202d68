"""A supply's invoices taken together."""

from datetime import date
from decimal import Decimal

import pytest
from support.bills import audited, codes, errors, supply, write_invoices
from support.f1_right import APRIL, MAY, factory, household

import tarifdsl


def overcharged(**details):
    return household(total_error=Decimal(10), **details)


def test_invoices_that_follow_one_another_in_any_file_order(tmp_path):
    results = audited(tmp_path, household(APRIL, opening=5100), household())
    assert [(result.verdict, result.findings) for result in results] == [("ok", ())] * 2


def test_the_same_invoice_twice_is_counted_once(tmp_path):
    audit = tarifdsl.audit_invoices(write_invoices(tmp_path, overcharged(), overcharged()))
    assert audit.overcharge == 10
    assert ("warning", "duplicate") in codes(audit.invoices[1])
    assert [invoice.verdict for invoice in audit.invoices] == ["discrepancy"] * 2


def test_the_same_days_under_two_numbers_are_billed_twice(tmp_path):
    first, second = audited(tmp_path, household(), household(number="G2"))
    assert (first.verdict, second.overcharge) == ("ok", household().total)
    assert codes(second) == [("error", "duplicate")]


def test_overlapping_days_are_claimed(tmp_path):
    late = household((date(2026, 3, 27), APRIL[1]), opening=5100)
    _, result = audited(tmp_path, household(), late)
    assert codes(result) == [("error", "overlap")]
    assert result.overcharge == late.total - household(APRIL).total


def test_missing_days_are_a_warning(tmp_path):
    _, result = audited(tmp_path, household(), household(MAY))
    assert (result.verdict, codes(result)) == ("ok", [("warning", "missing_days")])
    assert "2026-04-01 to 2026-04-30" in result.findings[0].message.en


def test_an_opening_reading_below_the_last_closing_one_bills_energy_twice(tmp_path):
    april = household(APRIL, opening=5060)
    _, result = audited(tmp_path, household(), april)
    assert codes(result) == [("error", "opening_reading")]
    assert result.overcharge == april.total - household(APRIL, kwh="60 60 60").total


def test_an_opening_reading_above_it_is_a_warning(tmp_path):
    _, result = audited(tmp_path, household(), household(APRIL, opening=5200))
    assert codes(result) == [("warning", "opening_reading")]


def test_a_run_of_estimates(tmp_path):
    invoices = household(), household(APRIL, opening=5100)
    for reading in (reading for invoice in invoices for reading in invoice.readings):
        reading.closing_source = "40"
    assert [codes(result) for result in audited(tmp_path, *invoices)] == [
        [("note", "estimated_reading")],
        [("warning", "estimates_in_a_row")],
    ]


@pytest.mark.parametrize("negative", ["all", "total"])
def test_a_cancelled_invoice_leaves_nothing_to_claim(negative, tmp_path):
    original = household()
    original.block_totals["toll_power"] = Decimal(50)
    cancellation = household(number="A1", kind="A", corrects=original.number, negative=negative)
    cancellation.block_totals = original.block_totals
    paths = write_invoices(tmp_path, original, cancellation, household(number="N2"))
    audit = tarifdsl.audit_invoices(paths)
    assert (audit.exit_status, audit.overcharge) == (0, 0)
    assert [invoice.counted for invoice in audit.invoices] == [False, False, True]


def test_a_cancellation_that_returns_too_little(tmp_path):
    cancellation = household(number="A1", kind="A", corrects=household().number, negative="all")
    _, result = audited(tmp_path, overcharged(), cancellation)
    assert (codes(result), result.overcharge) == ([("error", "cancellation_amount")], 10)


def test_a_rectification_is_audited_in_place_of_its_original(tmp_path):
    rectified = household(
        number="R1", kind="R", corrects=household().number, total_error=Decimal(3)
    )
    original, result = audited(tmp_path, overcharged(), rectified)
    assert (original.overcharge, errors(original), result.overcharge) == (0, [], 3)


@pytest.mark.parametrize("kind", ["C", "G"])
def test_an_adjustment_overlaps_by_design_and_has_its_prices_checked(kind, tmp_path):
    extra = household(kwh="500 0 0", number="C1", kind=kind, readings=[], rental=[])
    del extra.lines["toll_power"], extra.lines["charge_power"]
    assert [result.verdict for result in audited(tmp_path, household(), extra)] == ["ok", "ok"]
    extra.lines["toll_energy"][0].price, extra.lines["toll_energy"][0].amount = Decimal("0.1"), None
    assert [error.term for error in errors(audited(tmp_path, extra))] == ["toll_energy"]


@pytest.mark.parametrize(
    ("issued", "is_late"),
    [(date(2026, 5, 1), False), (date(2026, 6, 11), True), (date(2026, 6, 1), False)],
)
def test_back_billing_beyond_a_year(issued, is_late, tmp_path):
    invoice = household((date(2025, 6, 1), date(2025, 6, 30)), issued=issued)
    assert (("warning", "back_billing") in codes(audited(tmp_path, invoice))) == is_late


def test_a_contract_that_differs_from_the_supply_file(tmp_path):
    assert codes(audited(tmp_path, household(), supply=supply("2.0TD", "4.0 4"))) == []
    result = audited(tmp_path, household(kw=5), supply=supply("2.0TD", "4 4"))
    assert codes(result) == [("error", "contract_differs")]
    assert result.overcharge == household(kw=5).total - household().total


def test_the_supply_file_adds_what_an_invoice_cannot_say(tmp_path):
    invoice = factory()
    halved = factory(kw=50)
    invoice.block_totals = {term: halved.amount(term) for term in ("toll_power", "charge_power")}
    assert codes(audited(tmp_path, invoice)) == [("error", "standby_supply")]
    assert codes(audited(tmp_path, invoice, supply=supply("6.1TD", "100 " * 6, standby=True))) == []


def test_an_invoice_wholly_inside_another_is_billed_twice(tmp_path):
    inner = household((date(2026, 3, 5), date(2026, 3, 20)))
    _, result = audited(tmp_path, household(), inner)
    assert (codes(result), result.overcharge) == ([("error", "duplicate")], inner.total)


@pytest.mark.parametrize("negative", ["all", "total"])
def test_a_regularisation_may_be_a_refund(negative, tmp_path):
    result = audited(tmp_path, household(kind="G", negative=negative))
    assert (result.verdict, errors(result)) == ("ok", [])


def test_a_late_complementary_invoice_is_not_ok(tmp_path):
    late = household((date(2024, 6, 1), date(2024, 6, 30)), kind="C", issued=date(2026, 8, 1))
    assert audited(tmp_path, late).verdict == "incomplete"
