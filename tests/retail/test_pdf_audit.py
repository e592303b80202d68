"""Real PDFs through the whole path, from the page to the finding."""

from dataclasses import replace
from datetime import date

import pytest
from support.bills import errors
from support.pdf_bills import STYLES, Bill
from support.pdf_writer import write_bill

import tarifdsl

RIGHT = Bill()
IN_THE_CUT = Bill(
    first_day=date(2026, 4, 1),
    last_day=date(2026, 4, 30),
    issued=date(2026, 5, 5),
    financing_per_day="0.019121",
    tax_percent="0.5",
    vat_percent="10",
    kwh=("60", "80", "90"),
)
AT_THE_FLOOR = replace(IN_THE_CUT, kwh=("60", "80", "2000"), tax_per_mwh="1")
METERED = replace(RIGHT, metered_kwh=RIGHT.kwh)
FAULTS = {
    "vat": (IN_THE_CUT, {"vat_percent": "21"}, "vat"),
    "rate": (IN_THE_CUT, {"tax_percent": "5.11269632"}, "electricity_tax"),
    "floor": (AT_THE_FLOOR, {"tax_per_mwh": None}, "electricity_tax"),
    "rental": (RIGHT, {"rental_in_tax_base": True}, "electricity_tax"),
    "kwh": (METERED, {"kwh": ("90", "80", "110")}, "energy"),
    "cap": (
        replace(RIGHT, surplus=("700", "0.05")),
        {"surplus": ("900", "0.05")},
        "surplus_credit",
    ),
    "line": (RIGHT, {"slips": {("energy", 2): "3"}}, "energy"),
}


def audit(folder, bill, style="formulas", columns=1):
    return tarifdsl.audit_invoices(write_bill(folder / "bill.pdf", bill, style, columns)).invoices[
        0
    ]


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("style", STYLES)
def test_a_right_bill_is_ok(tmp_path, style, columns):
    result = audit(tmp_path, replace(METERED, discount_percent="10"), style, columns)
    assert (result.verdict, result.findings) == ("ok", ())


@pytest.mark.parametrize("columns", [1, 2])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_gives_one_error_with_its_euros(tmp_path, fault, columns):
    right, change, term = FAULTS[fault]
    assert audit(tmp_path, right, columns=columns).verdict == "ok"
    wrong = replace(right, **change)
    result = audit(tmp_path, wrong, columns=columns)
    assert [error.term for error in errors(result)] == [term]
    assert result.overcharge == wrong.total - right.total


def test_a_bill_that_does_not_add_up_accuses_nobody(tmp_path):
    result = audit(tmp_path, replace(RIGHT, vat_percent="10", total_slip="5"))
    assert (result.verdict, errors(result)) == ("incomplete", [])
