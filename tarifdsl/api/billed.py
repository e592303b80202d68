"""Requests to bills: batched by their rules, with what there is to say of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from tarifdsl.api.contracts import Contracts
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import Unknown
from tarifdsl.model.market import MarketPrices

_ADD_THE_RULES = Text(
    "añada su norma con --rules, o use las de otro día con --rules-on",
    "add its norm with --rules, or take another day's with --rules-on",
)
_CORRECT_THE_SUPPLY = Text("corrija el suministro ({source})", "correct the supply ({source})")
_BEFORE_THE_CONTRACT = Text(
    "el contrato empieza el {day}, y se aplica también a los días anteriores",
    "the contract begins on {day}, and is applied to the days before it as well",
)


@dataclass
class Computed:
    """`places` has each bill that stands, in order: its batch, and its place in the batch."""

    places: list[tuple[Billing, int]] = field(default_factory=list)
    problems: list[InputError] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)


def compute(
    contracts: Contracts, requests: Iterable[BillRequest | InputError], market: MarketPrices
) -> Computed:
    computed = Computed()
    batches: dict[Rulebook, dict[int, BillRequest]] = defaultdict(dict)
    supply, batch = None, {}
    for position, request in enumerate(requests):
        if isinstance(request, InputError):
            computed.problems.append(request)
            continue
        if request.supply is not supply:
            supply = request.supply
            batch = batches[contracts.bind(supply)[1]]
        if market.series:
            territory = contracts.regulation.option("territory", supply.territory)
            request = replace(request, prices=market.of(territory))
        batch[position] = request
    places: dict[int, tuple[Billing, int]] = {}
    for rules, batch in batches.items():
        positions = iter(batch)
        for part, billing in _billings(rules, list(batch.values())):
            own = [next(positions) for _ in part]
            if isinstance(billing, InputError):
                computed.problems.append(billing)
                continue
            refused = _remark(billing, computed)
            places |= {at: (billing, n) for n, at in enumerate(own) if n not in refused}
    computed.places = [places[position] for position in sorted(places)]
    return computed


def _billings(
    rules: Rulebook, requests: Sequence[BillRequest]
) -> Iterator[tuple[Sequence[BillRequest], Billing | InputError]]:
    """Bill all as one batch. If one supply spoils it, halve it to leave that one out."""
    try:
        outcome: Billing | InputError = Billing(rules, requests, checks=True)
    except InputError as error:
        outcome = error
    if isinstance(outcome, InputError):
        pairs = enumerate(pairwise(requests), start=1)
        if starts := [n for n, (one, other) in pairs if one.supply is not other.supply]:
            half = starts[len(starts) // 2]
            yield from _billings(rules, requests[:half])
            yield from _billings(rules, requests[half:])
            return
        cause = _of_supply(requests[0].supply.cups, outcome.cause)
        outcome = InputError(cause, outcome.hint, outcome.origin)
    yield requests, outcome


def _remark(billing: Billing, computed: Computed) -> set[int]:
    """Add a batch's problems and notes, and return the bills that a broken check refuses."""
    unknowns: dict[int, list[Unknown]] = defaultdict(list)
    for term in billing.terms:
        for index, why in billing.unknowns(term).items():
            if not billing.inside[term][index]:
                unknowns[index].append(why)
    refused, lacking = set(), set()
    notes: dict[tuple[str | None, Text], None] = {}
    for index, request in enumerate(billing.requests):
        supply = request.supply
        if supply.known_from and request.first_day < supply.known_from:
            notes[supply.cups, _BEFORE_THE_CONTRACT.format(day=supply.known_from)] = None
        for check in billing.broken_checks(index) if index in billing.broken else ():
            if check.severity == "error":
                hint = _CORRECT_THE_SUPPLY.format(source=check.source)
                computed.problems.append(InputError(check.message, hint, supply.origin))
                refused.add(index)
            else:
                notes[supply.cups, check.message] = None
        for why in unknowns.get(index, ()):
            if not why.lacks_rules:
                notes[supply.cups, why.reason] = None
            elif why not in lacking:
                lacking.add(why)
                computed.problems.append(InputError(why.reason, _ADD_THE_RULES))
    computed.notes += (_of_supply(*note) for note in notes)
    return refused


def _of_supply(cups: str | None, text: Text) -> Text:
    return Text(f"{cups}: {text.es}", f"{cups}: {text.en}") if cups else text
