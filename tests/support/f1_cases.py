"""Seeded F1 invoices, right or with one planted fault, made without the product.

    case = right_case(7, curve=True)
    case = faulty_case("doubled_excess", 7, earliest=date(2025, 4, 1))
    invoice_path, curve_path = case.write(tmp_path)

Both take `earliest` and `latest` (days billed), `tariff`, `territory`, `shape` (one of `SHAPES`)
and `curve`. The same arguments always give the same case.
"""

import random
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from support.f1_billing import LAST_PRICED_DAY, make_invoice, read_meter, reading_spans
from support.f1_faults import FAULTS
from support.f1_model import F1Invoice, make_cups
from support.f1_scenarios import (
    FIRST_PRICED_DAY,
    SHAPES,
    random_contract,
    random_curve,
    random_registers,
    random_span,
)
from support.f1_writer import curve_csv, f1_xml
from support.oracle import DEFAULTS, TERMS, Contract, Options, bill
from support.oracle_calendar import ONE_DAY
from support.oracle_prices import NoPrice
from support.oracle_usage import Curve, CurveUsage, RegisterUsage

ALTERNATIVES = {
    "leap_year_365": Options(leap_year_days=365),
    "printed_daily_price": Options(printed_daily_price=True),
    "round_once_per_term": Options(round_once_per_term=True),
    "quadrant_1_alone": Options(quadrant_1_alone=True),
    "whole_kvarh": Options(whole_kvarh=True),
    "excess_all_days": Options(excess_all_days=True),
    "excess_by_season": Options(excess_by_season=True),
    "excess_unweighted": Options(excess_across_changes="unweighted"),
    "excess_shared_root": Options(excess_across_changes="shared"),
    "excess_over_30_days": Options(cycle_days=30),
}
SMALLEST_FAULT = Decimal(1)
"""Every planted fault moves its term, and the total, by at least this many euros."""
_ATTEMPTS = 600


@dataclass
class Case:
    """`invoice` is what was billed, and `right` what should have been: the same unless `fault`."""

    contract: Contract
    registers: RegisterUsage
    curve: Curve | None
    invoice: F1Invoice
    right: F1Invoice
    shape: str
    alternative: str | None = None
    fault: str | None = None
    term: str | None = None
    """Where the fault starts."""
    details: dict = field(default_factory=dict, repr=False)

    @property
    def overcharge(self):
        """The billed total minus the right total, VAT included."""
        return self.invoice.total - self.right.total

    @property
    def differences(self):
        """Billed minus right, for every term that differs."""
        terms = (*TERMS, "meter_rental", "vat", "total")
        found = {term: self.invoice.amount(term) - self.right.amount(term) for term in terms}
        return {term: difference for term, difference in found.items() if difference}

    @property
    def difference(self):
        """Billed minus right on `term`."""
        return self.differences.get(self.term, Decimal(0))

    def write(self, folder):
        """Return the paths of the invoice and of its curve, or None for the latter."""
        invoice_path, curve_path = folder / f"{self.invoice.number}.xml", None
        invoice_path.write_bytes(f1_xml(self.invoice))
        if self.curve:
            curve_path = invoice_path.with_suffix(".csv")
            curve_path.write_text(curve_csv(self.curve, self.invoice.cups), encoding="utf-8")
        return invoice_path, curve_path


def right_case(seed, alternative=None, **choices):
    """A right invoice. Under an `alternative` (of `ALTERNATIVES`), some term differs from the
    default's."""
    options = ALTERNATIVES[alternative] if alternative else DEFAULTS
    if alternative == "excess_over_30_days":
        choices.setdefault("shape", "short")
    elif alternative in ("excess_unweighted", "excess_shared_root"):
        choices.setdefault("shape", "price_change")
    for case in _candidates(f"right {alternative} {seed}", options, **choices):
        if alternative:
            span = case.invoice.first_day, case.invoice.last_day
            usual = bill(case.contract, case.registers, *span).amounts
            if all(case.invoice.amount(term) == usual[term] for term in TERMS):
                continue
        case.alternative = alternative
        return case
    raise LookupError(f"no right invoice under {alternative} with {choices}")


def right_cases(count, seed=0, curve_every=0, **choices):
    """Yield `count` right invoices, one in five under an alternative that the choices allow."""
    names = list(ALTERNATIVES)
    for n in range(count):
        curve = bool(curve_every) and n % curve_every == 0
        alternative = names[n // 5 % len(names)] if n % 5 == 4 else None
        try:
            yield right_case(f"{seed}.{n}", alternative, curve=curve, **choices)
        except LookupError:
            names = [name for name in names if name != alternative] or [None]
            yield right_case(f"{seed}.{n}", curve=curve, **choices)


def faulty_case(name, seed, **choices):
    """An invoice with one of `FAULTS`. It has a curve whenever only a curve can show the fault."""
    fault = FAULTS[name]
    choices["curve"] = fault.needs_curve or choices.get("curve", False)
    choices.setdefault("shape", "month")
    rng = random.Random(f"plant {name} {seed}")
    for case in _candidates(f"{name} {seed}", DEFAULTS, suits=fault.suits, **choices):
        case.invoice = make_invoice(case.contract, case.registers, **case.details)
        case.fault, case.term = name, fault.term
        try:
            fault.plant(case, rng)
        except NoPrice:
            continue
        if min(abs(case.difference), abs(case.overcharge)) >= SMALLEST_FAULT:
            return case
    raise LookupError(f"no invoice with {name} and {choices}")


def _candidates(
    seed,
    options,
    suits=None,
    earliest=FIRST_PRICED_DAY,
    latest=LAST_PRICED_DAY,
    tariff=None,
    territory=None,
    shape=None,
    curve=False,
):
    rng = random.Random(seed)
    for _ in range(_ATTEMPTS):
        drawn = shape or rng.choices(SHAPES, (4, 3, 3, 2, 1))[0]
        if not (span := random_span(rng, drawn, earliest, latest)):
            continue
        change_on = span[0] + rng.randint(4, 24) * ONE_DAY if drawn == "power_change" else None
        contract = random_contract(rng, tariff, territory, change_on)
        if suits and not suits(contract, *span):
            continue
        try:
            spans = reading_spans(contract, *span, options)
        except NoPrice:
            continue
        measured = None
        if curve:
            # A day more at each end lets an audit try the curve an hour early or late.
            measured = random_curve(rng, contract, span[0] - ONE_DAY, span[1] + ONE_DAY)
            usage = CurveUsage(measured, contract.tariff, contract.territory)
            registers = read_meter(contract, usage, spans)
        else:
            read_once = not (contract.has_maximeter or change_on) and rng.random() < 0.5
            registers = random_registers(rng, contract, [span] if read_once else spans)
        details = _random_details(rng, contract, span[1])
        invoice = make_invoice(contract, registers, options, **details)
        yield Case(contract, registers, measured, invoice, invoice, drawn, details=details)


def _random_details(rng, contract, last_day):
    schema = "2022" if last_day < date(2024, 7, 1) else "2024" if last_day.year < 2026 else "2026"
    serial = rng.randrange(10**8)
    return {
        "cups": make_cups(rng.choice(("0021", "0022", "0031")), 999900000000 + serial),
        "number": f"F{last_day.year}-{serial:08}",
        # Re-billing brings old periods in new layouts.
        "schema": "2026" if rng.random() < 0.2 else schema,
        "pad_to_six": rng.random() < 0.2,
        "rental": None if contract.tariff == "2.0TD" else Decimal(rng.randint(300, 2200)) / 1000,
    }
