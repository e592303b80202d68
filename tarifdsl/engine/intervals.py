"""Expressions per interval, summed or maximised into periods a few curves at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from tarifdsl.base.text import Text
from tarifdsl.engine.evaluator import Evaluator
from tarifdsl.engine.exact import Array, Exact, Integers
from tarifdsl.engine.periods import Layout
from tarifdsl.engine.values import Lack, Value, some_lack
from tarifdsl.language.syntax import Expression, Shape
from tarifdsl.model.market import NO_PRICE, PRICE_DECIMALS, QUARTER_MINUTES
from tarifdsl.model.readings import MISSING

if TYPE_CHECKING:
    from tarifdsl.engine.frame import Frame

# Few enough for the working arrays to stay in the processor's cache.
_INTERVALS_AT_ONCE = 120_000
_NO_CURVE = Text("falta un dato: la curva de carga", "an input is missing: the load curve")


def reduce_intervals(frame: Frame, expression: Expression) -> Value:
    """Evaluate `sum` or `max` of a value per interval."""
    if not frame.minutes:
        return Value.unknown(frame.lacking(Lack.NOT_GIVEN, _NO_CURVE))
    return _stacked([chunk.reduced(expression) for chunk in chunks(frame)])


def chunks(frame: Frame) -> Iterator[IntervalFrame]:
    first, size, layouts = 0, 0, []
    for index, row in enumerate(frame.rows):
        layouts.append(frame.timetable.layout(row.first_day, row.last_day, frame.minutes))
        size += len(layouts[-1].order)
        if size >= _INTERVALS_AT_ONCE or index == len(frame.rows) - 1:
            yield IntervalFrame(frame, first, layouts)
            first, size, layouts = index + 1, 0, []


def _stacked(parts: list[Value]) -> Value:
    """Join values with a common denominator each, and arrays for numerators, row after row."""
    if len(parts) == 1:
        return parts[0]
    common = Integers(math.lcm(*(part.data.denominator.data for part in parts)))
    scaled = [part.data.numerator * (common // part.data.denominator) for part in parts]
    bound = max(numerator.bound for numerator in scaled)
    data = np.concatenate([numerator.stored_for(bound) for numerator in scaled])
    lack = None
    if any(part.lack is not None for part in parts):
        lack = np.concatenate(
            [
                np.broadcast_to(0 if part.lack is None else part.lack, numerator.data.shape)
                for part, numerator in zip(parts, scaled, strict=True)
            ]
        )
    return Value(Exact(Integers(data, bound), common), lack)


class IntervalFrame(Evaluator):
    """The intervals of consecutive rows in one flat array, by row and then by cell."""

    def __init__(self, frame: Frame, first_row: int, layouts: list[Layout]) -> None:
        super().__init__(frame.scope)
        self.frame = frame
        self.layouts = layouts
        self.rows = slice(first_row, first_row + len(layouts))
        self.counts = np.array([layout.counts for layout in layouts])
        self.size = int(self.counts.sum())

    def value(self, expression: Expression) -> Value:
        shape = expression.type.shape
        if shape is Shape.INTERVAL:
            return super().value(expression)
        cells = self.frame.timetable.cell_periods[shape]

        def spread(array: Array) -> Array:
            whole = np.broadcast_to(array, self.frame.shape_of(shape))
            return np.repeat(whole[self.rows][:, cells].ravel(), self.counts.ravel())

        return self.frame.remembered(expression).rearranged(spread)

    def _resolve(self, name: str) -> Value:
        if isinstance(setting := self.scope.settings.get(name), tuple):
            return Value(Exact.of(setting[0]))
        formula = self.scope.formula("quantity", name)
        if formula is None:
            return Value.unknown(self.lacking(Lack.NO_RULE, name))
        if formula.given is None:
            return self.cases(formula)[0]
        read = self._prices if formula.given.source == "prices" else self._column
        given = read(name, formula.given.key, formula.type.unit.scale)
        if formula.cases and given.lack is not None:
            return given.where(given.known, self.cases(formula)[0])
        return given

    def _column(self, name: str, column: str, scale: Fraction) -> Value:
        curves = [row.request.curve for row in self.frame.rows[self.rows]]
        absent = [curve is None or column not in curve.columns for curve in curves]
        if all(absent):
            return Value.unknown(self.lacking(Lack.NOT_GIVEN, name))
        values = np.empty(self.size, dtype=np.int64)
        position = 0
        for curve, layout in zip(curves, self.layouts, strict=True):
            assert curve is not None
            end = position + len(layout.order)
            window = curve.window(column, layout.start, layout.end)
            np.take(window, layout.order, out=values[position:end], mode="clip")
            position = end
        lack = None
        if values.min() == MISSING:
            reasons = [self.lacking(Lack.NOT_GIVEN if no else Lack.GAP, name) for no in absent]
            lack = np.where(values == MISSING, np.repeat(reasons, self.counts.sum(axis=1)), 0)
        whole = Exact(Integers(values, max(int(values.max()), 1)))
        return Value(whole * Exact.of(scale / 10**self.frame.decimals), lack)

    def _prices(self, name: str, key: str, scale: Fraction) -> Value:
        series = [row.request.prices.get(key) for row in self.frame.rows[self.rows]]
        if not any(series):
            return Value.unknown(self.lacking(Lack.NOT_GIVEN, name))
        parts = [
            each.totals(layout.start, layout.end, self.frame.minutes)[layout.order]
            if each
            else np.full(len(layout.order), NO_PRICE)
            for each, layout in zip(series, self.layouts, strict=True)
        ]
        totals = np.concatenate(parts)
        absent = totals == NO_PRICE
        lack = some_lack(np.where(absent, self.lacking(Lack.NOT_GIVEN, name), 0))
        quarters = self.frame.minutes // QUARTER_MINUTES
        mean = Exact.of_integers(np.where(absent, 0, totals), quarters * 10**PRICE_DECIMALS)
        return Value(mean * Exact.of(scale), lack)

    def _contextual(self, expression: Expression) -> Value:
        """`hourly`: each interval takes the mean of its hour."""
        value, per_hour = self.value(expression.args[0]), 60 // self.frame.minutes

        def over_hours(array: Array, gather: np.ufunc) -> Array:
            return np.repeat(gather.reduce(array.reshape(-1, per_hour), axis=1), per_hour)

        total = value.data.filled((self.size,)).reduced(lambda a: over_hours(a, np.add), per_hour)
        lack = over_hours(value.lack, np.maximum) if np.ndim(value.lack) else value.lack
        return Value(total * Exact.of(Fraction(1, per_hour)), lack)

    def reduced(self, expression: Expression) -> Value:
        value, shape = self.value(expression.args[0]), expression.type.shape
        is_sum = expression.op == "sum"
        gather = np.add if is_sum else np.maximum
        data = value.data.filled((self.size,)).reduced(
            lambda array: self._by_period(array, shape, gather),
            int(self.counts.sum(axis=1).max()) if is_sum else 1,
        )
        if not np.ndim(value.lack):
            return Value(data, value.lack)
        return Value(data, some_lack(self._by_period(value.lack, shape, np.maximum)))

    def _by_period(self, array: Array, shape: Shape, gather: np.ufunc) -> Array:
        """A period with no intervals comes to zero."""
        counts = self.counts.ravel()
        filled = np.flatnonzero(counts)
        by_cell = gather.reduceat(array, (np.cumsum(counts) - counts)[filled])
        row, cell = np.divmod(filled, self.counts.shape[1])
        place = row, self.frame.timetable.cell_periods[shape][cell]
        result = np.zeros((len(self.layouts), self.frame.timetable.widths[shape]), array.dtype)
        if gather is np.maximum:
            result[place] = by_cell
        gather.at(result, place, by_cell)
        return result
