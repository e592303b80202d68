"""`compute_bills`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.inputs import (
    Hints,
    PricesLike,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_prices,
    as_readings,
    as_rulebook,
    as_supplies,
)
from tarifdsl.api.requests import bill_requests
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import Bill
from tarifdsl.report.bills import Bills

_ADD_THE_RULES = Text(
    "añada su norma con --rules, o use las de otro día con --rules-on",
    "add its norm with --rules, or take another day's with --rules-on",
)


@dataclass(frozen=True, slots=True)
class Made:
    """A bill, and its place in the batch that computed it."""

    bill: Bill
    billing: Billing
    index: int


@dataclass(frozen=True, slots=True)
class Billed:
    """The bills that stand, and what there is to say of the rest."""

    rulebook: Rulebook
    bills: list[Made]
    problems: list[InputError]
    notes: list[Text]


def compute_bills(
    supply: SuppliesLike,
    readings: ReadingsLike = None,
    *,
    prices: PricesLike = None,
    first_day: date | None = None,
    last_day: date | None = None,
    rules_on: date | None = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Bills:
    """Bill one span of days, or else each calendar month of a curve or span of the registers.

    A supply that names a contract gets the whole invoice, and `prices` are the files with its
    hourly prices. `rules_on` applies that day's prices and formulas to the readings' own calendar.
    A supply or file that cannot be used goes to `problems`, as does a day with no price.
    """
    days = first_day, last_day
    billed = bill_inputs(as_rulebook(rules), supply, readings, days, rules_on, hints, prices)
    bills = (each.bill for each in billed.bills)
    return Bills(billed.rulebook, bills, billed.problems, billed.notes)


def bill_inputs(
    rulebook: Rulebook,
    supply: SuppliesLike,
    readings: ReadingsLike,
    days: tuple[date | None, date | None],
    rules_on: date | None,
    hints: Hints,
    prices: PricesLike = None,
) -> Billed:
    supplies, market, contracts = as_supplies(supply), as_prices(prices), Contracts(rulebook)
    read = as_readings(readings, rulebook, supplies, hints)
    problems, notes = (list(read.problems), list(read.notes)) if read else ([], [])
    batches: dict[Rulebook, dict[int, BillRequest]] = defaultdict(dict)
    if read is None or read.curves or read.registers or not problems:
        requests = bill_requests(rulebook, supplies, read, days, rules_on, contracts)
        for position, request in enumerate(requests):
            if isinstance(request, InputError):
                problems.append(request)
                continue
            if market.series:
                territory = rulebook.option("territory", request.supply.territory)
                request = replace(request, prices=market.of(territory))
            batches[contracts.bind(request.supply)[1]][position] = request
    made: dict[int, Made] = {}
    for rules, batch in batches.items():
        billing = Billing(rules, list(batch.values()), checks=True)
        for index, (position, request) in enumerate(batch.items()):
            bill = billing.bill(index)
            problems += _problems(bill, request)
            notes += _notes(bill, request)
            if not any(check.severity == "error" for check in bill.broken_checks):
                made[position] = Made(bill, billing, index)
    distinct = {problem.message: problem for problem in (*market.problems, *problems)}
    return Billed(
        contracts.rulebook, [made[n] for n in sorted(made)], list(distinct.values()), notes
    )


def _problems(bill: Bill, request: BillRequest) -> Iterator[InputError]:
    for check in bill.broken_checks:
        if check.severity == "error":
            hint = Text("corrija el suministro ({source})", "correct the supply ({source})")
            yield InputError(check.message, hint.format(source=check.source), request.supply.origin)
    for unknown in bill.unknown.values():
        if unknown.lacks_rules:
            yield InputError(unknown.reason, _ADD_THE_RULES)


def _notes(bill: Bill, request: BillRequest) -> Iterator[Text]:
    whose = [Text.same(bill.cups)] if bill.cups else []
    if (known_from := request.supply.known_from) and bill.first_day < known_from:
        earlier = Text(
            "el contrato empieza el {day}, y se aplica también a los días anteriores",
            "the contract begins on {day}, and is applied to the days before it as well",
        )
        yield Text.join(": ", [*whose, earlier.format(day=known_from)])
    for check in bill.broken_checks:
        if check.severity != "error":
            yield Text.join(": ", [*whose, check.message])
    for unknown in bill.unknown.values():
        if not unknown.lacks_rules:
            yield Text.join(": ", [*whose, unknown.reason])
