"""Exact rational arithmetic over arrays.

A value is integers over a denominator. Both stay in int64 while a running bound proves that they
fit, and become Python integers when it does not, so nothing overflows and nothing is rounded.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_] | np.bool_ | bool

MOST_BITS = 2048
ROOT_SCALE = 10**30
"""A square root that is not rational is cut at 30 decimals."""
_INT64_LIMIT = 2**62

_PLAIN_OPERATORS = {operator.add, operator.sub, operator.mul, operator.floordiv}
_SQUARED_SCALE = ROOT_SCALE**2
_scaled_root = np.frompyfunc(lambda n: n and math.isqrt(n * _SQUARED_SCALE), 1, 1)


def every(mask: Any) -> bool:
    """`np.all`, which is slow on the single values that most conditions come to."""
    return bool(mask.all() if type(mask) is np.ndarray else mask)


def some(mask: Any) -> bool:
    return bool(mask.any() if type(mask) is np.ndarray else mask)


def negated(mask: Mask) -> Mask:
    return ~mask if type(mask) is np.ndarray and mask.ndim else not mask


class TooLarge(ArithmeticError):
    """A number grew past `MOST_BITS`, which only a runaway formula does."""


class Integers:
    """One Python integer, or an array of them, none larger in size than `bound`."""

    __slots__ = ("bound", "data", "is_scalar")

    def __init__(self, data: Any, bound: int | None = None) -> None:
        self.data: Any = data
        self.is_scalar = type(data) is not np.ndarray or not data.ndim
        if self.is_scalar:
            self.data = int(data)
            self.bound: int = abs(self.data)
        else:
            self.bound = self._measure() if bound is None else bound

    @property
    def is_promoted(self) -> bool:
        return not self.is_scalar and self.data.dtype.hasobject and self.bound >= _INT64_LIMIT

    def _measure(self) -> int:
        if self.is_scalar:
            return abs(int(self.data))
        return max(int(self.data.max()), -int(self.data.min())) if self.data.size else 0

    def stored_for(self, bound: int) -> Any:
        """Return the data in a form that holds results up to `bound`."""
        if bound >= _INT64_LIMIT:
            return np.asarray(self.data, dtype=object)
        return self.data if self.is_scalar else self.data.astype(np.int64, copy=False)

    def combine(
        self, other: Integers, apply: Callable[..., Any], limit: Callable[[int, int], int]
    ) -> Integers:
        bound = limit(self.bound, other.bound)
        # Measuring may keep the result in int64, but on Python integers it is slow and seldom does.
        if bound >= _INT64_LIMIT and (
            bound.bit_length() > MOST_BITS or not (self.is_promoted or other.is_promoted)
        ):
            self.bound, other.bound = self._measure(), other._measure()
            bound = limit(self.bound, other.bound)
            if bound.bit_length() > MOST_BITS:
                raise TooLarge
        if self.is_scalar and other.is_scalar and apply in _PLAIN_OPERATORS:
            return Integers(apply(self.data, other.data))
        room = max(bound, self.bound, other.bound)
        return Integers(apply(self.stored_for(room), other.stored_for(room)), bound)

    def __mul__(self, other: Integers) -> Integers:
        if other.is_scalar and other.data == 1:
            return self
        if self.is_scalar and self.data == 1:
            return other
        return self.combine(other, operator.mul, operator.mul)

    def __add__(self, other: Integers) -> Integers:
        return self.combine(other, operator.add, operator.add)

    def __sub__(self, other: Integers) -> Integers:
        return self.combine(other, operator.sub, operator.add)

    def __floordiv__(self, other: Integers) -> Integers:
        least = other.bound if other.is_scalar else 1
        return self.combine(other, operator.floordiv, lambda own, _: own // least + 1)

    def where(self, mask: Mask, other: Integers) -> Integers:
        return self.combine(other, lambda a, b: np.where(mask, a, b), max)

    def narrowed(self) -> Integers:
        """Return the same numbers with their true bound, and in int64 if they fit."""
        if not self.is_scalar and self.data.dtype.hasobject:
            with suppress(OverflowError):
                return Integers(self.data.astype(np.int64))
        return Integers(self.data)

    def rearranged(self, move: Callable[[Array], Array]) -> Integers:
        return self if self.is_scalar else Integers(move(self.data), self.bound)


class Repeated(Integers):
    """Runs of equal integers. They are written out only when needed, so scaling them is cheap."""

    __slots__ = ("_counts", "_runs", "_written")

    def __init__(self, runs: Integers, counts: Array) -> None:
        self._runs, self._counts, self._written = runs, counts, None
        self.bound, self.is_scalar = runs.bound, False

    @property
    def data(self) -> Any:
        if self._written is None:
            self._written = self._runs.data.repeat(self._counts)
        return self._written

    @data.setter
    def data(self, _: Any) -> None:
        raise AttributeError("read-only")

    def __mul__(self, other: Integers) -> Integers:
        if other.is_scalar:
            return Repeated(self._runs * other, self._counts)
        return super().__mul__(other)


_ZERO, _ONE, _TWO = Integers(0), Integers(1), Integers(2)


class Exact:
    """Rational numbers with numpy's broadcasting. Denominators are positive."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Integers, denominator: Integers = _ONE) -> None:
        self.numerator = numerator
        self.denominator = denominator

    @classmethod
    def of(cls, value: Fraction | int) -> Exact:
        return cls(Integers(value.numerator), Integers(value.denominator))

    @classmethod
    def of_integers(cls, values: Array, denominator: int = 1) -> Exact:
        return cls(Integers(values), Integers(denominator))

    @classmethod
    def of_truth(cls, mask: Mask) -> Exact:
        if type(mask) is not np.ndarray:
            return cls(_ONE if mask else _ZERO)
        return cls(Integers(mask.astype(np.int64), 1))

    @classmethod
    def of_table(cls, rows: Sequence[Sequence[Fraction | Decimal | int | None]]) -> Exact:
        """None counts as zero."""
        ratios = [
            (0, 1) if cell is None else cell.as_integer_ratio() for row in rows for cell in row
        ]
        if len(ratios) == 1:
            return cls(Integers(ratios[0][0]), Integers(ratios[0][1]))
        common = math.lcm(*{below for _, below in ratios})
        scaled = [above * (common // below) for above, below in ratios]
        bound = max(max(scaled), -min(scaled))
        data = np.array(scaled, dtype=np.int64 if bound < _INT64_LIMIT else object)
        return cls(Integers(data.reshape(len(rows), -1), bound), Integers(common))

    def _aligned(self, other: Exact) -> tuple[Integers, Integers, Integers]:
        """Return both numerators over one denominator, and that denominator."""
        own, theirs = self.denominator, other.denominator
        if own.is_scalar and theirs.is_scalar:
            if own.data == theirs.data:
                return self.numerator, other.numerator, own
            shared = math.gcd(own.data, theirs.data)
            own, theirs = Integers(own.data // shared), Integers(theirs.data // shared)
        return self.numerator * theirs, other.numerator * own, self.denominator * theirs

    def __add__(self, other: Exact) -> Exact:
        left, right, denominator = self._aligned(other)
        return Exact(left + right, denominator)

    def __sub__(self, other: Exact) -> Exact:
        left, right, denominator = self._aligned(other)
        return Exact(left - right, denominator)

    def __mul__(self, other: Exact) -> Exact:
        first, under_second = _cancelled(self.numerator, other.denominator)
        second, under_first = _cancelled(other.numerator, self.denominator)
        return Exact(first * second, under_first * under_second)

    def __neg__(self) -> Exact:
        return Exact(Integers(-self.numerator.data, self.numerator.bound), self.denominator)

    def __abs__(self) -> Exact:
        return Exact(Integers(abs(self.numerator.data), self.numerator.bound), self.denominator)

    @property
    def nonzero(self) -> Mask:
        return self.numerator.data != 0  # type: ignore[no-any-return]

    @property
    def negative(self) -> Mask:
        return self.numerator.data < 0  # type: ignore[no-any-return]

    def reciprocal(self) -> Exact:
        """Where the value is zero the result is meaningless, and the caller masks it."""
        size = Integers(abs(self.numerator.data), self.numerator.bound)
        if not every(self.nonzero):
            size = size.where(self.nonzero, _ONE)
        return Exact(self.denominator, size).with_sign(self.negative)

    def with_sign(self, negative: Mask) -> Exact:
        return (-self).where(negative, self) if some(negative) else self

    def compare(self, other: Exact, test: Callable[[Any, Any], Any]) -> Mask:
        left, right, _ = self._aligned(other)
        room = max(left.bound, right.bound)
        return test(left.stored_for(room), right.stored_for(room))  # type: ignore[no-any-return]

    def extreme(self, other: Exact, pick: np.ufunc) -> Exact:
        left, right, denominator = self._aligned(other)
        return Exact(left.combine(right, pick, max), denominator)

    def where(self, mask: Mask, other: Exact) -> Exact:
        if self.denominator.is_scalar and other.denominator.is_scalar:
            left, right, denominator = self._aligned(other)
            return Exact(left.where(mask, right), denominator)
        numerator = self.numerator.where(mask, other.numerator)
        return Exact(numerator, self.denominator.where(mask, other.denominator))

    def rounded(self) -> Exact:
        """Round to whole numbers, a half going away from zero."""
        negative = self.negative
        size = abs(self).numerator if some(negative) else self.numerator
        whole = (size + self.denominator // _TWO) // self.denominator
        return Exact(whole.narrowed()).with_sign(negative)

    def sqrt(self) -> Exact:
        """Return the root of the value's size."""
        squared = abs(self).numerator * self.denominator
        if (bound := squared.bound * _SQUARED_SCALE).bit_length() > MOST_BITS:
            bound = (squared * Integers(_SQUARED_SCALE)).bound
        root = Integers(_scaled_root(squared.data), math.isqrt(bound))
        return Exact(root, self.denominator * Integers(ROOT_SCALE))

    def rearranged(self, move: Callable[[Array], Array]) -> Exact:
        """Apply an indexing or a repetition to the elements."""
        return Exact(self.numerator.rearranged(move), self.denominator.rearranged(move))

    def filled(self, shape: tuple[int, ...]) -> Exact:
        """Return the value with a numerator for every element of `shape`."""
        own = self.numerator
        if not own.is_scalar and own.data.shape == shape and self.denominator.is_scalar:
            return self
        numerator = Integers(np.broadcast_to(own.stored_for(own.bound), shape), own.bound)
        return Exact(numerator, self.denominator.rearranged(lambda a: np.broadcast_to(a, shape)))

    def reduced(self, gather: Callable[[Array], Array], most_added: int) -> Exact:
        """Sum, or pick among, groups of the elements of a `filled` value."""
        numerator, denominator = self.numerator, self.denominator
        if not denominator.is_scalar:
            common = 1
            for each in set(denominator.data.ravel().tolist()):
                if (common := math.lcm(common, each)).bit_length() > MOST_BITS:
                    raise TooLarge
            numerator = numerator * (Integers(common) // denominator)
            denominator = Integers(common)
        total = numerator.combine(Integers(most_added), lambda a, _: gather(a), operator.mul)
        return Exact(total, denominator)

    def summed(self, add_up: Callable[[Array], Array], most_added: int) -> Exact:
        """`reduced` for long sums: where only the totals outgrow int64, the halves are added."""
        own = self.numerator
        if not (self.denominator.is_scalar and own.bound < _INT64_LIMIT <= own.bound * most_added):
            return self.reduced(add_up, most_added)
        data = own.stored_for(own.bound)
        high, low = Integers(add_up(data >> 31)), Integers(add_up(data & (2**31 - 1)))
        return Exact(high * Integers(2**31) + low, self.denominator)

    def ratio(self, *index: int) -> tuple[int, int]:
        """Return an element's numerator and denominator, which may have factors in common."""
        return int(element(self.numerator.data, index)), int(element(self.denominator.data, index))

    def fraction(self, *index: int) -> Fraction:
        return Fraction(*self.ratio(*index))


def _cancelled(above: Integers, below: Integers) -> tuple[Integers, Integers]:
    if not (above.is_scalar and below.is_scalar) or below.data == 1:
        return above, below
    shared = math.gcd(above.data, below.data)
    return Integers(above.data // shared), Integers(below.data // shared)


def element(data: Any, index: tuple[int, ...]) -> Any:
    """Index an array as if it had been broadcast."""
    if not isinstance(data, np.ndarray) or not data.ndim:
        return data
    if len(index) == 2:
        rows, columns = data.shape
        return data[index[0] if rows > 1 else 0, index[1] if columns > 1 else 0]
    return data[tuple(i if size > 1 else 0 for i, size in zip(index, data.shape, strict=True))]
