"""`optimize_power`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal, InvalidOperation
from itertools import groupby
from typing import TYPE_CHECKING, TypeAlias

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.inputs import (
    Hints,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_readings,
    as_rulebook,
    as_supplies,
)
from tarifdsl.api.requests import bill_requests
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.optimum import Optimum
from tarifdsl.model.readings import Readings, Register
from tarifdsl.model.supply import Supply, supply_point
from tarifdsl.report.optima import Optima

if TYPE_CHECKING:
    from tarifdsl.optimize.optimizer import SearchOptions

Kilowatts: TypeAlias = Decimal | float | str
Limit: TypeAlias = Kilowatts | Sequence[Kilowatts] | None

DEFAULT_STEP_KW = Decimal("0.1")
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
) -> Optima:
    """Find each supply's powers with the least toll_power + charge_power + excess_power.

    Powers are multiples of `step_kw`. A limit is one value, or one for each period. The bills are
    those of `compute_bills`. A supply or file that cannot be used goes to `problems`.
    """
    options = search_options(step_kw, min_kw, max_kw)
    rulebook, supplies = as_rulebook(rules), as_supplies(supply)
    read = required_readings(readings, rulebook, supplies, hints)
    results = [
        each if isinstance(each, InputError) else optimum_of(*each, options)
        for each in requests_by_supply(rulebook, supplies, read, rules_on)
    ]
    optima = [each for each in results if isinstance(each, Optimum)]
    problems = [*read.problems, *(each for each in results if isinstance(each, InputError))]
    return Optima(rulebook, optima, problems, read.notes)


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
        raise InputError(
            Text("faltan las lecturas", "there are no readings"),
            Text(
                "indique una curva o los máximos mensuales con --readings",
                "give a curve or monthly peaks with --readings",
            ),
        )
    return read


def requests_by_supply(
    rulebook: Rulebook, supplies: Sequence[Supply], read: Readings, rules_on: date | None
) -> Iterator[tuple[Rulebook, list[BillRequest], list[Register]] | InputError]:
    """Yield each supply's rules, with its contract if it names one, its bills and its registers."""
    if read.problems and not (read.curves or read.registers):
        return
    contracts = Contracts(rulebook)
    registers: dict[str, list[Register]] = defaultdict(list)
    for register in read.registers:
        registers[supply_point(register.cups or "")].append(register)
    nameless = registers.pop("", []) * (len(supplies) == 1)
    # Held in a list, so that no two supplies can come to share an id.
    requests = list(bill_requests(rulebook, supplies, read, (None, None), rules_on, contracts))
    for _, group in groupby(requests, lambda each: id(getattr(each, "supply", each))):
        first, *others = group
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
