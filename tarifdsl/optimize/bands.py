"""The rules as a search problem.

Formulas and checks compare the highest contracted power with thresholds. Between two thresholds
lies a band, and inside a band each period's cost depends on its own power alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from tarifdsl.engine.billing import Billing
from tarifdsl.engine.frame import Frame
from tarifdsl.language.syntax import Expression, Formula, Shape
from tarifdsl.model.optimum import COST_TERMS
from tarifdsl.optimize import trends
from tarifdsl.optimize.chain import Constraint
from tarifdsl.optimize.formulas import Breaks, Entangled, FormulaReader, Moving, Still
from tarifdsl.optimize.pricing import POWER, Pricer, moves_with_power, outcomes_of
from tarifdsl.optimize.trends import FLAT, Trend

_SIGNS = {">=": (1,), ">": (1,), "<=": (-1,), "<": (-1,), "=": (1, -1)}


@dataclass
class PeriodRules:
    """What holds for one period: a trend for each cost term, and the checks that are linear."""

    trends: list[Trend] = field(default_factory=list)
    breaks: set[int] = field(default_factory=set)
    constraints: set[Constraint] = field(default_factory=set)


@dataclass
class Band:
    """The contracts whose highest power is from `low` to `high` steps; None is no end."""

    low: int
    periods: list[PeriodRules]
    high: int | None = None
    is_allowed: bool = True
    is_single_power: bool = False
    own_checks: set[str] = field(default_factory=set)
    """Checks on each period's own power, which only the engine can settle."""


def bands(
    pricer: Pricer, step: Decimal, low: int, ceiling: int, most: int | None
) -> Iterator[Band]:
    """Yield the allowed bands from `low` steps up to `most`. Raises Entangled."""
    while most is None or low <= most:
        band = _BandReader(pricer, step, low).read()
        if band.is_allowed:
            yield band
        if band.high is None or (band.is_single_power and low >= ceiling):
            return
        low = band.high + 1


class _BandReader:
    def __init__(self, pricer: Pricer, step: Decimal, low: int) -> None:
        periods = len(pricer.supply.contracted_kw)
        self.rulebook = pricer.rulebook
        self.billing: Billing = pricer.billing([(low * step,) * periods])
        self.step = float(step) * float(self.rulebook.names.values[POWER].unit.scale)
        self.band = Band(low, [PeriodRules() for _ in range(periods)])
        self.met: list[Breaks] = []

    def read(self) -> Band:
        band = self.band
        wholes = list({self.billing.whole(n)[0]: 0 for n in range(len(self.billing.requests))})
        for term in COST_TERMS:
            frames = [outcome.frame for outcome in outcomes_of(self.billing, term)]
            if not self.billing.present[term].all():
                frames += wholes
            for period, rules in enumerate(band.periods):
                found = [self._term(frame, term, period) for frame in frames]
                rules.trends.append(trends.common(found))
        for frame in wholes:
            for name in self.rulebook.names.checks:
                formula = frame.scope.formula("check", name)
                if formula and formula.severity == "error":
                    self._check(frame, formula)
        band.is_single_power = any(breaks.uses_highest for breaks in self.met)
        above = [at for breaks in self.met for at in breaks.highest if at > band.low]
        band.high = band.low if band.is_single_power else min(above) - 1 if above else None
        return band

    def _reader(self, frame: Frame, period: int) -> FormulaReader:
        self.met.append(Breaks())
        return FormulaReader(frame, period, self.step, self.met[-1])

    def _term(self, frame: Frame, term: str, period: int) -> Trend:
        reader, formula = self._reader(frame, period), frame.scope.formula("term", term)
        found = reader.formula(formula) if formula else Still.FIXED
        if reader.breaks.uses_previous:
            raise Entangled
        reader.breaks.uses_highest |= found is Still.HIGHEST
        self.band.periods[period].breaks |= reader.breaks.own
        return found.trend if isinstance(found, Moving) else FLAT

    def _check(self, frame: Frame, formula: Formula) -> None:
        """What cannot be read here is left to the engine, which checks the winner."""
        if not any(moves_with_power(frame.scope, each) for each in formula.expressions()):
            return
        periods = len(self.band.periods) if formula.type.shape is Shape.POWER else 1
        is_own = formula.type.shape is Shape.POWER
        for period in range(periods):
            reader = self._reader(frame, period)
            try:
                if formula.only_when is None or reader.settled(formula.only_when):
                    conditions, results = reader.live_cases(formula)
                    if results and not conditions:
                        self._require(reader, results[0])
                reader.formula(formula)
            except (Entangled, KeyError):  # A check may use the amount of a term not billed here.
                is_own = False
            is_own &= not reader.breaks.uses_previous
        if is_own:
            self.band.own_checks.add(formula.name)

    def _require(self, reader: FormulaReader, condition: Expression) -> None:
        op, args = condition.op, condition.args
        if reader.read(condition) is Still.FIXED:
            self.band.is_allowed &= not (reader.numbers(condition) == 0).any()
        elif op in ("and", "brackets"):
            for part in args:
                self._require(reader, part)
        elif op == "or":
            if len(parts := [part for part in args if reader.settled(part) is not False]) == 1:
                self._require(reader, parts[0])
        elif op in _SIGNS:
            left, right = (reader.moving(side).line for side in args)
            if left is None or right is None:
                return
            rows = (left - right).T
            for row in rows[~np.isnan(rows).any(axis=1)]:
                self.band.periods[reader.period].constraints |= {
                    Constraint(*(sign * row).tolist(), is_strict=op in ("<", ">"))  # type: ignore[misc]
                    for sign in _SIGNS[op]
                }
