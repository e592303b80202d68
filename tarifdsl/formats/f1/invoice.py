"""One `FacturaATR` or `OtrasFacturas`, put together from its blocks."""

from __future__ import annotations

from dataclasses import replace

from tarifdsl.base.text import Text
from tarifdsl.formats.f1 import codes, contract, energy, extras, power
from tarifdsl.formats.f1.demand_units import with_demands_in_kw
from tarifdsl.formats.f1.meters import read_meters
from tarifdsl.formats.f1.node import Node
from tarifdsl.formats.f1.signs import with_consistent_signs
from tarifdsl.formats.f1.values import ZERO
from tarifdsl.model.days import DaySpan
from tarifdsl.model.invoice import BilledTerm, Invoice
from tarifdsl.model.readings import Register


def read_fees_invoice(node: Node, cups: str, distributor: str) -> Invoice:
    notes: list[Text] = []
    heading = _heading(node.child("DatosGeneralesOtrasFacturas"), cups, distributor, notes)
    terms = _with_extras(node, [], notes)
    return _finished(replace(heading, terms=terms, notes=tuple(notes)))


def read_toll_invoice(node: Node, cups: str, distributor: str) -> Invoice:
    notes: list[Text] = []
    general = node.child("DatosGeneralesFacturaATR")
    heading = _heading(general, cups, distributor, notes)
    details = general.child("DatosFacturaATR")
    tariff = contract.read_tariff(details)
    period = details.child("Periodo")
    days = _billed_days(period)

    terms: list[BilledTerm] = []
    segments: list[power.PowerSegment] = []
    excess = active = None
    if power_block := node.optional_child("Potencia"):
        term, segments = power.read_power_toll(power_block, tariff, notes)
        terms.append(term)
    if block := node.optional_child("ExcesoPotencia"):
        terms.append(excess := power.read_excess(block, tariff, days))
    if block := node.optional_child("EnergiaActiva"):
        terms.append(active := energy.read_energy_toll(block, tariff))
    if block := node.optional_child("EnergiaReactiva"):
        terms.append(energy.read_inductive(block, tariff, active, notes))
    if block := node.optional_child("EnergiaCapacitiva"):
        terms.append(energy.read_capacitive(block))
    own_use = node.optional_child("Autoconsumo")
    if own_use and (grid_use := energy.read_grid_use(own_use, tariff)):
        terms.append(grid_use)
    if block := node.optional_child("Cargos"):
        terms += _charges(block, tariff, notes)
    terms += extras.read_electricity_tax(node)
    if (block := node.optional_child("Alquileres")) and not block.is_blank:
        terms.append(extras.read_rental(block, notes))
    all_terms = _with_extras(node, terms, notes)

    readings = read_meters(
        node, tariff, days, energy.kwh_by_period(active) if active else {}, notes
    )
    readings = with_demands_in_kw(readings, segments, excess, notes)
    invoice = replace(
        heading,
        terms=all_terms,
        supply=contract.read_supply(
            details, tariff, heading.territory, cups, power_block, segments, own_use
        ),
        first_day=days[0],
        last_day=days[1],
        stated_days=period.optional_whole("NumeroDias"),
        meter_readings=tuple(readings),
        registers=tuple(
            Register(*segment.span, "peak_kw", segment.peak_kw, cups, segment.node.origin)
            for segment in segments
            if any(segment.peak_kw)
        ),
        surplus=energy.read_surplus(own_use, tariff, cups) if own_use else (),
        notes=tuple(notes),
    )
    return _finished(invoice)


def _heading(general: Node, cups: str, distributor: str, notes: list[Text]) -> Invoice:
    """Read what both kinds of invoice have before their terms."""
    data = general.child("DatosGeneralesFactura")
    kind = codes.INVOICE_KINDS.get(data.code("TipoFactura", 1))
    if kind is None:
        raise data.unusable("TipoFactura", Text.same(", ".join(codes.INVOICE_KINDS)))
    if data.optional_code("TipoMoneda", 2) not in (None, codes.EURO):
        raise data.unusable("TipoMoneda", Text.same("02 (euro)"))
    return Invoice(
        file=general.file,
        number=data.text("CodigoFiscalFactura"),
        issuer="distributor",
        cups=cups,
        territory=contract.read_territory(general, notes),
        issued=data.day("FechaFactura"),
        total=data.number("ImporteTotalFactura"),
        terms=(),
        kind=kind,
        corrects=data.optional_text("CodigoFacturaRectificadaAnulada"),
        issuer_code=distributor,
    )


def _billed_days(period: Node) -> DaySpan:
    opening, closing = period.day("FechaDesdeFactura"), period.day("FechaHastaFactura")
    if opening == closing:
        cause = Text(
            "el periodo facturado no tiene días: empieza y acaba el {day}",
            "the billing period has no days: it starts and ends on {day}",
        )
        hint = Text("revise esta factura a mano", "check this invoice by hand")
        raise period.error(cause.format(day=opening), hint)
    return period.days_after(opening, closing)


def _charges(block: Node, tariff: codes.Tariff, notes: list[Text]) -> list[BilledTerm]:
    by_code: dict[str, BilledTerm] = {}
    for charge in block.some("Cargo"):
        code = charge.code("TipoCargo", 2)
        if code == "01":
            term = power.read_power_charge(charge, tariff, notes)
        elif code == "02":
            term = energy.read_energy_charge(charge, tariff)
        else:
            raise charge.unusable("TipoCargo", Text("01 o 02", "01 or 02"))
        # Before 2026 a price change could repeat the whole <Cargo>.
        if earlier := by_code.get(code):
            term = replace(
                earlier, amount=earlier.amount + term.amount, lines=earlier.lines + term.lines
            )
        by_code[code] = term
    terms = [by_code[code] for code in sorted(by_code)]
    stated, added = block.number("TotalImporteCargos"), sum((t.amount for t in terms), ZERO)
    if abs(stated) != abs(added):
        notes.append(
            Text(
                "<TotalImporteCargos> es {stated} EUR, pero sus partes suman {added} EUR",
                "<TotalImporteCargos> is {stated} EUR, but its parts add up to {added} EUR",
            ).format(stated=stated, added=added)
        )
    return terms


def _with_extras(node: Node, terms: list[BilledTerm], notes: list[Text]) -> tuple[BilledTerm, ...]:
    before_vat = terms + extras.read_concepts(node, notes)
    vat = extras.read_vat(node)
    return (*before_vat, *extras.read_interest(node, before_vat, vat), *vat)


def _finished(invoice: Invoice) -> Invoice:
    return with_consistent_signs(invoice) if invoice.kind == "cancelling" else invoice
