"""The amounts of many bills as one table, with no record built for a bill or a line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from tarifdsl.engine.billing import Billing
from tarifdsl.engine.exact import Array
from tarifdsl.model.bill import term_order


@dataclass(frozen=True, slots=True, eq=False)
class Amounts:
    """The arrays have a row a bill and a column a term. `cents` is zero unless `known`."""

    bills: list[tuple[str | None, date, date]]
    """Each one's CUPS, first day and last day."""
    terms: list[str]
    cents: Array
    known: Array
    unknown: Array


def amounts_of(places: Sequence[tuple[Billing, int]]) -> Amounts:
    """Tabulate some bills, each given by its batch and its place there."""
    rows_of: dict[Billing, list[int]] = {}
    for row, (billing, _) in enumerate(places):
        rows_of.setdefault(billing, []).append(row)
    indices = np.array([index for _, index in places], dtype=np.intp)
    terms = sorted({term for billing in rows_of for term in billing.terms}, key=term_order)
    cents = np.zeros((len(places), len(terms)), dtype=np.int64)
    known, unknown = np.zeros((2, *cents.shape), dtype=bool)
    for billing, listed in rows_of.items():
        rows = np.array(listed)
        bills = indices[rows]
        for term in billing.terms:
            cells = rows, terms.index(term)
            due = (billing.present[term] & ~billing.inside[term])[bills]
            unknown[cells] = due & (billing.lack[term][bills] != 0)
            known[cells] = due & ~unknown[cells]
            cents[cells] = billing.cents[term][bills] * known[cells]
    used = np.flatnonzero((known | unknown).any(axis=0))
    requests = (billing.requests[index] for billing, index in places)
    return Amounts(
        [(each.supply.cups, each.first_day, each.last_day) for each in requests],
        [terms[column] for column in used],
        *(table[:, used] for table in (cents, known, unknown)),
    )
