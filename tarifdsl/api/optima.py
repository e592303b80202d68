"""`optimize_power`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, TypeAlias

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.groups import Group, Remarks, Share, Step, over_supplies
from tarifdsl.api.inputs import (
    Hints,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_readings,
    as_rulebook,
    is_no_readings,
)
from tarifdsl.api.requests import checked_span
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.optimum import Optimum
from tarifdsl.model.readings import Readings, Register
from tarifdsl.model.supply import Supply, supply_point
from tarifdsl.portfolio.run import Run
from tarifdsl.report.optima import Optima

if TYPE_CHECKING:
    from tarifdsl.optimize.optimizer import SearchOptions

Kilowatts: TypeAlias = Decimal | float | str
Limit: TypeAlias = Kilowatts | Sequence[Kilowatts] | None
_Inputs: TypeAlias = tuple[Rulebook, list[BillRequest], list[Register]]

DEFAULT_STEP_KW = Decimal("0.1")
_STAGE = Text("Optimizando suministros", "Optimising supplies")
_SUPPLY_WEIGHT = 2_200_000
_FINEST_KW, _LARGEST_KW = Decimal("0.001"), Decimal(10_000_000)


def optimize_power(
    supply: SuppliesLike,
    readings: ReadingsLike,
    *,
    rules_on: date | None = None,
    step_kw: Kilowatts = DEFAULT_STEP_KW,
    min_kw: Limit = None,
    max_kw: Limit = None,
    rules: RulesLike = None,
    hints: Hints = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Optima:
    """Find each supply's powers with the least toll_power + charge_power + excess_power.

    Powers are multiples of `step_kw`. A limit is one value, or one for each period. The bills are
    those of `compute_bills`. A supply or file that cannot be used goes to `problems`.
    The work runs on `jobs` processes, or on the Dask cluster whose `scheduler` is at that address.
    """
    options = search_options(step_kw, min_kw, max_kw)
    return run_optimizer(Run(jobs, scheduler), options, supply, readings, rules_on, rules, hints)


def run_optimizer(
    run: Run,
    options: SearchOptions,
    supply: SuppliesLike,
    readings: ReadingsLike,
    rules_on: date | None,
    rules: RulesLike,
    hints: Hints,
) -> Optima:
    rulebook = as_rulebook(rules)
    if is_no_readings(readings):
        raise _no_readings()
    checked_span((None, None), rules_on, has_readings=True)
    step = Step(_STAGE, partial(_optimize_group, options, rules_on), _SUPPLY_WEIGHT)
    remarks = Remarks(rulebook)
    with run:
        optima = run.keep(over_supplies(run, step, rulebook, supply, readings, hints, remarks))
    return Optima(rulebook, optima, remarks.problems, remarks.notes)


def _optimize_group(options: SearchOptions, rules_on: date | None, group: Group) -> Share[Optimum]:
    results = [
        each if isinstance(each, InputError) else optimum_of(*each, options)
        for each in _by_supply(group, rules_on)
    ]
    optima = [each for each in results if isinstance(each, Optimum)]
    return Share(optima, [each for each in results if isinstance(each, InputError)])


def optimum_of(
    rulebook: Rulebook,
    requests: Sequence[BillRequest],
    registers: Sequence[Register],
    options: SearchOptions,
) -> Optimum | InputError:
    """One supply's step. Its result can be pickled."""
    from tarifdsl.optimize.optimizer import optimize_supply

    try:
        return optimize_supply(rulebook, requests, options, registers)
    except InputError as error:
        whose = [Text.same(cups)] if (cups := requests[0].supply.cups) else []
        return InputError(Text.join(": ", [*whose, error.cause]), error.hint, error.origin)


def required_readings(
    readings: ReadingsLike, rulebook: Rulebook, supplies: Sequence[Supply], hints: Hints
) -> Readings:
    if (read := as_readings(readings, rulebook, supplies, hints)) is None:
        raise _no_readings()
    return read


def _no_readings() -> InputError:
    return InputError(
        Text("faltan las lecturas", "there are no readings"),
        Text(
            "indique una curva o los máximos mensuales con --readings",
            "give a curve or monthly peaks with --readings",
        ),
    )


def requests_by_supply(
    rulebook: Rulebook, supplies: Sequence[Supply], read: Readings, rules_on: date | None
) -> Iterator[_Inputs | InputError]:
    """Yield each supply's rules, with its contract if it names one, its bills and its registers."""
    if read.curves or read.registers or not read.problems:
        yield from _by_supply(Group(supplies, read, Contracts(rulebook)), rules_on)


def _by_supply(group: Group, rules_on: date | None) -> Iterator[_Inputs | InputError]:
    contracts = group.contracts
    registers: dict[str, list[Register]] = defaultdict(list)
    for register in group.readings.registers if group.readings else ():
        registers[supply_point(register.cups or "")].append(register)
    supplies = group.whole.supplies if group.whole else len(group.supplies)
    nameless = registers.pop("", []) * (supplies == 1)
    # Held in a list, so that no two supplies can come to share an id.
    requests = list(group.requests((None, None), rules_on))
    for _, alike in groupby(requests, lambda each: id(getattr(each, "supply", each))):
        first, *others = alike
        if isinstance(first, InputError):
            yield first
        else:
            bills = [first, *(each for each in others if isinstance(each, BillRequest))]
            own = registers[supply_point(first.supply.cups or "")]
            yield contracts.bind(first.supply)[1], bills, [*own, *nameless]


def search_options(step_kw: Kilowatts, min_kw: Limit, max_kw: Limit) -> SearchOptions:
    from tarifdsl.optimize.optimizer import SearchOptions

    least, most = _limit("--min-kw", min_kw), _limit("--max-kw", max_kw)
    return SearchOptions(_kilowatts("--step", step_kw, _FINEST_KW), least, most)


def _limit(name: str, limit: Limit) -> tuple[Decimal, ...]:
    if isinstance(limit, str):
        limit = limit.replace(";", " ").replace("/", " ").split()
    values = () if limit is None else limit if isinstance(limit, Sequence) else (limit,)
    return tuple(_kilowatts(name, value, Decimal(0)) for value in values)


def _kilowatts(name: str, value: Kilowatts, least: Decimal) -> Decimal:
    try:
        number = Decimal(str(value).replace(",", "."))
        if least <= number <= _LARGEST_KW and number == round(number, 3):
            return Decimal(f"{number.normalize():f}")
    except InvalidOperation:
        pass
    cause = Text(
        "{name}: «{value}» no es una potencia válida", "{name}: '{value}' is no valid power"
    )
    hint = Text(
        "escriba kW desde {least}, con tres decimales como mucho, y separe varios con «/»",
        "write kW from {least} up, with at most three decimals, and separate several with '/'",
    )
    raise InputError(cause.format(name=name, value=str(value)[:40]), hint.format(least=least))
