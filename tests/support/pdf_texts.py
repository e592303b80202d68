"""A few invented rows, closed into a bill that adds up, and a reading of it to compare with."""

from __future__ import annotations

from decimal import Decimal

from support.pdf_bills import CUPS, cents, spanish
from tarifdsl.formats.supplier.text import read_text
from tarifdsl.model.invoice import Invoice

HEADING = f"""CUPS {CUPS}
Periodo de facturación: 01/09/2026 - 30/09/2026
Tarifa de acceso 2.0TD
"""
POWER = """Potencia P1 4 kW x 30 días x 0,100000 €/kW día 12,00 €
Potencia P2 4 kW x 30 días x 0,020000 €/kW día 2,40 €
"""
ENERGY = "Energía 200 kWh x 0,150000 €/kWh 30,00 €\n"


def closed(
    rows: str, base: str, outside: str = "0", heading: str = HEADING, after: str = ""
) -> str:
    """Add taxes and a total, given the rows' sums inside and outside the electricity tax base."""
    tax = cents(Decimal(base) * Decimal("0.0511269632"))
    before_vat = Decimal(base) + tax + Decimal(outside)
    vat = cents(before_vat * Decimal("0.21"))
    return (
        f"{heading}{rows}\n"
        f"Impuesto eléctrico {spanish(base)} € x 5,11269632 % {spanish(tax)} €\n"
        f"IVA {spanish(before_vat)} € x 21 % {spanish(vat)} €\n"
        f"Total factura {spanish(before_vat + vat)} €\n{after}"
    )


def read(text: str) -> Invoice:
    return read_text("bill.txt", text)


def whole(text: str) -> Invoice:
    invoice = read(text)
    assert invoice.partial is None, invoice.partial
    return invoice


def plain(*numbers: Decimal | int | None) -> str:
    return " ".join("-" if n is None else f"{round(Decimal(n), 6).normalize():f}" for n in numbers)


def rows_of(invoice: Invoice, *terms: str) -> list[str]:
    """Each line as `term period quantity price amount`; `+` marks a term with a label."""
    return [
        f"{term.term}{'+' if term.label else ''} "
        + plain(line.period, line.quantity, line.price, line.amount)
        for term in invoice.terms
        if term.term in terms
        for line in term.lines
    ]


def stated(invoice: Invoice) -> dict[str, str]:
    return {part.term: str(part.amount) for part in invoice.stated_parts}
