"""Values that may be unknown, element by element, and why."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from tarifdsl.engine.exact import Array, Exact, Mask, every, negated, some

_SUBJECTS = 1 << 24


class Lack(IntEnum):
    """Why a value is unknown. Where several reasons meet, the last of these is reported."""

    NOT_GIVEN = 1
    GAP = 2
    WRONG_PERIODS = 3
    STATED = 4
    UNDEFINED = 5
    NO_RULE = 6
    NO_PRICE = 7

    def about(self, subject: int) -> int:
        """Return the code of this reason for a subject that the rulebook has numbered."""
        return self * _SUBJECTS + subject


def split_code(code: int) -> tuple[Lack, int]:
    return Lack(code // _SUBJECTS), code % _SUBJECTS


@dataclass(frozen=True, slots=True)
class Value:
    """Numbers, with yes and no as 1 and 0 and other options by their number in the rulebook.

    `lack` is None when all is known, or else reason codes, with 0 for the known elements.
    """

    data: Exact
    lack: Any = None

    @classmethod
    def unknown(cls, code: int) -> Value:
        return cls(ZERO, code)

    @classmethod
    def of_truth(cls, mask: Mask, lack: Any = None) -> Value:
        return cls(Exact.of_truth(mask), lack)

    @property
    def is_single(self) -> bool:
        """Whether it is the same for every element."""
        has_codes = self.lack is not None and np.ndim(self.lack)
        return self.data.numerator.is_scalar and self.data.denominator.is_scalar and not has_codes

    @property
    def known(self) -> Mask:
        return True if self.lack is None else self.lack == 0

    @property
    def holds(self) -> Mask:
        """Where a condition is known to be true."""
        return self.data.nonzero if self.lack is None else self.data.nonzero & self.known

    @property
    def fails(self) -> Mask:
        return negated(self.data.nonzero) & self.known

    def where(self, mask: Mask, other: Value) -> Value:
        if every(mask):
            return self
        if not some(mask):
            return other
        lack = None
        if self.lack is not None or other.lack is not None:
            lack = some_lack(np.where(mask, _codes(self), _codes(other)))
        return Value(self.data.where(mask, other.data), lack)

    def rearranged(self, move: Callable[[Array], Array]) -> Value:
        return Value(
            self.data.rearranged(move), move(self.lack) if np.ndim(self.lack) else self.lack
        )


ZERO = Exact.of(0)
YES, NO = Value(Exact.of(1)), Value(ZERO)


def _codes(value: Value) -> Any:
    return 0 if value.lack is None else value.lack


def some_lack(codes: Any) -> Any:
    return codes if some(codes) else None


def worst_lack(first: Any, second: Any) -> Any:
    if first is None or second is None:
        return second if first is None else first
    return max(first, second) if type(first) is type(second) is int else np.maximum(first, second)
