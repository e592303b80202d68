"""What the neighbours of an optimum cost, for a chart or a table."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.optimum import Cost, Optimum
from tarifdsl.optimize.optimizer import under_latest_contract, without_measured_excess
from tarifdsl.optimize.pricing import Pricer

_PERCENTS = range(60, 151, 3)
_STEPS_BEYOND = 5


def pricer_of(rulebook: Rulebook, requests: Sequence[BillRequest], optimum: Optimum) -> Pricer:
    """Return the pricer of the bills that an optimum was found on."""
    latest = under_latest_contract(rulebook, requests)
    kept = (each for each in latest if (each.first_day, each.last_day) in optimum.spans)
    return Pricer(rulebook, [without_measured_excess(each) for each in kept])


def sweep(pricer: Pricer, optimum: Optimum) -> list[Cost]:
    """Scale the best powers together, as far as the current ones. Keep what is allowed."""
    best, step = optimum.best.contracted_kw, optimum.step_kw
    reach = 100 * sum(optimum.current.contracted_kw, Decimal(0)) / (sum(best) or step)
    beyond = max(reach - _PERCENTS[-1], Decimal(0)) / _STEPS_BEYOND
    further = (_PERCENTS[-1] + beyond * n for n in range(1, _STEPS_BEYOND + 1))
    percents = [*map(Decimal, _PERCENTS), *further]
    scaled = {tuple(max(round(kw * p / 100 / step), 1) * step for kw in best) for p in percents}
    contracts = sorted(filter(optimum.allows, scaled | {best}))
    return [cost for cost in pricer.costs(contracts, allowed_only=True) if cost.total is not None]
