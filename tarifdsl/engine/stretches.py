"""Cutting a bill, term by term, where something that the term uses changes."""

from __future__ import annotations

from calendar import isleap
from collections import defaultdict
from collections.abc import Hashable, Sequence
from datetime import date
from typing import NamedTuple

from tarifdsl.engine.contracts import Contract, contract_on
from tarifdsl.engine.request import BillRequest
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


Plan = list[tuple[Stretch, tuple[Key, ...]]]
"""Each stretch with the terms and checks that are computed over it."""


class Planner:
    """Plans the bills of one batch. Bills alike in their choices and days share one plan."""

    def __init__(self, rulebook: Rulebook, wanted: Sequence[Key]) -> None:
        self.rulebook = rulebook
        self.wanted = wanted
        self._contracts: dict[Hashable, Contract] = {}
        self._plans: dict[Hashable, Plan] = {}

    def contract(self, request: BillRequest, day: date) -> Contract:
        supply, facts = request.supply, request.invoice_facts
        changes = sum(change.first_day <= day for change in supply.changes)
        key = id(supply), changes, id(facts) if facts else 0
        if key not in self._contracts:
            self._contracts[key] = contract_on(self.rulebook, supply, day, facts)
        return self._contracts[key]

    def scope(self, request: BillRequest, contract_day: date, rules_day: date) -> Scope:
        choices = self.contract(request, contract_day).choices
        return scope_of(self.rulebook, choices, rules_day, request.variant)

    def plan(self, request: BillRequest) -> Plan:
        first_day, last_day = request.first_day, request.last_day
        if any(first_day < change.first_day <= last_day for change in request.supply.changes):
            return self._plan(request)
        choices = self.contract(request, first_day).choices
        issued = request.issued and self.rulebook.era(request.issued)
        key = choices, first_day, last_day, issued, request.variant
        if key not in self._plans:
            self._plans[key] = self._plan(request)
        return self._plans[key]

    def _plan(self, request: BillRequest) -> Plan:
        first_day, last_day = request.first_day, request.last_day
        starts = [
            *self.rulebook.turning_days,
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
        plan: dict[Stretch, list[Key]] = defaultdict(list)
        for key in self.wanted:
            formula = on_issue.scope.formula(*key) or at_end.scope.formula(*key)
            if formula and formula.dated_by_issue:
                stretches = [on_issue]
            elif formula and (formula.once_per_bill or self.rulebook.program.rounds[key]):
                stretches = [at_end]
            else:
                stretches = self._joined(request, key, pieces)
            for stretch in stretches:
                plan[stretch].append(key)
        return [(stretch, tuple(keys)) for stretch, keys in plan.items()]

    def _joined(self, request: BillRequest, key: Key, pieces: list[Stretch]) -> list[Stretch]:
        if len(pieces) == 1:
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
