"""The cheapest contract on a grid, in billed cents, by branch and bound.

Each round takes the contract that is cheapest by the bounds so far, and has the engine price it
and some neighbours. When the cheapest is one already priced, nothing else can cost less.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice, product

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.optimize.bands import Band, bands
from tarifdsl.optimize.bounds import PeriodCosts
from tarifdsl.optimize.chain import Link, cheapest, own_range
from tarifdsl.optimize.formulas import Entangled
from tarifdsl.optimize.pricing import Powers, Pricer, errors_of

MOST_POSITIONS = 3_000_000
MOST_SINGLE_BANDS = 1_000
MOST_TRIED_ONE_BY_ONE = 20_000
_CONTRACTS_AT_ONCE = 200
_MOST_WIDENINGS = 4
_NARROW_THE_SEARCH = Text(
    "use un --step mayor, o acote con --min-kw y --max-kw",
    "use a larger --step, or narrow it with --min-kw and --max-kw",
)


@dataclass(frozen=True, slots=True)
class Grid:
    """Multiples of `step` kW. The limits are in steps; `ceiling` stands in where there is none."""

    step: Decimal
    least: tuple[int, ...]
    most: tuple[int | None, ...]
    ceiling: int

    def powers(self, positions: Sequence[int]) -> Powers:
        return tuple(int(position) * self.step for position in positions)


@dataclass(frozen=True, slots=True)
class Found:
    """`powers` is None where no contract is allowed and has a known cost."""

    powers: Powers | None
    has_unknowns: bool


def search(pricer: Pricer, grid: Grid) -> Found:
    for _ in range(_MOST_WIDENINGS):
        try:
            found = _search_bands(pricer, grid)
        except Entangled:
            found = _try_every_contract(pricer, grid)
        limits = zip(found.powers or (), grid.most, strict=False)
        reached = max((int(kw / grid.step) for kw, most in limits if most is None), default=0)
        if reached < grid.ceiling:
            break
        grid = replace(grid, ceiling=max(2 * grid.ceiling, reached + 1))
    return found


def _search_bands(pricer: Pricer, grid: Grid) -> Found:
    limits = [most for most in grid.most if most is not None]
    most = max(limits) if len(limits) == len(grid.most) else None
    every_band = bands(pricer, grid.step, max(grid.least), grid.ceiling, most)
    allowed = list(islice(every_band, MOST_SINGLE_BANDS + 1))
    if len(allowed) > MOST_SINGLE_BANDS:
        raise _too_many(pricer)
    searches = [_BandSearch(pricer, grid, band) for band in allowed]
    while searches and (best := min(searches, key=lambda each: each.total)).total < math.inf:
        if not best.refine() and best.passes_the_checks():
            return Found(best.powers, any(each.has_unknowns for each in searches))
    return Found(None, any(each.has_unknowns for each in searches))


class _BandSearch:
    """`total` is a lower bound on the band's contracts, and `chosen` the one that has it."""

    def __init__(self, pricer: Pricer, grid: Grid, band: Band) -> None:
        self.pricer, self.grid, self.band = pricer, grid, band
        self.periods = [
            PeriodCosts(self._positions(period), rules.trends, rules.breaks)
            for period, rules in enumerate(band.periods)
        ]
        positions = [costs.positions for costs in self.periods]
        self.links = [
            Link(positions[period - 1], positions[period], band.periods[period].constraints)
            for period in range(1, len(positions))
        ]
        self.reaches = [each >= band.low for each in positions]
        self.total, self.chosen = math.inf, list[int]()
        if all(map(len, positions)):
            self._ask([costs.first_questions() for costs in self.periods])

    @property
    def powers(self) -> Powers:
        pairs = zip(self.periods, self.chosen, strict=True)
        return self.grid.powers([costs.positions[index] for costs, index in pairs])

    @property
    def has_unknowns(self) -> bool:
        return any(costs.has_unknowns for costs in self.periods)

    def _positions(self, period: int) -> np.typing.NDArray[np.int64]:
        """Past the ceiling, only the power that enters the band is worth its price."""
        grid, band = self.grid, self.band
        floors = [own_range(rules.constraints)[0] for rules in band.periods]
        least, most = own_range(band.periods[period].constraints)
        least = max(least, grid.least[period])
        most = min(most, grid.most[period] or math.inf, band.high or math.inf)
        last = min(most, grid.most[period] or max(grid.ceiling, *floors))
        if last - least > MOST_POSITIONS:
            raise _too_many(self.pricer)
        dense = np.arange(int(least), int(max(last, 0)) + 1, dtype=np.int64)
        return np.append(dense, band.low) if max(last, least - 1) < band.low <= most else dense

    def refine(self) -> bool:
        """Ask about the chosen contract, or return False if its cost is exact already."""
        pairs = zip(self.periods, self.chosen, strict=True)
        questions = [costs.questions_around(index) for costs, index in pairs]
        if is_open := any(questions):
            self._ask(questions)
        return is_open

    def passes_the_checks(self) -> bool:
        broken = errors_of(self.pricer.billing([self.powers], in_full=True))
        for check in broken:
            if check.name not in self.band.own_checks or check.period is None:
                raise Entangled
            self.periods[check.period - 1].cents[self.chosen[check.period - 1]] = np.inf
        if broken:
            self._choose()
        return not broken

    def _ask(self, questions: list[list[int]]) -> None:
        contracts = self._contracts(questions)
        for start in range(0, len(contracts), _CONTRACTS_AT_ONCE):
            batch = contracts[start : start + _CONTRACTS_AT_ONCE]
            quotes = self.pricer.quotes([self.grid.powers(positions) for positions, _ in batch])
            for row, (_, asked) in enumerate(batch):
                for period, index in asked.items():
                    at = row, period
                    answer = quotes.billed[at], quotes.unrounded[at], quotes.lines[at]
                    self.periods[period].learn(index, *answer)
        for costs in self.periods:
            costs.tighten()
        self._choose()

    def _contracts(self, questions: list[list[int]]) -> list[tuple[list[int], dict[int, int]]]:
        """Pack a question for each period into one contract, which must stay inside the band."""
        contracts = []
        while any(questions):
            asked = {period: left[-1] for period, left in enumerate(questions) if left}
            is_inside = any(self.reaches[period][index] for period, index in asked.items())
            if not is_inside and len(asked) == len(questions) > 1:
                del asked[min(asked, key=lambda period: len(questions[period]))]
            positions = [self.band.low] * len(questions)
            for period in asked:
                positions[period] = int(self.periods[period].positions[questions[period].pop()])
            contracts.append((positions, asked))
        return contracts

    def _choose(self) -> None:
        cents = [costs.cents for costs in self.periods]
        self.total, self.chosen = cheapest(cents, self.links, self.reaches)


def _try_every_contract(pricer: Pricer, grid: Grid) -> Found:
    limits = zip(grid.least, grid.most, strict=True)
    ranges = [range(least, (most or grid.ceiling) + 1) for least, most in limits]
    if math.prod(map(len, ranges)) > MOST_TRIED_ONE_BY_ONE:
        raise _too_many(pricer)
    contracts, costs = map(grid.powers, product(*ranges)), []
    while batch := list(islice(contracts, _CONTRACTS_AT_ONCE)):
        costs += pricer.costs(batch, allowed_only=True)
    known = [(cost.total, cost.contracted_kw) for cost in costs if cost.total is not None]
    return Found(min(known)[1] if known else None, len(known) < len(costs))


def _too_many(pricer: Pricer) -> InputError:
    cause = Text(
        "con estas reglas y este paso hay demasiados contratos que probar",
        "with these rules and this step there are too many contracts to try",
    )
    return InputError(cause, _NARROW_THE_SEARCH, pricer.supply.origin)
