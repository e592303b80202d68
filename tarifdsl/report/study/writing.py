"""Cells as a reader of one language expects them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

from babel.dates import format_date

from tarifdsl.base.text import Language, Text, number_text
from tarifdsl.report.study.tables import Span
from tarifdsl.report.terminal import printable

_LOCALES = {"es": "es_ES", "en": "en_GB"}
_NOT_IN_XML = {0xFFFE: "\ufffd", 0xFFFF: "\ufffd"}


@dataclass(frozen=True, slots=True)
class Writer:
    language: Language

    def __call__(self, value: object, decimals: int | None = None) -> str:
        if isinstance(value, Text):
            value = value.to(self.language)
        elif isinstance(value, Decimal | int):
            value = self.number(Decimal(value), decimals if isinstance(value, Decimal) else None)
        elif isinstance(value, datetime):
            value = f"{self.day(value.date())} {value:%H:%M}"
        elif isinstance(value, date):
            value = self.day(value)
        elif isinstance(value, Span):
            value = self.span(value)
        return printable("?" if value is None else str(value)).translate(_NOT_IN_XML)

    def number(self, value: Decimal, decimals: int | None) -> str:
        if decimals is not None:
            value = value.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        return number_text(value + 0 if value.is_zero() else value, self.language)

    def euros(self, value: Decimal | None) -> str:
        return "?" if value is None else f"{self.number(value, 2)}\u00a0€"

    def day(self, day: date, pattern: str = "d MMM y") -> str:
        return format_date(day, pattern, _LOCALES[self.language])

    def span(self, span: Span) -> str:
        if span.is_month:
            return self.day(span.first_day, "MMM y")
        first, last = span
        if first == last:
            return self.day(last)
        pattern = "d MMM y" if first.year != last.year else "d MMM"
        is_in_one_month = first.replace(day=1) == last.replace(day=1)
        return f"{self.day(first, 'd' if is_in_one_month else pattern)} – {self.day(last)}"
