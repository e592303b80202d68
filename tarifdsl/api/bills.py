"""`compute_bills`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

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
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import Bill
from tarifdsl.report.bills import Bills

_ADD_THE_RULES = Text(
    "añada su norma con --rules, o use las de otro día con --rules-on",
    "add its norm with --rules, or take another day's with --rules-on",
)


@dataclass(frozen=True)
class Billed:
    """A batch, the bills of it that stand, and what there is to say of the rest."""

    billing: Billing
    bills: dict[int, Bill]
    problems: list[InputError]
    notes: list[Text]


def compute_bills(
    supply: SuppliesLike,
    readings: ReadingsLike = None,
    *,
    first_day: date | None = None,
    last_day: date | None = None,
    rules_on: date | None = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Bills:
    """Bill one span of days, or else each calendar month of a curve or span of the registers.

    `rules_on` applies that day's prices and formulas to the readings' own calendar. A supply or
    file that cannot be used goes to `problems`, as does a day with no price.
    """
    rulebook = as_rulebook(rules)
    billed = bill_inputs(rulebook, supply, readings, (first_day, last_day), rules_on, hints)
    return Bills(rulebook, billed.bills.values(), billed.problems, billed.notes)


def bill_inputs(
    rulebook: Rulebook,
    supply: SuppliesLike,
    readings: ReadingsLike,
    days: tuple[date | None, date | None],
    rules_on: date | None,
    hints: Hints,
) -> Billed:
    supplies = as_supplies(supply)
    read = as_readings(readings, rulebook, supplies, hints)
    problems, notes = (list(read.problems), list(read.notes)) if read else ([], [])
    requests: list[BillRequest] = []
    if read is None or read.curves or read.registers or not problems:
        for request in bill_requests(rulebook, supplies, read, days, rules_on):
            if isinstance(request, InputError):
                problems.append(request)
            else:
                requests.append(request)
    billing = Billing(rulebook, requests, checks=True)
    bills = {}
    for index, request in enumerate(requests):
        bill = billing.bill(index)
        problems += _problems(bill, request)
        notes += _notes(bill)
        if not any(check.severity == "error" for check in bill.broken_checks):
            bills[index] = bill
    distinct = {problem.message: problem for problem in problems}
    return Billed(billing, bills, list(distinct.values()), notes)


def _problems(bill: Bill, request: BillRequest) -> Iterator[InputError]:
    for check in bill.broken_checks:
        if check.severity == "error":
            hint = Text("corrija el suministro ({source})", "correct the supply ({source})")
            yield InputError(check.message, hint.format(source=check.source), request.supply.origin)
    for unknown in bill.unknown.values():
        if unknown.lacks_rules:
            yield InputError(unknown.reason, _ADD_THE_RULES)


def _notes(bill: Bill) -> Iterator[Text]:
    whose = [Text.same(bill.cups)] if bill.cups else []
    for check in bill.broken_checks:
        if check.severity != "error":
            yield Text.join(": ", [*whose, check.message])
    for unknown in bill.unknown.values():
        if not unknown.lacks_rules:
            yield Text.join(": ", [*whose, unknown.reason])
