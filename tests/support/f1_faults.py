"""The mistakes that `f1_cases` plants. Each changes `case.invoice` and leaves `case.right`."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from support.f1_billing import make_invoice, put_terms, read_meter
from support.oracle import SECOND_REGIME, THIRD_REGIME, Options, bill, rounded
from support.oracle_calendar import HOLIDAYS, ONE_DAY, TERRITORIES, each_day
from support.oracle_usage import Curve, CurveUsage


class Fault(NamedTuple):
    term: str
    plant: Callable
    suits: Callable | None = None
    """Whether a contract, first day and last day can have this fault."""
    needs_curve: bool = False


def _rebill(case, terms, contract=None, registers=None, **options):
    span = case.invoice.first_day, case.invoice.last_day
    wrong = bill(
        contract or case.contract, registers or case.registers, *span, Options(**options), terms
    )
    put_terms(case.invoice, wrong, case.registers)


def _last_years_price(term):
    def plant(case, rng):
        _rebill(case, [term], rules_on=case.invoice.first_day - 365 * ONE_DAY)

    def suits(contract, first_day, last_day):
        # Last year's excess prices go with this year's formula only within one regime.
        before = first_day - 365 * ONE_DAY
        crossed = any(before < start <= last_day for start in (SECOND_REGIME, THIRD_REGIME))
        return not (term == "excess_power" and crossed)

    return Fault(term, plant, suits)


def doubled_excess(case, rng):
    for line in case.invoice.lines.get("excess_power", ()):
        line.amount *= 2


def _earlier_formula(case, rng):
    """The formula and the prices of the last day of the regime before."""
    start = THIRD_REGIME if case.invoice.first_day >= THIRD_REGIME else SECOND_REGIME
    _rebill(case, ["excess_power"], rules_on=start - ONE_DAY)


def _other_meter_type(case, rng):
    other = replace(case.contract, meter_type=3 if case.invoice.meter_type >= 4 else 4)
    _rebill(case, ["excess_power"], contract=other)


def _no_reactive_allowance(case, rng):
    _rebill(case, ["reactive_inductive"], reactive_allowance=Fraction(0))


def _day_too_many(case, rng):
    """The dates are right, but power and rental count both reading days."""
    invoice = case.invoice
    invoice.stated_days = invoice.days + 1
    invoice.rental = [(invoice.rental[0][0], invoice.stated_days)]
    terms = ("toll_power", "charge_power")
    exact = bill(case.contract, case.registers, invoice.first_day, invoice.last_day, terms=terms)
    for term in terms:
        for printed, line in zip(invoice.lines[term], exact.lines[term], strict=True):
            if line.first_day == invoice.first_day:
                printed.amount = rounded(line.exact + line.quantity * line.price)


def _inflated(case, rng):
    """Return the registers with more kWh in the dearest period that has any."""
    registers = deepcopy(case.registers)
    kwh = registers.readings[0].values["kwh"]
    index = next((index for index, value in enumerate(kwh) if value), 0)
    kwh[index] += round(kwh[index] * rng.randint(10, 40) / 100) + 20
    return registers


def _kwh_above_the_meter(case, rng):
    _rebill(case, ["toll_energy", "charge_energy"], registers=_inflated(case, rng))


def _register_against_curve(case, rng):
    case.invoice = make_invoice(case.contract, _inflated(case, rng), **case.details)


def _misread(case, curve, **mistake):
    """Fill the registers wrongly from a curve, and bill them faithfully."""
    contract = case.contract
    usage = CurveUsage(curve, contract.tariff, contract.territory, **mistake)
    spans = [(each.first_day, each.last_day) for each in case.registers.readings]
    case.invoice = make_invoice(contract, read_meter(contract, usage, spans), **case.details)


def _other_calendar(case, rng):
    mainland = case.contract.territory == "peninsula"
    _misread(case, case.curve, calendar=rng.choice(TERRITORIES[1:]) if mainland else "peninsula")


def _weekday_holidays(first_day, last_day):
    days = each_day(first_day, last_day)
    return [(d.month, d.day) for d in days if (d.month, d.day) in HOLIDAYS and d.weekday() < 5]


def _holiday_as_working(case, rng):
    missed = rng.choice(_weekday_holidays(case.invoice.first_day, case.invoice.last_day))
    _misread(case, case.curve, holidays=HOLIDAYS - {missed})


def _shifted_curve(case, rng):
    intervals = case.curve.intervals
    steps = rng.choice((1, -1)) * 60 // case.curve.minutes
    moved = intervals[steps:] + intervals[:steps]
    shifted = [new._replace(start=old.start) for old, new in zip(intervals, moved, strict=True)]
    _misread(case, Curve(case.curve.minutes, shifted))


def _wrong_vat_rate(case, rng):
    has_vat = case.contract.territory in ("peninsula", "baleares")
    case.invoice.vat_percent = Decimal(rng.choice((10, 23)) if has_vat else 21)


def _wrong_total(case, rng):
    case.invoice.total_error = Decimal(rng.randint(100, 20000)) / 100


def _has_maximeter(contract, first_day, last_day):
    return contract.has_maximeter


FAULTS = {
    **{
        f"last_years_{term}": _last_years_price(term)
        for term in ("toll_power", "charge_power", "toll_energy", "charge_energy", "excess_power")
    },
    "doubled_excess": Fault("excess_power", doubled_excess, _has_maximeter),
    "earlier_formula": Fault(
        "excess_power", _earlier_formula, lambda _, first_day, __: first_day >= SECOND_REGIME
    ),
    "other_meter_type": Fault("excess_power", _other_meter_type, _has_maximeter),
    "no_reactive_allowance": Fault("reactive_inductive", _no_reactive_allowance),
    "day_too_many": Fault("toll_power", _day_too_many),
    "kwh_above_the_meter": Fault("toll_energy", _kwh_above_the_meter),
    "register_against_curve": Fault("toll_energy", _register_against_curve, needs_curve=True),
    "other_calendar": Fault("toll_energy", _other_calendar, needs_curve=True),
    "holiday_as_working": Fault(
        "toll_energy", _holiday_as_working, lambda _, *span: _weekday_holidays(*span), True
    ),
    "shifted_curve": Fault("toll_energy", _shifted_curve, needs_curve=True),
    "wrong_vat_rate": Fault("vat", _wrong_vat_rate),
    "wrong_total": Fault("total", _wrong_total),
}
