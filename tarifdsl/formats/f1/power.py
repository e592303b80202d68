"""The blocks that bill power: its toll, its charge and its excess."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from tarifdsl.base.text import Text
from tarifdsl.formats.f1.codes import Tariff
from tarifdsl.formats.f1.node import Node
from tarifdsl.formats.f1.periods import without_padding
from tarifdsl.formats.f1.values import ZERO, thousandfold
from tarifdsl.model.days import DaySpan, count_days
from tarifdsl.model.invoice import BilledTerm, InvoiceLine

_HIGHEST_PRICE_PER_WATT = Decimal("0.001")


class PowerSegment(NamedTuple):
    """What one `TerminoPotencia` says of the contract and of the demand."""

    span: DaySpan
    contracted_kw: tuple[Decimal, ...]
    peak_kw: tuple[Decimal | None, ...]
    surcharge: Decimal
    node: Node


def read_power_toll(
    block: Node, tariff: Tariff, notes: list[Text]
) -> tuple[BilledTerm, list[PowerSegment]]:
    segments, lines = [], []
    for node, rows in _segments(
        block, "TerminoPotencia", "PotenciaAFacturar", "PrecioPotencia", tariff
    ):
        span = node.span()
        lines += _lines(rows, span, "PotenciaAFacturar", "PrecioPotencia")
        surcharges = [row.optional_number("RecargoInfAnio") for row in rows]
        segments.append(
            PowerSegment(
                span,
                tuple([row.kilowatts("PotenciaContratada") for row in rows]),
                tuple([row.optional_kilowatts("PotenciaMaxDemandada") for row in rows]),
                next(filter(None, surcharges), ZERO),
                node,
            )
        )
    segments.sort(key=lambda segment: segment.span)
    amount = block.number("ImporteTotalTerminoPotencia")
    return _term("toll_power", amount, lines, block, notes), segments


def read_power_charge(block: Node, tariff: Tariff, notes: list[Text]) -> BilledTerm:
    lines = []
    for node, rows in _segments(block, "TerminoCargo", "Potencia", "PrecioCargo", tariff):
        lines += _lines(rows, node.span(), "Potencia", "PrecioCargo")
    return _term("charge_power", block.number("TotalImporteTipoCargo"), lines, block, notes)


def read_excess(block: Node, tariff: Tariff, billed_days: DaySpan) -> BilledTerm:
    """Read dated segments, or periods straight under the block, with or without dates."""
    amount = block.number("ImporteTotalExcesos")
    lines = []
    for segment in block.filled("TerminoExcesoPotencia") or [block]:
        if segment is block and not block.each("Periodo"):
            break
        first_day, last_day = segment.optional_span() or billed_days
        rows = without_padding(
            segment, tariff.power_periods, lambda row: row.optional_number("ValorExcesoPotencia")
        )
        lines += [
            InvoiceLine(
                period,
                first_day,
                last_day,
                price=row.optional_number("PrecioExceso"),
                amount=row.number("ValorExcesoPotencia"),
                stated_days=row.optional_whole("NumeroDias"),
            )
            for period, row in enumerate(rows, 1)
        ]
    return BilledTerm("excess_power", amount, tuple(lines), origin=block.origin)


def _segments(
    block: Node, name: str, power: str, price: str, tariff: Tariff
) -> list[tuple[Node, list[Node]]]:
    def bills(row: Node) -> object:
        return row.optional_whole(power) and row.optional_number(price)

    found = []
    for node in block.some(name):
        if node.day("FechaDesde") == node.day("FechaHasta"):
            continue  # No days: a change that fell on the day of the reading.
        rows = without_padding(node, tariff.power_periods, bills)
        if len(rows) < tariff.power_periods:
            cause = Text(
                "<{name}> tiene {found} <Periodo> y la tarifa {tariff} tiene {count} de potencia",
                "<{name}> has {found} <Periodo>, but tariff {tariff} has {count} power periods",
            )
            raise node.error(
                cause.format(
                    name=name, found=len(rows), tariff=tariff.name, count=tariff.power_periods
                )
            )
        found.append((node, rows))
    return found


def _lines(rows: list[Node], span: DaySpan, power: str, price: str) -> list[InvoiceLine]:
    """Prices are taken as per watt, which is what the schema asks for."""
    lines = []
    for period, row in enumerate(rows, 1):
        printed = row.optional_number(price)
        per_kw = None if printed is None else thousandfold(printed)
        lines.append(InvoiceLine(period, span[0], span[1], row.kilowatts(power), per_kw))
    return lines


def _term(
    term: str, amount: Decimal, lines: list[InvoiceLine], block: Node, notes: list[Text]
) -> BilledTerm:
    if _was_priced_per_kw(lines, abs(amount)):
        lines = [replace(line, price=line.price and line.price.scaleb(-3)) for line in lines]
        notes.append(
            Text(
                "los precios de <{name}> vienen por kW y no por vatio",
                "the prices in <{name}> are per kW instead of per watt",
            ).format(name=block.name)
        )
    return BilledTerm(term, amount, tuple(lines), origin=block.origin)


def _was_priced_per_kw(lines: list[InvoiceLine], amount: Decimal) -> bool:
    """The block's total tells: one price cannot, as a small one per kW looks like one per watt."""
    total = ZERO
    for line in lines:
        if line.quantity and line.price and line.first_day and line.last_day:
            total += line.quantity * line.price * count_days(line.first_day, line.last_day)
    if total <= 30 * amount:
        return False
    highest = max(line.price or ZERO for line in lines)
    return 300 * amount < total < 3000 * amount or highest.scaleb(-3) > _HIGHEST_PRICE_PER_WATT
