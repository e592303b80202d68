"""Stretches that share their rules, evaluated together as arrays of rows by periods."""

from __future__ import annotations

from calendar import isleap, monthrange
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from tarifdsl.engine.contracts import Contract
from tarifdsl.engine.evaluator import Evaluator
from tarifdsl.engine.exact import Array, Exact, every, negated
from tarifdsl.engine.intervals import Chunk, plan_chunks, reduce_intervals
from tarifdsl.engine.periods import Timetable
from tarifdsl.engine.registers import WrongPeriods, read_registers, registers_by_quantity
from tarifdsl.engine.rows import Row
from tarifdsl.engine.scope import Scope
from tarifdsl.engine.values import NO, YES, Lack, Value
from tarifdsl.language.names import BUILT_IN, PERIODS
from tarifdsl.language.syntax import Expression, Formula, Given, Shape
from tarifdsl.model.days import DaySpan, count_days
from tarifdsl.model.readings import Register

Cells = Sequence[Fraction | Decimal | int | None]
Amounts = Callable[[str, Array], Value]
"""Gives the amount of a term or group for the bills at some positions of the batch."""

_Key = TypeVar("_Key", bound=Hashable)


class _Distinct(Generic[_Key]):
    """The different keys among the rows', and each row's place among them where it needs one."""

    def __init__(self, keys: Sequence[_Key]) -> None:
        self.keys = list(dict.fromkeys(keys))
        self.places: Array | None = None
        if 1 < len(self.keys) < len(keys):
            place_of = {key: place for place, key in enumerate(self.keys)}
            self.places = np.array([place_of[key] for key in keys])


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
        self._is_measured: dict[str, Value] = {}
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
    def chunks(self) -> list[Chunk]:
        return plan_chunks(self)

    @cached_property
    def _by_span(self) -> _Distinct[DaySpan]:
        return _Distinct([(row.first_day, row.last_day) for row in self.rows])

    @cached_property
    def _by_contract(self) -> _Distinct[Contract]:
        return _Distinct([row.contract for row in self.rows])

    @cached_property
    def _stated(self) -> set[str]:
        """The numbers that some row's contract gives."""
        return set().union(*(contract.numbers for contract in self._by_contract.keys))

    @cached_property
    def _has_billed(self) -> bool:
        return any(row.request.billed for row in self.rows)

    @cached_property
    def _has_registers(self) -> bool:
        return any(row.request.registers for row in self.rows)

    @cached_property
    def registers(self) -> list[dict[str, list[Register]]]:
        """The registers that reach into each row, by their quantity."""
        return [registers_by_quantity(row) for row in self.rows]

    @property
    def whole_bill(self) -> Frame:
        """The same rows, each widened to all the days of its bill."""
        return self._widened or self

    @cached_property
    def _widened(self) -> Frame | None:
        if self._bill_scope is self.scope and all(
            first == request.first_day and last == request.last_day
            for _, request, _, first, last in self.rows
        ):
            return None
        rows = [
            Row(bill, request, contract, request.first_day, request.last_day)
            for bill, request, contract, _, _ in self.rows
        ]
        return Frame(self._bill_scope, rows, self._amounts)

    def shape_of(self, shape: Shape) -> tuple[int, int]:
        return len(self.rows), self.timetable.widths[shape]

    def remembered(self, expression: Expression) -> Value:
        if expression not in self._remembered:
            self._remembered[expression] = self.value(expression)
        return self._remembered[expression]

    def _by_row(
        self,
        keys: Sequence[_Key] | _Distinct[_Key],
        cells_of: Callable[[_Key], Cells],
        lack: int = 0,
    ) -> Value:
        """Build a value from a key for each row, working out each distinct key only once."""
        distinct = keys if isinstance(keys, _Distinct) else _Distinct(keys)
        table = [cells_of(key) for key in distinct.keys]
        width = max(map(len, table))
        table = [list(cells) * width if len(cells) == 1 else cells for cells in table]
        missing = [cell is None for cells in table for cell in cells]
        codes = np.array(missing).reshape(-1, width) * lack if any(missing) else None
        value, places = Value(Exact.of_table(table), codes), distinct.places
        return value if places is None else value.rearranged(lambda array: array[places])

    def _resolve(self, name: str) -> Value:
        setting = self.scope.settings.get(name)
        if isinstance(setting, str):
            return self.word(setting)
        if setting is not None:
            lack = self.lacking(Lack.NOT_GIVEN, name)
            width = self.timetable.widths[self.rulebook.names.values[name].shape]
            return self._by_row([name], lambda _: _fitted(setting, width), lack)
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
        frame = self.whole_bill if name in ("bill_days", "month_length") else self
        of_span: dict[str, Callable[..., Cells]] = {
            "days": lambda first, last: [count_days(first, last)],
            "bill_days": lambda first, last: [count_days(first, last)],
            "year_length": lambda first, _: [365 + isleap(first.year)],
            "month_length": lambda first, _: [monthrange(first.year, first.month)[1]],
            "season_days": timetable.season_days,
            "period_hours": lambda *days: timetable.period_hours(Shape.ENERGY, *days).tolist(),
        }
        return self._by_row(frame._by_span, lambda span: of_span[name](*span))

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
            if name not in self._stated:
                return Value.unknown(lack), False
            width = self.timetable.widths[formula.type.shape]
            value = self._by_row(
                self._by_contract, lambda each: _fitted(each.numbers.get(name), width), lack
            )
            return value, False
        if not self._has_registers or not any(given.key in each for each in self.registers):
            return Value.unknown(lack), False
        shared, wrong = np.zeros((2, len(self.rows), 1), dtype=bool)
        shape, timetable = formula.type.shape, self.timetable

        def cells_of(index: int) -> Cells:
            if not (registers := self.registers[index].get(given.key)):
                return [None]
            try:
                found = read_registers(self.rows[index], registers, given, shape, timetable)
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
        firm = given.known & negated(shared)
        if every(firm) or not formula.cases:
            return given
        derived = self.cases(formula)[0]
        if derived.lack is not None:
            # Say that this quantity was not given, rather than the curve it might have come from.
            says_more = (derived.lack >= Lack.GAP.about(0)) & negated(given.known)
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
            if (name := args[0].name) not in self._is_measured:
                self._is_measured[name] = self._measured(name)
            return self._is_measured[name]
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
        terms, lack = self.rulebook.names.groups[group], self.lacking(Lack.NOT_GIVEN, group)
        if not self._has_billed:
            return Value.unknown(lack)
        keys = [
            tuple(billed[term] for term in terms if term in billed) if billed else ()
            for billed in (row.request.billed for row in self.rows)
        ]
        return self._by_row(keys, lambda found: [sum(found) if found else None], lack)

    def _priced(self, table: str) -> Value:
        if table in self.scope.settings:
            return self.word("yes")
        keys, lack = self.row_keys(table)
        has_row = self._by_row(keys, lambda key: [int(bool(self.scope.table_row(table, key)))])
        return has_row if lack is None else has_row.where(lack == 0, NO)

    def _measured(self, name: str) -> Value:
        if name in self.scope.settings:
            return self.word("yes")
        given = self.rulebook.givens[name]
        key, requests = given.key, (row.request for row in self.rows)
        if given.source == "curve":
            has_it = [each.curve is not None and key in each.curve.columns for each in requests]
        elif given.source == "prices":
            has_it = [key in each.prices for each in requests]
        elif given.source == "registers":
            has_it = [key in each for each in self.registers] if self._has_registers else [False]
        else:
            has_it = [name in self._stated and name in row.contract.numbers for row in self.rows]
        if all(has_it) or not any(has_it):
            return YES if has_it[0] else NO
        return Value.of_truth(np.array(has_it)[:, None])


def _fitted(numbers: Cells | None, width: int) -> Cells:
    if numbers is None or len(numbers) in (1, width):
        return numbers or [None]
    return [*numbers, *[None] * width][:width]
