"""An invoice as its issuer wrote it, in our units and with both ends of a span included."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from tarifdsl.base.errors import Origin
from tarifdsl.base.text import Text
from tarifdsl.model.readings import Register
from tarifdsl.model.supply import Supply

Issuer = Literal["distributor", "supplier"]
InvoiceKind = Literal["normal", "cancelling", "rectifying", "complementary", "regularising"]
ReadingMethod = Literal["remote", "on_site", "estimated"]
TaxClass = Literal["general", "reduced", "exempt"]
Fidelity = Literal["structured", "typed", "extracted", "summary"]


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    """One printed line. Powers are in kW at EUR per kW and day, energies in kWh at EUR per kWh.

    On a rental line `quantity` is days; on a tax line it is the base and `price` the percentage.
    """

    period: int | None = None
    first_day: date | None = None
    last_day: date | None = None
    quantity: Decimal | None = None
    price: Decimal | None = None
    amount: Decimal | None = None
    stated_days: int | None = None
    """The days that a power or excess-power line says it bills."""
    factor: Decimal | None = None
    """A further printed multiplier, such as one plus the losses."""
    price_step: Decimal | None = None
    """One unit of the price's last printed digit, in the units of `price`."""
    yearly_price: Decimal | None = None
    """The price as printed, where it is per kW and year; `price` is then this over 365."""
    per_mwh: bool = False
    """True for a tax billed at its floor: `quantity` is MWh and `price` EUR per MWh."""
    is_percentage: bool = False
    """True for a percentage discount: `quantity` is its base and `price` the percentage."""


@dataclass(frozen=True, slots=True)
class BilledTerm:
    """What an invoice charges for one term. A term such as `other` may come several times."""

    term: str
    amount: Decimal
    lines: tuple[InvoiceLine, ...] = ()
    label: Text | None = None
    """What an `other` charge is for."""
    tax_class: TaxClass = "general"
    passed_on: bool = True
    """False for a fee that the supplier may not pass on to the customer."""
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class MeterReading:
    """One register of one meter between two readings, in kWh, kVArh or kW."""

    quantity: str
    """As in `Register`."""
    period: int | None
    """None for a totaliser."""
    first_day: date
    last_day: date
    consumption: Decimal
    """What the invoice says that the register amounts to."""
    opening: Decimal | None = None
    closing: Decimal | None = None
    """Both None where the register does not accumulate."""
    multiplier: Decimal = Decimal(1)
    wheels: int | None = None
    """The dial's whole digits: it wraps at 10 to this power."""
    adjustment: Decimal = Decimal(0)
    opening_method: ReadingMethod = "remote"
    closing_method: ReadingMethod = "remote"
    meter: str = ""
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Invoice:
    """`supply`, `first_day` and `last_day` are None on an invoice of one-off fees alone."""

    file: str
    number: str
    issuer: Issuer
    cups: str | None
    territory: str | None
    issued: date | None
    total: Decimal
    terms: tuple[BilledTerm, ...]
    supply: Supply | None = None
    first_day: date | None = None
    last_day: date | None = None
    stated_days: int | None = None
    kind: InvoiceKind = "normal"
    corrects: str | None = None
    """The number of the invoice that this one cancels or replaces."""
    issuer_code: str = ""
    meter_readings: tuple[MeterReading, ...] = ()
    registers: tuple[Register, ...] = ()
    """Quantities stated with no dial readings behind them."""
    surplus: tuple[Register, ...] = ()
    """Exported energy after hourly netting."""
    notes: tuple[Text, ...] = ()
    """What the reader had to assume."""
    fidelity: Fidelity = "structured"
    """Where the figures come from: tagged data, a person's typing, a page's text, or a QR code."""
    partial: Text | None = None
    """Why this is not the whole invoice. `total` is then the printed one, or else the sum read."""
    due: date | None = None
    tariff_inferred: bool = False
    """True where the invoice does not name its tariff and the reader deduced it."""
    stated_parts: tuple[BilledTerm, ...] = ()
    """The "of which tolls" amounts, not added to the total. Lumped terms are joined with `+`."""
