"""A plain, mutable description of an F1 invoice, for `f1_writer`.

Spans are first and last day included; powers are in kW and their prices per kW and day. Totals,
the VAT base and the VAT are worked out on demand, so a change to a line carries through as it
would in a distributor's system.
"""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from support.oracle import rounded

ZERO = Decimal("0.00")
VAT_PERCENT = {"peninsula": 21, "baleares": 21, "canarias": 7, "ceuta": 4, "melilla": 4}


def make_cups(distributor="0021", serial=999999990104):
    """Return a CUPS with the right check letters."""
    digits = f"{distributor}{serial:012}"
    letters = "TRWAGMYFPDXBNJZSQVHLCKE"
    first, second = divmod(int(digits) % 529, 23)
    return f"ES{digits}{letters[first]}{letters[second]}"


@dataclass
class Line:
    """With no `amount`, it is quantity x price (x days on a power term), rounded to the cent."""

    period: int
    first_day: date
    last_day: date
    quantity: Decimal = ZERO
    price: Decimal = ZERO
    amount: Decimal | None = None
    peak_kw: Decimal = ZERO
    """On a power toll line, as are the next two."""
    contracted_kw: Decimal | None = None
    """When it is not the power billed."""
    surcharge: Decimal = ZERO

    @property
    def days(self):
        return (self.last_day - self.first_day).days + 1

    def billed(self, term):
        if self.amount is not None:
            return self.amount
        days = self.days if term in ("toll_power", "charge_power") else 1
        return rounded(self.quantity * self.price * days)


@dataclass
class Reading:
    """One `Integrador`. `consumption` is in kWh, kVArh or kW, adjustment included.

    The closing reading follows from the rest, and wraps at 10 ** `wheels`. Readings of another
    `meter` make a swap; `period` 0 is the totaliser; source "40" is an estimate.
    """

    magnitude: str
    period: int
    first_day: date
    last_day: date
    consumption: Decimal
    opening: Decimal = ZERO
    multiplier: Decimal = Decimal(1)
    wheels: int = 8
    adjustment: Decimal = ZERO
    opening_source: str = "10"
    closing_source: str = "10"
    meter: str = "500000001"
    family: str | None = None
    """The first character of the period code, when it is not the tariff's."""

    @property
    def closing(self):
        moved = (self.consumption - self.adjustment) / self.multiplier
        return (self.opening + moved) % 10**self.wheels


@dataclass
class Concept:
    """`tax` is 1 (general), 2 (reduced) or 3 (exempt). With no `span` it is dated on the issue."""

    code: str
    price: Decimal
    units: Decimal = Decimal(1)
    tax: int = 1
    span: tuple[date, date] | None = None

    @property
    def amount(self):
        return rounded(self.units * self.price)


@dataclass
class F1Invoice:
    """With no `tariff` it is an `OtrasFacturas`, which has only concepts and VAT."""

    tariff: str | None
    first_day: date
    last_day: date
    issued: date
    cups: str = field(default_factory=make_cups)
    number: str = "F0001"
    territory: str = "peninsula"
    schema: str = "2026"
    """Or "2022", "2024", or "2026-early", which has the excess's dates straight under its block."""
    kind: str = "N"
    corrects: str | None = None
    negative: str = ""
    """What is written with a minus sign: "all" the amounts, or only the "total"."""
    meter_type: int = 3
    maximeter: bool = True
    stated_days: int | None = None
    lines: dict[str, list[Line]] = field(default_factory=dict)
    """By term. `selfconsumption_grid` and `surplus` go to the self-consumption block."""
    block_totals: dict[str, Decimal] = field(default_factory=dict)
    """The terms whose total is not the sum of their lines."""
    rental: list[tuple[Decimal, int]] = field(default_factory=list)
    """Pairs of daily price and days."""
    concepts: list[Concept] = field(default_factory=list)
    interest: Decimal = ZERO
    """Outside the VAT base."""
    readings: list[Reading] = field(default_factory=list)
    vat_percent: Decimal | None = None
    reduced_vat_percent: Decimal = Decimal(10)
    total_error: Decimal = ZERO
    pad_to_six: bool = False
    short_contract: bool = False
    losses: tuple[int, Decimal] | None = None
    """The transformer's kVA and the percentage, when metered on its low side."""

    @property
    def days(self):
        return (self.last_day - self.first_day).days + 1

    def amount(self, term):
        """Return a term as billed: a block, `meter_rental`, `other`, `vat` or `total`."""
        if term in self.block_totals:
            return self.block_totals[term]
        if term == "meter_rental":
            return sum((rounded(price * days) for price, days in self.rental), ZERO)
        if term == "other":
            return sum((concept.amount for concept in self.concepts), self.interest)
        if term == "vat":
            return sum(tax for _, _, tax in self.taxes().values())
        if term == "total":
            return self.total
        return sum((line.billed(term) for line in self.lines.get(term, ())), ZERO)

    def base(self, tax=1):
        """Return the sum of everything in one tax class."""
        concepts = sum((each.amount for each in self.concepts if each.tax == tax), ZERO)
        if tax != 1:
            return concepts
        return concepts + sum(map(self.amount, [*self.lines, "meter_rental"]))

    def taxes(self):
        """Map each VAT element to its base, percentage and amount."""
        percent = VAT_PERCENT[self.territory] if self.vat_percent is None else self.vat_percent
        parts = {"IVA": (self.base(1), Decimal(percent))}
        if self.base(2):
            parts["IVAReducido"] = (self.base(2), self.reduced_vat_percent)
        return {
            name: (base, rate, rounded(base * rate / 100)) for name, (base, rate) in parts.items()
        }

    @property
    def total(self):
        taxed = sum(base + tax for base, _, tax in self.taxes().values())
        return taxed + self.base(3) + self.interest + self.total_error
