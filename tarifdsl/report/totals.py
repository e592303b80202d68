"""Bills without their lines: a row a bill and a column a term."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.amounts import Amounts
from tarifdsl.engine.outcomes import as_euros
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import term_order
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
    cells = np.full((len(table.bills), len(terms)), None)
    euros = np.full(table.cents.shape, None)
    euros[table.known] = list(map(as_euros, table.cents[table.known].tolist()))
    cells[:, [terms.index(term) for term in table.terms]] = euros
    totals = map(as_euros, table.cents.sum(axis=1).tolist())
    for bill, amounts, total, unknown in zip(
        table.bills, cells.tolist(), totals, table.unknown.tolist(), strict=True
    ):
        yield (
            *bill,
            count_days(*bill[1:]),
            *amounts,
            total,
            " ".join(compress(table.terms, unknown)),
        )


def _bill_json(row: dict[str, Any]) -> Json:
    own = {key: plain(row.pop(key)) for key in bill_columns(())}
    terms = {term: plain(amount) for term, amount in row.items() if amount is not None}
    return {**own, "terms": terms, "unknown": own["unknown"].split()}
