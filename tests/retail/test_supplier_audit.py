"""A supplier's invoice, right and with one fault planted."""

from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from support.bills import codes, errors, write_invoices
from support.f1_right import factory
from support.shared import SHARED, needs_shared
from support.typed_invoices import CUPS, supplier_invoice

import tarifdsl

APRIL = {"first": date(2026, 4, 1), "last": date(2026, 4, 30), "issued": date(2026, 5, 5)}
IN_THE_CUT = {**APRIL, "financing": "0.57", "tax_rate": "0.5", "vat_rate": "10"}
CHEAP = {**IN_THE_CUT, "kwh": (0, 0, 2000), "metered": (0, 0, 2000)}
SINGLE_PRICE = {"kwh": (250,), "prices": ("0.15",)}
CONTRACT = """
norm "contract" "Precio fijo"
in force from 2026-01-01
table power_price in EUR/kW/day
  cite "cláusula 3"
       P1    P2
  all  0.10  0.02
table energy_price in EUR/kWh
  cite "cláusula 3"
       P1    P2    P3
  all  0.20  0.15  0.10
"""


@pytest.fixture
def audit(tmp_path):
    def run(details=(), *others, **options):
        total = supplier_invoice(tmp_path / "invoice.toml", **dict(details))
        result = tarifdsl.audit_invoices([tmp_path / "invoice.toml", *others], **options)
        assert not result.problems
        return result.invoices[0], total

    return run


@pytest.fixture
def contracted(tmp_path):
    (tmp_path / "contract.tarif").write_text(CONTRACT, encoding="utf-8")
    path = tmp_path / "supply.toml"
    path.write_text('tariff = "2.0TD"\ncontracted_kw = [4, 4]\ncontract = "contract.tarif"\n')
    return path


@pytest.mark.parametrize(
    "details",
    [{}, IN_THE_CUT, CHEAP, SINGLE_PRICE, {"surplus": (200, "0.05", "10")}, {"metered": None}],
)
def test_a_right_invoice_has_no_finding(audit, details):
    result, _ = audit(details)
    assert (result.verdict, result.findings) == ("ok", ())


@pytest.mark.parametrize(
    ("right", "fault", "term", "cause"),
    [
        (IN_THE_CUT, {"vat_rate": "21"}, "vat", "another rate (21%)"),
        ({}, {"vat_rate": "10"}, "vat", "another rate (10%)"),
        (IN_THE_CUT, {"tax_rate": "5.11269632"}, "electricity_tax", "another rate"),
        (CHEAP, {"floor": False}, "electricity_tax", "minimum"),
        ({}, {"rental_taxed": True}, "electricity_tax", "takes in 'Meter rental'"),
        ({}, {"kwh": (90, 80, 110)}, "energy", "meter"),
        (SINGLE_PRICE, {"kwh": (300,)}, "energy", "meter"),
        ({}, {"financing": "1.48"}, "social_bonus_financing", "2 times"),
        ({}, {"power_days": 31}, "power", "× 30 days"),
        (
            {"surplus": (900, "0.05", "35")},
            {"surplus": (900, "0.05", "45")},
            "surplus_credit",
            "cap",
        ),
    ],
)
def test_a_planted_fault_gives_one_error_with_its_euros(audit, right, fault, term, cause):
    _, right_total = audit(right)
    result, total = audit(right | fault)
    (error,) = errors(result)
    assert (error.term, result.overcharge) == (term, total - right_total)
    assert cause in error.cause.en


def test_a_price_above_the_contracts(audit, contracted):
    right, right_total = audit(supply=contracted)
    assert (right.verdict, right.findings, right.unchecked) == ("ok", (), ())
    result, total = audit({"prices": ("0.22", "0.15", "0.10")}, supply=contracted)
    (error,) = errors(result)
    assert (error.term, error.period, error.difference) == ("energy", 1, Decimal("1.20"))
    assert (result.overcharge, "cláusula 3" in error.source) == (total - right_total, True)


