"""Real bills and QR codes, against the figures that their list of sources gives."""

from decimal import Decimal

import pytest
from support.pdf_texts import plain, stated
from support.pdf_writer import write_pdf
from support.shared import SHARED, needs_shared

from tarifdsl.formats.invoices import read_invoices

pytestmark = needs_shared

WHOLE = {
    "2023-06_20td_repsol": ("59.20", 31, {"electricity_tax": "0.28", "services": "0"}),
    "2025-09_20td_iberdrola_surplus": ("38.88", 30, {"surplus_credit": "-32.58"}),
    "2025-09_20td_naturgy": ("64.08", 28, {"power": "13.08"}),
    "2025-10_20td_endesa": ("41.64", 32, {"electricity_tax": "1.63", "vat": "7.23"}),
    "2026-05_30td_iberdrola": ("112.30", 34, {"power": "66.50", "energy": "11.37"}),
    "2026-06_61td_atlas_excess": ("4970.85", 30, {"power": "729.99", "excess_power": "2.04"}),
    "2026-08_61td_gerencia_reactive": ("5435.72", 31, {"reactive_inductive": "51.82"}),
    "2026-09_20td_repsol": ("61.90", 32, {"power": "24.44"}),
}
EXCERPTS = {
    "2024-05_20td_endesa_partial": ("90.46", 34, {"electricity_tax": "2.70"}),
    "2025-05_30td_endesa_partial": ("389.37", 31, {"power": "104.35", "vat": "67.58"}),
    "2026-04_20td_somenergia_partial": ("54.35", 30, {"power": "15.55", "energy": "35.87"}),
    "2026-08_30td_totalenergies_partial": ("4324.67", 31, {"reactive_inductive": "50.67"}),
    "2026-07_61td_naturgy_excess_fragment": ("813.47", None, {"excess_power": "813.47"}),
}


def sample(name, folder="supplier"):
    (invoice,) = read_invoices((SHARED / "samples/invoices" / folder).glob(f"{name}.[tx]??"))
    return invoice


def days_of(invoice):
    return invoice.first_day and (invoice.last_day - invoice.first_day).days + 1


@pytest.mark.parametrize("as_pdf", [False, True])
@pytest.mark.parametrize("name", [*WHOLE, *EXCERPTS])
def test_bills(tmp_path, name, as_pdf):
    total, days, amounts = (WHOLE | EXCERPTS)[name]
    invoice = sample(name)
    if as_pdf:
        rows = (SHARED / f"samples/invoices/supplier/{name}.txt").read_text("utf-8").splitlines()
        (invoice,) = read_invoices([write_pdf(tmp_path / "bill.pdf", rows)])
    assert (invoice.partial is None) == (name in WHOLE)
    assert (invoice.total, days_of(invoice)) == (Decimal(total), days)
    for term, amount in amounts.items():
        assert sum(each.amount for each in invoice.terms if each.term == term) == Decimal(amount)


@pytest.mark.parametrize("name", [name for name in WHOLE if name.startswith("2025")])
def test_a_bill_agrees_with_its_own_qr_code(name):
    bill, code = sample(name), sample(f"{name}.qr")
    for field in ("cups", "first_day", "last_day", "total"):
        assert getattr(bill, field) == getattr(code, field)
    assert bill.supply.contracted_kw == code.supply.contracted_kw


def test_stated_tolls_and_peaks():
    assert stated(sample("2025-05_30td_endesa_partial"))["charge_power"] == "28.90"
    assert stated(sample("2025-09_20td_iberdrola_surplus"))["toll_power+charge_power"] == "11.36"
    registers = {
        r.quantity: plain(*r.values) for r in sample("2026-06_61td_atlas_excess").registers
    }
    assert registers["peak_kw"] == "0 0 148 144 0 128"
    assert "kvarh_q4" not in registers
    assert [r.quantity for r in sample("2025-09_20td_iberdrola_surplus").registers] == ["kwh"]
    quarter = sample("2026-08_30td_totalenergies_partial").meter_readings
    assert {days_of(reading) for reading in quarter} == {92}


@pytest.mark.parametrize(
    ("name", "days", "is_whole"),
    [
        ("2025-09_pvpc", 26, True),
        ("2025-12_daily_power_prices", 33, True),
        ("2026-07_qre2_path", 31, False),
        ("2026-02_old_layout_with_units", 28, False),
        ("boe_example_as_printed", 31, True),
    ],
)
def test_qr_codes(name, days, is_whole):
    invoice = sample(name, "qr")
    assert (days_of(invoice), invoice.partial is None) == (days, is_whole)


def test_the_facturae_whose_lines_are_only_periods():
    invoice = sample("2019_facturae321_structure_only", "facturae")
    assert invoice.total == sum(term.amount for term in invoice.terms) == Decimal("92.83")
    assert "'P1'" in invoice.partial.en
