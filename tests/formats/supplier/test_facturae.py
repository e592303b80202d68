"""Invented Facturae invoices: 14.40 of power, 30.00 of energy and 0.80 of rental."""

from datetime import date
from decimal import Decimal

import pytest
from support.pdf_bills import CUPS
from support.pdf_texts import rows_of

from tarifdsl.formats.invoices import read_invoices


def tag(name, *inside, **children):
    parts = [*inside, *(f"<{key}>{value}</{key}>" for key, value in children.items())]
    return f"<{name}>{''.join(parts)}</{name}>"


def line(description, quantity, price, amount, *more):
    fields = {"Quantity": quantity, "UnitPriceWithoutTax": price, "GrossAmount": amount}
    return tag("InvoiceLine", *more, ItemDescription=description, **fields)


def tax(code, rate, base, amount):
    amounts = tag("TaxableBase", TotalAmount=base), tag("TaxAmount", TotalAmount=amount)
    return tag("Tax", *amounts, TaxTypeCode=code, TaxRate=rate)


LINES = (
    line("Término de potencia P1 4 kW x 30 días x 0,1 €/kW día", "1", "12", "12.000000"),
    line("Término de potencia P2 (4 kW, 30 días)", "4.00", "0.600000", "2.400000"),
    line("Energía consumida", "200.00", "0.150000", "30.000000"),
    line("Alquiler de equipos", "30", "0.026630", "0.798900"),
)
TAXES = (tax("07", "5.11269632", "44.40", "2.27"), tax("01", "21.00", "47.47", "9.97"))


def facturae(lines=LINES, taxes=TAXES, total="57.44", extension=""):
    period = tag("InvoicingPeriod", StartDate="2026-09-01", EndDate="2026-09-30")
    invoice = tag(
        "Invoice",
        tag("InvoiceHeader", InvoiceNumber="12", InvoiceSeriesCode="E", InvoiceClass="OO"),
        tag("InvoiceIssueData", period, IssueDate="2026-10-05", InvoiceCurrencyCode="EUR"),
        tag("TaxesOutputs", *taxes),
        tag("InvoiceTotals", InvoiceTotal=total),
        tag("Items", *lines),
        tag("PaymentDetails", tag("Installment", InstallmentDueDate="2026-11-04")),
        tag("AdditionalData", extension, InvoiceAdditionalInformation=f"CUPS {CUPS}"),
    )
    return (
        '<fe:Facturae xmlns:fe="http://www.facturae.gob.es/formato/Versiones/Facturaev3_2_2.xml">'
        f"{tag('FileHeader', SchemaVersion='3.2.2')}{tag('Invoices', invoice)}</fe:Facturae>"
    )


def read(tmp_path, text):
    (tmp_path / "f.xsig").write_text(text, encoding="utf-8")
    (found,) = read_invoices([tmp_path / "f.xsig"])
    return found


SIGNATURE = '<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#">{}</ds:Signature>'


@pytest.mark.parametrize(
    "text",
    [
        facturae(),
        facturae().replace("</fe:Facturae>", SIGNATURE.format("") + "</fe:Facturae>"),
        SIGNATURE.format(tag("ds:Object", facturae())),
    ],
    ids=["unsigned", "signature inside", "signature around"],
)
def test_described_lines(tmp_path, text):
    invoice = read(tmp_path, text)
    assert rows_of(invoice, "power", "energy", "meter_rental", "electricity_tax", "vat") == [
        "power 1 4 0.1 12",
        "power 2 4 0.02 2.4",
        "energy - 200 0.15 30",
        "meter_rental - 30 0.02663 0.8",
        "electricity_tax - 44.4 5.112696 2.27",
        "vat+ - 47.47 21 9.97",
    ]
    assert (invoice.number, invoice.cups, invoice.partial) == ("E12", CUPS, None)
    assert (invoice.first_day, invoice.due) == (date(2026, 9, 1), date(2026, 11, 4))
    assert (invoice.fidelity, invoice.supply.contracted_kw) == ("structured", (4, 4))


def test_a_wrong_total_is_left_for_the_audit(tmp_path):
    invoice = read(tmp_path, facturae(total="60.00"))
    assert (invoice.total, invoice.partial) == (60, None)


def test_a_lines_rebate_is_a_discount(tmp_path):
    rebate = tag(
        "DiscountsAndRebates", tag("Discount", DiscountReason="Oferta", DiscountAmount="3")
    )
    invoice = read(tmp_path, facturae([line("Energía", "200", "0.15", "27.00", rebate)]))
    assert rows_of(invoice, "energy", "discount") == ["energy - 200 0.15 30", "discount+ - - - -3"]


def test_a_line_that_does_not_say_what_it_is_makes_it_partial(tmp_path):
    invoice = read(tmp_path, facturae([*LINES[:2], line("P1", "200", "0.15", "30"), LINES[3]]))
    assert "'P1' (30.00 EUR)" in invoice.partial.en


def test_the_electricity_extension(tmp_path):
    def item(code, period, quantity, price, unit, amount):
        fields = {"Cantidad": quantity, "PrecioUnitario": price, "UnidadesPrecioUnitario": unit}
        days = {"Periodo": "30", "UnidadPeriodo": "d"}
        detail = tag("DetallePeriodo", PeriodoDH=period, Importe=amount, **fields, **days)
        return tag("DesgloseConceptosFactura", detail, TipoConceptoFacturado=code)

    extension = tag(
        "UtilitiesExtensionELE",
        tag("DireccionSuministro", CodigoPostal="07001"),
        *(tag("PotenciaContratada", Periodo=period, Valor="4.6000") for period in ("P1", "P2")),
        tag("UtilitiesAtrAsociado", TarifaDeAccesoATR="018"),
        item("TPP", "P1", "4", "12", "UP18", "14.40"),
        item("TEP", "TO", "200", "0.15000000", "UP07", "30.00"),
        item("ALQ", "NA", "1", "0.02663", "UP01", "0.80"),
        tag(
            "MedidaSobreEquipo",
            CodigoDH="92",
            Magnitud="AE",
            LecturaDesde="100",
            LecturaHasta="160",
            ConsumoCalculado="60",
            FechaHoraDesde="2026-08-31T00:00:00",
            FechaHoraHasta="2026-09-30T00:00:00",
        ),
    )
    invoice = read(
        tmp_path, facturae([line("Suministro", 1, "45.2", "45.20")], extension=extension)
    )
    assert rows_of(invoice, "power", "energy", "meter_rental") == [
        "power 1 4 0.12 14.4",
        "energy - 200 0.15 30",
        "meter_rental - 30 0.02663 0.8",
    ]
    assert (invoice.partial, invoice.territory, invoice.tariff_inferred) == (
        None,
        "baleares",
        False,
    )
    assert invoice.supply.contracted_kw == (Decimal("4.6"), Decimal("4.6"))
    (reading,) = invoice.meter_readings
    assert (reading.period, reading.first_day, reading.consumption) == (2, date(2026, 9, 1), 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (facturae().replace("3.2.2", "3.0"), "SchemaVersion"),
        (facturae().replace("EUR", "USD"), "InvoiceCurrencyCode"),
        (facturae(total="mucho"), "InvoiceTotal"),
        (facturae()[:900], "truncated"),
        ("<!DOCTYPE a>" + facturae(), "DOCTYPE"),
    ],
    ids=range(5),
)
def test_unusable_files(tmp_path, text, message):
    assert message in read(tmp_path, text).message.en
