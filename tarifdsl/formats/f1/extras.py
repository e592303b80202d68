"""What follows the tolls and charges: rental, one-off concepts, interest and taxes."""

from __future__ import annotations

from decimal import ROUND_HALF_UP, Context, Decimal

from tarifdsl.base.text import Text
from tarifdsl.formats.f1 import codes
from tarifdsl.formats.f1.node import Node, shown
from tarifdsl.formats.f1.values import ZERO, thousandfold, thousandth
from tarifdsl.model.bill import CENT
from tarifdsl.model.invoice import BilledTerm, InvoiceLine, TaxClass

_WIDE = Context(prec=60, rounding=ROUND_HALF_UP)
_VAT_BLOCKS: tuple[tuple[str, TaxClass], ...] = (
    ("IVA", "general"),
    ("IVAReducido", "reduced"),
)


def read_rental(block: Node, notes: list[Text]) -> BilledTerm:
    rows = [
        (row.number("NumeroDias"), row.number("PrecioDia"))
        for row in block.filled("PrecioDiarioAlquiler")
    ]
    amount = block.optional_number("ImporteFacturacionAlquileres")
    if amount is None:
        if not rows:
            raise block.missing("ImporteFacturacionAlquileres")
        # The schema lets this total, and no other, be left out.
        amount = sum((_WIDE.quantize(days * price, CENT) for days, price in rows), ZERO)
        notes.append(
            Text(
                "el alquiler no trae importe: se toma su precio por sus días, {amount} EUR",
                "the rental has no amount: its price times its days, {amount} EUR, is taken",
            ).format(amount=amount)
        )
    lines = tuple([InvoiceLine(quantity=days, price=price) for days, price in rows])
    return BilledTerm("meter_rental", amount, lines, origin=block.origin)


def read_concepts(invoice: Node, notes: list[Text]) -> list[BilledTerm]:
    terms = []
    for node in invoice.filled("ConceptoRepercutible"):
        code = node.code("ConceptoRepercutible", 2)
        if code not in codes.INFORMATION_ONLY:
            terms.append(_concept(node, code))
        elif amount := node.optional_number("ImporteTotalConceptoRepercutible"):
            notes.append(
                Text(
                    "el concepto {code} es informativo: no se cuenta su importe de {amount}",
                    "concept {code} is for information: its amount of {amount} is not counted",
                ).format(code=code, amount=amount)
            )
    return terms


def _concept(node: Node, code: str) -> BilledTerm:
    amount = node.number("ImporteTotalConceptoRepercutible")
    tax_class = codes.TAX_CLASSES.get(node.code("TipoImpositivoConceptoRepercutible", 1))
    if tax_class is None:
        raise node.unusable("TipoImpositivoConceptoRepercutible", Text("1, 2 o 3", "1, 2 or 3"))
    quantity = node.optional_number("UnidadesConceptoRepercutible")
    price = node.optional_number("PrecioUnidadConceptoRepercutible")
    if code in codes.PRICED_BY_POWER and quantity and price:
        quantity, price = _in_kilowatts(quantity, price, amount)
    day = node.optional_day("FechaOperacion")
    first_day, last_day = node.optional_span() or (day, day)
    label = codes.CONCEPTS.get(code) or Text("Concepto {code}", "Concept {code}").format(
        code=shown(code)
    )
    return BilledTerm(
        "toll_discount" if code in codes.TOLL_DISCOUNTS else "other",
        amount,
        (InvoiceLine(None, first_day, last_day, quantity, price, amount),),
        label,
        tax_class,
        passed_on=code not in codes.NOT_PASSED_ON,
        origin=node.origin,
    )


def _in_kilowatts(units: Decimal, price: Decimal, amount: Decimal) -> tuple[Decimal, Decimal]:
    """The units should be watts, but the price beside them may be per watt or per kW."""
    if abs(units * price) > 30 * abs(amount):
        return thousandth(units), price
    return (thousandth(units), thousandfold(price)) if price < 1 else (units, price)


def read_electricity_tax(invoice: Node) -> list[BilledTerm]:
    block = invoice.optional_child("ImpuestoElectrico")
    if block is None or block.is_blank or not block.number("Importe"):
        return []
    return [_tax("electricity_tax", block, "general")]


def read_vat(invoice: Node) -> list[BilledTerm]:
    terms = [
        _tax("vat", node, tax_class)
        for name, tax_class in _VAT_BLOCKS
        for node in invoice.filled(name)
        if not node.is_blank
    ]
    if not terms:
        raise invoice.missing("IVA")
    # A block of zeros beside a real one is a filler.
    return [term for term in terms if term.amount or term.lines[0].quantity] or terms[:1]


def _tax(term: str, node: Node, tax_class: TaxClass) -> BilledTerm:
    amount = node.number("Importe")
    line = InvoiceLine(
        quantity=node.number("BaseImponible"), price=node.number("Porcentaje"), amount=amount
    )
    return BilledTerm(term, amount, (line,), tax_class=tax_class, origin=node.origin)


def read_interest(
    invoice: Node, others: list[BilledTerm], vat: list[BilledTerm]
) -> list[BilledTerm]:
    """The format does not say whether interest is taxed, so the invoice's own base decides."""
    amount = invoice.optional_number("ImporteIntereses")
    if not amount:
        return []
    base = abs(sum((term.lines[0].quantity or ZERO for term in vat), ZERO))
    taxed = sum((term.amount for term in others if term.tax_class != "exempt"), ZERO)
    in_base = abs(base - abs(taxed + amount)) < abs(base - abs(taxed))
    tax_class: TaxClass = "general" if in_base else "exempt"
    return [BilledTerm("other", amount, (), codes.INTEREST, tax_class, origin=invoice.origin)]
