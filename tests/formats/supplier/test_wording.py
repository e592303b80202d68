"""Invented layouts, one trait of real bills at a time."""

from datetime import date
from decimal import Decimal

import pytest
from support.pdf_texts import ENERGY, HEADING, POWER, closed, read, rows_of, stated, whole

SUPPLY = POWER + ENERGY


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Potencia P1 4 kW * 36,500000 €/kW y año * (30/365) días 12,00 €", "1 4 0.1 12"),
        ("Potencia punta 4,000 kW x 30 días x 36,5 €/kW/año 12,00", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 36,5 €/kW x 30 días / 365 = 12,00 €", "1 4 0.1 12"),
        ("Potencia P1 30 días 4.000 kW 0,1 €/kW 12,00 €", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 10 cent€/kW día x 30 días 12,00 €", "1 4 0.1 12"),
        ("Potencia P1 4kW x 0,1€/kW/día 12,00€", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 3,041667 €/kW mes x 30 días 12,00 €", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 3,00 €/kW mes x 1 mes 12,00 €", "1 4 - 12"),
        ("Potencia P1 4 kW 30 días 0,100000 21% 12,00 €", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 30 días x\n0,1 €/kW día 12,00 €", "1 4 0.1 12"),
        ("Potencia P1\n4 kW x 30 días x 0,1 €/kW día\n12,00 €", "1 4 0.1 12"),
        ("Potencia P1 12,00 €\n4 kW x 30 días x 0,1 €/kW día", "1 4 0.1 12"),
        ("Tel. 900 123 456 Potencia P1 4 kW x 30 d x 0,1 €/kWd 12,00 € Gracias", "1 4 0.1 12"),
        ("Potencia P1 4 kW x 30 días x 0,125 €/kW día 20 % 12,00 €", "1 4 - 12"),
        ("Potencia P1 4 kW x 30 días x 0,125 €/kW día 12,00 €", "1 4 0.125 12"),
    ],
)
def test_ways_of_writing_power(row, expected):
    assert rows_of(whole(closed(f"{row}\n{ENERGY}", "42.00")), "power") == [f"power {expected}"]


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Consumo 1.200 kWh x 25,00 €/MWh 30,00 €", "1200 0.025"),
        ("Término de energía 0,200 MWh x 150,00 €/MWh 30,00 €", "200 0.15"),
        ("Energía consumida 200 kWh a 15,0 c€/kWh ......... 30,00 €", "200 0.15"),
        ("Consumo (P1) 200 kWh 0,15 30,00", "200 0.15"),
        ("Energía con descuento 0,150000 €/kWh x 200 kWh 30,00 EUR", "200 0.15"),
        ("Electricidad 01/09/2026 30/09/2026 200 kWh 0,150 €/kWh 30,00 €", "200 0.15"),
        ("Energía facturada (kWh) 200 0,150000 30,00", "200 0.15"),
        ("Energía 200 kWh x (0,10 + 0,05) €/kWh 30,00 €", "200 -"),
    ],
)
def test_ways_of_writing_energy(row, expected):
    assert rows_of(whole(closed(POWER + row, "44.40")), "energy") == [f"energy - {expected} 30"]


def test_a_yearly_price_keeps_its_printed_form_and_precision():
    row = "Potencia P1 4 kW x 30 días x 36,50 €/kW año 12,00 €\n"
    (line,) = whole(closed(row + ENERGY, "42.00")).terms[0].lines
    assert (line.yearly_price, line.stated_days) == (Decimal("36.50"), 30)
    assert line.price_step == Decimal("0.01") / 365


