"""What the engine is asked to bill."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tarifdsl.model.market import PriceSeries
from tarifdsl.model.readings import Curve, Register
from tarifdsl.model.supply import Fact, Supply

Setting = str | tuple[Fraction, ...]
"""An option, or numbers in base units: one for each period, or one for them all."""


@dataclass(frozen=True, slots=True)
class Variant:
    """The same rules with something changed. The default changes nothing."""

    prices_on: date | None = None
    formulas_on: date | None = None
    settings: tuple[tuple[str, Setting], ...] = ()
    """Values that stand in for those of readings, quantities or prices."""
    holidays_worked: frozenset[tuple[int, int]] = frozenset()
    """Holidays to take as working days, by month and day."""

    @classmethod
    def rules_on(cls, day: date | None) -> Variant:
        return cls(day, day)

    def setting(self, name: str, value: Setting) -> Variant:
        settings = {**dict(self.settings), name: value}
        return replace(self, settings=tuple(sorted(settings.items())))


@dataclass(frozen=True, slots=True, eq=False)
class BillRequest:
    supply: Supply
    first_day: date
    last_day: date
    curve: Curve | None = None
    registers: tuple[Register, ...] = ()
    variant: Variant = Variant()
    issued: date | None = None
    invoice_facts: Mapping[str, Fact] = field(default_factory=dict)
    billed: Mapping[str, Decimal] = field(default_factory=dict)
    """What an invoice charges by term, for `billed(…)` in the rules."""
    amounts: Mapping[str, Decimal] = field(default_factory=dict)
    """Terms taken at these amounts instead of being computed."""
    prices: Mapping[str, PriceSeries] = field(default_factory=dict)
