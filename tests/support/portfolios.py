"""Small portfolios with curves, as files and as the oracle takes them."""

import random
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

import pandas as pd

from support.f1_model import make_cups
from support.f1_scenarios import random_contract, random_curve
from support.oracle import TERMS, Contract, bill
from support.oracle_usage import Curve, CurveUsage

# Two bills each: the end of March, when the clock changes, and the start of April.
SPANS = (date(2026, 3, 28), date(2026, 3, 31)), (date(2026, 4, 1), date(2026, 4, 2))
TARIFFS = ("2.0TD", "3.0TD", "6.1TD")
TERRITORIES = ("peninsula", "peninsula", "canarias", "baleares")


@dataclass
class Member:
    cups: str
    contract: Contract
    curve: Curve

    def bills(self, spans=SPANS):
        """Return what `table` gives for this supply, by the oracle."""
        usage = CurveUsage(self.curve, self.contract.tariff, self.contract.territory)
        return [(self.cups, *span, bill(self.contract, usage, *span).amounts) for span in spans]

    def frame(self):
        rows = pd.DataFrame(self.curve.intervals)
        rows[["kwh", "kvarh_q1", "kvarh_q4"]] /= 1000
        rows["start"] = pd.to_datetime(rows["start"], utc=True)
        rows.insert(0, "cups", self.cups)
        return rows


def cups_of(number):
    return make_cups("0021", 999900000000 + number)


@cache
def members(count=7):
    """Their CUPS are in no order, as in a real portfolio."""
    rng = random.Random(7)
    made = []
    for n, number in enumerate(rng.sample(range(1000), count)):
        contract = random_contract(rng, TARIFFS[n % 3], TERRITORIES[n % 4])
        curve = random_curve(rng, contract, SPANS[0][0], SPANS[-1][1])
        made.append(Member(cups_of(number), contract, curve))
    return tuple(made)


def all_bills(some):
    return [each for member in some for each in member.bills()]


def table(frame):
    """Return the CUPS, days and access terms of each row of a result's table."""
    return [
        (
            row["cups"],
            *(date.fromisoformat(str(row[key])) for key in ("first_day", "last_day")),
            {term: Decimal(row[term]) for term in TERMS},
        )
        for row in frame.to_dict("records")
    ]


def write_portfolio(folder, some):
    rows = ["cups,tariff,territory,control,p1,p2,p3,p4,p5,p6"]
    for each in some:
        contract = each.contract
        powers = [*map(str, contract.contracted_kw), *[""] * 4][:6]
        head = each.cups, contract.tariff, contract.territory, contract.control or ""
        rows.append(",".join([*head, *powers]))
    (folder / "portfolio.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    return folder / "portfolio.csv"


def long_frame(some):
    return pd.concat([each.frame() for each in some], ignore_index=True)


def write_curves(folder, some):
    """Write a file for each supply, and return their folder."""
    (folder / "curves").mkdir()
    for each in some:
        each.frame().to_csv(folder / "curves" / f"{each.cups}.csv", index=False)
    return folder / "curves"
