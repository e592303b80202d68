"""Looking for an accepted way of billing that gives the amount on the invoice."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations

from tarifdsl.audit.casefile import CaseFile, Computed
from tarifdsl.audit.meters import tiles
from tarifdsl.audit.printed import wrong_price
from tarifdsl.audit.revision import of_quantity, without
from tarifdsl.audit.stated import distance, line_span, term_registers
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.request import BillRequest
from tarifdsl.language.syntax import Reading
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import DaySpan
from tarifdsl.model.finding import Finding
from tarifdsl.model.readings import Curve

_MOST_TRIED = 300
_MOST_OTHERS = 4
_AS_SUPPLY = Text(
    "{euros} € de otros conceptos, como suministro", "{euros} € of other items, as supply"
)
_UNTAXED = Text("{euros} € de otros conceptos, sin impuestos", "{euros} € of other items, untaxed")
_LONGEST_WAIT = timedelta(days=45)
"""From the last day billed to the invoice, where it does not print its date."""
_OWN_QUANTITIES = Text("con las cantidades de sus propias líneas", "with its own lines' quantities")
_FROM_THE_CURVE = Text("con los valores de la curva", "with the curve's values")
_SEGMENTS = Text("calculado en {n} tramos por separado", "worked out in {n} separate segments")


@dataclass(frozen=True, slots=True)
class Alternative:
    """A way of billing. With `segments`, each of them is billed as if it stood alone."""

    request: BillRequest
    choices: tuple[Text, ...] = ()
    sources: tuple[str, ...] = ()
    segments: tuple[DaySpan, ...] = ()

    def requests(self) -> list[BillRequest]:
        parts = [replace(self.request, first_day=a, last_day=b) for a, b in self.segments]
        return parts or [self.request]


def amounts_of(
    case: CaseFile, terms: Sequence[str], alternatives: Sequence[Alternative]
) -> list[Decimal | None]:
    parts = [alternative.requests() for alternative in alternatives]
    billing = Billing(
        case.rulebook, [request for part in parts for request in part], _needed(case, terms)
    )
    amounts: list[Decimal | None] = []
    index = 0
    for part in parts:
        found = [Computed(billing, index + n).amount(terms) for n in range(len(part))]
        amounts.append(None if None in found else sum(filter(None, found), NO_EUROS))
        index += len(part)
    return amounts


def _needed(case: CaseFile, terms: Sequence[str]) -> Sequence[str] | None:
    rests_on_others = any(case.rulebook.program.rounds["term", term] for term in terms)
    return None if rests_on_others else terms


def closest_alternative(
    case: CaseFile, terms: Sequence[str], computed: Computed, curve: Curve | None, billed: Decimal
) -> tuple[Alternative, Decimal] | None:
    """Return the accepted way nearest to the billed amount, with as few departures as will do.

    Departures are added one at a time, and only one that changes the amount is built on.
    """
    readings = list(_readings(computed, terms))
    best: tuple[Alternative, Decimal] | None = None
    seen: set[tuple[int, Decimal]] = set()
    frontier = list(enumerate(_starting_points(case, terms, computed.request, curve)))
    while frontier and len(seen) < _MOST_TRIED:
        amounts = amounts_of(case, terms, [alternative for _, alternative in frontier])
        further = []
        for (start, alternative), amount in zip(frontier, amounts, strict=True):
            if amount is None or (start, amount) in seen:
                continue
            seen.add((start, amount))
            if best is None or abs(amount - billed) < abs(best[1] - billed):
                best = alternative, amount
            further += [(start, each) for each in _departures(alternative, readings)]
        frontier = [] if best and best[1] == billed else further
    return best


def unofficial_price(case: CaseFile, term: str, computed: Computed) -> Text | None:
    """Describe a printed price that is wrong under every accepted reading."""
    if (complaint := wrong_price(case, term, computed)) is None:
        return None
    for other in _departures(Alternative(computed.request), list(_readings(computed, [term]))):
        if not wrong_price(
            case, term, Computed.alone(case.rulebook, other.request, _needed(case, [term]))
        ):
            return None
    return complaint


def _readings(computed: Computed, terms: Sequence[str]) -> Iterator[Reading]:
    """Yield the unsettled points that the terms rest on."""
    billing, request = computed.billing, computed.request
    scope = billing.whole(computed.index)[0].scope
    names = {
        name
        for term in terms
        for kind, name, _ in billing.uses(computed.index, term)
        if kind == "reading"
    }
    for name in sorted(names - dict(request.variant.settings).keys()):
        if reading := scope.reading(name):
            yield reading


def _departures(alternative: Alternative, readings: Sequence[Reading]) -> Iterator[Alternative]:
    variant = alternative.request.variant
    for reading in readings:
        if reading.name in dict(variant.settings):
            continue
        for option, meaning in list(reading.options.items())[1:]:
            choice = Text.join(": ", [reading.label or Text.same(reading.name), meaning])
            yield replace(
                alternative,
                request=replace(alternative.request, variant=variant.setting(reading.name, option)),
                choices=(*alternative.choices, choice),
                sources=(*alternative.sources, reading.citation),
            )


def _other_accruals(case: CaseFile, request: BillRequest) -> Iterator[tuple[date, Text]]:
    """A tax accrues when the price falls due, which some read as the due date."""
    if case.invoice.due:
        yield (
            case.invoice.due,
            Text("con los tipos del vencimiento, el {day}", "at the rates of the due date, {day}"),
        )
    if request.issued is None:
        undated = Text(
            "sin fecha de emisión, con los tipos del {day}",
            "with no issue date, at the rates of {day}",
        )
        latest = request.last_day + _LONGEST_WAIT
        yield from (
            (day, undated) for day in case.rulebook.turning_days if request.last_day < day <= latest
        )


def _other_placements(case: CaseFile, request: BillRequest) -> Iterator[Alternative]:
    """A supplier's `other` line may be a part of the supply, or bear no tax at all."""
    others = [t for t in case.invoice.terms if t.term == "other" and t.tax_class == "general"]
    amounts = [a for t in others for a in [n.amount for n in t.lines if n.amount] or [t.amount]]
    if case.invoice.issuer != "supplier" or not amounts:
        return
    sizes = range(1, len(amounts) + 1) if len(amounts) <= _MOST_OTHERS else [len(amounts)]
    for moved in {sum(chosen, NO_EUROS) for n in sizes for chosen in combinations(amounts, n)}:
        facts = {**request.invoice_facts, "general_rate_extras": sum(amounts, NO_EUROS) - moved}
        for more, choice in (({"supply_extras": moved}, _AS_SUPPLY), ({}, _UNTAXED)):
            placed = replace(request, invoice_facts={**facts, **more})
            yield Alternative(placed, (choice.format(euros=moved),))