def test_the_due_date_may_set_the_rates(audit):
    may = {**IN_THE_CUT, "tax_rate": "5.11269632", "vat_rate": "21", "issued": date(2026, 5, 28)}
    assert len(errors(audit(may)[0])) == 2
    due = 'tariff = "2.0TD"\ncontracted_kw = [4, 4]\ndue = 2026-06-04'
    assert codes(audit(may | {"head": due})[0]) == [("note", "alternative_reading")] * 2


def test_the_doubt_over_late_2026_is_a_note(audit):
    days = {"first": date(2026, 10, 2), "last": date(2026, 10, 31), "issued": date(2026, 11, 5)}
    result, _ = audit(days | {"tax_rate": "0.5", "vat_rate": "10"})
    assert (result.verdict, errors(result)) == ("ok", [])


def test_an_unverified_value_supports_only_a_warning(audit):
    days = {"first": date(2023, 4, 1), "last": date(2023, 4, 30), "issued": date(2023, 5, 5)}
    result, _ = audit(days | {"financing": "3.00", "tax_rate": "0.5", "vat_rate": "5"})
    assert (result.verdict, codes(result)) == ("incomplete", [("warning", "unproven")])


def test_kwh_above_the_curve(audit):
    # September 2026 has 22 working days, so 176 hours in P1 and in P2, and 368 in P3.
    starts = pd.date_range("2026-09-01", periods=720, freq="h", tz="Europe/Madrid")
    curve = pd.DataFrame({"start": starts, "kwh": 0.125})
    right = {"kwh": (22, 22, 46), "metered": None}
    result, right_total = audit(right, readings=curve)
    assert (result.verdict, result.compared_with_readings) == ("ok", True)
    result, total = audit(right | {"kwh": (52, 22, 46)}, readings=curve)
    assert [(error.code, error.term) for error in errors(result)] == [("curve_mismatch", "energy")]
    assert result.overcharge == total - right_total


def test_excess_passed_on_above_the_distributors(tmp_path):
    f1 = factory(cups=CUPS)
    (f1_path,) = write_invoices(tmp_path, f1)

    def passed_on(excess):
        base = 3000 + excess
        tax = round(base * Decimal("0.0511269632"), 2)
        vat = round((base + tax) * Decimal("0.21"), 2)
        lines = {"power": 1000, "energy": 2000, "excess_power": excess}
        text = f'issuer = "supplier"\nnumber = "S1"\ncups = "{CUPS}"\ntariff = "6.1TD"\n'
        text += f"contracted_kw = {[100] * 6}\nfirst_day = 2026-03-01\nlast_day = 2026-03-31\n"
        text += f"issued = 2026-06-05\ntotal = {base + tax + vat}\n"
        for term, amount in (lines | {"electricity_tax": tax, "vat": vat}).items():
            text += f'[[line]]\nterm = "{term}"\namount = {amount}\n'
        (tmp_path / "s.toml").write_text(text)
        return tarifdsl.audit_invoices([tmp_path / "s.toml", f1_path]).invoices[0], base + tax + vat

    right, right_total = passed_on(f1.amount("excess_power"))
    assert (right.verdict, errors(right)) == ("ok", [])
    result, total = passed_on(f1.amount("excess_power") + 30)
    assert [(e.code, e.term, e.difference) for e in errors(result)] == [
        ("above_distributor", "excess_power", 30)
    ]
    assert result.overcharge == total - right_total


SAMPLES = SHARED / "samples/invoices"
CANNOT_BE_OK = ("partial", "fragment", "pvpc", "old_layout", "qre2", "boe_example", "facturae")


