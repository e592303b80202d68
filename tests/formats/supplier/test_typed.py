"""Invoices typed as TOML or in a spreadsheet, and written back as TOML."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
from support.pdf_bills import CUPS, STYLES, Bill
from support.pdf_texts import ENERGY, HEADING, POWER, closed, read, rows_of

from tarifdsl.base.errors import InputError
from tarifdsl.formats.invoices import read_invoices
from tarifdsl.formats.supplier.typed_writer import typed_toml

TYPED = """number = "F-1"
tariff = "2.0TD"
remotely_read = true
issued = 2026-10-05
first_day = 2026-09-01
last_day = 2026-09-30
total = 25.00

[registers]
kwh = [60, 80, 110]

[[line]]
term = "power"
period = "P1"
quantity = 4
yearly_price = 36.5
amount = 12.00

[[line]]
term = "potencia"
period = 2
quantity = 5
amount = 3.00

[[line]]
term = "energy"
quantity = 60
price = 0.2
amount = 12.00

[[line]]
term = "surplus_credit"
amount = -2.00
"""
WIDE = f"""Facturas de 2026
Nº factura;CUPS;Tarifa;Desde;Hasta;P1;P2;kWh P1;kWh P2;kWh P3;Potencia;Energía (€);IVA;Total;Notas
A1;{CUPS};2.0TD;01/08/2026;31/08/2026;4,6;4,6;1.060;80;110;14,00 €;1.035,00;220,29;1.269,29;pagada
A2;{CUPS};2.0TD;01/09/2026;30/09/2026;4,6;4,6;;;;14,00;treinta;9,24;53,24;
A3;{CUPS};2.0TD;01/10/2026;31/10/2026;4,6;4,6;;;;14,00;30,00;9,24;53,24;
Total;;;;;;;;;;42,00;1.095,00;238,77;1.375,77;
"""


def read_file(tmp_path, text, name="f.toml"):
    path = tmp_path / name
    path.write_text(text, encoding="utf-8")
    return list(read_invoices([path]))


def test_a_typed_invoice(tmp_path):
    (invoice,) = read_file(tmp_path, TYPED)
    assert rows_of(invoice, "power", "energy", "surplus_credit") == [
        "power 1 4 0.1 12",
        "power 2 5 - 3",
        "energy - 60 0.2 12",
        "surplus_credit - - - -2",
    ]
    assert (invoice.terms[0].amount, invoice.terms[0].origin.line) == (15, 12)
    assert invoice.terms[0].lines[0].last_day == date(2026, 9, 30)
    assert (invoice.issuer, invoice.fidelity, invoice.territory) == ("supplier", "typed", None)
    assert (invoice.supply.contracted_kw, invoice.supply.facts) == ((4, 5), {"remotely_read": True})
    assert invoice.registers[0].values == (60, 80, 110)


def test_a_wrong_total_is_kept_and_is_not_partial(tmp_path):
    (invoice,) = read_file(tmp_path, TYPED.replace("25.00", "26.00"))
    assert (invoice.total, invoice.partial) == (26, None)


def test_a_credit_typed_with_no_sign_is_subtracted(tmp_path):
    (invoice,) = read_file(tmp_path, TYPED.replace("-2.00", "2,00"))
    assert invoice.terms[-1].amount == -2
    assert "subtracted" in invoice.notes[0].en


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("issued", "isued", 4, "did you mean 'issued'"),
        ("price = 0.2", "prise = 0.2", 28, "did you mean 'price'"),
        ("kwh =", "kw =", 10, "did you mean 'kwh'"),
        ('"energy"', '"enrgy"', 26, "did you mean 'energy'"),
        ('"P1"', '"P7"', 14, "P1 to P6"),
        ("amount = 3.00", "", 19, "'amount' is missing"),
        ("amount = 3.00", "amount = 3.00\ntotal = 3", 24, "move it above"),
        ("2026-09-30", "2026-08-30", 6, "before the first"),
        ("last_day = 2026-09-30", "", None, "'last_day' is missing"),
        ('number = "F-1"', 'cups = "ES00****"', 1, "not a CUPS"),
        ("total = 25.00", "", None, "'total' is missing"),
        ("[60, 80", "[-60, 80", 10, "not negative"),
        ("[[line]]", "[[lines]]", 12, "did you mean 'line'"),
        ('tariff = "2.0TD"', "", None, "'tariff' is missing"),
    ],
)
def test_mistakes_are_named_with_their_line(tmp_path, old, new, line, message):
    (error,) = read_file(tmp_path, TYPED.replace(old, new))
    assert message in error.message.en
    assert error.origin.line == line


def test_a_supply_file_is_not_an_invoice(tmp_path):
    (error,) = read_file(tmp_path, 'tariff = "2.0TD"\ncontracted_kw = [4, 4]\n')
    assert "--supply" in error.message.en


def comparable(invoice):
    def placeless(items):
        return tuple(replace(item, origin=None) for item in items)

    tables = ("terms", "stated_parts", "registers", "meter_readings")
    emptied = {name: placeless(getattr(invoice, name)) for name in tables}
    return replace(invoice, file="", fidelity="typed", notes=(), partial=None, **emptied)


@pytest.mark.parametrize(
    "text",
    [
        *(Bill(discount_percent="5", peaks_kw=("3", "2")).text(style) for style in STYLES),
        Bill(tax_per_mwh="1", surplus=("490", "0.07"), postcode="07001").text(),
        closed(
            "Potencia P1 4 kW x 10 días x 36,5 €/kW año 4,00 €\n"
            "Potencia P1 4 kW x 20 días x 73 €/kW año 16,00 €\n"
            'Pool "OMIE" 200 kWh x 0,1 €/kWh x (1 + 0,05) 21,00 €\nCuantía de cargos: 3,00 €',
            "41.00",
        ),
    ],
)
def test_what_was_read_survives_being_written(tmp_path, text):
    invoice = read(text)
    (again,) = read_file(tmp_path, typed_toml(invoice))
    assert comparable(again) == comparable(invoice)


def test_a_partial_reading_is_written_with_its_reason():
    written = typed_toml(read(HEADING + POWER + ENERGY + "Total 60,00 €"), "en")
    assert written.startswith("# the lines read add up to 44.40 EUR")


def test_a_row_per_invoice_goes_on_past_a_bad_one(tmp_path):
    first, error, third = read_file(tmp_path, WIDE, "facturas.csv")
    assert [(term.term, term.amount) for term in first.terms] == [
        ("power", 14),
        ("energy", 1035),
        ("vat", Decimal("220.29")),
    ]
    assert (first.number, first.total, first.cups) == ("A1", Decimal("1269.29"), CUPS)
    assert first.supply.contracted_kw == (Decimal("4.6"), Decimal("4.6"))
    assert first.registers[0].values == (1060, 80, 110)
    assert (error.origin.line, "treinta" in error.message.es) == (4, True)
    assert (third.first_day, third.registers) == (date(2026, 10, 1), ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("Potencia;", "Potenzia;", "did you mean 'potencia'"), (";Total;", ";Suma;", "'total'")],
)
def test_a_column_that_would_go_unread_is_an_error(tmp_path, old, new, message):
    (error,) = read_file(tmp_path, WIDE.replace(old, new), "facturas.csv")
    assert isinstance(error, InputError)
    assert message in error.message.en


def test_an_amount_under_an_unknown_title_is_not_held_against_the_total(tmp_path):
    first, _, third = read_file(tmp_path, WIDE.replace(";IVA;", ";Recargo;"), "facturas.csv")
    assert "'Recargo'" in first.message.en
    assert (first.origin.line, third.origin.line) == (3, 5)


def test_a_workbook_with_a_row_per_line(tmp_path):
    rows = [
        ["number", "tariff", "first_day", "last_day", "total"],
        ["7", "2.0TD", date(2026, 9, 1), date(2026, 9, 30), 19.5],
        [None] * 5,
        ["8", "2.0TD", date(2026, 10, 1), date(2026, 10, 31), 1.125],
    ]
    lines = [
        ["term", "period", "quantity", "price", "amount"],
        ["energy", "P1", 60, 0.125, 7.5],
        ["energy", "P2", 80, 0.15, 12],
        ["other", None, None, None, 1.125],
    ]
    with xlsxwriter.Workbook(tmp_path / "f.xlsx", {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for at, (row, line) in enumerate(zip(rows, lines, strict=True)):
            sheet.write_row(at, 0, row + line)
    first, second = read_invoices([tmp_path / "f.xlsx"])
    assert rows_of(first, "energy") == ["energy 1 60 0.125 7.5", "energy 2 80 0.15 12"]
    assert (second.number, second.total, second.last_day) == ("8", 1.125, date(2026, 10, 31))
