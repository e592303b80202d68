"""What the caller knows that a meter file may not say."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text, suggestion

Edge = Literal["start", "end"]

CHOICES = {
    "unit": ("kWh", "Wh", "MWh", "kW", "W", "kVArh"),
    "labels": ("start", "end"),
    "minutes": ("15", "30", "60"),
    "clock": ("local", "winter", "utc"),
    "decimal": ("point", "comma"),
}
UNIT_NAMES = {name.lower(): name for name in CHOICES["unit"]}


@dataclass(frozen=True, slots=True)
class ReadingOptions:
    """The optional fields settle what a file leaves open. They never override what it states."""

    zone: str
    """The IANA zone of local clock labels."""
    zones: Mapping[str, str] = field(default_factory=dict)
    """Another zone for some supplies, by the first 20 characters of their CUPS."""
    sheet: str | None = None
    unit: str | None = None
    """The unit of values whose title names none."""
    labels: Edge | None = None
    """Which end of its interval a time names."""
    year: int | None = None
    """The year of a monthly table's first month."""
    minutes: int | None = None
    """The step of a column of values that has only a start date."""
    clock: Literal["local", "winter", "utc"] | None = None
    """The clock of times with no offset. `local` also accepts 24 hours on a day of 23."""
    decimal: Literal["point", "comma"] | None = None
    net: bool | None = None
    """Offset import against export within each interval."""

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and str(value).lower() not in map(str.lower, choices):
                raise InputError(
                    Text("{name} no admite «{value}»", "{name} cannot be '{value}'").format(
                        name=name, value=value
                    ),
                    suggestion(str(value), choices),
                )
            if isinstance(value, str):
                object.__setattr__(self, name, int(value) if value.isdigit() else value.lower())

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]
