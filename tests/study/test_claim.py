"""What is claimed, and the letter that claims it."""

from copy import deepcopy
from decimal import Decimal
from html import escape

import docx
import lxml.html
import pytest
from support.bills import write_invoices
from support.cli import run
from support.f1_cases import faulty_case
from support.f1_right import APRIL, factory, household
from support.shared import ROOT

from tarifdsl.api.studies import write_claim

EXAMPLE = ROOT / "examples/invoice-6.1TD.xml"


def text_of(path):
    if path.suffix == ".docx":
        text = " ".join(docx.Document(path).element.xpath("//w:t/text()"))
    elif path.suffix == ".html":
        text = " ".join(lxml.html.parse(path).xpath("//body//text()"))
    else:
        text = path.read_text(encoding="utf-8")
    return " ".join(text.split())


def claim_of(folder, *invoices, name="claim.txt"):
    return write_claim(write_invoices(folder, *invoices), folder / name)


def with_change(invoice, term, euros):
    changed = deepcopy(invoice)
    next(line for line in changed.lines[term] if line.amount).amount += Decimal(euros)
    return changed


@pytest.mark.parametrize("suffix", [".docx", ".html", ".txt"])
def test_the_letter_has_the_line_the_right_amount_the_article_and_the_sum(suffix, tmp_path):
    path = tmp_path / f"claim{suffix}"
    result = run("claim", EXAMPLE, "--output", path, "--lang", "en")
    assert (result.exit_code, "To claim: 581.58" in result.stdout) == (1, True)
    text = text_of(path)
    assert "Excesos de potencia 961,30 € 480,65 € 480,65 €" in text
    assert "Circular 1/2025 de la CNMC (BOE-A-2025-2044), art. 9.4.b.2" in text
    assert "Que me devuelvan 581,58 €, impuestos incluidos" in text
    assert "[Nombre o razón social del titular]" in text


@pytest.mark.parametrize("fault", ["kwh_above_the_meter", "day_too_many", "wrong_total"])
def test_one_fault_is_claimed_on_every_term_that_it_moves_with_its_tax(fault, tmp_path):
    case = faulty_case(fault, 2, territory="peninsula")
    claim = write_claim(case.write(tmp_path)[0], tmp_path / "claim.txt")
    assert claim.amount == case.overcharge > 0
    assert claim.invoices[0].knock_on == case.differences.get("vat", 0)
    assert ("(misma causa)" in text_of(claim.output)) == (fault != "wrong_total")


def test_an_undercharge_does_not_lower_the_sum_but_the_sender_is_told(tmp_path):
    under = with_change(factory(), "toll_power", "-50")
    both = with_change(under, "excess_power", "20")
    claim = claim_of(tmp_path, both)
    assert claim.audit.overcharge < 0
    assert claim.amount == both.total - under.total == Decimal("24.20")
    assert "Peaje de potencia" not in text_of(claim.output)
    assert "undercharges by 50.00" in claim.notes[0].en


def test_no_tax_is_claimed_where_the_tax_itself_was_undercharged(tmp_path):
    claim = claim_of(tmp_path, with_change(factory(vat_percent=Decimal(10)), "excess_power", "20"))
    assert claim.amount == 20
    assert "20,00 €, más los impuestos" in text_of(claim.output)


def test_with_nothing_to_claim_no_letter_is_written(tmp_path):
    claim = claim_of(tmp_path, household(), household(APRIL, opening=5100, total_error=Decimal(-9)))
    assert (claim.amount, claim.output) == (0, None)
    assert not (tmp_path / "claim.txt").exists()


def test_a_copy_is_claimed_once_and_two_invoices_are_added(tmp_path):
    march = household(total_error=Decimal(10))
    april = household(APRIL, opening=5100, total_error=Decimal("2.5"))
    claim = claim_of(tmp_path, april, march, march)
    assert [each.amount for each in claim.invoices] == [10, Decimal("2.50")]
    assert "Total reclamado 12,50 €" in text_of(claim.output)


def test_two_renderings_of_one_invoice_are_claimed_once(tmp_path):
    claim = claim_of(tmp_path, *(household(total_error=Decimal(euros)) for euros in (12, 10)))
    assert (claim.audit.overcharge, claim.amount) == (10, 10)
    assert "with the same number" in claim.notes[0].en


def test_days_billed_twice_are_claimed_whole_and_taxed_once(tmp_path):
    assert claim_of(tmp_path, household(), household(number="G2")).amount == household().total


def test_a_supplier_s_invoice_is_claimed_with_both_its_taxes(tmp_path):
    """10 EUR too many of energy carry 0.51 of electricity tax and 2.20 of VAT."""
    (tmp_path / "invoice.toml").write_text(
        """
        issuer = "supplier"
        number = "F-1"
        tariff = "2.0TD"
        contracted_kw = [4, 4]
        issued = 2025-10-05
        first_day = 2025-09-01
        last_day = 2025-09-30
        total = 127.18
        line = [
            {term = "power", amount = 40.00},
            {term = "energy", quantity = 250, price = 0.2, amount = 60.00},
            {term = "electricity_tax", quantity = 100.00, price = 5.11269632, amount = 5.11},
            {term = "vat", quantity = 105.11, price = 21, amount = 22.07},
        ]
        """
    )
    claim = write_claim(tmp_path / "invoice.toml", tmp_path / "claim.txt")
    assert claim.amount == Decimal("127.18") - Decimal("114.47")  # 94.60 and its 19.87 of VAT
    assert "[Nombre de la comercializadora]" in text_of(claim.output)


def test_an_invoice_number_stays_text(tmp_path):
    invoice = household(number=escape("<script>alert(1)</script>"), total_error=Decimal(10))
    claim = claim_of(tmp_path, invoice, name="claim.html")
    assert not lxml.html.parse(claim.output).xpath("//script")
    assert "Factura <script>alert(1)</script>" in text_of(claim.output)
