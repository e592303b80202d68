"""A supply point and its access contract."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tarifdsl.base.errors import Origin

DEFAULT_TERRITORY = "peninsula"

Fact = bool | str | int | Decimal | Fraction | tuple[Decimal, ...]
"""Something stated about a supply. The rule files declare which facts exist, and their units."""


def supply_point(cups: str) -> str:
    """Return the part of a CUPS that names the supply; the optional suffix names a meter."""
    return "".join(cups.split()).upper()[:20]


@dataclass(frozen=True, slots=True)
class Change:
    """The facts that take a new value from a day on, `tariff` and `contracted_kw` among them."""

    first_day: date
    facts: Mapping[str, Fact]


@dataclass(frozen=True, slots=True)
class Supply:
    """A supply's contract. `facts` holds its other keys, such as `meter_type` and `control`."""

    tariff: str
    contracted_kw: tuple[Decimal, ...]
    territory: str = DEFAULT_TERRITORY
    cups: str | None = None
    facts: Mapping[str, Fact] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    known_from: date | None = None
    """The contract's first day, where its source says nothing of the days before."""
    origin: Origin | None = field(default=None, compare=False)
    key_lines: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)

    def facts_on(self, day: date) -> dict[str, Fact]:
        """Return everything stated for a day, with the changes up to that day applied."""
        facts: dict[str, Fact] = {
            "tariff": self.tariff,
            "territory": self.territory,
            "contracted_kw": self.contracted_kw,
            **self.facts,
        }
        for change in sorted(self.changes, key=lambda change: change.first_day):
            if change.first_day <= day:
                facts.update(change.facts)
        return facts

    def origin_of(self, key: str) -> Origin | None:
        if self.origin is None or key not in self.key_lines:
            return self.origin
        return Origin(self.origin.file, self.key_lines[key])
