"""The real F1 invoices, as they are and with a fault planted in their text."""

from decimal import Decimal

import pytest
from support.bills import decimals, errors
from support.shared import SHARED, needs_shared

import tarifdsl

pytestmark = needs_shared
FOLDER = SHARED / "samples/invoices/f1"
IDE, UFD = FOLDER / "2026-06_20td_ide.xml", FOLDER / "2026-06_20td_ufd.xml"
CHARGING_POINT = FOLDER / "2026-06_30tdve_edistribucion_excess.xml"


def audit(path):
    return tarifdsl.audit_invoices(path).invoices[0]


def edited(path, folder, *pairs):
    text = path.read_text(encoding="utf-8")
    for old, new in pairs:
        assert f">{old}<" in text
        text = text.replace(f">{old}<", f">{new}<")
    (folder / path.name).write_text(text, encoding="utf-8")
    return audit(folder / path.name)


@pytest.mark.parametrize(
    ("path", "amounts"),
    [
        (IDE, "10.86 2.13 2.01 3.17 0.77 3.98 22.92"),
        (UFD, "6.88 1.35 1.22 2.06 0.85 2.60 14.96"),
        (CHARGING_POINT, "69.54 0 101.82 17.53 29.53 45.87 264.29"),
    ],
)
def test_the_invoices_of_2026_are_right_to_the_cent(path, amounts):
    result = audit(path)
    assert (result.verdict, result.findings) == ("ok", ())
    assert tuple(term.expected for term in result.terms) == decimals(amounts)


def test_january_2022_has_only_its_total_wrong():
    (finding,) = audit(FOLDER / "2022-01_20td_selfconsumption_schema2022.xml").findings
    assert (finding.severity, finding.term, finding.expected) == (
        "error",
        "total",
        Decimal("19.28"),
    )


def test_one_off_fees_cannot_be_called_ok():
    result = audit(FOLDER / "madeup_otrasfacturas.xml")
    assert (result.verdict, result.findings) == ("incomplete", ())


def test_last_years_price_on_a_household_is_found_though_it_is_cents(tmp_path):
    # 25 x 0.034234 + 24 x 0.016540 + 45 x 0.000079 is 0.86 + 0.40 + 0.00.
    prices = ("0.033261", "0.034234"), ("0.016409", "0.016540"), ("0.000077", "0.000079")
    amounts = ("1.22", "1.26"), ("12.36", "12.40"), ("14.96", "15.00")
    result = edited(UFD, tmp_path, *prices, *amounts)
    (error,) = errors(result)
    assert (error.term, result.overcharge) == ("toll_energy", Decimal("0.04"))
    assert error.cause.en == "billed with the 2025 prices of BOE-A-2024-26218"


@pytest.mark.parametrize(
    ("change", "term"), [(("38.79", "48.79"), "toll_energy"), (("63.03", "73.03"), "charge_energy")]
)
def test_where_only_the_sum_is_known_the_term_that_does_not_add_up_is_blamed(
    change, term, tmp_path
):
    totals = ("218.42", "228.42"), ("45.87", "47.97"), ("264.29", "276.39")
    result = edited(CHARGING_POINT, tmp_path, change, *totals)
    assert [(error.term, error.difference) for error in errors(result)] == [(term, 10)]
    assert result.overcharge == Decimal("12.10")
