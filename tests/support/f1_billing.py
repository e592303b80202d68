"""A distributor's billing system in small: from a curve to registers, and from those to an F1."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache

from support.f1_model import F1Invoice, Line, Reading
from support.oracle import DEFAULTS, bill, root, rounded
from support.oracle_calendar import ONE_DAY, energy_periods, power_periods, zone
from support.oracle_usage import ENERGIES, Registers, RegisterUsage

LAST_PRICED_DAY = date(2026, 12, 31)
HOUSEHOLD_RENTAL = rounded(Fraction("0.81") * 12 / 365, 9)
MAGNITUDES = {"kwh": "AE", "kvarh_q1": "R1", "kvarh_q4": "R4", "peak_kw": "PM", "excess_kw": "EP"}


@cache
def interval_starts(day, territory, minutes):
    """Return the local starts of a day's intervals, each with its fixed offset."""
    clock = zone(territory)
    start, end = (datetime.combine(d, time(), clock).astimezone(UTC) for d in (day, day + ONE_DAY))
    step = timedelta(minutes=minutes)
    instants = (start + n * step for n in range((end - start) // step))
    return [datetime.fromisoformat(each.astimezone(clock).isoformat()) for each in instants]


def reading_spans(contract, first_day, last_day, options=DEFAULTS):
    """Return the spans between readings of a meter that is read wherever some term is cut."""
    lines = bill(contract, RegisterUsage([]), first_day, last_day, options).lines
    starts = sorted({line.first_day for term in lines.values() for line in term})
    return list(zip(starts, [*(day - ONE_DAY for day in starts[1:]), last_day], strict=True))


def read_meter(contract, usage, spans):
    """Return the registers that a curve leaves on the meter. Roots are kept in whole watts."""
    tariff, readings = contract.tariff, []
    for span in spans:
        values = {
            name: [usage.energy(name, *span, period) for period in energy_periods(tariff)]
            for name in (ENERGIES[:1] if tariff == "2.0TD" else ENERGIES)
        }
        if contract.has_maximeter:
            limits = zip(power_periods(tariff), contract.kw_on(span[0]), strict=True)
            values["peak_kw"] = [usage.peak(*span, period) for period in power_periods(tariff)]
            values["excess_kw"] = [
                Fraction(rounded(root(usage.squared_excesses(*span, period, kw)), 3))
                for period, kw in limits
            ]
        readings.append(Registers(*span, values))
    return RegisterUsage(readings)


def make_invoice(contract, registers, options=DEFAULTS, rental=None, **details):
    """Bill a `RegisterUsage` with the oracle. `details` are fields of `F1Invoice`."""
    first_day, last_day = registers.readings[0].first_day, registers.readings[-1].last_day
    details.setdefault("issued", min(last_day + 4 * ONE_DAY, LAST_PRICED_DAY))
    invoice = F1Invoice(
        contract.tariff,
        first_day,
        last_day,
        territory=contract.territory,
        meter_type=contract.meter_type_on(first_day),
        maximeter=contract.has_maximeter,
        readings=list(_dials(registers)),
        **details,
    )
    if rental is None:
        rental = HOUSEHOLD_RENTAL if contract.tariff == "2.0TD" else Decimal("0.394520548")
    invoice.rental = [(rental, invoice.days)]
    put_terms(invoice, bill(contract, registers, first_day, last_day, options), registers)
    return invoice


def put_terms(invoice, billed, registers):
    """Put the terms of an oracle's bill on an invoice, in place of those that it had."""
    for term, lines in billed.lines.items():
        invoice.lines.pop(term, None)
        invoice.block_totals.pop(term, None)
        if not lines or (term.startswith("reactive") and not any(x.quantity for x in lines)):
            continue
        invoice.lines[term] = [_printed(term, line, registers) for line in lines]
        if invoice.amount(term) != billed.amounts[term]:
            invoice.block_totals[term] = billed.amounts[term]


def _printed(term, line, registers):
    price = rounded(line.price, 9 if term == "excess_power" else 6)
    printed = Line(line.period, line.first_day, line.last_day, rounded(line.quantity, 3), price)
    if not term.endswith("_energy"):  # The printed figures may not give the exact amount.
        printed.amount = line.amount
    if term == "toll_power":
        printed.peak_kw = rounded(registers.peak(line.first_day, line.last_day, line.period), 3)
    return printed


def _dials(registers):
    """Each reading opens where the one before it closed."""
    dials = {}
    for each in registers.readings:
        for quantity, values in each.values.items():
            for period, value in enumerate(values, 1):
                amount = rounded(value, 3)
                reading = Reading(
                    MAGNITUDES[quantity],
                    period,
                    each.first_day,
                    each.last_day,
                    amount.quantize(1) if amount == int(amount) else amount,
                    dials.get((quantity, period), Decimal(7919 * period + 1301 * len(dials))),
                )
                dials[quantity, period] = reading.closing
                yield reading
