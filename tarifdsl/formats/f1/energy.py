"""The blocks that bill or report energy: active, reactive and self-consumed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.formats.f1.codes import CAPACITIVE_PERIOD, Tariff
from tarifdsl.formats.f1.node import Node
from tarifdsl.formats.f1.periods import reactive_periods, without_padding
from tarifdsl.formats.f1.values import ZERO
from tarifdsl.model.days import DaySpan
from tarifdsl.model.invoice import BilledTerm, InvoiceLine
from tarifdsl.model.readings import Register


def read_energy_toll(block: Node, tariff: Tariff) -> BilledTerm:
    segments = block.some("TerminoEnergiaActiva")
    lines = _lines(segments, tariff, "ValorEnergiaActiva", "PrecioEnergia")
    amount = block.number("ImporteTotalEnergiaActiva")
    return BilledTerm("toll_energy", amount, lines, origin=block.origin)


def read_energy_charge(block: Node, tariff: Tariff) -> BilledTerm:
    lines = _lines(block.some("TerminoCargo"), tariff, "Energia", "PrecioCargo")
    amount = block.number("TotalImporteTipoCargo")
    return BilledTerm("charge_energy", amount, lines, origin=block.origin)


def kwh_by_period(term: BilledTerm) -> dict[int, Decimal]:
    totals: dict[int, Decimal] = {}
    for line in term.lines:
        if line.period and line.quantity is not None:
            totals[line.period] = totals.get(line.period, ZERO) + line.quantity
    return totals


def read_inductive(
    block: Node, tariff: Tariff, active: BilledTerm | None, notes: list[Text]
) -> BilledTerm:
    lines: list[InvoiceLine] = []
    for segment in block.filled("TerminoEnergiaReactiva"):
        span = segment.span()
        rows = without_padding(
            segment,
            tariff.energy_periods,
            lambda row: row.optional_number("ValorEnergiaReactiva"),
        )
        periods: Sequence[int | None] = range(1, len(rows) + 1)
        if len(rows) < tariff.energy_periods:
            periods = reactive_periods(len(rows), _periods_with_energy(active, span))
        for period, row in zip(periods, rows, strict=True):
            quantity = row.number("ValorEnergiaReactiva")
            price = row.optional_number("PrecioEnergiaReactiva")
            lines.append(InvoiceLine(period, *span, quantity, price))
    if any(line.period is None and line.quantity for line in lines):
        notes.append(
            Text(
                "<EnergiaReactiva> omite periodos y no se sabe a cuál corresponde cada línea",
                "<EnergiaReactiva> leaves periods out, so the period of each line is unknown",
            )
        )
    amount = block.number("ImporteTotalEnergiaReactiva")
    return BilledTerm("reactive_inductive", amount, tuple(lines), origin=block.origin)


def read_capacitive(block: Node) -> BilledTerm:
    lines = []
    for segment in block.filled("TerminoEnergiaCapacitiva"):
        span, rows = segment.span(), segment.some("Periodo")
        for row in rows:
            quantity = row.number("ValorEnergiaCapacitiva")
            if quantity or row is rows[-1]:  # The schema has one period; others are padding.
                price = row.optional_number("PrecioEnergiaCapacitiva")
                lines.append(InvoiceLine(CAPACITIVE_PERIOD, *span, quantity, price))
    amount = block.number("ImporteTotalEnergiaCapacitiva")
    return BilledTerm("reactive_capacitive", amount, tuple(lines), origin=block.origin)


def read_grid_use(block: Node, tariff: Tariff) -> BilledTerm | None:
    """Read the payment for energy self-consumed through the grid, if there is one."""
    # The 2022 schema gives it installation by installation.
    owners = [block, *block.filled("InstalacionGenAutoconsumo")]
    parts = [part for owner in owners for part in owner.filled("EnergiaAutoconsumida")]
    lines = tuple(
        InvoiceLine(
            period,
            *span,
            row.number("ValorEnergiaAutoconsumida"),
            row.optional_number("PagoTDA"),
            row.optional_number("ImporteEnergiaAutoconsumida"),
        )
        for part in parts
        for span, rows in _segments(
            part.filled("TerminoEnergiaAutoconsumida"), tariff, "ValorEnergiaAutoconsumida"
        )
        for period, row in enumerate(rows, 1)
    )
    total = "ImporteTotalEnergiaActivaAutoconsumida"
    priced = any(line.price or line.amount for line in lines)
    if not priced and not any(part.optional_number(total) for part in parts):
        return None
    amount = sum((part.number(total) for part in parts), ZERO)
    return BilledTerm("selfconsumption_grid", amount, lines, origin=parts[0].origin)


def read_surplus(block: Node, tariff: Tariff, cups: str) -> tuple[Register, ...]:
    """The block's own total is ignored: real invoices leave it at zero."""
    value = "ValorEnergiaExcedentaria"
    return tuple(
        Register(
            *span,
            "export_kwh",
            tuple(row.optional_number(value) for row in rows),
            cups,
            part.origin,
        )
        for part in block.filled("EnergiaExcedentaria")
        for span, rows in _segments(part.filled("TerminoEnergiaExcedentaria"), tariff, value)
    )


def _segments(
    segments: list[Node], tariff: Tariff, energy: str
) -> Iterator[tuple[DaySpan, list[Node]]]:
    for segment in segments:
        yield (
            segment.span(),
            without_padding(
                segment, tariff.energy_periods, lambda row: row.optional_number(energy)
            ),
        )


def _lines(
    segments: list[Node], tariff: Tariff, energy: str, price: str
) -> tuple[InvoiceLine, ...]:
    return tuple(
        [
            InvoiceLine(period, span[0], span[1], row.number(energy), row.optional_number(price))
            for span, rows in _segments(segments, tariff, energy)
            for period, row in enumerate(rows, 1)
        ]
    )


def _periods_with_energy(active: BilledTerm | None, span: DaySpan) -> list[int]:
    return sorted(
        {
            line.period
            for line in (active.lines if active else ())
            if line.period and line.quantity and line.first_day and line.last_day
            if line.first_day <= span[1] and line.last_day >= span[0]
        }
    )
