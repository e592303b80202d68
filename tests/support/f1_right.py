"""Two right F1 invoices at the official prices, for tests to alter."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from support.f1_billing import make_invoice
from support.oracle import Contract
from support.oracle_usage import Registers, RegisterUsage

MARCH = date(2026, 3, 1), date(2026, 3, 31)
APRIL = date(2026, 4, 1), date(2026, 4, 30)
MAY = date(2026, 5, 1), date(2026, 5, 31)


def _invoice(contract, span, details, opening, **values):
    registers = Registers(*span, {k: [Fraction(n) for n in v.split()] for k, v in values.items()})
    invoice = make_invoice(contract, RegisterUsage([registers]))
    invoice.number, invoice.issued = f"F{span[0]:%y%m%d}", span[1] + timedelta(3)
    for reading in invoice.readings:
        reading.opening = Decimal(opening if reading.magnitude in ("AE", "R1", "R4") else 0)
    for name, value in details.items():
        setattr(invoice, name, value)
    return invoice


def household(span=MARCH, kwh="100 100 100", kw=4, opening=5000, **details):
    return _invoice(Contract("2.0TD", [kw] * 2), span, details, opening, kwh=kwh)


def factory(span=MARCH, kw=100, **details):
    values = {
        "kwh": "0 9000 6000 0 0 5000",
        "kvarh_q1": "0 4000 1000 0 0 0",
        "peak_kw": "0 110 90 0 0 40",
        "excess_kw": "0 25 0 0 0 0",
    }
    return _invoice(Contract("6.1TD", [kw] * 6), span, details, 5000, **values)