def test_the_regulated_tariffs_model():
    rows = """Tipo de contrato: PVPC con discriminación horaria
Por potencia contratada 10,37 €
Por energía consumida 29,90 €
Facturación por potencia contratada ("TÉRMINO FIJO") 10,37 €
Importe por peajes de transporte y distribución y cargos de potencia:
P1 (punta) 4 kW * 27,704413 €/kW y año * (30/365) días 9,11 €
P2 (valle) 4 kW * 0,725423 €/kW y año * (30/365) días 0,24 €
Margen de comercialización fijo: 4 kW * 3,113 €/kW y año * (30/365) días 1,02 €
Facturación por energía consumida ("TÉRMINO VARIABLE") 29,90 €
Importe por peajes de transporte y distribución y cargos de energía:
P1 (punta) 50 kWh * 0,097553 €/kWh 4,88 €
P2 (llano) 60 kWh * 0,029267 €/kWh 1,76 €
P3 (valle) 90 kWh * 0,003292 €/kWh 0,30 €
Costes de la energía 22,96 €
Financiación del bono social 9,011295 €/año * 30/365 días 0,74 €
Descuento por bono social 35 % x 41,01 € -14,35 €
Alquiler del contador 30 días * 0,026630 €/día 0,80 €"""
    invoice = whole(closed(rows, "26.66", "0.80"))
    assert rows_of(
        invoice, "power", "energy", "social_bonus_financing", "social_bonus_discount"
    ) == [
        "power 1 4 0.075903 9.11",
        "power 2 4 0.001987 0.24",
        "power+ - 4 0.008529 1.02",
        "energy 1 50 0.097553 4.88",
        "energy 2 60 0.029267 1.76",
        "energy 3 90 0.003292 0.3",
        "energy+ - - - 22.96",
        "social_bonus_financing - 30 0.024688 0.74",
        "social_bonus_discount - 41.01 35 -14.35",
    ]
    assert stated(invoice) == {
        "toll_power+charge_power": "9.35",
        "toll_energy+charge_energy": "6.94",
    }
    assert invoice.supply.facts == {"pvpc": True}


def test_tolls_and_charges_on_rows_of_their_own():
    rows = """Peajes de transporte y distribución P1 4 kW x 0,063904 €/kW día x 30 días 7,67 €
Cargos P1 4 kW x 0,011999 €/kW día x 30 días 1,44 €
Peajes
Energía P1 100 kWh x 0,033261 €/kWh 3,33 €
Energía P2 100 kWh x 0,016409 €/kWh 1,64 €
Cargos
Energía P1 100 kWh x 0,064292 €/kWh 6,43 €
Energía P2 100 kWh x 0,012858 €/kWh 1,29 €
Coste de la energía 200 kWh x 0,1 €/kWh 20,00 €"""
    invoice = whole(closed(rows, "41.80"))
    assert [(term.term, str(term.amount)) for term in invoice.terms[:5]] == [
        ("toll_power", "7.67"),
        ("charge_power", "1.44"),
        ("toll_energy", "4.97"),
        ("charge_energy", "7.72"),
        ("energy", "20.00"),
    ]


def test_a_lone_access_block_is_not_taken_for_tolls_alone():
    rows = "Término de potencia de acceso\nP1 4 kW x 30 días x 0,1 €/kW día 12,00 €\n" + ENERGY
    invoice = whole(closed(rows, "42.00"))
    assert (invoice.terms[0].term, invoice.stated_parts) == ("power", ())


def test_a_priced_breakdown_of_tolls_is_not_added():
    after = """Desglose informativo
Peajes potencia P1 4 kW x 30 días x 0,063904 €/kW día 7,67 €
Cargos potencia P1 4 kW x 30 días x 0,011999 €/kW día 1,44 €
Peajes potencia P2 4 kW x 30 días x 0,001216 €/kW día 0,15 €
Cargos potencia P2 4 kW x 30 días x 0,000772 €/kW día 0,09 €"""
    invoice = whole(closed(SUPPLY, "44.40", after=after))
    assert stated(invoice) == {"toll_power": "7.82", "charge_power": "1.53"}


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        (
            "El coste de los peajes ha sido de 9,00 € (7,00 € potencia, 2,00 € energía)\n"
            "y el de los cargos, de 4,00 € (1,50 € potencia, 2,50 € energía).",
            {"toll_power": "7.00", "toll_energy": "2.00", "charge_power": "1.50"}
            | {"charge_energy": "2.50"},
        ),
        (
            "Importe de peajes y cargos: 13,00 €",
            {"toll_power+charge_power+toll_energy+charge_energy": "13.00"},
        ),
        ("El coste de los peajes ha sido de 9,00 € (7,00 € potencia, 1,00 € energía)", {}),
        ("Importe de los peajes de acceso: 13,80 €", {}),
    ],
)
def test_stated_tolls_are_kept_only_where_their_meaning_is_clear(sentence, expected):
    assert stated(whole(closed(SUPPLY, "44.40", after=sentence))) == expected


