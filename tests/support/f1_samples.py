"""Two small invoices with round figures, for the tests of the F1 reader to alter."""

from datetime import date
from decimal import Decimal

from support.f1_model import F1Invoice, Line, Reading

MARCH = date(2026, 3, 1), date(2026, 3, 31)
ISSUED = date(2026, 4, 3)


def lines(quantities, prices, span=MARCH):
    """Make a line per period from two lists of numbers written as text."""
    pairs = zip(quantities.split(), prices.split(), strict=True)
    return [Line(n, *span, Decimal(q), Decimal(p)) for n, (q, p) in enumerate(pairs, 1)]


def readings(magnitude, values, span=MARCH, **details):
    return [
        Reading(magnitude, period, *span, Decimal(value), **details)
        for period, value in enumerate(values.split(), 1)
    ]


def household(**details):
    """Power 7.92 + 0.19, energy 3.00 + 1.60 + 0.15, charges 1.49 + 0.12 and 6.00 + 1.00 + 0.45,
    rental 0.83: a base of 22.75, VAT of 4.78 and a total of 27.53."""
    invoice = F1Invoice("2.0TD", *MARCH, ISSUED, meter_type=5, maximeter=False, **details)
    invoice.lines = {
        "toll_power": lines("4 5", "0.063904 0.001216"),
        "toll_energy": lines("100 80 150", "0.03 0.02 0.001"),
        "charge_power": lines("4 5", "0.011999 0.000772"),
        "charge_energy": lines("100 80 150", "0.06 0.0125 0.003"),
    }
    invoice.rental = [(Decimal("0.02663"), 31)]
    invoice.readings = readings("AE", "100 80 150", opening=Decimal(5000))
    return invoice


def factory(**details):
    """6.1TD at 100 kW, which peaks at 110 kW in P2 with a root of 25 kW, billed at 50.00."""
    invoice = F1Invoice("6.1TD", *MARCH, ISSUED, **details)
    invoice.lines = {
        "toll_power": lines("100 " * 6, "0.06 0.03 0.01 0.008 0.001 0.001"),
        "excess_power": lines("0 25 0 0 0 0", "3 2 1 0.5 0.1 0.1"),
        "toll_energy": lines("0 9000 6000 0 0 5000", "0.02 0.01 0.005 0.002 0.001 0.001"),
        "reactive_inductive": lines("0 1030 500 0 0", "0 0.041554 0.041554 0 0"),
        "reactive_capacitive": [Line(6, *MARCH, Decimal(200))],
    }
    invoice.lines["toll_power"][1].peak_kw = Decimal(110)
    invoice.readings = [
        *readings("AE", "0 9000 6000 0 0 5000"),
        *readings("R1", "0 4000 2480 0 0 0"),
        *readings("PM", "0 110 90 0 0 40"),
        *readings("EP", "0 25 0 0 0 0"),
    ]
    return invoice
