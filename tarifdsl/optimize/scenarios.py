"""The same bills with other readings: higher demand, filled gaps, a capacitor bank."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.optimum import Reactive
from tarifdsl.model.readings import MISSING, Curve, Register
from tarifdsl.optimize.pricing import total_of

INDUCTIVE, CAPACITIVE = "reactive_inductive", "reactive_capacitive"
_LARGEST_BANK_KVAR = 2**24


def _with_curves(
    requests: Sequence[BillRequest], change: Callable[[Curve], Curve]
) -> list[BillRequest]:
    changed = {curve: change(curve) for curve in {each.curve for each in requests} if curve}
    return [replace(each, curve=each.curve and changed[each.curve]) for each in requests]


def with_higher_demand(requests: Sequence[BillRequest], percent: int) -> list[BillRequest]:
    """Scale energy and peaks exactly, by giving the curve two more decimals."""

    def curve(old: Curve) -> Curve:
        columns = {
            name: np.where(values < 0, MISSING, values * (100 + percent * (name == "kwh")))
            for name, values in old.columns.items()
        }
        return replace(old, columns=columns, decimals=old.decimals + 2)

    def register(old: Register) -> Register:
        factor = 1 + Decimal(percent) / 100 * (old.quantity in ("kwh", "peak_kw"))
        return replace(old, values=tuple(value and value * factor for value in old.values))

    return [
        replace(each, registers=tuple(map(register, each.registers)))
        for each in _with_curves(requests, curve)
    ]


def with_gaps_as_zero(request: BillRequest, start: int, end: int) -> BillRequest:
    """For the highest demand that was read between two instants, whatever the gaps hide."""
    if request.curve is None:
        return request
    columns = {"kwh": np.maximum(request.curve.window("kwh", start, end), 0)}
    return replace(
        request, curve=replace(request.curve, start=start, columns=columns, estimated=None)
    )


def reactive_advice(billing: Billing) -> Reactive:
    """Size the bank by billing ever larger ones, so that the rules decide what is enough."""
    inductive, capacitive = (total_of(billing, term) for term in (INDUCTIVE, CAPACITIVE))
    if not inductive:
        return Reactive(inductive, capacitive, None if inductive is None else 0)
    penalised = np.flatnonzero(billing.cents[INDUCTIVE]).tolist()
    requests = [billing.requests[bill] for bill in penalised]
    too_small, enough = 0, 1
    while not _is_enough(billing.rulebook, requests, enough):
        if enough > _LARGEST_BANK_KVAR:
            return Reactive(inductive, capacitive)
        too_small, enough = enough, enough * 16
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if _is_enough(billing.rulebook, requests, middle):
            enough = middle
        else:
            too_small = middle
    by_registers = any(r.quantity == "kvarh_q1" for each in requests for r in each.registers)
    return Reactive(inductive, capacitive, enough, by_registers)


def _is_enough(rulebook: Rulebook, requests: Sequence[BillRequest], kvar: int) -> bool:
    """An automatic bank supplies what each interval draws, up to its rating."""

    def curve(old: Curve) -> Curve:
        if (drawn := old.columns.get("kvarh_q1")) is None:
            return old
        supplied = math.floor(kvar * 10**old.decimals * old.minutes / 60)
        left = np.where(drawn < 0, MISSING, np.maximum(drawn - supplied, 0))
        return replace(old, columns={**old.columns, "kvarh_q1": left})

    def register(request: BillRequest, old: Register) -> Register:
        if old.quantity != "kvarh_q1":
            return old
        span = replace(request, first_day=old.first_day, last_day=old.last_day)
        hours = Billing(rulebook, [span], terms=()).quantity(0, "period_hours")
        pairs = zip(old.values, hours, strict=False)
        left = (value and max(value - kvar * (time or 0), Decimal(0)) for value, time in pairs)
        return replace(old, values=tuple(left))

    compensated = [
        replace(each, registers=tuple(register(each, old) for old in each.registers))
        for each in _with_curves(requests, curve)
    ]
    terms = None if rulebook.program.rounds["term", INDUCTIVE] else [INDUCTIVE]
    return total_of(Billing(rulebook, compensated, terms), INDUCTIVE) == 0
