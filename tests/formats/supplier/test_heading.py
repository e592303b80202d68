"""A bill's dates, supply and readings, as invented layouts print them."""

from datetime import date
from decimal import Decimal

import pytest
from support.pdf_texts import ENERGY, HEADING, POWER, closed, plain, whole

SEPTEMBER = (date(2026, 9, 1), date(2026, 9, 30))


def with_heading(heading, after=""):
    return whole(closed(POWER + ENERGY, "44.40", heading=heading + "\n", after=after))


@pytest.mark.parametrize(
    "heading",
    [
        "Periodo de facturación: 31.08.2026 - 30.09.2026",
        "Período facturado\n2026-09-01 / 2026-09-30",
        "Periodo de facturación: del 1 al 30 de septiembre de 2026",
        "Periodo de consumo: 31 de agosto de 2026 a 30 de septiembre de 2026",
        "Període facturat: de l'1 de setembre de 2026 al 30 de setembre de 2026",
        "Periodo: 01-sep-26 a 30-sep-26",
        "Desde: 31/08/2026 Hasta: 30/09/2026",
        "Del 01/09/2026 al 30/09/2026 (30 días)",
        "Fecha de emisión Periodo de facturación\n05/10/2026 01/09/2026 - 30/09/2026",
        "Fecha inicio: 01/09/2026\nFecha fin: 30/09/2026",
    ],
)
def test_the_billing_period(heading):
    invoice = with_heading(heading)
    assert (invoice.first_day, invoice.last_day) == SEPTEMBER


def test_a_wrong_count_of_days_does_not_move_the_dates():
    invoice = with_heading("Periodo de facturación: 01/09/2026 - 30/09/2026 (33 días)")
    assert (invoice.first_day, invoice.last_day, invoice.stated_days) == (*SEPTEMBER, 33)


def test_with_no_count_of_days_the_assumption_is_noted():
    heading = "Periodo de facturación: 10/08/2026 - 10/09/2026\n"
    invoice = whole(closed("Potencia P1 14,40 €\n" + ENERGY, "44.40", heading=heading))
    assert invoice.first_day == date(2026, 8, 11)
    assert "2026-08-10" in invoice.notes[0].en


@pytest.mark.parametrize(
    "heading",
    [
        "Nº de factura: A-26/001 Fecha de factura: 05/10/2026\nFecha de cargo: 12/10/2026",
        "Núm. factura Data d'emissió Data de càrrec\nA-26/001 05/10/2026 12/10/2026",
        "Factura n.º A-26/001 emitida el 5 de octubre de 2026. Vencimiento: 12-10-2026",
        "Factura A-26/001\nFecha: 05/10/2026\nFecha de vencimiento del contrato: 01/01/2027\n"
        "Fecha límite de pago 12/10/2026",
    ],
)
def test_number_and_dates(heading):
    invoice = with_heading(HEADING + heading)
    assert invoice.number == "A-26/001"
    assert (invoice.issued, invoice.due) == (date(2026, 10, 5), date(2026, 10, 12))


@pytest.mark.parametrize(
    ("address", "territory"),
    [
        ("Dirección de suministro: C/ Melilla 3, 28005 Madrid", "peninsula"),
        ("Adreça del subministrament:\nCarrer Nou 2\n07001 Palma", "baleares"),
        ("Dirección del punto de suministro: Av. del Mar 1 (Melilla)", "melilla"),
        ("Domicilio social: Calle Real 1, 35001 Las Palmas", None),
    ],
)
def test_territory(address, territory):
    assert with_heading(HEADING + address).territory == territory


def test_two_power_periods_give_the_tariff_away():
    invoice = with_heading("Periodo: 01/09/2026 - 30/09/2026")
    assert (invoice.supply.tariff, invoice.tariff_inferred) == ("2.0TD", True)
    assert invoice.supply.contracted_kw == (4, 4)


def test_small_print_about_the_pvpc_does_not_make_a_bill_one():
    after = "Puede contratar la tarifa PVPC con una comercializadora de referencia."
    assert with_heading(HEADING, after).supply.facts == {}


def meter_data(after):
    invoice = with_heading(HEADING, after)
    found = [f"{r.quantity} {plain(*r.values)}" for r in invoice.registers]
    found += [
        f"{r.quantity} P{r.period} {plain(r.opening, r.closing, r.consumption)}"
        for r in invoice.meter_readings
    ]
    return found, {(r.first_day, r.last_day) for r in (*invoice.registers, *invoice.meter_readings)}


DIALS = ["kwh P1 1000 1050 50", "kwh P2 2000 2060 60", "kwh P3 3000 3090 90"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            "Lectura actual Lectura anterior Consumo\nPunta 1.050 1.000 50 kWh\n"
            "Llano 2.060 2.000 60 kWh\nValle 3.090 3.000 90 kWh",
            DIALS,
        ),
        (
            "Lectura anterior (31/08/2026) 1.000 2.000 3.000\n"
            "Lectura actual (30/09/2026) 1.050 2.060 3.090\nConsumo (kWh) 50 60 90",
            DIALS,
        ),
        ("Consumo por periodos: P1 50 kWh, P2 60 kWh, P3 90 kWh", ["kwh 50 60 90"]),
        ("Consumo punta 50 kWh\nConsumo llano 60 kWh\nConsumo valle 90 kWh", ["kwh 50 60 90"]),
        ("Potencia máxima demandada: P1 3,9 kW P2 2,5 kW", []),
        ("Maxímetro (kW) P1 3,9 P2 2,5", ["peak_kw 3.9 2.5"]),
        ("Potencia máxima demandada en el último año: P1 3,9 kW P2 2,5 kW", []),
        ("Maxímetro de los últimos 12 meses\nP1 3,9 kW\nP2 2,5 kW", []),
        ("Consumo del último año: P1 500 kWh, P2 600 kWh, P3 900 kWh", []),
        ("Consumo medio de su zona\nP1 55 kWh P2 61 kWh P3 99 kWh", []),
        ("Lecturas\nPunta 1.000 1.050 50\nValle 3.000 3.090 90", []),
        ("Consumo: P1 50 kWh P2 60 kWh P3 90 kWh\nConsumo: P1 5 kWh P2 6 kWh P3 9 kWh", []),
    ],
)
def test_readings_are_taken_only_where_they_are_surely_this_bills(rows, expected):
    assert meter_data(rows) == (expected, {SEPTEMBER} if expected else set())


def test_readings_keep_their_own_dates_and_say_when_they_are_estimated():
    rows = "Lectura estimada del 30/06/2026 al 30/09/2026\n" + "".join(
        f"P{period} 100,00 110,50 2,00 0,00 21,00\n" for period in (1, 2, 3)
    )
    reading = with_heading(HEADING, rows).meter_readings[0]
    assert (reading.first_day, reading.last_day) == (date(2026, 7, 1), date(2026, 9, 30))
    assert (reading.multiplier, reading.consumption) == (2, Decimal(21))
    assert reading.closing_method == "estimated"
