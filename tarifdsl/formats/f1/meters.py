"""The meters' registers (`Integrador`), each in today's period or else as a totaliser."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.formats.f1 import codes
from tarifdsl.formats.f1.node import Node
from tarifdsl.formats.f1.values import ZERO, thousandth
from tarifdsl.model.days import DaySpan
from tarifdsl.model.invoice import MeterReading, ReadingMethod
from tarifdsl.model.readings import DEMANDS

_ONE = Decimal(1)
_PERIOD_CODE = re.compile(r"[0-9A-Z][0-6]")

Families = dict[str, list[MeterReading]]
"""Readings by the first character of their period code, which names the meter's calendar."""


def read_meters(
    invoice: Node,
    tariff: codes.Tariff,
    billed_days: DaySpan,
    billed_kwh: Mapping[int, Decimal],
    notes: list[Text],
) -> list[MeterReading]:
    families: Families = {}
    for point in invoice.filled("Medidas"):
        for device in point.filled("ModeloAparato"):
            meter = device.optional_text("NumeroSerie") or ""
            for node in device.filled("Integrador"):
                magnitude = node.code("Magnitud", 2)
                if magnitude not in codes.QUANTITIES:
                    raise node.unusable("Magnitud", Text.same(", ".join(codes.QUANTITIES)))
                if quantity := codes.QUANTITIES[magnitude]:
                    code = node.code("CodigoPeriodo", 2)
                    if not _PERIOD_CODE.fullmatch(code):
                        raise node.unusable("CodigoPeriodo", Text.same("90-93, A0-A6"))
                    reading = _reading(node, quantity, int(code[1]) or None, meter, billed_days)
                    families.setdefault(code[0], []).append(reading)

    readings = _without_repeats(families.pop(tariff.register_family, []))
    if any(each.period and each.period > tariff.energy_periods for each in readings):
        families[tariff.register_family], readings = readings, []
    for family in families.values():
        readings += _from_another_calendar(family, readings, tariff, billed_kwh, notes)
    if tariff.power_periods < tariff.energy_periods:
        readings = _with_demands_by_power_period(readings)
    return _without_filler_totalisers(readings)


def _reading(
    node: Node, quantity: str, period: int | None, meter: str, billed_days: DaySpan
) -> MeterReading:
    consumption = node.number("ConsumoCalculado")
    multiplier = node.optional_number("ConstanteMultiplicadora") or _ONE
    correction = node.optional_child("Ajuste")
    adjustment = ZERO
    if correction and not correction.is_blank:
        adjustment = correction.number("AjustePorIntegrador")
    end = node.child("LecturaHasta")
    closing_method = _method(end)
    opening: Decimal | None
    closing: Decimal | None
    wheels = None
    if quantity in DEMANDS:
        start = node.optional_child("LecturaDesde")
        opened = start.optional_day("Fecha") if start else None
        span = node.days_after(opened, end.day("Fecha")) if opened else billed_days
        if not (consumption or adjustment or (start and start.optional_number("Lectura"))):
            # Some systems give a demand only as the closing reading.
            consumption = (end.optional_number("Lectura") or ZERO) * multiplier
        consumption, adjustment = thousandth(consumption), thousandth(adjustment)
        opening = closing = None
        opening_method = closing_method
    else:
        start = node.child("LecturaDesde")
        span = node.days_after(start.day("Fecha"), end.day("Fecha"))
        opening, closing = start.number("Lectura"), end.number("Lectura")
        opening_method = _method(start)
        wheels = node.optional_whole("NumeroRuedasEnteras")
        if wheels is not None and not 0 < wheels < codes.UNKNOWN_WHEELS:
            wheels = None
    return MeterReading(
        quantity,
        period,
        span[0],
        span[1],
        consumption,
        opening,
        closing,
        multiplier,
        wheels,
        adjustment,
        opening_method,
        closing_method,
        meter,
        node.origin,
    )


def _method(reading: Node) -> ReadingMethod:
    method = codes.READING_METHODS.get(reading.code("Procedencia", 2))
    if method is None:
        raise reading.unusable("Procedencia", Text.same(", ".join(sorted(codes.READING_METHODS))))
    return method


def _register_of(reading: MeterReading) -> tuple[object, ...]:
    return reading.meter, reading.quantity, reading.first_day, reading.last_day


