"""An invoice's own lines: their arithmetic, and how they stand beside the right ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.stated import line_span
from tarifdsl.base.text import Text
from tarifdsl.model.bill import CENT, NO_EUROS, BillLine
from tarifdsl.model.days import DaySpan, count_days
from tarifdsl.model.invoice import InvoiceLine

LAST_PRINTED_DIGIT = Decimal("0.000001")
"""Of a price per kWh, or per kW and day."""
_COARSEST_ROUNDED_PRICE = Decimal("0.0001")


def to_cents(euros: Decimal) -> Decimal:
    return euros.quantize(CENT, ROUND_HALF_UP)


def is_per_day(case: CaseFile, term: str) -> bool:
    formula = case.rulebook.names.terms.get(term)
    price = formula.line_price if formula else None
    return price is not None and ("day", -1) in price.type.unit.dimension


def line_amounts(case: CaseFile, term: str) -> list[tuple[InvoiceLine, Decimal]] | None:
    """Return each line with its amount, printed or worked out; None if some line has neither."""
    invoice, amounts = case.invoice, []
    for line in case.lines(term):
        if line.amount is not None:
            amounts.append((line, line.amount))
        elif line.quantity is None or (line.price is None and line.quantity):
            return None
        else:
            days = 1
            if is_per_day(case, term) and invoice.first_day and invoice.last_day:
                days = count_days(*line_span(line, (invoice.first_day, invoice.last_day)))
            amounts.append((line, to_cents(line.quantity * (line.price or 0) * days)))
    return amounts or None


def price_room(line: InvoiceLine) -> Decimal:
    """Return how far a printed price may be from the one used. A short one, as 0.2, is exact."""
    if line.price is None or line.is_percentage:
        return Decimal(0)
    step = line.price_step or Decimal(1).scaleb(int(line.price.as_tuple().exponent))
    return min(step, _COARSEST_ROUNDED_PRICE) / 2


def rounding_room(case: CaseFile, term: str, days: DaySpan) -> Decimal:
    """Return how far rounded lines and printed daily prices can move a term."""
    room = NO_EUROS
    for line in case.lines(term):
        if line.quantity:
            room += CENT / 2
            if is_per_day(case, term):
                room += line.quantity * count_days(*line_span(line, days)) * LAST_PRINTED_DIGIT
            elif case.invoice.issuer == "supplier":
                room += abs(line.quantity) * LAST_PRINTED_DIGIT
    return to_cents(room)


def lines_total(case: CaseFile, term: str) -> Decimal | None:
    amounts = line_amounts(case, term)
    return None if amounts is None else sum((amount for _, amount in amounts), NO_EUROS)


def paired_lines(
    case: CaseFile, term: str, computed: Computed
) -> Iterator[tuple[InvoiceLine, list[BillLine]]]:
    """Pair each printed line that bills something with the right lines of its period and days."""
    request = computed.request
    right = list(computed.billing.lines(computed.index, term))
    for line in case.lines(term):
        first, last = line_span(line, (request.first_day, request.last_day))
        same = [
            r
            for r in right
            if line.period in (r.period, None) and r.first_day <= last and first <= r.last_day
        ]
        if line.quantity and same:
            yield line, same


def wrong_price(case: CaseFile, term: str, computed: Computed) -> Text | None:
    """Describe the first printed price that is none of the official ones for its days."""
    per_day, lines = is_per_day(case, term), case.lines(term)
    # Lines that repeat a quantity are parts of one price.
    slots = {(line.period, line.first_day, line.last_day) for line in lines}
    if len(slots) < len(lines) or len({line.period is None for line in lines}) > 1:
        return None
    days = computed.request.first_day, computed.request.last_day
    right = list(computed.billing.line_prices(computed.index, term))
    for line in lines:
        if not line.quantity or line.price is None:
            continue
        first, last = line_span(line, days)
        prices = [
            price
            for period, stretch, price in right
            if line.period in (period, None)
            and stretch.first_day <= last
            and first <= stretch.last_day
        ]
        if not prices:
            continue
        room = LAST_PRINTED_DIGIT if per_day else LAST_PRINTED_DIGIT / 2
        room = max(room, line.price_step or room) if case.invoice.fidelity == "extracted" else room
        # One line across a price change may print a weighted price.
        values = [price.value for price in prices]
        if not min(values) - room <= line.price <= max(values) + room:
            return Text(
                "el precio{period} es {printed} y debe ser {official} {unit}",
                "the price{period} is {printed} and should be {official} {unit}",
            ).format(
                period=Text(f" de P{line.period}", f" of P{line.period}") if line.period else "",
                printed=round(line.price, 9).normalize(),
                official=values[0].quantize(LAST_PRINTED_DIGIT, ROUND_HALF_UP),
                unit=prices[0].unit,
            )
    return None


def wrong_quantity(case: CaseFile, term: str, computed: Computed) -> Text | None:
    """Describe the first period whose printed quantity is not the one due."""
    printed: dict[int | None, list[Decimal]] = defaultdict(list)
    due: dict[int | None, dict[BillLine, Decimal]] = defaultdict(dict)
    unit = ""
    for line, right in paired_lines(case, term, computed):
        if line.period is None:
            continue
        printed[line.period].append(line.quantity or NO_EUROS)
        for each in right:
            if each.quantity:
                due[line.period][each], unit = each.quantity.value, each.quantity.unit
    per_day = is_per_day(case, term)
    for period, quantities in due.items():
        ours, theirs = (
            max(values) if per_day else sum(values, NO_EUROS)
            for values in (printed[period], list(quantities.values()))
        )
        if abs(ours - theirs) > (0 if per_day else len(printed[period])):
            return Text(
                "en P{period} se facturan {printed} {unit} en vez de {due}",
                "P{period} bills {printed} {unit} instead of {due}",
            ).format(period=period, printed=ours.normalize(), due=theirs, unit=unit)
    return None


def differing_period(case: CaseFile, terms: Sequence[str], computed: Computed) -> int | None:
    """Return the period that holds a term's whole difference, if one does."""
    differences: dict[int | None, Decimal] = defaultdict(Decimal)
    for term in terms:
        for line, amount in line_amounts(case, term) or ():
            differences[line.period] += amount
        for right in computed.billing.lines(computed.index, term):
            differences[right.period] -= right.amount
    periods = [period for period, euros in differences.items() if abs(euros) > case.tolerance]
    return periods[0] if len(periods) == 1 else None
