"""What can be proved of how a value moves with one period's contracted power.

The rules are those of disciplined convex programming. A flag that is off claims nothing, so an
operation with no rule here costs time and never a wrong answer.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Trend(NamedTuple):
    """Each flag holds between two neighbouring breaks, where a condition may flip."""

    convex: bool = False
    concave: bool = False
    rising: bool = False
    falling: bool = False
    not_negative: bool = False
    not_positive: bool = False
    convex_root: bool = False
    """Its square root is convex, as that of a sum of squares is."""

    @property
    def is_flat(self) -> bool:
        return self.rising and self.falling

    @property
    def gives_bounds(self) -> bool:
        return self.convex or self.rising or self.falling


IRREGULAR = Trend()
FLAT = Trend(convex=True, concave=True, rising=True, falling=True)
POWER = Trend(convex=True, concave=True, rising=True, not_negative=True)


def constant(numbers: Floats) -> Trend:
    """Unknown numbers are NaN, and have either sign."""
    not_negative, not_positive = not (numbers < 0).any(), not (numbers > 0).any()
    return FLAT._replace(
        not_negative=not_negative, not_positive=not_positive, convex_root=not_negative
    )


def common(trends: Sequence[Trend]) -> Trend:
    """What all have in common, which is also the trend of their sum."""
    return Trend(*map(all, zip(*trends, strict=True)))


def negated(of: Trend) -> Trend:
    return Trend(of.concave, of.convex, of.falling, of.rising, of.not_positive, of.not_negative)


def highest(trends: Sequence[Trend]) -> Trend:
    shared = common(trends)
    not_negative = any(each.not_negative for each in trends)
    return shared._replace(concave=shared.is_flat, not_negative=not_negative)


def lowest(trends: Sequence[Trend]) -> Trend:
    return negated(highest([negated(each) for each in trends]))


def size(of: Trend) -> Trend:
    if of.not_negative or of.not_positive:
        return of if of.not_negative else negated(of)
    return highest([of, negated(of)])._replace(not_negative=True)


def product(left: Trend, right: Trend) -> Trend:
    if left.is_flat != right.is_flat:
        factor, other = (left, right) if left.is_flat else (right, left)
        if factor.not_negative or factor.not_positive:
            return other if factor.not_negative else negated(other)
        return common([other, negated(other)])
    if not (left.not_negative and right.not_negative):
        return FLAT if left.is_flat else IRREGULAR
    shared = common([left, right])
    move_together = shared.rising or shared.falling
    return shared._replace(
        convex=shared.convex and move_together,
        concave=shared.is_flat,
        convex_root=shared.is_flat,
    )


def raised(of: Trend, exponent: int) -> Trend:
    if exponent == 1:
        return of
    base = of if exponent % 2 else size(of)
    if not base.not_negative:
        return stepped(base)
    return base._replace(concave=base.is_flat, convex_root=base.convex)


def root(of: Trend) -> Trend:
    if not of.not_negative:
        return FLAT if of.is_flat else IRREGULAR
    return of._replace(convex=of.convex_root or of.is_flat, convex_root=of.is_flat)


def stepped(of: Trend) -> Trend:
    """The trend after something that only keeps order and sign, such as rounding."""
    return of if of.is_flat else of._replace(convex=False, concave=False, convex_root=False)
