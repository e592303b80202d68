"""Billing a batch. One bill is a batch of one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from tarifdsl.engine.exact import Array, Exact, element
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.outcomes import Outcome, as_decimal, as_euros, evaluate_outcome
from tarifdsl.engine.reasons import explain_lack
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rows import Row
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import Scope, Use
from tarifdsl.engine.stretches import Planner
from tarifdsl.engine.values import Value, some_lack
from tarifdsl.language.dependencies import Key
from tarifdsl.language.syntax import Expression
from tarifdsl.model.bill import Bill, BillLine, BrokenCheck, Unknown


class Billing:
    """The amounts of a batch of bills, as arrays. Lines and records are built on request.

    `terms` limits the work to some terms; those that use others' amounts need them listed too.
    """

    def __init__(
        self,
        rulebook: Rulebook,
        requests: Sequence[BillRequest],
        terms: Collection[str] | None = None,
        checks: bool = False,
    ) -> None:
        self.rulebook = rulebook
        self.requests = requests
        self.terms = [term for term in rulebook.terms if terms is None or term in terms]
        size = len(requests)
        self.cents = {term: np.zeros(size, dtype=np.int64) for term in self.terms}
        self.present = {term: np.zeros(size, dtype=bool) for term in self.terms}
        self.inside = {term: np.zeros(size, dtype=bool) for term in self.terms}
        """Where a term is a part of another's amount, and is not added to the bill."""
        self.lack = {term: np.zeros(size, dtype=np.int64) for term in self.terms}
        """Zero where a term's amount is known."""
        self._outcomes: dict[Key, list[Outcome]] = defaultdict(list)
        wanted = [("term", term) for term in self.terms]
        wanted += [("check", check) for check in rulebook.names.checks if checks]
        self._planner = Planner(rulebook, wanted)
        frames = self._frames()
        for key in sorted(wanted, key=rulebook.program.rounds.__getitem__):
            self._outcomes[key] = [evaluate_outcome(frame, key) for frame in frames[key]]
            if key[0] == "term":
                self._add_up(key[1])

    def _frames(self) -> dict[Key, list[Frame]]:
        groups: dict[tuple[Scope, Scope | None, tuple[Key, ...], Hashable], list[Row]] = (
            defaultdict(list)
        )
        for index, request in enumerate(self.requests):
            grid = _grid(request)
            for stretch, keys in self._planner.plan(request):
                contract = self._planner.contract(request, stretch.contract_day)
                row = Row(index, request, contract, stretch.first_day, stretch.last_day)
                groups[stretch.scope, stretch.bill_scope, keys, grid].append(row)
        frames: dict[Key, list[Frame]] = defaultdict(list)
        for (scope, bill_scope, keys, _), rows in groups.items():
            frame = Frame(scope, rows, self._amount_of, bill_scope)
            for key in keys:
                frames[key].append(frame)
        return frames

    def _add_up(self, term: str) -> None:
        cents = self.cents[term]
        unrounded: dict[int, Fraction] = defaultdict(Fraction)
        for outcome in self._outcomes["term", term]:
            due = outcome.present
            once = _holds(
                outcome, outcome.formula.round_once_when if outcome.formula else None, False
            )
            for row in np.flatnonzero(once & due).tolist():
                columns = range(outcome.results.shape[1])
                lines = (outcome.exact.data.fraction(row, column) for column in columns)
                unrounded[outcome.frame.rows[row].bill] += sum(lines)
            bills = outcome.frame.bills[due]
            np.add.at(cents, bills, np.where(once, 0, outcome.results.sum(axis=1))[due])
            np.maximum.at(self.lack[term], bills, outcome.lack.max(axis=1)[due])
            self.present[term][bills] = True
            if outcome.formula and outcome.formula.inside:
                self.inside[term][bills] = _holds(outcome, outcome.formula.inside_when, True)[due]
        for bill, euros in unrounded.items():
            cents[bill] += Exact.of(euros * 100).rounded().numerator.data
        for bill in self._with_amounts:
            if (amount := self.requests[bill].amounts.get(term)) is not None:
                cents[bill] = Exact.of(Fraction(amount) * 100).rounded().numerator.data
                self.present[term][bill], self.lack[term][bill] = True, 0

    @cached_property
    def _with_amounts(self) -> list[int]:
        return [index for index, request in enumerate(self.requests) if request.amounts]

    def _amount_of(self, group: str, bills: Array) -> Value:
        terms = self.rulebook.names.groups[group]
        counts = {term: (term == group) | ~self.inside[term][bills, None] for term in terms}
        cents = np.sum([self.cents[term][bills, None] * counts[term] for term in terms], axis=0)
        lack = np.max([self.lack[term][bills, None] * counts[term] for term in terms], axis=0)
        return Value(Exact.of_integers(cents, 100), some_lack(lack))

    def amount(self, bill: int, term: str) -> Decimal | None:
        """Return a term's amount: zero where the term does not apply, None where it is unknown."""
        return None if self.lack[term][bill] else as_euros(self.cents[term][bill])

    def stretches(self, bill: int, kind: str, name: str) -> list[tuple[Outcome, int]]:
        """Return the outcome and row of each stretch where a term or check applies, by date."""
        found = [
            (outcome, row)
            for outcome in self._outcomes[kind, name]
            for row in self._rows_of(outcome.frame).get(bill, ())
            if outcome.present[row]
        ]
        return sorted(found, key=lambda place: place[0].frame.rows[place[1]].first_day)

    @cached_property
    def _row_index(self) -> dict[Frame, dict[int, list[int]]]:
        return {}

    def _rows_of(self, frame: Frame) -> dict[int, list[int]]:
        if frame not in self._row_index:
            index = self._row_index[frame] = defaultdict(list)
            for position, row in enumerate(frame.rows):
                index[row.bill].append(position)
        return self._row_index[frame]

    def uses(self, bill: int, term: str) -> set[Use]:
        """Return all that a term may rest on, what decides its rounding included."""
        uses: set[Use] = set()
        for outcome, _ in self.stretches(bill, "term", term):
            scope, formula = outcome.frame.scope, outcome.formula
            uses |= scope.uses("term", term)
            if formula and formula.round_once_when:
                uses |= set(scope.expression_uses(formula.round_once_when))
        return uses

    def unknown(self, bill: int, term: str) -> Unknown | None:
        code = int(self.lack[term][bill])
        for outcome, row in self.stretches(bill, "term", term) if code else ():
            if outcome.lack[row].max() == code:
                return explain_lack(outcome.frame, row, code)
        return None

    def lines(self, bill: int, term: str) -> Iterator[BillLine]:
        for outcome, row in self.stretches(bill, "term", term):
            formula, stretch = outcome.formula, outcome.frame.rows[row]
            if formula is None or outcome.lack[row].any():
                continue
            for column, cents in enumerate(outcome.results[row].tolist()):
                yield BillLine(
                    term,
                    outcome.period(column),
                    stretch.first_day,
                    stretch.last_day,
                    as_euros(cents),
                    outcome.frame.scope.sources(formula, outcome.case(row, column)),
                    outcome.measure(formula.line_quantity, row, column),
                    outcome.measure(formula.line_price, row, column),
                )

    def broken_checks(self, bill: int) -> Iterator[BrokenCheck]:
        """Yield each check that is known to fail, at the first period where it does."""
        for name in self._broken.get(bill, ()):
            for outcome, row in self.stretches(bill, "check", name):
                columns = np.flatnonzero(_fails(outcome)[row]).tolist()
                if columns and (formula := outcome.formula):
                    case = outcome.case(row, columns[0])
                    yield BrokenCheck(
                        name,
                        formula.severity,
                        self.rulebook.label(name),
                        formula.citation_of(case) if case else formula.citation,
                        formula.about.text if formula.about else None,
                        outcome.period(columns[0]),
                    )
                    break

    @cached_property
    def _broken(self) -> dict[int, dict[str, None]]:
        broken: dict[int, dict[str, None]] = defaultdict(dict)
        for name in self.rulebook.names.checks:
            for outcome in self._outcomes["check", name]:
                for bill in outcome.frame.bills[_fails(outcome).any(axis=1)].tolist():
                    broken[bill][name] = None
        return broken

    def bill(self, index: int) -> Bill:
        request = self.requests[index]
        present = [term for term in self.terms if self.present[term][index]]
        due = [term for term in present if not self.inside[term][index]]
        parts = {term: self.amount(index, term) for term in present if term not in due}
        unknown = {term: why for term in due if (why := self.unknown(index, term))}
        known = [term for term in due if term not in unknown]
        return Bill(
            request.supply.cups,
            request.first_day,
            request.last_day,
            {term: as_euros(self.cents[term][index]) for term in known},
            tuple(line for term in known for line in self.lines(index, term)),
            unknown,
            tuple(self.broken_checks(index)),
            {term: amount for term, amount in parts.items() if amount is not None},
        )

    def whole(self, bill: int) -> tuple[Frame, int]:
        """Return the frame and row that take a bill uncut, under its first day's rules."""
        return self._wholes[bill]

    @cached_property
    def _wholes(self) -> dict[int, tuple[Frame, int]]:
        groups: dict[tuple[Scope, Hashable], list[Row]] = defaultdict(list)
        for index, request in enumerate(self.requests):
            day = request.first_day
            row = Row(index, request, self._planner.contract(request, day), day, request.last_day)
            groups[self._planner.scope(request, day, day), _grid(request)].append(row)
        frames = [Frame(scope, rows, self._amount_of) for (scope, _), rows in groups.items()]
        return {row.bill: (frame, n) for frame in frames for n, row in enumerate(frame.rows)}

    def quantity(self, bill: int, name: str) -> list[Decimal | None]:
        """Return a quantity over a whole bill, in its own unit: a value for each period, or one."""
        frame, row = self.whole(bill)
        if frame.scope.timetable is None:
            return [None]
        value_type, value = self.rulebook.names.values[name], frame.named(name)
        return [
            as_decimal(value.data.fraction(row, column) / value_type.unit.scale)
            if element(value.known, (row, column))
            else None
            for column in range(frame.timetable.widths[value_type.shape])
        ]


def _grid(request: BillRequest) -> Hashable:
    return (request.curve.minutes, request.curve.decimals) if request.curve else None


def _holds(outcome: Outcome, condition: Expression | None, by_default: bool) -> Array:
    """Return for each row whether a condition on a term is known to hold."""
    frame = outcome.frame
    if not outcome.present.any() or frame.scope.timetable is None:
        return np.zeros_like(outcome.present)
    holds = frame.value(condition).holds if condition else by_default
    return np.broadcast_to(holds, (len(outcome.present), 1))[:, 0]


def _fails(outcome: Outcome) -> Array:
    return (outcome.results == 0) & (outcome.lack == 0) & outcome.present[:, None]  # type: ignore[no-any-return]