@pytest.mark.parametrize(
    "rows",
    [
        """Potencia P1 (31/08/2026 - 10/09/2026) 4 kW x 10 días x 0,1 €/kW día 4,00 €
Potencia P1 (10/09/2026 - 30/09/2026) 4 kW x 20 días x 0,2 €/kW día 16,00 €
Energía (31/08/2026 - 10/09/2026) 100 kWh x 0,1 €/kWh 10,00 €
Energía (10/09/2026 - 30/09/2026) 100 kWh x 0,2 €/kWh 20,00 €""",
        """Del 01/09/2026 al 10/09/2026
Potencia P1 4 kW x 10 días x 0,1 €/kW día 4,00 €
Energía 100 kWh x 0,1 €/kWh 10,00 €
Del 11/09/2026 al 30/09/2026
Potencia P1 4 kW x 20 días x 0,2 €/kW día 16,00 €
Energía 100 kWh x 0,2 €/kWh 20,00 €""",
    ],
)
def test_a_price_change_within_the_bill(rows):
    power, energy = whole(closed(rows, "50.00")).terms[:2]
    spans = [(date(2026, 9, 1), date(2026, 9, 10)), (date(2026, 9, 11), date(2026, 9, 30))]
    assert [(line.first_day, line.last_day) for line in power.lines] == spans
    assert [(line.first_day, line.last_day) for line in energy.lines] == spans


def test_a_change_of_power_within_the_bill_becomes_a_change_of_the_supply():
    rows = "Potencias contratadas: P1 5 kW; P2 5 kW\n" + "".join(
        f"Potencia P{period} {span} {kw} kW x 15 días x 0,1 €/kW día {amount} €\n"
        for span, kw, amount in (("1/9/26-15/9/26", 4, "6,00"), ("16/9/26-30/9/26", 5, "7,50"))
        for period in (1, 2)
    )
    supply = whole(closed(rows + ENERGY, "57.00")).supply
    assert supply.facts_on(date(2026, 9, 15))["contracted_kw"] == (4, 4)
    assert supply.facts_on(date(2026, 9, 16))["contracted_kw"] == (5, 5)


def test_a_suppliers_own_bands_are_not_tariff_periods():
    rows = """Energía horas promocionadas 80 kWh x 0,1 €/kWh 8,00 €
Energía horas no promocionadas 120 kWh x 0,2 €/kWh 24,00 €"""
    two_bands = rows.replace("horas promocionadas", "valle").replace(
        "horas no promocionadas", "punta"
    )
    for text in (rows, two_bands):
        invoice = whole(closed(POWER + text, "46.40"))
        assert rows_of(invoice, "energy") == ["energy - 80 0.1 8", "energy - 120 0.2 24"]


def test_pass_throughs_are_labelled_energy():
    rows = """Mecanismo de ajuste RDL 10/2022 200 kWh x 0,05 €/kWh 10,00 €
Mercado diario 200 kWh x 0,1 €/kWh x (1 + 0,05) 21,00 €
Regularización de servicios de ajuste -1,40 €"""
    invoice = whole(closed(SUPPLY + rows, "74.00"))
    assert rows_of(invoice, "energy") == [
        "energy - 200 0.15 30",
        "energy+ - 200 0.05 10",
        "energy+ - 200 0.1 21",
        "energy+ - - - -1.4",
    ]
    assert invoice.terms[3].lines[0].factor == Decimal("1.05")


def test_periods_in_columns():
    rows = """Concepto P1 P2 P3 Total
Potencia contratada (kW) 4,00 4,00
Precio (€/kW día) 0,100000 0,020000
Importe por 30 días 12,00 2,40 14,40
Consumo (kWh) 50 60 90 200
Precio (€/kWh) 0,200 0,150 0,100
Importe 10,00 9,00 9,00 28,00"""
    assert rows_of(whole(closed(rows, "42.40")), "power", "energy") == [
        "power 1 4 0.1 12",
        "power 2 4 0.02 2.4",
        "energy 1 50 0.2 10",
        "energy 2 60 0.15 9",
        "energy 3 90 0.1 9",
    ]