def note_alternative(case: CaseFile, term: str, alternative: Alternative) -> None:
    message = Text(
        "{label}: cuadra con otra lectura admitida de la norma ({choices})",
        "{label}: matches another accepted reading of the norm ({choices})",
    ).format(label=case.rulebook.term_label(term), choices=Text.join("; ", alternative.choices))
    sources = "; ".join(dict.fromkeys(alternative.sources))
    case.findings.append(Finding("alternative_reading", "note", message, term, source=sources))


def _starting_points(
    case: CaseFile, terms: Sequence[str], request: BillRequest, curve: Curve | None
) -> Iterator[Alternative]:
    days = request.first_day, request.last_day
    start = Alternative(request)
    yield start
    # Tolls and charges are cut on different days, so each may share the same energy differently.
    if own := term_registers(case, terms[0], days):
        key = own[0].quantity
        used = of_quantity(request.registers, key)
        if [r.values for r in own] != [r.values for r in used] and distance(own, used) <= len(own):
            registers = (*without(request.registers, key), *own)
            start = Alternative(replace(request, registers=registers), (_OWN_QUANTITIES,))
            yield start
    if curve and request.curve is None:
        yield Alternative(replace(request, curve=curve), (_FROM_THE_CURVE,))
    if any(case.rulebook.program.rounds["term", term] for term in terms):
        for day, choice in _other_accruals(case, request):
            yield Alternative(replace(request, issued=day), (choice.format(day=day),))
        yield from _other_placements(case, request)
        return
    cuts = (
        {line_span(line, days) for term in terms for line in case.lines(term)},
        {(r.first_day, r.last_day) for r in case.invoice.meter_readings},
    )
    for spans in dict.fromkeys(tuple(sorted(each)) for each in cuts):
        if len(spans) > 1 and tiles(spans, days):
            choices = (*start.choices, _SEGMENTS.format(n=len(spans)))
            yield replace(start, choices=choices, segments=spans)
