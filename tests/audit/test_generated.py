"""Invoices made without the engine: no error on a right one, and one on each planted fault."""

from decimal import Decimal

import pytest
from support.bills import codes, errors
from support.f1_cases import ALTERNATIVES, FAULTS, faulty_case, right_case, right_cases

import tarifdsl

CAUSES = {
    **{name: "prices of BOE-A-" for name in FAULTS if name.startswith("last_years")},
    "other_meter_type": "formula of meter types",
    "no_reactive_allowance": "without the 33% allowance",
    "day_too_many": "a day too many",
    "other_calendar": "calendar of",
    "holiday_as_working": "holiday",
    "shifted_curve": "shifted by an hour",
}


def audit(case, folder):
    return tarifdsl.audit_invoices(*case.write(folder)).invoices[0]


@pytest.mark.parametrize("seed", range(8))
def test_fifty_right_invoices_are_ok(seed, tmp_path):
    for case in right_cases(50, seed, curve_every=10):
        result = audit(case, tmp_path)
        assert (result.verdict, result.overcharge) == ("ok", 0), result
        assert all(severity == "note" for severity, _ in codes(result)), result
        assert result.compared_with_readings == bool(case.curve)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_an_accepted_alternative_is_named_in_a_note(alternative, tmp_path):
    result = audit(right_case(1, alternative), tmp_path)
    assert result.verdict == "ok"
    assert ("note", "alternative_reading") in codes(result)


@pytest.mark.parametrize("fault", FAULTS)
def test_eight_planted_faults_each_give_one_error_with_its_euros(fault, tmp_path):
    # The IPSI of earlier years is not confirmed, so it can support only a warning.
    choices = {"territory": "peninsula"} if fault == "wrong_vat_rate" else {}
    for seed in range(8):
        case = faulty_case(fault, seed, **choices)
        result = audit(case, tmp_path)
        (error,) = errors(result)
        assert (result.verdict, error.term) == ("discrepancy", case.term)
        assert error.difference == case.difference
        # A register within a kWh of the curve stays as billed, which can leave a cent or two.
        room = Decimal("0.02") if FAULTS[fault].needs_curve else 0
        assert abs(result.overcharge - case.overcharge) <= room
        assert CAUSES.get(fault, "") in error.cause.en
        assert error.source
        assert error.tolerance == Decimal("0.01")