def test_canary_tax_at_two_rates():
    rows = """Impuesto eléctrico 44,40 € x 5,11269632 % 2,27 €
Alquiler del contador 0,80 €
IGIC reducido 3 % s/ 46,67 1,40 €
IGIC general (alquiler) 7 % s/ 0,80 0,06 €
Total a pagar 48,93 €"""
    invoice = whole(HEADING + "Resumen: IGIC 1,46 €\n" + SUPPLY + rows)
    assert rows_of(invoice, "vat") == ["vat+ - 46.67 3 1.4", "vat+ - 0.8 7 0.06"]
    assert invoice.territory == invoice.supply.territory == "canarias"


@pytest.mark.parametrize(
    "rows",
    [
        "Base imponible 46,67 €\nIVA (21 %) 9,80 €",
        "Base imponible 46,67 € IVA 21% 9,80 €",
        "I.V.A. Base 46,67 Tipo 21,00 % Cuota 9,80",
        "21% IVA sobre 46,67 € 9,80 €",
        "Base imponible % IVA Cuota IVA\n46,67 21,00 9,80",
    ],
)
def test_ways_of_writing_vat(rows):
    tax = "Impuesto eléctrico 44,40 x 0,0511269632 2,27\n"
    invoice = whole(f"{HEADING}{SUPPLY}{tax}{rows}\nTOTAL 56,47 €")
    assert rows_of(invoice, "electricity_tax", "vat") == [
        "electricity_tax - 44.4 5.112696 2.27",
        "vat+ - 46.67 21 9.8",
    ]


def test_the_tax_floor_in_kwh_is_held_in_mwh():
    rows = (
        "Impuesto eléctrico 200 kWh x 0,001 €/kWh 0,20 €\nIVA 10 % s/ 44,60 4,46 €\nTotal 49,06 €"
    )
    invoice = whole(HEADING + SUPPLY + rows)
    assert rows_of(invoice, "electricity_tax") == ["electricity_tax+ - 0.2 1 0.2"]
    assert invoice.terms[2].lines[0].per_mwh


@pytest.mark.parametrize(
    ("row", "base", "outside", "expected"),
    [
        ("Descuento en energía 10 % s/ 30,00 3,00 €", "41.40", "0", ["discount+ - 30 10 -3"]),
        ("Dto. bienvenida 3,00-", "41.40", "0", ["discount+ - - - -3"]),
        ("Dto. bienvenida -3,00 €", "44.40", "-3", ["services+ - - - -3"]),
        ("Descuento sobre el consumo -3,00 €", "44.40", "-3", ["discount+ - - - -3"]),
        ("Cuota de gestión 30 días x 0,1 €/día 3,00 €", "47.40", "0", ["energy+ - - - 3"]),
        ("Cuota de gestión 30 días x 0,1 €/día 3,00 €", "44.40", "3", ["services+ - 30 0.1 3"]),
        ("Batería virtual -3,00 €", "44.40", "-3", ["services+ - - - -3"]),
        ("Derechos de enganche 9,04 €", "44.40", "9.04", ["other+ - - - 9.04"]),
        ("Servicios\nHogar Tranquilo 5,00 €", "44.40", "5", ["services+ - - - 5"]),
        (
            "Mantenimiento Luzplus 5,00 €\nDescuento Luzplus 50 % s/ 5,00 € -2,50 €",
            "44.40",
            "2.50",
            ["services+ - - - 5", "services+ - 5 50 -2.5"],
        ),
        (
            "Excedentes\nP1 100 kWh x 0,06 €/kWh -6,00 €\nAjuste por límite de excedentes 1,00 €",
            "39.40",
            "0",
            ["surplus_credit - 100 0.06 -6", "surplus_credit - - - 1"],
        ),
    ],
)
def test_discounts_fees_and_services(row, base, outside, expected):
    invoice = whole(closed(SUPPLY + row, base, outside))
    found = rows_of(invoice, "energy", "discount", "services", "other", "surplus_credit")
    assert found[1:] == expected


