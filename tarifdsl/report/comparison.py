"""Contracts ranked by what the same readings cost under each."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import NO_EUROS, Bill, term_order
from tarifdsl.report.result import Json, Result, Rows, plain

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal


@dataclass(frozen=True, slots=True)
class Offer:
    contract: str
    bills: tuple[Bill, ...]

    @property
    def unknown(self) -> list[str]:
        return sorted({term for bill in self.bills for term in bill.unknown}, key=term_order)

    @property
    def terms(self) -> dict[str, Decimal]:
        names = {term for bill in self.bills for term in bill.terms} - set(self.unknown)
        return {
            term: sum((bill.terms.get(term, NO_EUROS) for bill in self.bills), NO_EUROS)
            for term in sorted(names, key=term_order)
        }


class Comparison(Result):
    """The result of `compare_contracts`. `ranking` is contracts and totals, cheapest first."""

    def __init__(
        self,
        rulebook: Rulebook,
        offers: Iterable[Offer],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        super().__init__(rulebook, problems, notes)
        listed = list(offers)
        # A contract that could not bill every span would look cheaper than it is.
        spans = max((len(offer.bills) for offer in listed), default=0)
        totals = [
            sum(offer.terms.values(), NO_EUROS)
            if offer.bills and len(offer.bills) == spans and not offer.unknown
            else None
            for offer in listed
        ]
        self._ranked = sorted(
            zip(listed, totals, strict=True), key=lambda p: (p[1] is None, p[1] or 0)
        )
        self.ranking = tuple((offer.contract, total) for offer, total in self._ranked)

    @property
    def exit_status(self) -> int:
        return 2 if self.problems or any(total is None for _, total in self.ranking) else 0

    def _summary(self) -> Rows:
        cheapest = self.ranking[0][1] if self.ranking else None
        rows = [
            (None, name, None, None)
            if total is None
            else (rank, name, total, total - (cheapest or 0))
            for rank, (name, total) in enumerate(self.ranking, start=1)
        ]
        return ("rank", "contract", "total", "over_cheapest"), rows

    def _content(self, language: Language) -> Json:
        keys, rows = self._summary()
        contracts = [
            {
                **dict(zip(keys, map(plain, row), strict=True)),
                "terms": {term: plain(euros) for term, euros in offer.terms.items()},
                "unknown": offer.unknown,
            }
            for row, (offer, _) in zip(rows, self._ranked, strict=True)
        ]
        return {"contracts": contracts}

    def _rows(self, language: Language) -> Rows:
        keys, rows = self._summary()
        terms = sorted({term for offer, _ in self._ranked for term in offer.terms}, key=term_order)
        return (*keys, *terms), [
            (*row, *map(offer.terms.get, terms))
            for row, (offer, _) in zip(rows, self._ranked, strict=True)
        ]

    def show(self, terminal: Terminal) -> None:
        headings = (
            "#",
            Text("Contrato", "Contract"),
            Text("Total con impuestos €", "Total with taxes €"),
            Text("Más que el primero €", "More than the first €"),
        )
        rows = ((*row[:2], "?" if row[2] is None else row[2], row[3]) for row in self._summary()[1])
        terminal.table(headings, rows, numeric=(0, 2, 3))
