"""`compute_bills`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from tarifdsl.api.billed import Computed, compute
from tarifdsl.api.contracts import Contracts
from tarifdsl.api.groups import Group, Item, Remarks, Share, Step, over_supplies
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
    is_no_readings,
)
from tarifdsl.api.requests import Days, bill_requests, checked_span
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.amounts import Amounts, amounts_of
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import Bill
from tarifdsl.model.market import MarketPrices
from tarifdsl.portfolio.run import Run
from tarifdsl.report.bills import Bills
from tarifdsl.report.totals import BillTotals

_STAGE = Text("Calculando suministros", "Billing supplies")
_SUPPLY_WEIGHT = 64_000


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
    jobs: int = 1,
    scheduler: str | None = None,
) -> Bills:
    """Bill one span of days, or else each calendar month of a curve or span of the registers.

    A supply that names a contract gets the whole invoice, and `prices` are the files with its
    hourly prices. `rules_on` applies that day's prices and formulas to the readings' own calendar.
    A supply or file that cannot be used goes to `problems`, as does a day with no price.
    The work runs on `jobs` processes, or on the Dask cluster whose `scheduler` is at that address.
    """
    job = BillingJob(supply, readings, prices, first_day, last_day, rules_on, rules, hints)
    return job.bills(Run(jobs, scheduler))


@dataclass(frozen=True, slots=True)
class BillingJob:
    """The arguments of `compute_bills`."""

    supply: SuppliesLike
    readings: ReadingsLike
    prices: PricesLike
    first_day: date | None
    last_day: date | None
    rules_on: date | None
    rules: RulesLike
    hints: Hints

    def bills(self, run: Run) -> Bills:
        bills, remarks = self._run(run, _with_lines)
        return Bills(remarks.rulebook, bills, remarks.problems, remarks.notes)

    def totals(self, run: Run) -> BillTotals:
        """Leave out the lines, which take several times as long as the amounts."""
        tables, remarks = self._run(run, _as_a_table)
        return BillTotals(remarks.rulebook, tables, remarks.problems, remarks.notes)

    def _run(
        self, run: Run, items_of: Callable[[Computed], list[Item]]
    ) -> tuple[Sequence[Item], Remarks]:
        rulebook, market = as_rulebook(self.rules), as_prices(self.prices)
        days = self.first_day, self.last_day
        checked_span(days, self.rules_on, not is_no_readings(self.readings))
        remarks = Remarks(rulebook)
        remarks.add(market.problems)
        apply = partial(_bill_group, items_of, days, self.rules_on, market)
        step = Step(_STAGE, apply, _SUPPLY_WEIGHT)
        inputs = rulebook, self.supply, self.readings, self.hints
        with run:
            return run.keep(over_supplies(run, step, *inputs, remarks)), remarks


def _with_lines(computed: Computed) -> list[Bill]:
    return [billing.bill(index) for billing, index in computed.places]


def _as_a_table(computed: Computed) -> list[Amounts]:
    return [amounts_of(computed.places)]


def _bill_group(
    items_of: Callable[[Computed], list[Item]],
    days: Days,
    rules_on: date | None,
    market: MarketPrices,
    group: Group,
) -> Share[Item]:
    contracts = group.contracts
    computed = compute(contracts, group.requests(days, rules_on), market)
    used = [rules.overlay_texts for rules in contracts.in_use[:2]]
    return Share(items_of(computed), computed.problems, computed.notes, used)


def bill_inputs(
    rulebook: Rulebook,
    supply: SuppliesLike,
    readings: ReadingsLike,
    days: Days,
    rules_on: date | None,
    hints: Hints,
    prices: PricesLike = None,
) -> Billed:
    """Bill all as one group in memory, for callers that go on to use the batches."""
    supplies, market, contracts = as_supplies(supply), as_prices(prices), Contracts(rulebook)
    read = as_readings(readings, rulebook, supplies, hints)
    remarks, computed = Remarks(rulebook), Computed()
    remarks.add(market.problems)
    if read:
        remarks.add(read.problems, read.notes)
    if read is None or read.curves or read.registers or not read.problems:
        requests = bill_requests(rulebook, supplies, read, days, rules_on, contracts)
        computed = compute(contracts, requests, market)
    remarks.add(computed.problems, computed.notes)
    made = [Made(billing.bill(index), billing, index) for billing, index in computed.places]
    return Billed(contracts.rulebook, made, remarks.problems, remarks.notes)
