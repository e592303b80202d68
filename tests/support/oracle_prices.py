"""The BOE's prices for the oracle, from `official_prices.csv`."""

import csv
from datetime import date
from fractions import Fraction
from functools import cache
from pathlib import Path

FIXTURE = Path(__file__).with_name("official_prices.csv")


class NoPrice(LookupError):
    """No official price is known for that component, tariff and day."""


@cache
def price_rows():
    """Map (component, tariff) to rows of (first day, last day, six prices or None)."""
    rows = {}
    with FIXTURE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            cells = [row[f"P{period}"] for period in range(1, 7)]
            rows.setdefault((row["component"], row["tariff"]), []).append(
                (
                    date.fromisoformat(row["first_day"]),
                    date.fromisoformat(row["last_day"]),
                    tuple(Fraction(cell) if cell else None for cell in cells),
                )
            )
    return rows


@cache
def prices(component, tariff, day):
    """Return a component's prices from P1 to P6. Charging points have their own tolls and
    charges, and for everything else those of the tariff of their voltage."""
    if not component.startswith(("toll", "charge")):
        tariff = tariff.removesuffix("VE")
    for first_day, last_day, values in price_rows().get((component, tariff), ()):
        if first_day <= day <= last_day:
            return values
    raise NoPrice(f"{component} of {tariff} on {day}")
