"""Facturae's extension for electricity: the supply, its readings and its items, all tagged."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from tarifdsl.formats.f1.codes import QUANTITIES, TARIFFS, TERRITORIES
from tarifdsl.formats.f1.node import Node, shown
from tarifdsl.formats.spelling import plain
from tarifdsl.formats.supplier.terms import YEAR_DAYS, ZERO, last_digit, sum_of
from tarifdsl.formats.supplier.text import vocabulary
from tarifdsl.formats.supplier.text.heading import Heading
from tarifdsl.formats.supplier.text.items import UNKNOWN, Item
from tarifdsl.formats.supplier.text.vocabulary import Concept
from tarifdsl.model.days import ONE_DAY
from tarifdsl.model.invoice import Invoice, InvoiceLine, MeterReading
from tarifdsl.model.readings import DEMANDS

_CONCEPTS = {
    **dict.fromkeys(("PP", "TP", "TPP"), Concept("power")),
    **dict.fromkeys(("PA", "TE", "TEP"), Concept("energy")),
    **dict.fromkeys(("EXC", "EP"), Concept("excess_power")),
    **dict.fromkeys(("DX", "DN", "DA"), Concept("other")),
    **dict.fromkeys(("DT", "DPT"), Concept("social_bonus_discount")),
    "MC": Concept("power", is_extra=True),
    "RCT": Concept("energy", is_extra=True),
    "RC": Concept("reactive_inductive"),
    "ALQ": Concept("meter_rental"),
}
_PER_DAY = {"UP01": 1, "UP14": 100, "UP03": YEAR_DAYS, "UP13": 100 * YEAR_DAYS}
_PER_KW_AND_DAY = {"UP09": 1, "UP18": 100}
_PER_ENERGY = {"UP05": 1, "UP07": 1, "UP16": 100, "UP19": 100}


def trimmed(number: Decimal) -> Decimal:
    """Drop the zeros with which the format pads its decimals."""
    return number.normalize() + 0


def with_supply_data(heading: Heading, extension: Node) -> Heading:
    postcode = next(extension.texts("CodigoPostal"), "")
    codes = (code.zfill(3) for code in extension.texts("TarifaDeAccesoATR"))
    tariffs = tuple({TARIFFS[code].name for code in codes if code in TARIFFS})
    return replace(
        heading,
        cups=tuple({shown(cups).upper() for cups in extension.texts("CUPS")}) or heading.cups,
        territory=TERRITORIES.get(postcode.zfill(5)[:2]) or heading.territory,
        tariffs=tariffs or heading.tariffs,
    )


def with_breakdown(lines: Sequence[Item], extension: Node) -> list[Item]:
    """Prefer the tagged items to the invoice's free-text lines, if both add up to the same."""
    tagged = [
        item
        for concept in extension.descendants("DesgloseConceptosFactura")
        for item in _items(concept)
    ]
    taxes = [item for item in lines if item.term == "electricity_tax"]
    if not any(item.term == "electricity_tax" for item in tagged):
        tagged += taxes
    is_same = sum_of(item.amount for item in tagged) == sum_of(item.amount for item in lines)
    return tagged if is_same else list(lines)


def _items(node: Node) -> Iterator[Item]:
    label = shown(node.optional_text("ConceptoFacturado") or "")
    words = vocabulary.tidy(plain(label))
    code = node.optional_text("TipoConceptoFacturado") or ""
    named = vocabulary.concept_of(words)
    concept = _CONCEPTS.get(code) or named or Concept(UNKNOWN)
    if named and code in ("RC", "DA") and named.term in ("reactive_capacitive", "other"):
        concept = named
    access = vocabulary.access_of(words) if code not in ("TP", "TE", "TPP", "TEP") else None
    for detail in node.filled("DetallePeriodo"):
        line = _line(detail, concept.term)
        row = detail.origin.line or 0
        yield Item(concept, "detail", line.amount or ZERO, line, label, words, row, access)


def _period(code: str | None) -> int | None:
    return int(code[-1]) if code and code[-1] in "123456" else None


def _line(node: Node, term: str) -> InvoiceLine:
    line = InvoiceLine(
        _period(node.optional_text("PeriodoDH")),
        node.optional_day("FechaDesde"),
        node.optional_day("FechaHasta"),
        amount=node.number("Importe"),
    )
    quantity, price = node.optional_number("Cantidad"), node.optional_number("PrecioUnitario")
    unit = node.optional_text("UnidadesPrecioUnitario") or ""
    days = node.optional_number("Periodo") if node.optional_text("UnidadPeriodo") == "d" else None
    if term in ("meter_rental", "social_bonus_financing"):
        quantity, divisor = days or (quantity if unit in _PER_DAY else None), _PER_DAY.get(unit)
    elif term in ("power", "excess_power"):
        divisor = _PER_KW_AND_DAY.get(unit) or (1 if unit == "UP06" and not days else None)
        divisor = divisor if term == "excess_power" or unit in _PER_KW_AND_DAY else None
        line = replace(line, stated_days=int(days) if days else None)
    elif unit == "UP08":
        divisor, line = 1, replace(line, is_percentage=True)
    elif unit in _PER_ENERGY:
        divisor = _PER_ENERGY[unit]
    else:
        return line
    line = replace(line, quantity=quantity and trimmed(quantity))
    if price is None or divisor is None:
        return line
    price = trimmed(price)
    return replace(line, price=price / divisor, price_step=last_digit(price) / divisor)


def with_meter_data(invoice: Invoice, extension: Node) -> Invoice:
    readings = tuple(
        reading
        for node in extension.descendants("MedidaSobreEquipo")
        if (reading := _reading(node, invoice))
    )
    powers = [
        (_period(node.optional_text("Periodo")) or 0, trimmed(node.number("Valor")))
        for node in extension.descendants("PotenciaContratada")
    ]
    supply = invoice.supply
    periods = sorted(period for period, _ in powers)
    if supply and not supply.changes and periods in ([1, 2], [1, 2, 3, 4, 5, 6]):
        supply = replace(supply, contracted_kw=tuple(kw for _, kw in sorted(powers)))
    return replace(invoice, supply=supply, meter_readings=readings)


def _reading(node: Node, invoice: Invoice) -> MeterReading | None:
    quantity = QUANTITIES.get(node.optional_text("Magnitud") or "")
    period = _period(node.optional_text("CodigoDH"))
    opened, closed = node.optional_day("FechaHoraDesde"), node.optional_day("FechaHoraHasta")
    consumption = node.optional_number("ConsumoCalculado")
    if not (quantity and period and opened and closed and opened < closed) or consumption is None:
        return None
    has_dial = quantity not in DEMANDS
    if not has_dial and period == 3 and (node.optional_text("CodigoDH") or "").startswith("9"):
        # A three-period meter's off-peak register is the second power period.
        period = 2
    is_estimated = node.optional_text("TipoDeLecturaHasta") != "Real"
    return MeterReading(
        quantity,
        period,
        opened if opened == invoice.first_day else opened + ONE_DAY,
        closed,
        consumption,
        node.optional_number("LecturaDesde") if has_dial else None,
        node.optional_number("LecturaHasta") if has_dial else None,
        node.optional_number("ConstanteMultiplicadora") or Decimal(1),
        adjustment=node.optional_number("Ajuste") or ZERO,
        closing_method="estimated" if is_estimated else "remote",
        meter=shown(node.optional_text("NumeroSerie") or ""),
        origin=node.origin,
    )
