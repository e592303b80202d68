"""The same bills under two sets of rules, compared term by term."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.syntax import Formula
from tarifdsl.model.bill import NO_EUROS, Bill, term_order


@dataclass(frozen=True, slots=True)
class TermImpact:
    term: str
    before: Decimal
    after: Decimal

    @property
    def change(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True, slots=True)
class Impact:
    """`total` covers the terms that are known on both sides; the others are `unknown`."""

    cups: str | None
    terms: tuple[TermImpact, ...]
    total: TermImpact
    unknown: tuple[str, ...]


def compare_bills(
    rulebook: Rulebook, cups: str | None, before: Sequence[Bill], after: Sequence[Bill]
) -> Impact:
    """Compare the bills of one supply. A term counts only if every bill on each side knows it."""
    bills = [*before, *after]
    present = {term for bill in bills for term in (*bill.terms, *bill.unknown)}
    unknown = {term for bill in bills for term in bill.unknown}
    # A sum that stands for several terms compares only with all of them.
    for family in _families(rulebook):
        if family[0] in present and unknown.intersection(family):
            unknown |= present.intersection(family)
    terms = tuple(
        TermImpact(term, _added(before, [term]), _added(after, [term]))
        for term in sorted(present - unknown, key=term_order)
    )
    total = TermImpact("total", _total(before, unknown), _total(after, unknown))
    return Impact(cups, terms, total, tuple(sorted(unknown, key=term_order)))


def _families(rulebook: Rulebook) -> Iterator[list[str]]:
    for each in rulebook.program.definitions:
        if isinstance(each, Formula) and each.stands_for:
            yield [each.name, *(term.text for term in each.stands_for)]


def _added(bills: Iterable[Bill], terms: Iterable[str]) -> Decimal:
    return sum((bill.terms.get(term, NO_EUROS) for term in terms for bill in bills), NO_EUROS)


def _total(bills: Sequence[Bill], unknown: set[str]) -> Decimal:
    return sum((bill.total for bill in bills), NO_EUROS) - _added(bills, unknown)


def add_impacts(impacts: Sequence[Impact]) -> Impact:
    """Add up a portfolio."""

    def added(term: str, parts: list[TermImpact]) -> TermImpact:
        before = sum((part.before for part in parts), NO_EUROS)
        return TermImpact(term, before, sum((part.after for part in parts), NO_EUROS))

    parts = [part for impact in impacts for part in impact.terms]
    names = sorted({part.term for part in parts}, key=term_order)
    return Impact(
        None,
        tuple(added(name, [part for part in parts if part.term == name]) for name in names),
        added("total", [impact.total for impact in impacts]),
        tuple(sorted({term for impact in impacts for term in impact.unknown}, key=term_order)),
    )