def _without_repeats(readings: list[MeterReading]) -> list[MeterReading]:
    """Drop a register that is listed twice, as when a meter stands under two measuring points."""
    distinct: dict[tuple[object, ...], MeterReading] = {}
    for each in readings:
        key = (_register_of(each), each.period, each.opening, each.closing, each.consumption)
        distinct.setdefault(key, each)
    return list(distinct.values())


def _from_another_calendar(
    family: list[MeterReading],
    known: list[MeterReading],
    tariff: codes.Tariff,
    billed_kwh: Mapping[int, Decimal],
    notes: list[Text],
) -> list[MeterReading]:
    """Take registers whose codes are not the tariff's, without counting any energy twice.

    Their numbers are today's periods only if the invoice bills them as such.
    """
    covered = set(map(_register_of, known))
    family = [each for each in _without_repeats(family) if _register_of(each) not in covered]
    periods = tariff.energy_periods
    within = [each for each in family if (each.period or 0) <= periods]
    padded = not any(each.consumption for each in family if (each.period or 0) > periods)
    only_totalisers = all(each.period is None for each in family)
    if only_totalisers or (padded and _billed_as_numbered([*known, *within], billed_kwh)):
        return within

    groups: dict[tuple[object, ...], list[MeterReading]] = {}
    for each in family:
        groups.setdefault(_register_of(each), []).append(each)
    note = Text(
        "los periodos del contador no son los de la tarifa: solo se usa su total",
        "the meter's periods are not the tariff's: only their total is used",
    )
    if groups and note not in notes:
        notes.append(note)
    return [
        next((each for each in group if each.period is None and each.consumption), None)
        or _merged([each for each in group if each.period] or group, None)
        for group in groups.values()
    ]


def _billed_as_numbered(readings: list[MeterReading], billed_kwh: Mapping[int, Decimal]) -> bool:
    metered: dict[int, Decimal] = {}
    for each in readings:
        if each.quantity == "kwh" and each.period:
            metered[each.period] = metered.get(each.period, ZERO) + each.consumption
    return bool(metered) and all(
        abs(abs(metered.get(period, ZERO)) - abs(billed_kwh.get(period, ZERO))) <= 1
        for period in {*metered, *billed_kwh}
    )


def _merged(parts: list[MeterReading], period: int | None) -> MeterReading:
    """Join several periods of one register into one, which has no dial behind it."""
    first = parts[0]
    if len(parts) == 1:
        return first if first.period == period else replace(first, period=period)
    values = [each.consumption for each in parts]
    if first.quantity == "peak_kw":
        value = max(values)
    elif first.quantity == "excess_kw":
        value = round(sum((each * each for each in values), ZERO).sqrt(), 3)
    else:
        value = sum(values, ZERO)
    return replace(
        first,
        period=period,
        consumption=value,
        opening=None,
        closing=None,
        adjustment=sum((each.adjustment for each in parts), ZERO),
    )


def _with_demands_by_power_period(readings: list[MeterReading]) -> list[MeterReading]:
    """A three-period meter may record demand by energy period: its third is the second of power."""
    demands = [each for each in readings if each.quantity in DEMANDS and each.period]
    if not any(each.period == 3 for each in demands):
        return readings
    result = [each for each in readings if not (each.quantity in DEMANDS and each.period)]
    meters_with_third = {each.meter for each in demands if each.period == 3 and each.consumption}
    meters_with_second = {each.meter for each in demands if each.period == 2}
    groups: dict[tuple[object, int], list[MeterReading]] = {}
    for each in demands:
        period = each.period or 0
        if each.meter in meters_with_third or each.meter not in meters_with_second:
            period = 2 if period == 3 else 1
        if period < 3:
            groups.setdefault((_register_of(each), period), []).append(each)
    return result + [_merged(group, period) for (_, period), group in groups.items()]


def _without_filler_totalisers(readings: list[MeterReading]) -> list[MeterReading]:
    """Drop a totaliser left at zero beside periods that did move."""
    if all(each.period or each.consumption for each in readings):
        return readings
    moved = {_register_of(each) for each in readings if each.period and each.consumption}
    return [
        each
        for each in readings
        if each.period or each.consumption or _register_of(each) not in moved
    ]
