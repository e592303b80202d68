"""Cutting a bill, term by term, where something that the term uses changes."""

from __future__ import annotations

from calendar import isleap
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from tarifdsl.engine.contracts import Contract, contract_on
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rows import Row
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import SEASONS, Scope, scope_of
from tarifdsl.language.dependencies import Key
from tarifdsl.model.days import calendar_months, cut


class Stretch(NamedTuple):
    scope: Scope
    first_day: date
    last_day: date
    contract_day: date
    bill_scope: Scope | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Kind:
    """Some rules, and the terms and checks to compute under them."""

    scope: Scope
    bill_scope: Scope | None
    keys: tuple[Key, ...]


Plan = list[tuple[Kind, date, date, date]]
"""For each stretch: its kind, its first and last day, and the day of its contract."""


class Planner:
    """Plans the bills of one batch. Bills alike in their choices and days share one plan."""

    def __init__(self, rulebook: Rulebook, wanted: Sequence[Key]) -> None:
        self.rulebook = rulebook
        self._contracts: dict[Hashable, Contract] = {}
        self._plans: dict[Hashable, Plan] = {}
        self._kind = cache(Kind)
        self._dating = cache(partial(_dating, wanted))

    def contract(self, request: BillRequest, day: date) -> Contract:
        supply, facts = request.supply, request.invoice_facts
        changes = supply.changes and sum(change.first_day <= day for change in supply.changes)
        key = id(supply), changes, id(facts) if facts else 0
        if (contract := self._contracts.get(key)) is None:
            contract = self._contracts[key] = contract_on(self.rulebook, supply, day, facts)
        return contract

    def scope(self, request: BillRequest, contract_day: date, rules_day: date) -> Scope:
        choices = self.contract(request, contract_day).choices
        return scope_of(self.rulebook, choices, rules_day, request.variant)

    def rows(self, index: int, request: BillRequest) -> list[tuple[Kind, Row]]:
        """Return each stretch of a bill, with the kind of frame that it belongs in."""
        first_day, last_day, changes = request.first_day, request.last_day, request.supply.changes
        if changes and any(first_day < change.first_day <= last_day for change in changes):
            return [
                (kind, Row(index, request, self.contract(request, day), first, last))
                for kind, first, last, day in self._plan(request)
            ]
        contract = self.contract(request, first_day)
        issued = request.issued and self.rulebook.era(request.issued)
        # The variant goes by identity, which is quick, and the requests keep it alive.
        key = contract.choices, first_day, last_day, issued, id(request.variant)
        if (plan := self._plans.get(key)) is None:
            plan = self._plans[key] = self._plan(request)
        return [(kind, Row(index, request, contract, first, last)) for kind, first, last, _ in plan]

    def _plan(self, request: BillRequest) -> Plan:
        first_day, last_day, era = request.first_day, request.last_day, self.rulebook.era
        starts = [
            *self.rulebook.turning_days[era(first_day) : era(last_day)],
            *(change.first_day for change in request.supply.changes),
            *(start for start, _ in calendar_months(first_day, last_day)),
        ]
        pieces = [
            Stretch(self.scope(request, start, start), start, end, start)
            for start, end in cut(first_day, last_day, starts)
        ]
        at_end = Stretch(pieces[-1].scope, first_day, last_day, last_day)
        on_issue = at_end
        if (
            issue_scope := self.scope(request, last_day, request.issued or last_day)
        ) is not at_end.scope:
            on_issue = at_end._replace(scope=issue_scope, bill_scope=at_end.scope)
        by_issue, by_end, by_piece = self._dating(on_issue.scope, at_end.scope)
        plan: dict[Stretch, list[Key]] = defaultdict(list)
        plan[on_issue] += by_issue
        plan[at_end] += by_end
        # With no change of contract a stretch's own day is as good as the last, and frames merge.
        is_steady = not request.supply.changes
        for key in by_piece:
            for stretch in self._joined(request, key, pieces):
                if stretch.scope.may_apply(key):
                    whole = is_steady and stretch[:3] == at_end[:3]
                    plan[at_end if whole else stretch].append(key)
        return [
            (self._kind(scope, bill_scope, tuple(keys)), first, last, day)
            for (scope, first, last, day, bill_scope), keys in plan.items()
            if keys
        ]

    def _joined(self, request: BillRequest, key: Key, pieces: list[Stretch]) -> list[Stretch]:
        if len(pieces) == 1 or not any(piece.scope.may_apply(key) for piece in pieces):
            return pieces
        stretches: list[Stretch] = []
        before = None
        for piece in pieces:
            if (state := self._state(request, key, piece)) == before:
                stretches[-1] = stretches[-1]._replace(last_day=piece.last_day)
            else:
                stretches.append(piece)
            before = state
        return stretches

    def _state(self, request: BillRequest, key: Key, piece: Stretch) -> Hashable:
        uses, day = piece.scope.uses(*key), piece.first_day
        facts: Hashable = None
        if request.supply.changes:
            numbers = self.contract(request, day).numbers
            facts = frozenset((name, numbers.get(name)) for kind, name, _ in uses if kind == "fact")
        year = ("built in", "year_length", None) in uses and isleap(day.year)
        timetable = piece.scope.timetable
        season = SEASONS in uses and timetable and timetable.power.calendar.seasons[day.month - 1]
        return uses, facts, year, season


def _dating(wanted: Sequence[Key], on_issue: Scope, at_end: Scope) -> tuple[list[Key], ...]:
    """Sort terms and checks by their rules: the issue date's, the last day's, or each day's."""
    by_issue, by_end, by_piece = [], [], []
    for key in wanted:
        formula = on_issue.formula(*key) or at_end.formula(*key)
        if formula and formula.dated_by_issue:
            by_issue += [key] * on_issue.may_apply(key)
        elif formula and (formula.once_per_bill or at_end.rulebook.program.rounds[key]):
            by_end += [key] * at_end.may_apply(key)
        else:
            by_piece.append(key)
    return by_issue, by_end, by_piece
