"""Any invoice as the TOML file that its user could have typed, so that they can correct it."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tarifdsl.base.text import Language, Text
from tarifdsl.formats.supplier.terms import YEAR_DAYS, sum_of
from tarifdsl.model.invoice import BilledTerm, Invoice, InvoiceLine, MeterReading
from tarifdsl.model.readings import Register

_Table = Mapping[str, object]


def typed_toml(invoice: Invoice, language: Language = "es") -> str:
    """Write an invoice as typed TOML. Why it is partial, and its notes, become comments."""
    blocks = ["\n".join(_comments(invoice, language)), _assignments(_heading(invoice))]
    blocks += [f"[[{name}]]\n{_assignments(table)}" for name, table in _tables(invoice)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _comments(invoice: Invoice, language: Language) -> Iterator[str]:
    remarks = list(invoice.notes)
    if invoice.partial:
        advice = Text(
            "Complete este archivo con la factura delante: se auditará como si estuviera entera.",
            "Complete this file from the invoice itself: it will be audited as if it were whole.",
        )
        remarks = [invoice.partial, advice, *remarks]
    for remark in remarks:
        yield "# " + "".join(c if c.isprintable() else " " for c in remark.to(language))


def _heading(invoice: Invoice) -> _Table:
    supply = invoice.supply
    return {
        "issuer": invoice.issuer,
        "issuer_code": invoice.issuer_code or None,
        "number": invoice.number or None,
        "kind": None if invoice.kind == "normal" else invoice.kind,
        "corrects": invoice.corrects,
        "cups": invoice.cups,
        "tariff": supply and supply.tariff,
        "tariff_inferred": invoice.tariff_inferred or None,
        "territory": invoice.territory,
        "contracted_kw": (supply and supply.contracted_kw) or None,
        **(supply.facts if supply else {}),
        "issued": invoice.issued,
        "due": invoice.due,
        "first_day": invoice.first_day,
        "last_day": invoice.last_day,
        "days": invoice.stated_days,
        "total": invoice.total,
    }


def _tables(invoice: Invoice) -> Iterator[tuple[str, _Table]]:
    for change in invoice.supply.changes if invoice.supply else ():
        yield "change", {"from": change.first_day, **change.facts}
    for term in invoice.terms:
        lines = _lines_with_amounts(term)
        periods = [line.period for line in lines]
        for line in lines:
            # Repeated periods are not dated by default, so theirs are written out.
            yield "line", _line(term, line, invoice if periods.count(line.period) == 1 else None)
    for part in invoice.stated_parts:
        yield "stated", {"term": part.term, "amount": part.amount}
    for register in invoice.registers:
        yield "registers", {**_days(register, invoice), register.quantity: register.values}
    for register in invoice.surplus:
        yield "registers", {**_days(register, invoice), "surplus_kwh": register.values}
    for reading in invoice.meter_readings:
        yield "reading", _reading(reading, invoice)


def _lines_with_amounts(term: BilledTerm) -> tuple[InvoiceLine, ...]:
    """A typed term is the sum of its lines, so lines that do not give that sum cannot be kept."""
    amounts = [line.amount for line in term.lines if line.amount is not None]
    if amounts and len(amounts) == len(term.lines) and sum_of(amounts) == term.amount:
        return term.lines
    return (InvoiceLine(amount=term.amount),)


def _days(item: InvoiceLine | Register | MeterReading, invoice: Invoice | None) -> _Table:
    if invoice and (item.first_day, item.last_day) == (invoice.first_day, invoice.last_day):
        return {}
    return {"first_day": item.first_day, "last_day": item.last_day}


def _line(term: BilledTerm, line: InvoiceLine, invoice: Invoice | None) -> _Table:
    follows = line.yearly_price is not None and line.price == line.yearly_price / YEAR_DAYS
    return {
        "term": term.term,
        "label": term.label and term.label.es,
        "label_en": term.label.en if term.label and term.label.en != term.label.es else None,
        "period": line.period and f"P{line.period}",
        **_days(line, invoice),
        "quantity": line.quantity,
        "days": line.stated_days,
        "price": None if follows else line.price,
        "yearly_price": line.yearly_price,
        "price_step": line.price_step,
        "factor": line.factor,
        "per_mwh": line.per_mwh or None,
        "is_percentage": line.is_percentage or None,
        "tax_class": None if term.tax_class == "general" else term.tax_class,
        "passed_on": None if term.passed_on else False,
        "amount": line.amount,
    }


def _reading(reading: MeterReading, invoice: Invoice) -> _Table:
    stated = {
        field.name: value
        for field in fields(reading)
        if field.name not in ("origin", "first_day", "last_day")
        and (value := getattr(reading, field.name)) != field.default
    }
    return {**stated, "period": reading.period and f"P{reading.period}", **_days(reading, invoice)}


def _assignments(table: _Table) -> str:
    return "\n".join(
        f"{key if re.fullmatch(r'[a-z0-9_]+', key) else _value(key)} = {_value(value)}"
        for key, value in table.items()
        if value is not None
    )


def _value(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Fraction):
        value = Decimal(value.numerator) / value.denominator
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, int | date):
        return str(value)
    if isinstance(value, tuple):
        return "[" + ", ".join(_value("-" if item is None else item) for item in value) + "]"
    return json.dumps(
        "".join(c if c.isprintable() else " " for c in str(value)), ensure_ascii=False
    )