@needs_shared
@pytest.mark.parametrize(
    "path",
    [
        path
        for folder in ("supplier", "qr", "facturae")
        for path in sorted(SAMPLES.glob(f"{folder}/*"))
    ],
    ids=lambda path: path.name,
)
def test_no_real_bill_is_accused(path):
    (result,) = tarifdsl.audit_invoices(path).invoices
    is_open = any(word in path.name for word in CANNOT_BE_OK)
    assert (result.verdict, errors(result)) == ("incomplete" if is_open else "ok", [])
    if any(word in path.name for word in ("2025-09_20td", "2025-10_20td", "2026-05_30td")):
        assert result.findings == ()


def typed(tmp_path, *lines, registers="", tax=None, untaxed=0, head=""):
    """Audit September 2026 from bare lines, with its taxes worked out on their sum."""
    base = sum(Decimal(line[1]) for line in lines) - untaxed
    tax = round(base * Decimal("0.0511269632"), 2) if tax is None else Decimal(tax)
    vat = round((base + tax) * Decimal("0.21"), 2)
    text = f'issuer = "supplier"\nnumber = "1"\ntariff = "2.0TD"\ncontracted_kw = [4, 4]\n{head}\n'
    text += f"first_day = 2026-09-01\nlast_day = 2026-09-30\ntotal = {base + tax + vat + untaxed}\n"
    text += f"issued = 2026-10-05\n[registers]\n{registers}\n"
    for term, amount, *details in [*lines, ("electricity_tax", tax), ("vat", vat)]:
        text += f'[[line]]\nterm = "{term}"\namount = {amount}\n' + "".join(
            f"{d}\n" for d in details
        )
    (tmp_path / "typed.toml").write_text(text)
    return tmp_path / "typed.toml"


def result_of(path, **options):
    return tarifdsl.audit_invoices(path, **options).invoices[0]


def energy(kwh, price):
    return "energy", str(kwh * Decimal(price)), f"quantity = {kwh}", f"price = {price}"


@pytest.mark.parametrize(
    ("lines", "is_right"),
    [
        ([energy(125, "0.14"), energy(125, "0.14")], True),
        ([energy(125, "0.14"), energy(125, "0.16")], True),
        ([energy(250, "0.14"), energy(250, "0.02")], True),
        ([energy(250, "0.14"), energy(250, "0.14")], False),
    ],
)
def test_the_meter_tells_whether_repeated_kwh_add_up(tmp_path, lines, is_right):
    result = result_of(typed(tmp_path, *lines, registers="kwh = [60, 80, 110]"))
    assert result.verdict == ("ok" if is_right else "discrepancy")


@pytest.mark.parametrize("untaxed", [0, -20])
def test_another_item_may_be_supply_or_untaxed(tmp_path, untaxed):
    result = result_of(typed(tmp_path, energy(250, "0.2"), ("other", "-20"), untaxed=untaxed))
    assert (result.verdict, codes(result)) == ("ok", [("note", "alternative_reading")])


def test_a_tax_at_its_minimum_is_wrong_where_the_rate_gives_more(tmp_path):
    (error,) = errors(result_of(typed(tmp_path, energy(250, "0.2"), tax="0.25")))
    assert (error.term, error.expected) == ("electricity_tax", Decimal("2.56"))


def test_power_above_the_contracted_kw(tmp_path):
    line = "power", "24.00", 'period = "P1"', "quantity = 8", "price = 0.1"
    assert [error.difference for error in errors(result_of(typed(tmp_path, line)))] == [12]


def test_a_discount_typed_as_a_percentage(tmp_path):
    discount = "discount", "-5.00", "quantity = 50", "price = 10"
    assert result_of(typed(tmp_path, energy(250, "0.2"), discount)).findings == ()


def test_the_users_registers_serve_an_invoice_of_bare_amounts(tmp_path, contracted):
    readings = tmp_path / "registers.csv"
    readings.write_text("first_day,last_day,quantity,P1,P2,P3\n2026-09-01,2026-09-30,kwh,60,80,110")
    path = typed(tmp_path, ("power", "14.40"), ("energy", "45.00"))
    (error,) = errors(result_of(path, supply=contracted, readings=readings))
    assert (error.term, error.difference) == ("energy", 10)