def test_a_deposit_bears_no_vat_and_a_coupon_is_outside_the_total():
    rows = """Impuesto eléctrico 44,40 € x 5,11269632 % 2,27 €
IVA 21 % s/ 46,67 9,80 €
Devolución del depósito de garantía -20,00 €
Saldo del monedero -5,00 €
Total a pagar 31,47 €"""
    invoice = whole(HEADING + SUPPLY + rows)
    assert invoice.total == Decimal("36.47")
    assert (invoice.terms[-1].term, invoice.terms[-1].tax_class) == ("other", "exempt")


def test_a_bill_printed_twice_counts_once_but_a_line_billed_twice_counts_twice():
    text = closed(SUPPLY, "44.40")
    assert whole(text + text).total == Decimal("56.47")
    rental = "Alquiler del contador 0,80 €\n"
    assert len(rows_of(whole(closed(SUPPLY + rental * 2, "44.40", "1.60")), "meter_rental")) == 2


def test_a_chart_of_where_the_money_goes_is_not_added():
    after = """Destino del importe de la factura
Peajes de transporte y distribución 11,20 €
Cargos 6,10 €
Energía 27,10 €
Alquiler de contador 0,80 €
Impuestos aplicados 12,24 €
Su gasto medio diario ha sido de 1,91 €"""
    invoice = whole(closed(SUPPLY + "Alquiler de contador 0,80 €", "44.40", "0.80", after=after))
    assert [str(term.amount) for term in invoice.terms] == [
        "14.40",
        "30.00",
        "0.80",
        "2.27",
        "9.97",
    ]


def test_a_summary_that_names_every_item_is_whole():
    rows = """Por potencia contratada 14,40 €
Por energía consumida 30,00 €
Impuesto electricidad 2,27 €
Alquiler del contador 0,80 €
IVA normal 9,97 €
TOTAL IMPORTE FACTURA 57,44 €"""
    terms = ["power", "energy", "electricity_tax", "meter_rental", "vat"]
    assert [term.term for term in whole(HEADING + rows).terms] == terms


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (
            HEADING + "Potencia 14,40 €\nEnergía 30,00 €\nImpuestos 12,07 €\nTotal 56,47 €",
            "Impuestos",
        ),
        (HEADING + "Energía 46,67 €\nIVA 9,80 €\nTotal 56,47 €", "does not itemise"),
        (HEADING + SUPPLY + "Importe total 44,40 €", "does not itemise"),
        (HEADING + SUPPLY, "total was not found"),
        (closed(SUPPLY + "Zarandaja 3,00 €", "44.40", "3"), "'Zarandaja' (3.00 EUR)"),
        (closed(SUPPLY + "Consumo gas 100 kWh x 0,05 €/kWh 5,00 €", "44.40", "5"), "gas"),
        (
            closed(
                SUPPLY + "Gas natural\nTérmino variable 9 kWh x 0,5 €/kWh 4,50 €", "44.40", "4.5"
            ),
            "known",
        ),
        (closed(SUPPLY, "44.40", after="CUPS ES0021999999990104ZG"), "several supplies"),
        (closed("Potencia\nP1 4 30 0,1000 12,00\nP1 200 0,1500 30,00", "42.00"), "30.00 EUR"),
        (closed(SUPPLY, "44.40", heading=""), "billing period"),
    ],
)
def test_what_makes_a_reading_partial(text, reason):
    assert reason in read(text).partial.en


def test_a_cancelling_invoice_keeps_its_signs():
    rows = """Factura anuladora
Anula la factura F-77
Potencia P1 -4 kW x 30 días x 0,1 €/kW día -12,00 €
Energía 200 kWh x 0,15 €/kWh -30,00 €
Descuento en energía 2,00 €"""
    invoice = whole(closed(rows, "-40.00"))
    assert (invoice.kind, invoice.corrects, invoice.total) == (
        "cancelling",
        "F-77",
        Decimal("-50.88"),
    )
    assert [term.amount for term in invoice.terms[:3]] == [-12, -30, 2]
