"""Bills without their lines: a row a bill and a column a term."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.amounts import Amounts
from tarifdsl.engine.outcomes import as_euros
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import CENT, term_order
from tarifdsl.model.days import count_days
from tarifdsl.report.bills import bill_columns, bills_in_all
from tarifdsl.report.result import Json, Result, Rows, plain

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal


class BillTotals(Result):
    """The result of `bill_curves`. As a table it is the same as that of `compute_bills`."""

    def __init__(
        self,
        rulebook: Rulebook,
        tables: Sequence[Amounts],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        super().__init__(rulebook, problems, notes)
        self._tables = tables

    @property
    def total(self) -> Decimal:
        """The sum of every known term of every bill."""
        return as_euros(sum(sum(table.cents.sum(axis=1).tolist()) for table in self._tables))

    def _rows(self, language: Language) -> Rows:
        terms = sorted({term for table in self._tables for term in table.terms}, key=term_order)
        return bill_columns(terms), (row for table in self._tables for row in _rows(table, terms))

    def _content(self, language: Language) -> Json:
        keys, rows = self._rows(language)
        return {"bills": [_bill_json(dict(zip(keys, row, strict=True))) for row in rows]}

    def show(self, terminal: Terminal) -> None:
        count = sum(len(table.bills) for table in self._tables)
        partial = sum(int(table.unknown.any(axis=1).sum()) for table in self._tables)
        terminal.line(bills_in_all(count, partial, self.total), style="bold")


def _rows(table: Amounts, terms: Sequence[str]) -> Iterator[tuple[object, ...]]:
    blank, columns = np.full(len(table.bills), None), {}
    for term, cents, known in zip(table.terms, table.cents.T, table.known.T, strict=True):
        columns[term] = np.where(known, cents.astype(object) * CENT, blank).tolist()
    totals = table.cents.sum(axis=1).astype(object) * CENT
    days = (count_days(first_day, last_day) for _, first_day, last_day in table.bills)
    listed = cache(lambda flags: " ".join(compress(table.terms, flags)))
    unknown = map(listed, map(tuple, table.unknown.tolist()))
    heads = zip(*table.bills, strict=True)
    amounts = (columns.get(term, blank) for term in terms)
    return zip(*heads, days, *amounts, totals.tolist(), unknown, strict=True)


def _bill_json(row: dict[str, Any]) -> Json:
    own = {key: plain(row.pop(key)) for key in bill_columns(())}
    terms = {term: plain(amount) for term, amount in row.items() if amount is not None}
    return {**own, "terms": terms, "unknown": own["unknown"].split()}
