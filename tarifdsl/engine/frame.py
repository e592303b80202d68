"""Stretches that share their rules, evaluated together as arrays of rows by periods."""

from __future__ import annotations

from calendar import isleap, monthrange
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from tarifdsl.engine.evaluator import Evaluator
from tarifdsl.engine.exact import Array, Exact
from tarifdsl.engine.intervals import reduce_intervals
from tarifdsl.engine.periods import Timetable
from tarifdsl.engine.registers import WrongPeriods, read_registers, registers_of
from tarifdsl.engine.rows import Row
from tarifdsl.engine.scope import Scope
from tarifdsl.engine.values import NO, Lack, Value
from tarifdsl.language.names import BUILT_IN, PERIODS
from tarifdsl.language.syntax import Expression, Formula, Given, Shape
from tarifdsl.model.days import count_days

Cells = Sequence[Fraction | int | None]
Amounts = Callable[[str, Array], Value]
"""Gives the amount of a term or group for the bills at some positions of the batch."""

_Key = TypeVar("_Key", bound=Hashable)


class Frame(Evaluator):
    """The curves of its rows have one resolution; `minutes` is 0 where they have no curve."""

    def __init__(
        self, scope: Scope, rows: list[Row], amounts: Amounts, bill_scope: Scope | None = None
    ) -> None:
        """`bill_scope` has the rules of the days billed, where `scope` has the invoice date's."""
        super().__init__(scope)
        self._bill_scope = bill_scope or scope
        self.rows = rows
        self._amounts = amounts
        self._remembered: dict[Expression, Value] = {}
        curve = rows[0].request.curve
        self.minutes, self.decimals = (curve.minutes, curve.decimals) if curve else (0, 0)

    @property
    def timetable(self) -> Timetable:
        assert self.scope.timetable is not None
        return self.scope.timetable

    @cached_property
    def bills(self) -> Array:
        return np.array([row.bill for row in self.rows])

    @cached_property
    def whole_bill(self) -> Frame:
        """The same rows, each widened to all the days of its bill."""
        rows = [
            row._replace(first_day=row.request.first_day, last_day=row.request.last_day)
            for row in self.rows
        ]
        if rows == self.rows and self._bill_scope is self.scope:
            return self
        return Frame(self._bill_scope, rows, self._amounts)

    def shape_of(self, shape: Shape) -> tuple[int, int]:
        return len(self.rows), self.timetable.widths[shape]

    def remembered(self, expression: Expression) -> Value:
        if expression not in self._remembered:
            self._remembered[expression] = self.value(expression)
        return self._remembered[expression]

    def _by_row(
        self, keys: Sequence[_Key], cells_of: Callable[[_Key], Cells], lack: int = 0
    ) -> Value:
        """Build a value from a key for each row, working out each distinct key only once."""
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        table = [cells_of(key) for key in places]
        width = max(map(len, table))
        table = [list(cells) * width if len(cells) == 1 else cells for cells in table]
        codes = None
        if any(cell is None for cells in table for cell in cells):
            codes = np.array([[lack if cell is None else 0 for cell in cells] for cells in table])
        value = Value(Exact.of_table([[cell or 0 for cell in cells] for cells in table]), codes)
        if len(places) == 1:
            return value
        index = np.array([places[key] for key in keys])
        return value.rearranged(lambda array: array[index])

    def _fitted(self, numbers: Cells | None, name: str) -> Cells:
        width = self.timetable.widths[self.rulebook.names.values[name].shape]
        if numbers is None or len(numbers) == 1:
            return numbers or [None]
        return [*numbers, *[None] * width][:width]

    def _resolve(self, name: str) -> Value:
        setting = self.scope.settings.get(name)
        if isinstance(setting, str):
            return self.word(setting)
        if setting is not None:
            lack = self.lacking(Lack.NOT_GIVEN, name)
            return self._by_row([name], lambda _: self._fitted(setting, name), lack)
        if name in BUILT_IN:
            return self._built_in(name)
        if name in self.rulebook.names.table_keys:
            return self._table(name)
        if reading := self.scope.reading(name):
            return self.word(next(iter(reading.options)))
        formula = self.scope.formula("quantity", name)
        if formula is None:
            return Value.unknown(self.lacking(Lack.NO_RULE, name))
        if formula.given is None:
            return self.cases(formula)[0]
        return self._given_or_derived(formula, formula.given)

    def _built_in(self, name: str) -> Value:
        timetable = self.timetable
        if name == "interval_length":
            if not self.minutes:
                return Value.unknown(self.lacking(Lack.NOT_GIVEN, name))
            return Value(Exact.of(Fraction(self.minutes, 60)))
        if name in (Shape.POWER, Shape.ENERGY):
            periods = PERIODS[: timetable.widths[Shape(name)]]
            return self._by_row([name], lambda _: [self.rulebook.number(p) for p in periods])
        rows = self.whole_bill.rows if name in ("bill_days", "month_length") else self.rows
        of_span: dict[str, Callable[..., Cells]] = {
            "days": lambda first, last: [count_days(first, last)],
            "bill_days": lambda first, last: [count_days(first, last)],
            "year_length": lambda first, _: [365 + isleap(first.year)],
            "month_length": lambda first, _: [monthrange(first.year, first.month)[1]],
            "season_days": timetable.season_days,
            "period_hours": lambda *days: timetable.period_hours(Shape.ENERGY, *days).tolist(),
        }
        spans = [(row.first_day, row.last_day) for row in rows]
        return self._by_row(spans, lambda span: of_span[name](*span))

    def row_keys(self, table: str) -> tuple[list[str], Any]:
        """Return the word that picks each row's line of a table, and where that is unknown."""
        key = self.named(self.rulebook.names.table_keys[table])
        if not np.ndim(key.data.numerator.data):
            return [str(self.rulebook.numbered(key.data.numerator.data))], key.lack
        numbers = key.data.numerator.data.ravel().tolist()
        return [str(self.rulebook.numbered(number)) for number in numbers], key.lack

    def _table(self, name: str, key: str | None = None) -> Value:
        keys, key_lack = ([key], None) if key else self.row_keys(name)
        width = self.timetable.widths[self.rulebook.names.values[name].shape]

        def cells_of(word: str) -> Cells:
            if not (found := self.scope.table_row(name, word)):
                return [None]
            table, row = found
            cells = [row.cells.get(n) for n in ([0] if 0 in row.cells else range(1, width + 1))]
            return [Fraction(cell.value) * table.unit.scale if cell else None for cell in cells]

        value = self._by_row(keys, cells_of, self.lacking(Lack.NO_PRICE, name))
        return (
            value if key_lack is None else value.where(key_lack == 0, Value(value.data, key_lack))
        )

    def given(self, formula: Formula, given: Given) -> tuple[Value, Any]:
        """Return what is given of a quantity, and the rows where it is only shared out by days."""
        name, lack = formula.name, self.lacking(Lack.NOT_GIVEN, formula.name)
        if given.source != "registers":
            contracts = [row.contract for row in self.rows]
            return self._by_row(
                contracts, lambda c: self._fitted(c.numbers.get(name), name), lack
            ), False
        if not any(row.request.registers for row in self.rows):
            return Value.unknown(lack), False
        shared, wrong = np.zeros((2, len(self.rows), 1), dtype=bool)

        def cells_of(index: int) -> Cells:
            try:
                found = read_registers(self.rows[index], given, formula.type.shape, self.timetable)
            except WrongPeriods:
                wrong[index], found = True, None
            cells, shared[index] = found or ([None], False)
            return cells

        value = self._by_row(range(len(self.rows)), cells_of, lack)
        value = Value(value.data * Exact.of(formula.type.unit.scale), value.lack)
        return Value.unknown(self.lacking(Lack.WRONG_PERIODS, name)).where(wrong, value), shared

    def _given_or_derived(self, formula: Formula, source: Given) -> Value:
        """What is given comes first, but a curve is preferred to a register shared by days."""
        given, shared = self.given(formula, source)
        firm = given.known & np.logical_not(shared)
        if np.all(firm) or not formula.cases:
            return given
        derived = self.cases(formula)[0]
        if derived.lack is not None:
            # Say that this quantity was not given, rather than the curve it might have come from.
            says_more = (derived.lack >= Lack.GAP.about(0)) & np.logical_not(given.known)
            derived = derived.where(derived.known | says_more, given)
        return given.where(firm, derived)

    def _contextual(self, expression: Expression) -> Value:
        op, args = expression.op, expression.args
        if op == "lookup":
            return self._table(expression.name, args[0].name)
        if op == "amount":
            return self._amounts(expression.name, self.bills)
        if op == "billed":
            return self._billed(expression.name)
        if op == "priced":
            return self._priced(args[0].name)
        if op == "measured":
            return self._measured(args[0].name)
        if op == "whole_bill":
            return self.whole_bill.value(args[0])
        if args[0].type.shape is Shape.INTERVAL:
            return reduce_intervals(self, expression)
        value, shape = self.value(args[0]), self.shape_of(args[0].type.shape)
        if op == "previous":
            before = np.maximum(np.arange(shape[1]) - 1, 0)
            return value.rearranged(lambda array: np.broadcast_to(array, shape)[:, before])
        gather = np.add if op == "sum" else np.maximum
        data = value.data.filled(shape).reduced(
            lambda array: gather.reduce(array, axis=1, keepdims=True), shape[1]
        )
        has_columns = np.ndim(value.lack)
        return Value(data, value.lack.max(axis=1, keepdims=True) if has_columns else value.lack)

    def _billed(self, group: str) -> Value:
        terms = self.rulebook.names.groups[group]
        keys = [
            tuple(billed[term] for term in terms if term in billed) if billed else ()
            for billed in (row.request.billed for row in self.rows)
        ]
        lack = self.lacking(Lack.NOT_GIVEN, group)
        return self._by_row(keys, lambda found: [Fraction(sum(found)) if found else None], lack)

    def _priced(self, table: str) -> Value:
        if table in self.scope.settings:
            return self.word("yes")
        keys, lack = self.row_keys(table)
        has_row = self._by_row(keys, lambda key: [int(bool(self.scope.table_row(table, key)))])
        return has_row if lack is None else has_row.where(lack == 0, NO)

    def _measured(self, name: str) -> Value:
        given = self.rulebook.givens[name]

        def has_it(row: Row) -> bool:
            if given.source == "curve":
                return row.request.curve is not None and given.key in row.request.curve.columns
            if given.source == "prices":
                return given.key in row.request.prices
            if given.source == "registers":
                return bool(row.request.registers and registers_of(row, given.key))
            return name in row.contract.numbers

        if name in self.scope.settings:
            return self.word("yes")
        return self._by_row([has_it(row) for row in self.rows], lambda yes: [int(yes)])
