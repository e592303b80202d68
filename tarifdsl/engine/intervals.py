"""Expressions per interval, summed or maximised into periods a few curves at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tarifdsl.base.text import Text
from tarifdsl.engine.evaluator import Evaluator
from tarifdsl.engine.exact import Array, Exact, Integers, Repeated
from tarifdsl.engine.periods import Layout
from tarifdsl.engine.values import Lack, Value, some_lack
from tarifdsl.language.syntax import Expression, Shape
from tarifdsl.model.days import HOUR
from tarifdsl.model.market import NO_PRICE, PRICE_DECIMALS, QUARTER_MINUTES
from tarifdsl.model.readings import MISSING, Curve

if TYPE_CHECKING:
    from tarifdsl.engine.frame import Frame

# Few enough for the working arrays to stay in the processor's cache.
_INTERVALS_AT_ONCE = 240_000
_NO_CURVE = Text("falta un dato: la curva de carga", "an input is missing: the load curve")


def reduce_intervals(frame: Frame, expression: Expression) -> Value:
    """Evaluate `sum` or `max` of a value per interval."""
    if not frame.minutes:
        return Value.unknown(frame.lacking(Lack.NOT_GIVEN, _NO_CURVE))
    return _stacked([chunk.reduced(expression) for chunk in chunks(frame)])


def chunks(frame: Frame) -> Iterator[IntervalFrame]:
    return (IntervalFrame(frame, chunk) for chunk in frame.chunks)


def plan_chunks(frame: Frame) -> list[Chunk]:
    layout_of = cache(lambda first, last: frame.timetable.layout(first, last, frame.minutes))
    planned, first, size, layouts = [], 0, 0, []
    for index, row in enumerate(frame.rows):
        layouts.append(layout := layout_of(row.first_day, row.last_day))
        size += layout.end - layout.start
        if size >= _INTERVALS_AT_ONCE * frame.minutes * 60 or index == len(frame.rows) - 1:
            planned.append(Chunk(frame, first, layouts))
            first, size, layouts = index + 1, 0, []
    return planned


class Chunk:
    """Consecutive rows, and where their intervals go in one flat array: by row, then by cell."""

    def __init__(self, frame: Frame, first_row: int, layouts: list[Layout]) -> None:
        self.layouts = layouts
        self.rows = slice(first_row, first_row + len(layouts))
        self.counts = np.array([layout.counts for layout in layouts])
        self.sizes = self.counts.sum(axis=1)
        counts = self.counts.ravel()
        filled = np.flatnonzero(counts)
        self.starts = (np.cumsum(counts) - counts)[filled]
        """Where each cell that has intervals begins; `places` has its row and its number."""
        self.places = np.divmod(filled, self.counts.shape[1])
        self.runs: list[tuple[Curve, list[Layout]]] = []
        """Rows that follow one another along one curve, and so are fetched at one go."""
        before: Layout | None = None
        for row, layout in zip(frame.rows[self.rows], layouts, strict=True):
            curve = row.request.curve
            assert curve is not None
            if before and self.runs[-1][0] is curve and before.end == layout.start:
                self.runs[-1][1].append(layout)
            else:
                self.runs.append((curve, [layout]))
            before = layout


@lru_cache(maxsize=64)
def _hours_of_run(*layouts: Layout) -> Array:
    return np.concatenate([n.hours + (n.start - layouts[0].start) // HOUR for n in layouts])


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
    """The intervals of a chunk."""

    def __init__(self, frame: Frame, chunk: Chunk) -> None:
        super().__init__(frame.scope)
        self.frame = frame
        self.chunk = chunk
        self.size = int(chunk.sizes.sum())

    def value(self, expression: Expression) -> Value:
        shape = expression.type.shape
        if shape is Shape.INTERVAL:
            return super().value(expression)
        cells = self.frame.timetable.cell_periods[shape]

        def by_cell(array: Array) -> Array:
            if array.shape != (size := self.frame.shape_of(shape)):
                array = np.broadcast_to(array, size)
            return array[self.chunk.rows].take(cells, axis=1).ravel()

        if (value := self.frame.remembered(expression)).is_single:
            return value
        value, counts = value.rearranged(by_cell), self.chunk.counts.ravel()
        parts = value.data.numerator, value.data.denominator
        data = Exact(*(part if part.is_scalar else Repeated(part, counts) for part in parts))
        return Value(data, value.lack.repeat(counts) if np.ndim(value.lack) else value.lack)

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
        runs = self.chunk.runs
        if not any(column in curve.columns for curve, _ in runs):
            return Value.unknown(self.lacking(Lack.NOT_GIVEN, name))
        # Whole hours are moved, as no period is shorter. `hourly` relies on their staying whole.
        per_hour = 60 // self.frame.minutes
        by_hour, position = np.empty((self.size // per_hour, per_hour), dtype=np.int64), 0
        largest, has_gaps = 0, False
        for curve, layouts in runs:
            hours = layouts[0].hours if len(layouts) == 1 else _hours_of_run(*layouts)
            window = curve.window(column, layouts[0].start, layouts[-1].end)
            window = window.reshape(-1, per_hour)
            # Seen as unsigned, a missing reading is the largest, so one pass finds both. It also
            # brings the window into the cache in order, which is quicker than by jumps.
            unsigned = np.maximum.reduce(window.view(f"u{window.itemsize}"), axis=None)
            highest = int(unsigned.view(window.dtype))
            largest, has_gaps = max(largest, highest), has_gaps or highest < 0
            by_hour[position : position + len(hours)] = window.take(hours, 0, mode="clip")
            position += len(hours)
        values, lack = by_hour.ravel(), None
        if has_gaps:
            reasons = [
                self.lacking(Lack.GAP if column in curve.columns else Lack.NOT_GIVEN, name)
                for curve, layouts in runs
                for _ in layouts
            ]
            lack = np.where(values == MISSING, np.repeat(reasons, self.chunk.sizes), 0)
            largest = int(np.abs(values).max())
        whole = Exact(Integers(values, max(largest, 1)))
        return Value(whole * Exact.of(scale / 10**self.frame.decimals), lack)

    def _prices(self, name: str, key: str, scale: Fraction) -> Value:
        series = [row.request.prices.get(key) for row in self.frame.rows[self.chunk.rows]]
        if not any(series):
            return Value.unknown(self.lacking(Lack.NOT_GIVEN, name))
        parts = [
            each.totals(layout.start, layout.end, self.frame.minutes)[layout.order]
            if each
            else np.full(len(layout.order), NO_PRICE)
            for each, layout in zip(series, self.chunk.layouts, strict=True)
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
        if not np.ndim(value.lack) and value.lack:
            size = len(self.chunk.sizes), self.frame.timetable.widths[shape]
            return Value(Exact(Integers(np.zeros(size, np.int64), 1)), value.lack)
        data = value.data.filled((self.size,))
        if expression.op == "sum":
            longest = int(self.chunk.sizes.max())
            data = data.summed(lambda array: self._by_period(array, shape, np.add), longest)
        else:
            data = data.reduced(lambda array: self._by_period(array, shape, np.maximum), 1)
        if not np.ndim(value.lack):
            return Value(data, value.lack)
        return Value(data, some_lack(self._by_period(value.lack, shape, np.maximum)))

    def _by_period(self, array: Array, shape: Shape, gather: np.ufunc) -> Array:
        """A period with no intervals comes to zero."""
        by_cell, (row, cell) = gather.reduceat(array, self.chunk.starts), self.chunk.places
        place = row, self.frame.timetable.cell_periods[shape][cell]
        result = np.zeros((len(self.chunk.sizes), self.frame.timetable.widths[shape]), array.dtype)
        if gather is np.maximum:
            result[place] = by_cell
        gather.at(result, place, by_cell)
        return result
