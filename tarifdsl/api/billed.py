"""Requests to bills: batched by their rules, with what there is to say of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from operator import itemgetter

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

_Remark = tuple[int, InputError | Text]
"""A problem or a note, after the place of the bill that it is about."""


@dataclass
class Computed:
    """`places` has each bill that stands, in order: its batch, and its place in the batch."""

    places: list[tuple[Billing, int]] = field(default_factory=list)
    problems: list[InputError] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)


def compute(
    contracts: Contracts, requests: Iterable[BillRequest | InputError], market: MarketPrices
) -> Computed:
    remarks: list[_Remark] = []
    batches: dict[Rulebook, dict[int, BillRequest]] = defaultdict(dict)
    supply, batch = None, {}
    for position, request in enumerate(requests):
        if isinstance(request, InputError):
            remarks.append((position, request))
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
            own = list(islice(positions, len(part)))
            if isinstance(billing, InputError):
                remarks.append((own[0], billing))
                continue
            found, refused = _remarks(billing)
            remarks += ((own[index], remark) for index, remark in found)
            places |= {at: (billing, n) for n, at in enumerate(own) if n not in refused}
    said = [remark for _, remark in sorted(remarks, key=itemgetter(0))]
    return Computed(
        [places[position] for position in sorted(places)],
        [remark for remark in said if isinstance(remark, InputError)],
        [remark for remark in said if isinstance(remark, Text)],
    )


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


def _remarks(billing: Billing) -> tuple[list[_Remark], set[int]]:
    """Return what there is to say of a batch, and the bills that a broken check refuses."""
    unknowns: dict[int, list[Unknown]] = defaultdict(list)
    for term in billing.terms:
        for index, why in billing.unknowns(term).items():
            if not billing.inside[term][index]:
                unknowns[index].append(why)
    problems: list[_Remark] = []
    notes: dict[tuple[str | None, Text], int] = {}
    refused, lacking = set(), set()
    for index, request in enumerate(billing.requests):
        supply = request.supply
        if supply.known_from and request.first_day < supply.known_from:
            earlier = _BEFORE_THE_CONTRACT.format(day=supply.known_from)
            notes.setdefault((supply.cups, earlier), index)
        for check in billing.broken_checks(index) if index in billing.broken else ():
            if check.severity == "error":
                hint = _CORRECT_THE_SUPPLY.format(source=check.source)
                problems.append((index, InputError(check.message, hint, supply.origin)))
                refused.add(index)
            else:
                notes.setdefault((supply.cups, check.message), index)
        for why in unknowns.get(index, ()):
            if not why.lacks_rules:
                notes.setdefault((supply.cups, why.reason), index)
            elif why not in lacking:
                lacking.add(why)
                problems.append((index, InputError(why.reason, _ADD_THE_RULES)))
    return [*problems, *((index, _of_supply(*note)) for note, index in notes.items())], refused


def _of_supply(cups: str | None, text: Text) -> Text:
    return Text(f"{cups}: {text.es}", f"{cups}: {text.en}") if cups else text
