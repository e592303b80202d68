"""The QR link wherever it comes, and the files that are refused."""

import subprocess
import sys
import zlib
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from support.pdf_bills import CUPS, Bill
from support.pdf_texts import ENERGY, POWER, rows_of
from support.pdf_writer import write_bill, write_pdf
from support.shared import ROOT

from tarifdsl.formats.invoices import read_invoices
from tarifdsl.formats.supplier import pdf_words

LINK = (
    f"https://comparador.cnmc.gob.es/comparador/QRE?cups={CUPS}&cp=07800&com=R2-999&tc=F0&tf=N"
    "&iniF=2026-08-31&finF=2026-09-30&fFact=2026-10-02&finPen=0000-00-00&pP1=5&pP2=5"
    "&prP1=36.5&prP2=0.73&impPot=15.30&cfP1=50&cfP2=50&cfP3=100&prE1=0.15&prE2=0&prE3="
    "&impEner=30.00&exc=4.00&finBS=0.74&ajuste=0&impOtrosConIE=1.10&impOtrosSinIE=0.80&imp=55.84"
)


def one(path):
    (found,) = read_invoices([Path(path)])
    return found


def test_a_link_as_an_argument():
    invoice = one(LINK)
    assert [(term.term, str(term.amount)) for term in invoice.terms] == [
        ("power", "15.30"),
        ("energy", "30.00"),
        ("excess_power", "1.10"),
        ("social_bonus_financing", "0.74"),
        ("meter_rental", "0.80"),
        ("surplus_credit", "-4.00"),
    ]
    assert rows_of(invoice, "power") == ["power 1 5 0.1 -", "power 2 5 0.002 -"]
    assert rows_of(invoice, "energy")[2] == "energy 3 100 0.15 -"
    assert (invoice.first_day, invoice.last_day) == (date(2026, 9, 1), date(2026, 9, 30))
    assert (invoice.fidelity, invoice.partial, invoice.territory) == ("summary", None, "baleares")
    assert (invoice.total, invoice.supply.facts) == (Decimal("55.84"), {"self_consumption": True})


def test_daily_prices_and_an_opening_date_that_is_billed():
    link = LINK.replace("36.5&prP2=0.73&impPot=15.30", "0.1&prP2=0.002&impPot=15.81")
    invoice = one(link)
    assert rows_of(invoice, "power") == ["power 1 5 0.1 -", "power 2 5 0.002 -"]
    assert invoice.first_day == date(2026, 8, 31)


def test_minus_one_marks_the_pvpc_and_is_no_amount():
    invoice = one(LINK.replace("tc=F0", "tc=A0").replace("0.74&ajuste=0", "-1&ajuste=-1"))
    assert invoice.supply.facts["pvpc"] is True
    assert [term.term for term in invoice.terms if term.amount < 0] == ["surplus_credit"]


@pytest.mark.parametrize(
    "text",
    [
        LINK,
        f"[InternetShortcut]\r\nURL={LINK}\r\n",
        f'<a href="{LINK.replace("&", "&amp;")}">Comparar</a>',
        "Mi factura:\n" + LINK.replace("&cfP1", "\n&cfP1").replace("&exc", "&\nexc"),
    ],
)
def test_a_link_in_a_file(tmp_path, text):
    (tmp_path / "qr").write_text(text)
    assert rows_of(one(tmp_path / "qr"), "power", "energy") == rows_of(one(LINK), "power", "energy")
    assert one(tmp_path / "qr").total == Decimal("55.84")


@pytest.mark.parametrize(
    ("link", "message"),
    [
        (LINK.partition("&")[0], "in quotes"),
        (LINK.replace("imp=55.84", "imp=much"), "not a number"),
        (LINK.replace("2026-09-30", "2026-09-31"), "not a date"),
        (LINK.replace("2026-09-30", "2026-07-30"), "before"),
        (LINK + "&imp=3", "two values"),
        ("https://example.invalid/factura.pdf", "not downloaded"),
    ],
)
def test_a_faulty_link(link, message):
    assert message in one(link).message.en


