"""Asking the engine what a supply's bills would come to under other contracted powers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tarifdsl.engine.billing import Billing
from tarifdsl.engine.outcomes import Outcome, as_euros
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import Scope
from tarifdsl.engine.values import Value
from tarifdsl.language.syntax import Expression, Shape
from tarifdsl.model.bill import BrokenCheck
from tarifdsl.model.optimum import COST_TERMS, Cost

POWER = "contracted_power"
Powers = tuple[Decimal, ...]


@dataclass(frozen=True, slots=True)
class Quotes:
    """Cents by contract, period and term, NaN where unknown; and the lines that each adds up."""

    billed: NDArray[np.float64]
    unrounded: NDArray[np.float64]
    lines: NDArray[np.float64]


class Pricer:
    """Prices the bills of one supply, whose contract has no changes."""

    def __init__(self, rulebook: Rulebook, requests: Sequence[BillRequest]) -> None:
        self.rulebook = rulebook
        self.requests = requests
        self.supply = requests[0].supply
        uses_amounts = any(rulebook.program.rounds["term", term] for term in COST_TERMS)
        self._terms = None if uses_amounts else COST_TERMS

    def billing(self, contracts: Iterable[Powers], in_full: bool = False) -> Billing:
        """Bill each contract in turn: its cost terms or, `in_full`, every term and check."""
        supplies = [replace(self.supply, contracted_kw=powers) for powers in contracts]
        requests = [replace(each, supply=supply) for supply in supplies for each in self.requests]
        return Billing(self.rulebook, requests, None if in_full else self._terms, in_full)

    def costs(self, contracts: Sequence[Powers], allowed_only: bool = False) -> list[Cost]:
        """`allowed_only` leaves out the contracts that break a check."""
        billing, size = self.billing(contracts, in_full=allowed_only), len(self.requests)
        each = (range(place * size, (place + 1) * size) for place in range(len(contracts)))
        return [
            cost_of(billing, own) for own in each if not (allowed_only and errors_of(billing, own))
        ]

    def quotes(self, contracts: Sequence[Powers]) -> Quotes:
        billing = self.billing(contracts)
        size = len(contracts), len(contracts[0]), len(COST_TERMS)
        quotes = Quotes(np.zeros(size), np.zeros(size), np.zeros(size))
        for place, term in enumerate(COST_TERMS):
            for outcome in outcomes_of(billing, term):
                rows = np.flatnonzero(outcome.present)
                contract = outcome.frame.bills[rows] // len(self.requests)
                exact = as_floats(outcome.exact, outcome.results.shape)[rows] * 100
                exact[outcome.lack[rows] != 0] = np.nan
                billed = np.where(np.isnan(exact), np.nan, outcome.results[rows])
                parts = billed, exact, np.ones_like(exact)
                sums = quotes.billed, quotes.unrounded, quotes.lines
                for total, part in zip(sums, parts, strict=True):
                    if outcome.formula and outcome.formula.type.shape is Shape.POWER:
                        np.add.at(total[:, :, place], contract, part)
                    else:
                        np.add.at(total[:, 0, place], contract, part.sum(axis=1))
        return quotes


def outcomes_of(billing: Billing, term: str) -> list[Outcome]:
    bills = range(len(billing.requests))
    found = (outcome for bill in bills for outcome, _ in billing.stretches(bill, "term", term))
    return list({id(outcome): outcome for outcome in found}.values())


def cost_of(billing: Billing, bills: range) -> Cost:
    amounts = {term: total_of(billing, term, slice(bills.start, bills.stop)) for term in COST_TERMS}
    return Cost(billing.requests[bills.start].supply.contracted_kw, amounts)


def total_of(billing: Billing, term: str, bills: slice = slice(None)) -> Decimal | None:
    return None if billing.lack[term][bills].any() else as_euros(billing.cents[term][bills].sum())


def errors_of(billing: Billing, bills: Iterable[int] | None = None) -> list[BrokenCheck]:
    bills = range(len(billing.requests)) if bills is None else bills
    broken = (check for bill in bills for check in billing.broken_checks(bill))
    return list(dict.fromkeys(check for check in broken if check.severity == "error"))


def as_floats(value: Value, shape: tuple[int, ...]) -> NDArray[np.float64]:
    numbers = np.asarray(value.data.numerator.data / value.data.denominator.data, dtype=float)
    return np.broadcast_to(np.where(value.known, numbers, np.nan), shape)


@lru_cache(maxsize=16384)
def moves_with_power(scope: Scope, expression: Expression) -> bool:
    """Whether the contracted power may bear on a value; other terms' amounts are taken to."""
    uses = scope.expression_uses(expression)
    return any(kind == "amount" or name == POWER for kind, name, _ in uses)
