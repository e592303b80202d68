"""The array arithmetic against Python's own fractions."""

import operator
from fractions import Fraction
from math import floor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tarifdsl.engine.exact import Exact, TooLarge

# Sizes on both sides of what int64 holds, so that promotion is exercised.
whole = st.one_of(st.integers(-50, 50), st.integers(-(2**33), 2**33), st.integers(-(2**70), 2**70))
fractions = st.builds(Fraction, whole, st.sampled_from([1, 2, 3, 200, 365, 10**6, 2**40 + 1]))
rows = st.lists(fractions, min_size=3, max_size=3)


def values(exact, size=3):
    return [exact.fraction(0, column) for column in range(size)]


def with_own_denominators(row):
    numerators = Exact.of_table([[each.numerator for each in row]])
    return numerators * Exact.of_table([[each.denominator for each in row]]).reciprocal()


builders = st.sampled_from([lambda row: Exact.of_table([row]), with_own_denominators])


@given(rows, rows, builders, builders)
def test_arithmetic_is_that_of_fractions(left, right, build_left, build_right):
    first, second = build_left(left), build_right(right)
    for operation in (operator.add, operator.sub, operator.mul):
        assert values(operation(first, second)) == list(map(operation, left, right))
    assert values(first.extreme(second, np.maximum)) == list(map(max, left, right))
    assert list(first.compare(second, operator.lt)[0]) == list(map(operator.lt, left, right))
    total = first.filled((1, 3)).reduced(lambda array: array.sum(axis=1, keepdims=True), 3)
    assert values(total, 1) == [sum(left)]


@given(rows, builders)
def test_a_half_rounds_away_from_zero(row, build):
    expected = [floor(abs(each) + Fraction(1, 2)) * (1 if each > 0 else -1) for each in row]
    assert values(build(row).rounded()) == expected


@given(rows, builders)
def test_the_root_of_a_square_is_exact(row, build):
    assert values((build(row) * build(row)).sqrt()) == list(map(abs, row))


def test_a_runaway_number_is_refused():
    value = Exact.of(10**20)
    with pytest.raises(TooLarge):
        for _ in range(10):
            value = value * value
