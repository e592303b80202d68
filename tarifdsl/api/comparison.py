"""`compare_contracts`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

from tarifdsl.api.bills import bill_inputs
from tarifdsl.api.inputs import (
    Hints,
    Paths,
    PricesLike,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_paths,
    as_prices,
    as_readings,
    as_rulebook,
    as_supplies,
)
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import CONTRACT_KEY
from tarifdsl.language.definitions import SUFFIX
from tarifdsl.model.supply import Supply
from tarifdsl.report.comparison import Comparison, Offer


def compare_contracts(
    contracts: Paths,
    supply: SuppliesLike,
    readings: ReadingsLike,
    *,
    prices: PricesLike = None,
    first_day: date | None = None,
    last_day: date | None = None,
    rules_on: date | None = None,
    rules: RulesLike = None,
    hints: Hints = None,
) -> Comparison:
    """Bill the same readings under each contract file, or `pvpc`, and rank them by total.

    The supply's own contract joins them. One whose total is not known is listed but not ranked.
    """
    rulebook, supplies = as_rulebook(rules), as_supplies(supply)
    read, market = as_readings(readings, rulebook, supplies, hints), as_prices(prices)
    candidates: dict[str, Iterable[Supply]] = {}
    if supplies and all(CONTRACT_KEY in each.facts for each in supplies):
        candidates[str(supplies[0].facts[CONTRACT_KEY])] = supplies
    for path in as_paths(contracts):
        for each in sorted(path.glob(f"*{SUFFIX}")) if path.is_dir() else [path]:
            candidates[str(each)] = [_under(one, each) for one in supplies]
    offers = []
    problems: dict[Text, InputError] = {}
    notes: list[Text] = []
    for name, signed in candidates.items():
        billed = bill_inputs(
            rulebook, list(signed), read, (first_day, last_day), rules_on, hints, market
        )
        problems |= {problem.message: problem for problem in billed.problems}
        notes += billed.notes
        offers.append(Offer(name, tuple(each.bill for each in billed.bills)))
    return Comparison(rulebook, offers, problems.values(), notes)


def _under(supply: Supply, contract: Path) -> Supply:
    """Name a contract from the current folder rather than the supply's, in place of its own."""
    name = str(contract.absolute()) if contract.suffix or contract.exists() else str(contract)
    facts = {key: fact for key, fact in supply.facts.items() if key != "pvpc"}
    return replace(supply, facts={**facts, CONTRACT_KEY: name})
