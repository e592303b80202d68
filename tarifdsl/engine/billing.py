"""Billing a batch. One bill is a batch of one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from operator import itemgetter

import numpy as np

from tarifdsl.engine.exact import Array, Exact
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.outcomes import Outcome, as_euros, evaluate_outcome, for_each_row, shown_rows
from tarifdsl.engine.reasons import explain_lacks
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rows import Row
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import Scope, Use
from tarifdsl.engine.stretches import Kind, Planner
from tarifdsl.engine.values import Value, some_lack
from tarifdsl.language.dependencies import Key
from tarifdsl.language.syntax import Expression
from tarifdsl.model.bill import Bill, BillLine, BrokenCheck, Measure, Unknown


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
        # No method: frames that pointed back here would keep the curves until a collection.
        self._amount_of = partial(_amount_of, rulebook, self.cents, self.inside, self.lack)
        self._outcomes: dict[Key, list[Outcome]] = defaultdict(list)
        self._by_frame: dict[Key, dict[Frame, Outcome]] = {}
        self._unknowns: dict[str, dict[int, Unknown]] = {}
        self._quantities: dict[tuple[Frame, str], list[list[Decimal | None]]] = {}
        wanted = [("term", term) for term in self.terms]
        wanted += [("check", check) for check in rulebook.names.checks if checks]
        self._planner = Planner(rulebook, wanted)
        frames = self._frames()
        for key in sorted(wanted, key=rulebook.program.rounds.__getitem__):
            self._outcomes[key] = [evaluate_outcome(frame, key) for frame in frames[key]]
            if key[0] == "term":
                self._add_up(key[1])

    def _frames(self) -> dict[Key, list[Frame]]:
        groups: dict[tuple[Kind, Hashable], list[Row]] = defaultdict(list)
        for index, request in enumerate(self.requests):
            grid = _grid(request)
            for kind, row in self._planner.rows(index, request):
                groups[kind, grid].append(row)
        frames: dict[Key, list[Frame]] = defaultdict(list)
        for (kind, _), rows in groups.items():
            frame = Frame(kind.scope, rows, self._amount_of, kind.bill_scope)
            for key in kind.keys:
                frames[key].append(frame)
        return frames

    def _add_up(self, term: str) -> None:
        cents = self.cents[term]
        unrounded: dict[int, Fraction] = defaultdict(Fraction)
        for outcome in self._outcomes["term", term]:
            if not (due := outcome.present).any():
                continue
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

    def amount(self, bill: int, term: str) -> Decimal | None:
        """Return a term's amount: zero where the term does not apply, None where it is unknown."""
        return None if self.lack[term][bill] else as_euros(self.cents[term][bill])

    def stretches(self, bill: int, kind: str, name: str) -> list[tuple[Outcome, int]]:
        """Return the outcome and row of each stretch where a term or check applies, by date."""
        outcomes = self._outcome_of(kind, name)
        return [
            (outcome, row)
            for _, frame, row in self._places.get(bill, ())
            if (outcome := outcomes.get(frame)) and outcome.present[row]
        ]

    def _outcome_of(self, kind: str, name: str) -> dict[Frame, Outcome]:
        if (key := (kind, name)) not in self._by_frame:
            self._by_frame[key] = {outcome.frame: outcome for outcome in self._outcomes[key]}
        return self._by_frame[key]

    @cached_property
    def _places(self) -> dict[int, list[tuple[date, Frame, int]]]:
        """The frames and rows of each bill, by date."""
        places: dict[int, list[tuple[date, Frame, int]]] = defaultdict(list)
        for frame in dict.fromkeys(o.frame for each in self._outcomes.values() for o in each):
            for position, row in enumerate(frame.rows):
                places[row.bill].append((row.first_day, frame, position))
        for of_a_bill in places.values():
            of_a_bill.sort(key=itemgetter(0))
        return places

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
        return self.unknowns(term).get(bill) if self.lack[term][bill] else None

    def unknowns(self, term: str) -> dict[int, Unknown]:
        """Say why a term is unknown, for each bill where it is: by its earliest such stretch."""
        if term not in self._unknowns:
            found = []
            for outcome in self._outcomes["term", term] if self.lack[term].any() else ():
                frame, codes = outcome.frame, outcome.lack.max(axis=1)
                is_worst = (codes == self.lack[term][frame.bills]) & (codes != 0) & outcome.present
                found += explain_lacks(frame, np.flatnonzero(is_worst), codes)
            found.sort(key=lambda each: each[0].first_day, reverse=True)
            self._unknowns[term] = {row.bill: why for row, why in found}
        return self._unknowns[term]

    def lines(self, bill: int, term: str) -> Iterator[BillLine]:
        for outcome, row in self.stretches(bill, "term", term):
            formula, stretch = outcome.formula, outcome.frame.rows[row]
            if formula is None or (self._may_lack(bill, term) and outcome.lack[row].any()):
                continue
            quantities = outcome.measures(formula.line_quantity, row)
            prices = outcome.measures(formula.line_price, row)
            for column, cents in enumerate(outcome.results[row].tolist()):
                yield BillLine(
                    term,
                    outcome.period(column),
                    stretch.first_day,
                    stretch.last_day,
                    as_euros(cents),
                    outcome.frame.scope.sources(formula, outcome.case(row, column)),
                    quantities[column],
                    prices[column],
                )

    def line_prices(self, bill: int, term: str) -> Iterator[tuple[int | None, Row, Measure]]:
        """Yield the period, stretch and price of each of `lines` that has one, and no more."""
        for outcome, row in self.stretches(bill, "term", term):
            formula, stretch = outcome.formula, outcome.frame.rows[row]
            if formula is None or (self._may_lack(bill, term) and outcome.lack[row].any()):
                continue
            for column, price in enumerate(outcome.measures(formula.line_price, row)):
                if price:
                    yield outcome.period(column), stretch, price

    def _may_lack(self, bill: int, term: str) -> bool:
        return bool(self.lack[term][bill] or self.requests[bill].amounts)

    def broken_checks(self, bill: int) -> Iterator[BrokenCheck]:
        """Yield each check that is known to fail, at the first period where it does."""
        for name in self.broken.get(bill, ()):
            for outcome, row in self.stretches(bill, "check", name):
                columns = np.flatnonzero((outcome.results[row] | outcome.lack[row]) == 0).tolist()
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
    def broken(self) -> dict[int, dict[str, None]]:
        """The names of the checks that fail, for each bill that has any."""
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
        if (rows := self._quantities.get((frame, name))) is None:
            rows = self._quantities[frame, name] = shown_rows(frame, name)
        return list(rows[row if len(rows) > 1 else 0])


def _amount_of(
    rulebook: Rulebook,
    cents: Mapping[str, Array],
    inside: Mapping[str, Array],
    lack: Mapping[str, Array],
    group: str,
    bills: Array,
) -> Value:
    terms = rulebook.names.groups[group]
    counts = {term: (term == group) | ~inside[term][bills, None] for term in terms}
    total = np.sum([cents[term][bills, None] * counts[term] for term in terms], axis=0)
    worst = np.max([lack[term][bills, None] * counts[term] for term in terms], axis=0)
    return Value(Exact.of_integers(total, 100), some_lack(worst))


def _grid(request: BillRequest) -> Hashable:
    return (request.curve.minutes, request.curve.decimals) if request.curve else None


def _holds(outcome: Outcome, condition: Expression | None, by_default: bool) -> Array:
    """Return for each row whether a condition on a term is known to hold."""
    frame = outcome.frame
    if not outcome.present.any() or frame.scope.timetable is None:
        return np.zeros_like(outcome.present)
    holds = frame.value(condition).holds if condition else by_default
    return for_each_row(holds, len(outcome.present))


def _fails(outcome: Outcome) -> Array:
    return (outcome.results == 0) & (outcome.lack == 0) & outcome.present[:, None]  # type: ignore[no-any-return]
