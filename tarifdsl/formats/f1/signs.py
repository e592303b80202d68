"""Cancelling invoices, whose parts come with any mixture of signs."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from tarifdsl.formats.f1.values import ZERO
from tarifdsl.model.invoice import BilledTerm, Invoice, InvoiceLine

# These can be a charge or a credit on any invoice, so their sign means something.
_EITHER_SIGN = ("other", "toll_discount")
_TAXES = ("vat", "electricity_tax")


def with_consistent_signs(invoice: Invoice) -> Invoice:
    """Give every amount the sign convention of the total, and leave energies positive."""
    total = invoice.total
    if not total:
        return invoice
    fixed = [term for term in invoice.terms if term.term not in _EITHER_SIGN]
    fixed_sum = sum((term.amount.copy_sign(total) for term in fixed), ZERO)
    free_sum = sum((term.amount for term in invoice.terms if term.term in _EITHER_SIGN), ZERO)
    flip_free = abs(fixed_sum - free_sum - total) < abs(fixed_sum + free_sum - total)
    return replace(
        invoice,
        terms=tuple(
            _signed(
                term, flip_free if term.term in _EITHER_SIGN else term.amount * total < 0, total
            )
            for term in invoice.terms
        ),
        meter_readings=tuple(
            replace(reading, consumption=abs(reading.consumption))
            for reading in invoice.meter_readings
        ),
        surplus=tuple(
            replace(register, values=tuple(value and abs(value) for value in register.values))
            for register in invoice.surplus
        ),
    )


def _signed(term: BilledTerm, flip: bool, total: Decimal) -> BilledTerm:
    amount = -term.amount if flip else term.amount
    sign = amount or total

    def signed(line: InvoiceLine) -> InvoiceLine:
        quantity = line.quantity
        if quantity:
            follows_amount = term.term in _TAXES or term.term in _EITHER_SIGN
            quantity = quantity.copy_sign(sign) if follows_amount else abs(quantity)
        return replace(line, quantity=quantity, amount=line.amount and line.amount.copy_sign(sign))

    return replace(term, amount=amount, lines=tuple(map(signed, term.lines)))
