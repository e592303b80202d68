"""Bills worked out by the tests, in every style, as text and as PDFs."""

from decimal import Decimal

import pytest
from support.pdf_bills import CUPS, STYLES, Bill
from support.pdf_writer import write_bill, write_pdf

from tarifdsl.formats.invoices import read_invoices

BUSINESS = {
    "tariff": "3.0TD",
    "kw": ("20", "20", "20", "20", "20", "35.5"),
    "power_prices": ("0.057502", "0.029962", "0.012647", "0.010967", "0.007094", "0.004070"),
    "kwh": ("0", "0", "1520", "1204", "0", "12650"),
    "energy_prices": ("0.21", "0.19", "0.172594", "0.150296", "0.13", "0.147973"),
    "peaks_kw": ("0", "0", "23", "18.5", "0", "31"),
    "excess": {3: ("3", "1.204561")},
    "reactive": {3: ("140.4", "0.041554")},
    "rental_per_day": "0.355068",
}
BILLS = {
    "home": Bill(),
    "solar": Bill(surplus=("120.5", "0.07"), discount_percent="12"),
    "business": Bill(**BUSINESS),
    "floor": Bill(tax_per_mwh="1", surplus=("490", "0.07")),
    "wrong_lines": Bill(slips={("power", 1): "1.50", ("energy", 2): "-2", ("vat", None): "0.9"}),
    "wrong_bases": Bill(
        rental_in_tax_base=True,
        slips={("electricity_tax", None): "0.5"},
        metered_kwh=("50", "80", "110"),
    ),
}


def assert_read_as_printed(path, bill):
    (invoice,) = read_invoices([path])
    assert invoice.partial is None
    assert [
        (term.term, line.period, line.quantity, line.price, line.amount)
        for term in invoice.terms
        for line in term.lines
    ] == [(i.term, i.period, i.quantity, i.price, i.amount) for i in bill.items()]
    assert (invoice.total, invoice.fidelity) == (bill.total, "extracted")
    assert (invoice.first_day, invoice.last_day) == (bill.first_day, bill.last_day)
    assert (invoice.number, invoice.issued, invoice.cups) == (bill.number, bill.issued, CUPS)
    assert (invoice.supply.tariff, invoice.territory) == (bill.tariff, "peninsula")
    assert invoice.supply.contracted_kw == tuple(map(Decimal, bill.kw))
    assert [(r.quantity, r.first_day, r.consumption) for r in invoice.meter_readings] == [
        ("kwh", bill.first_day, Decimal(kwh)) for kwh in bill.metered_kwh or bill.kwh
    ]
    peaks = [("peak_kw", tuple(map(Decimal, bill.peaks_kw)))] if bill.peaks_kw else []
    assert [(r.quantity, r.values) for r in invoice.registers] == peaks


def test_the_default_bill_is_the_one_worked_out_by_hand():
    # 14.00 + 35.00 + 0.74, tax 2.54, rental 0.80, VAT 11.15.
    assert Bill().total == Decimal("64.23")


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", BILLS)
def test_text_is_read_as_printed(tmp_path, name, style):
    path = tmp_path / "bill.txt"
    path.write_text(BILLS[name].text(style), encoding="utf-8")
    assert_read_as_printed(path, BILLS[name])


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("name", ["solar", "business", "wrong_lines"])
def test_a_pdf_is_read_as_printed(tmp_path, name, style, columns):
    assert_read_as_printed(write_bill(tmp_path / "b.pdf", BILLS[name], style, columns), BILLS[name])


@pytest.mark.parametrize("style", STYLES)
def test_a_pdf_with_its_summary_to_the_left_of_the_detail(tmp_path, style):
    bill = BILLS["solar"]
    side = [*bill.summary_rows(), *bill.meter_rows()]
    path = write_pdf(tmp_path / "b.pdf", bill.heading_rows(style), side, bill.detail_rows(style))
    assert_read_as_printed(path, bill)


def test_a_pdf_printed_sideways(tmp_path):
    rows = Bill().text().splitlines()
    assert_read_as_printed(write_pdf(tmp_path / "b.pdf", rows, turned=True), Bill())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "bill.txt"
    path.write_bytes(Bill().text("catalan").replace("\n", "\r\n").encode(encoding))
    assert_read_as_printed(path, Bill())


def test_utf8_text_with_a_stray_byte(tmp_path):
    path = tmp_path / "bill.txt"
    path.write_bytes(Bill().text().encode() + b"Espa\xf1a")
    assert_read_as_printed(path, Bill())


def test_a_bill_with_decimal_points(tmp_path):
    path = tmp_path / "bill.txt"
    text = BILLS["business"].text().translate(str.maketrans(",.", ".,"))
    path.write_text(text, encoding="utf-8")
    assert_read_as_printed(path, BILLS["business"])


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("slip", ["1.00", "0.80", "-0.80", "-11.15", "14.00", "0.05"])
def test_a_total_that_is_off_is_partial_even_by_the_amount_of_a_line(tmp_path, style, slip):
    path = tmp_path / "bill.txt"
    path.write_text(Bill(total_slip=slip).text(style), encoding="utf-8")
    (invoice,) = read_invoices([path])
    assert invoice.total == Decimal("64.23") + Decimal(slip)
    assert "add up to 64.23" in invoice.partial.en


@pytest.mark.parametrize("style", STYLES)
def test_a_bill_that_lost_a_priced_row_is_never_whole(tmp_path, style):
    bill, path = BILLS["solar"], tmp_path / "bill.txt"
    detail = bill.detail_rows(style)
    for lost in (row for row in detail if "\t" in row):
        rows = [*bill.heading_rows(style), *bill.summary_rows(), *detail]
        rows.remove(lost)
        path.write_text("\n".join(rows), encoding="utf-8")
        (invoice,) = read_invoices([path])
        # The summary still has the discount's amount.
        assert invoice.partial or lost.startswith("Desc"), lost
