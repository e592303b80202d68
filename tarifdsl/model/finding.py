"""What an audit concludes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

from tarifdsl.base.text import Text

Severity = Literal["error", "warning", "note"]
Verdict = Literal["ok", "discrepancy", "incomplete", "unreadable"]


@dataclass(frozen=True, slots=True)
class Finding:
    """`billed`, `expected` and `tolerance` are euros before tax, where the finding has any."""

    code: str
    severity: Severity
    message: Text
    term: str | None = None
    period: int | None = None
    billed: Decimal | None = None
    expected: Decimal | None = None
    tolerance: Decimal | None = None
    cause: Text | None = None
    source: str = ""
    also_affects: Mapping[str, Decimal] = field(default_factory=dict)
    """Billed minus right on the other terms that the same fault moves."""

    @property
    def difference(self) -> Decimal | None:
        if self.billed is None or self.expected is None:
            return None
        return self.billed - self.expected


@dataclass(frozen=True, slots=True)
class Unchecked:
    """Something that could not be checked. If it `blocks`, the invoice cannot be called ok."""

    term: str | None
    reason: Text
    blocks: bool = True


@dataclass(frozen=True, slots=True)
class TermAudit:
    """`expected` is None where the term could not be recomputed."""

    term: str
    billed: Decimal
    expected: Decimal | None


@dataclass(frozen=True, slots=True)
class InvoiceAudit:
    """`overcharge` is the billed total minus the right one, and None for an unreadable file."""

    file: str
    number: str | None
    cups: str | None
    verdict: Verdict
    overcharge: Decimal | None
    findings: tuple[Finding, ...]
    unchecked: tuple[Unchecked, ...] = ()
    terms: tuple[TermAudit, ...] = ()
    tariff: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    issued: date | None = None
    compared_with_readings: bool = False
    counted: bool = True
    """False for a duplicate, a cancellation, and an invoice that was cancelled or replaced."""
