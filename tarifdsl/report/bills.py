"""Bills as JSON, tables and text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import NO_EUROS, Bill, BillLine, Measure, period_name, term_order
from tarifdsl.report.result import Json, Result, Rows, data_frame, kept, plain, unstreamed

if TYPE_CHECKING:
    import pandas as pd

    from tarifdsl.report.terminal import Terminal

DAYS = Text("del {first} al {last}", "{first} to {last}")
_LINE_KEYS = ("term", "period", "first_day", "last_day", "amount", "source")
_HEADINGS = (
    Text("Término", "Term"),
    Text("Periodo", "Period"),
    Text("Días", "Days"),
    Text("Cantidad", "Quantity"),
    Text("Precio", "Price"),
    Text("Línea €", "Line €"),
    Text("Importe €", "Amount €"),
)


class Bills(Result):
    """The result of `compute_bills`. As a table, it has a row a bill and a column a term."""

    def __init__(
        self,
        rulebook: Rulebook,
        bills: Iterable[Bill],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        super().__init__(rulebook, problems, notes)
        self.bills = kept(bills)

    def lines_frame(self) -> pd.DataFrame:
        """Return a row for each line of each bill."""
        rows = [(bill.cups, *_line_cells(line)) for bill in self.bills for line in bill.lines]
        return data_frame((("cups", *_LINE_KEYS), rows))

    def _content(self, language: Language) -> Json:
        return unstreamed(self._streamed(language))

    def _streamed(self, language: Language) -> Json:
        return {"bills": (bill_json(bill, language) for bill in self.bills)}

    def _rows(self, language: Language) -> Rows:
        names = {term for bill in self.bills for term in (*bill.terms, *bill.unknown)}
        terms = sorted(names, key=term_order)
        rows = (
            (
                *(bill.cups, bill.first_day, bill.last_day, bill.days),
                *(bill.terms.get(term) for term in terms),
                *(bill.total, " ".join(bill.unknown)),
            )
            for bill in self.bills
        )
        return bill_columns(terms), rows

    def show_in_brief(self, terminal: Terminal) -> None:
        partial, total = 0, NO_EUROS
        for bill in self.bills:
            partial, total = partial + bool(bill.unknown), total + bill.total
        terminal.line(bills_in_all(len(self.bills), partial, total), style="bold")

    def show(self, terminal: Terminal) -> None:
        for position, bill in enumerate(self.bills):
            if position:
                terminal.line()
            days = Text("({n} días)", "({n} days)").format(n=bill.days)
            span = DAYS.format(first=bill.first_day, last=bill.last_day)
            terminal.line(bill.cups, span, days, style="bold")
            rows = list(self._text_rows(bill))
            terminal.table(_HEADINGS, rows, numeric=range(3, 7), last_is_total=True)
            for term, unknown in bill.unknown.items():
                terminal.line(
                    "?", Text.join(": ", [self._rulebook.term_label(term), unknown.reason])
                )

    def _text_rows(self, bill: Bill) -> Iterator[tuple[object, ...]]:
        blank = (None,) * 5
        for term in sorted([*bill.terms, *bill.unknown], key=term_order):
            yield self._rulebook.term_label(term), *blank, bill.terms.get(term, "?")
            for line in bill.lines:
                if line.term == term and (line.amount or (line.quantity and line.quantity.value)):
                    is_cut = (line.first_day, line.last_day) != (bill.first_day, bill.last_day)
                    days = DAYS.format(first=line.first_day, last=line.last_day) if is_cut else None
                    measures = measure_text(line.quantity), measure_text(line.price)
                    yield None, period_name(line.period), days, *measures, line.amount, None
        partial = Text("Total de lo conocido", "Total of what is known")
        yield partial if bill.unknown else Text.same("Total"), *blank, bill.total


def bill_columns(terms: Iterable[str]) -> tuple[str, ...]:
    return "cups", "first_day", "last_day", "days", *terms, "total", "unknown"


def bills_in_all(count: int, partial: int, total: Decimal) -> Text:
    """`partial` counts the bills that have an unknown term."""
    text = Text("{n} facturas, {euros} € en total.", "{n} bills, {euros} € in all.")
    if partial:
        text = Text(
            "{n} facturas, {partial} con términos desconocidos. Lo conocido suma {euros} €.",
            "{n} bills, {partial} with unknown terms. What is known adds up to {euros} €.",
        )
    return text.format(n=count, partial=partial, euros=total)


def measure_text(measure: Measure | None) -> Text | None:
    if measure is None:
        return None
    return Text.same("{value} {unit}").format(value=measure.value, unit=measure.unit)


def _line_cells(line: BillLine) -> tuple[object, ...]:
    period = period_name(line.period)
    return line.term, period, line.first_day, line.last_day, line.amount, line.source


def _line_json(line: BillLine) -> Json:
    content = dict(zip(_LINE_KEYS, map(plain, _line_cells(line)), strict=True))
    for key, measure in (("quantity", line.quantity), ("price", line.price)):
        if measure:
            content |= {key: plain(measure.value), f"{key}_unit": measure.unit}
    return content


def bill_json(bill: Bill, language: Language) -> Json:
    return {
        "cups": bill.cups,
        "first_day": plain(bill.first_day),
        "last_day": plain(bill.last_day),
        "days": bill.days,
        "terms": {term: plain(amount) for term, amount in bill.terms.items()},
        "parts": {term: plain(amount) for term, amount in bill.parts.items()},
        "lines": [_line_json(line) for line in bill.lines],
        "unknown": list(bill.unknown),
        "unknown_reasons": {term: why.reason.to(language) for term, why in bill.unknown.items()},
        "total": plain(bill.total),
    }
