"""One supply's optimum, from its bills to the record that is reported."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.syntax import Shape
from tarifdsl.model.bill import Unknown
from tarifdsl.model.days import ONE_DAY, DaySpan, midnight
from tarifdsl.model.optimum import COST_TERMS, Caveat, Cost, HigherDemand, Optimum, within
from tarifdsl.model.readings import Register
from tarifdsl.model.supply import Supply
from tarifdsl.optimize.caveats import (
    about_change,
    about_data,
    about_other_peaks,
    about_spans,
    caveat,
)
from tarifdsl.optimize.pricing import Powers, Pricer, cost_of, errors_of
from tarifdsl.optimize.scenarios import reactive_advice, with_gaps_as_zero, with_higher_demand
from tarifdsl.optimize.search import Grid, search

HIGHER_DEMAND_PERCENTS = (5, 10)
PEAK, LEAST_POWER = "peak_demand", "least_workable_power"
MEASURED_PEAK, MEASURED_EXCESS = "peak_kw", "excess_kw"
_HEADROOM = Decimal("1.5")
"""The search starts out this far above the peak, and widens if its best is at the edge."""


@dataclass(frozen=True, slots=True)
class SearchOptions:
    """Each limit is empty, one value for every period, or a value for each."""

    step_kw: Decimal
    min_kw: Powers = ()
    max_kw: Powers = ()


def optimize_supply(
    rulebook: Rulebook,
    requests: Sequence[BillRequest],
    options: SearchOptions,
    registers: Sequence[Register] = (),
) -> Optimum:
    """Optimise over one supply's bills. Raises InputError where they cannot be used.

    A breaker must also carry the peaks among `registers`, whatever days they are of.
    """
    supply = requests[0].supply
    latest = under_latest_contract(rulebook, requests)
    everything = Billing(rulebook, latest, checks=True)
    _refuse_faults(everything)
    has_peaks = [None not in everything.quantity(bill, PEAK) for bill in range(len(latest))]
    is_kept = [peaks or not _unknown(everything, [n]) for n, peaks in enumerate(has_peaks)]
    kept = [each for each, keep in zip(latest, is_kept, strict=True) if keep]
    peaks, floors = _peaks_and_floors(rulebook, latest)
    if not kept or peaks is None:
        raise _no_demand(everything)
    all_peaks = peaks
    if unbilled := _unbilled_peaks(latest, registers):
        found_peaks, floors = _peaks_and_floors(rulebook, [*latest, *unbilled])
        all_peaks = found_peaks or peaks
    present = everything if all(is_kept) else Billing(rulebook, kept, checks=True)
    current = _cost(present)
    pricer = Pricer(rulebook, [without_measured_excess(each) for each in kept])
    least, most = _limits(supply, options, floors)

    found = search(pricer, _grid(options.step_kw, least, most, [*peaks, *current.contracted_kw]))
    may_stay = within(least, current.contracted_kw, most)
    proposed = pricer.billing([found.powers], in_full=True) if found.powers else None
    costs = [(_cost(each), each) for each in (may_stay and present, proposed) if each]
    known = [(cost.total, n) for n, (cost, _) in enumerate(costs) if cost.total is not None]
    if not known:
        raise _no_contract(supply, floors)
    best, chosen = costs[min(known)[1]]

    caveats = [
        *about_data(present),
        *about_spans("left_out", _spans(latest, [not keep for keep in is_kept])),
        *about_spans(
            "gaps", _spans(latest, [k > p for k, p in zip(is_kept, has_peaks, strict=True)])
        ),
        *about_other_peaks(peaks, all_peaks),
        *about_change(current, best),
        *_about_search(present, found.has_unknowns, may_stay, bool(supply.changes)),
        *_broken_checks(chosen),
    ]
    return Optimum(
        cups=supply.cups,
        tariff=latest[0].supply.tariff,
        spans=tuple(_spans(latest, is_kept)),
        rules_on=requests[0].variant.prices_on,
        step_kw=options.step_kw,
        least_kw=least,
        most_kw=most,
        current=current,
        best=best,
        higher_demand=tuple(_higher_demand(pricer, current, best, floors, unbilled)),
        reactive=reactive_advice(present),
        caveats=tuple(caveats),
    )


def under_latest_contract(rulebook: Rulebook, requests: Sequence[BillRequest]) -> list[BillRequest]:
    """Return the bills as they would be had the latest contract held on all their days."""
    old = requests[0].supply
    facts = old.facts_on(date.max)
    tariff, territory, powers = (facts.pop(key) for key in ("tariff", "territory", "contracted_kw"))
    tariff = rulebook.option("tariff", str(tariff))
    supply = replace(old, tariff=tariff, territory=str(territory), facts=facts, changes=())
    stated = powers if isinstance(powers, tuple) else (Decimal(str(powers)),)
    supply = replace(supply, contracted_kw=stated)
    scope = Billing(rulebook, [replace(requests[-1], supply=supply)], ()).whole(0)[0].scope
    periods = scope.timetable.widths[Shape.POWER] if scope.timetable else len(stated)
    supply = replace(supply, contracted_kw=(stated * periods)[:periods])
    # A measured excess belongs to the powers of its day, and cannot be set against a curve's.
    return [
        replace(without_measured_excess(each) if each.curve or old.changes else each, supply=supply)
        for each in requests
    ]


def without_measured_excess(request: BillRequest) -> BillRequest:
    registers = tuple(each for each in request.registers if each.quantity != MEASURED_EXCESS)
    return replace(request, registers=registers)


def _unbilled_peaks(
    bills: Sequence[BillRequest], registers: Sequence[Register]
) -> list[BillRequest]:
    """Return a bill for each register of peaks whose days are those of no bill."""
    billed = {(bill.first_day, bill.last_day) for bill in bills}
    return [
        replace(bills[0], first_day=r.first_day, last_day=r.last_day, curve=None, registers=(r,))
        for r in registers
        if r.quantity == MEASURED_PEAK and (r.first_day, r.last_day) not in billed
    ]


def _spans(requests: Sequence[BillRequest], marked: Sequence[bool]) -> list[DaySpan]:
    return [(r.first_day, r.last_day) for r, mark in zip(requests, marked, strict=True) if mark]


def _unknown(billing: Billing, bills: Sequence[int] | None = None) -> list[Unknown]:
    bills = range(len(billing.requests)) if bills is None else bills
    return [why for bill in bills for term in COST_TERMS if (why := billing.unknown(bill, term))]


def _cost(billing: Billing) -> Cost:
    meter_type = billing.quantity(len(billing.requests) - 1, "meter_type")[0]
    cost = cost_of(billing, range(len(billing.requests)))
    return replace(cost, meter_type=None if meter_type is None else int(meter_type))


def _refuse_faults(billing: Billing) -> None:
    origin = billing.requests[0].supply.origin
    for check in errors_of(billing):
        hint = Text("corrija el suministro ({source})", "correct the supply ({source})")
        raise InputError(check.message, hint.format(source=check.source), origin)
    for unknown in _unknown(billing):
        if unknown.lacks_rules:
            hint = Text(
                "use --rules-on con un día que tenga precios, mejor uno reciente, o añada su norma "
                "con --rules",
                "use --rules-on with a day that has prices, best a recent one, or add its norm "
                "with --rules",
            )
            raise InputError(unknown.reason, hint, origin)


def _peaks_and_floors(
    rulebook: Rulebook, requests: Sequence[BillRequest]
) -> tuple[Powers | None, Powers]:
    """A bill with gaps still shows peaks that a breaker has to carry."""
    zone = rulebook.zone(requests[0].supply.territory)
    filled = [
        with_gaps_as_zero(r, midnight(r.first_day, zone), midnight(r.last_day + ONE_DAY, zone))
        for r in requests
    ]
    billing = Billing(rulebook, filled, terms=())

    def highest(name: str) -> list[Decimal | None]:
        by_bill = [billing.quantity(bill, name) for bill in range(len(filled))]
        by_bill = [each for each in by_bill if each != [None]]
        known = ([kw for kw in each if kw is not None] for each in zip(*by_bill, strict=False))
        return [max(each, default=None) for each in known]

    peaks = [kw for kw in highest(PEAK) if kw is not None]
    floors = [kw for kw in highest(LEAST_POWER) if kw is not None]
    is_complete = len(peaks) == len(floors) == len(requests[0].supply.contracted_kw)
    return tuple(peaks) if is_complete else None, tuple(floors)


def _limits(
    supply: Supply, options: SearchOptions, floors: Powers
) -> tuple[Powers, tuple[Decimal | None, ...]]:
    periods = len(floors)
    for limit in (options.min_kw, options.max_kw):
        if len(limit) not in (0, 1, periods):
            cause = Text(
                "un límite tiene {found} valores y el peaje {periods} periodos de potencia",
                "a limit has {found} values and the tariff {periods} power periods",
            ).format(found=len(limit), periods=periods)
            hint = Text("indique uno solo, o uno por periodo", "give one, or one for each period")
            raise InputError(cause, hint, supply.origin)
    least = (options.min_kw * periods or floors)[:periods]
    most: tuple[Decimal | None, ...] = (options.max_kw * periods or (None,) * periods)[:periods]
    return tuple(map(max, least, floors)), most


def _grid(
    step: Decimal, least: Powers, most: Sequence[Decimal | None], seen: list[Decimal]
) -> Grid:
    lows = tuple(max(math.ceil(kw / step), 1) for kw in least)
    # A limit under one step allows nothing, which -1 says and 0 would not.
    highs = tuple(None if kw is None else math.floor(kw / step) or -1 for kw in most)
    return Grid(step, lows, highs, max(math.ceil(max(seen) * _HEADROOM / step), *lows) + 1)


def _higher_demand(
    pricer: Pricer, current: Cost, best: Cost, floors: Powers, unbilled: Sequence[BillRequest]
) -> Iterator[HigherDemand]:
    for percent in HIGHER_DEMAND_PERCENTS:
        higher = Pricer(pricer.rulebook, with_higher_demand(pricer.requests, percent))
        demand = [*higher.requests, *with_higher_demand(unbilled, percent)]
        needed = _peaks_and_floors(pricer.rulebook, demand)[1] if any(floors) else ()
        trips = any(floor > kw for floor, kw in zip(needed, best.contracted_kw, strict=False))
        as_it_is, proposed = higher.costs([current.contracted_kw, best.contracted_kw])
        yield HigherDemand(percent, as_it_is.total, proposed.total, trips)


def _about_search(
    present: Billing, has_unknowns: bool, may_stay: bool, has_changed: bool
) -> Iterator[Caveat]:
    if has_unknowns:
        yield caveat("unpriced_powers")
    for unknown in _unknown(present)[:1]:
        yield caveat("current_unknown", reason=unknown.reason)
    if not may_stay:
        yield caveat("current_not_allowed")
    if has_changed:
        yield caveat("contract_changed")


def _broken_checks(billing: Billing) -> list[Caveat]:
    broken = (c for bill in range(len(billing.requests)) for c in billing.broken_checks(bill))
    return list(
        {c.name: Caveat(c.name, c.message) for c in broken if c.severity == "warning"}.values()
    )


def _no_demand(billing: Billing) -> InputError:
    reasons = [unknown.reason for unknown in _unknown(billing)]
    cause = Text("no se conoce la potencia demandada", "the demand is not known")
    hint = Text(
        "aporte una curva de carga con algún mes completo, o los máximos de cada mes",
        "give a load curve with some complete month, or each month's peaks",
    )
    return InputError(
        Text.join(": ", [cause, *reasons[:1]]), hint, billing.requests[0].supply.origin
    )


def _no_contract(supply: Supply, floors: Powers) -> InputError:
    cause = Text(
        "ninguna potencia de coste conocido cumple a la vez el peaje y los límites",
        "no powers with a known cost meet both the tariff and the limits",
    )
    hint = Text("revise --min-kw, --max-kw y --step", "check --min-kw, --max-kw and --step")
    if any(floors):
        hint = Text(
            "el interruptor debe admitir {kw} kW: revise el peaje, «control», --min-kw y --max-kw",
            "the breaker must carry {kw} kW: check the tariff, 'control', --min-kw and --max-kw",
        ).format(kw=max(floors))
    return InputError(cause, hint, supply.origin)