def test_a_link_with_no_total_is_partial():
    assert "lacks imp" in one(LINK.removesuffix("&imp=55.84")).partial.en


def test_a_pdfs_link_only_fills_in_what_its_text_lacks(tmp_path):
    rows = [*(POWER.replace("4 kW", "") + ENERGY).splitlines(), "Total factura 55,84 €"]
    invoice = one(write_pdf(tmp_path / "b.pdf", rows, link=LINK))
    assert "add up to 44.40" in invoice.partial.en
    assert (invoice.cups, invoice.territory, invoice.fidelity) == (CUPS, "baleares", "extracted")
    assert (invoice.first_day, invoice.issued) == (date(2026, 9, 1), date(2026, 10, 2))
    assert invoice.supply.contracted_kw == (5, 5)


def test_a_faulty_link_does_not_spoil_a_pdf(tmp_path):
    path = write_bill(tmp_path / "b.pdf", Bill(), link=LINK.replace("pP1=5", "pP1=x"))
    assert (one(path).partial, one(path).total) == (None, Decimal("64.23"))


def test_a_scan_with_a_link_gives_the_links_invoice(tmp_path):
    invoice = one(write_pdf(tmp_path / "b.pdf", [], link=LINK))
    assert (invoice.fidelity, invoice.total) == ("summary", Decimal("55.84"))
    assert "no text" in invoice.notes[0].en


def test_files_that_are_refused_say_why_and_print_nothing(tmp_path, capfd):
    rows = Bill().text().splitlines()
    good = write_pdf(tmp_path / "good.pdf", rows).read_bytes()
    padding = zlib.compress(bytes(pdf_words.MAX_INFLATED_BYTES + 1), 1)
    contents = {
        "scanned": write_pdf(tmp_path / "a", []).read_bytes(),
        "photo": b"\xff\xd8\xff\xe0" + bytes(200),
        "password": write_pdf(tmp_path / "a", rows, password="secret").read_bytes(),
        "damaged": good[: len(good) // 2],
        "40 pages": write_pdf(tmp_path / "a", rows, pages=41).read_bytes(),
        "25 MB": good + bytes(pdf_words.MAX_PDF_BYTES),
        "once unpacked": good + b"9 0 obj <<>> stream\n" + padding + b"endstream",
        "no electricity invoice": write_pdf(
            tmp_path / "a", ["Pan y leche 3,20 €"] * 5
        ).read_bytes(),
        "too long": ENERGY.encode() * 700,
        "--readings": b"cups,start,kwh\nES1,2026-01-01T00:00,1.5\n",
    }
    for cause, content in contents.items():
        (tmp_path / "bill").write_bytes(content)
        assert cause in one(tmp_path / "bill").message.en
    assert capfd.readouterr() == ("", "")


def test_a_pdf_that_only_forbids_changes_is_read(tmp_path):
    from reportlab.lib.pdfencrypt import StandardEncryption

    locked = StandardEncryption("", "owner", canModify=0)
    path = write_pdf(tmp_path / "b.pdf", Bill().text().splitlines(), password=locked)
    assert one(path).total == Decimal("64.23")


def test_an_f1_loads_none_of_the_suppliers_readers(tmp_path):
    (tmp_path / "f1.xml").write_text('<?xml version="1.0"?>\n<MensajeFacturacion/>')
    script = (
        "import sys, pathlib; from tarifdsl.formats.invoices import read_invoices;"
        "print(*read_invoices([pathlib.Path(sys.argv[1])]));"
        "print([m for m in sys.modules if 'formats.supplier' in m or 'pdfium' in m])"
    )
    command = [sys.executable, "-c", script, tmp_path / "f1.xml"]
    said = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True).stdout
    assert "<Cabecera>" in said
    assert said.endswith("[]\n")
