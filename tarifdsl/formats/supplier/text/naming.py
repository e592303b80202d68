"""The counted rows under our terms' names."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import combinations

from tarifdsl.base.text import Text
from tarifdsl.formats.supplier.terms import (
    CREDITS,
    SUPPLY_TERMS,
    TAXES,
    TERMS,
    ZERO,
    last_digit,
    sum_of,
)
from tarifdsl.formats.supplier.text import vocabulary
from tarifdsl.formats.supplier.text.figures import Place
from tarifdsl.formats.supplier.text.heading import Heading
from tarifdsl.formats.supplier.text.items import Item
from tarifdsl.formats.supplier.text.vocabulary import Concept
from tarifdsl.model.bill import CENT
from tarifdsl.model.invoice import BilledTerm, InvoiceLine

_MOST_DOUBTS = 6
_LABELLED = ("services", "other", "discount", "vat")
_PERIODIC = ("power", "energy", "excess_power", "reactive_inductive", "reactive_capacitive")
_COMMON_WORDS = {"descuento", "descompte", "sobre", "dias", "servicio", "cuota", "promocion"}
_FLOOR = Text("Impuesto eléctrico mínimo por MWh", "Electricity tax at its floor per MWh")


def with_signs(items: Sequence[Item], is_refund: bool) -> list[Item]:
    """Make credits negative however they are printed, with their quantity and price positive."""
    signed = []
    for item in items:
        line, amount = item.line, item.amount
        if item.term in (*CREDITS, "coupon"):
            # A cap on the surplus gives part of the credit back.
            gives_back = re.search(r"\bajust|\blimit|regulari|anula", item.words)
            amount = amount if is_refund or gives_back else -abs(amount) + 0
            quantity, price = line.quantity, line.price
            line = replace(line, quantity=quantity and abs(quantity), price=price and abs(price))
        elif line.quantity and line.price and line.quantity * line.price * amount < 0:
            line = replace(line, quantity=-line.quantity)
        signed.append(replace(item, amount=amount, line=replace(line, amount=amount)))
    return signed


def placed(items: Sequence[Item], notes: list[Text]) -> list[Item]:
    """Settle the items whose label does not say which side of a tax base they are on."""
    items = [_as_service_discount(item, items) for item in items]
    doubts = [item for item in items if _is_doubtful(item)]
    sure = sum_of(item.amount for item in items if item.term in SUPPLY_TERMS and item not in doubts)
    financing = sum_of(item.amount for item in items if item.term == "social_bonus_financing")
    base = _base_of("electricity_tax", items)
    inside = None
    if base is not None:
        inside = _adding_up_to(doubts, base - sure, base - sure + financing)
    if inside is None:
        inside = [item for item in doubts if item.term == "discount"]
        # With no base to go by, a fee could be on either side of it.
        doubts = [item for item in doubts if item.term == "discount"]
    settled = [_settled(item, item in inside, notes) if item in doubts else item for item in items]
    return _with_exemptions(settled)


def _base_of(tax: str, items: Sequence[Item]) -> Decimal | None:
    lines = [item.line for item in items if item.term == tax]
    if not lines or any(line.quantity is None or not line.is_percentage for line in lines):
        return None
    return sum_of(line.quantity or ZERO for line in lines)


def _adding_up_to(items: Sequence[Item], *targets: Decimal) -> list[Item] | None:
    for target in targets:
        for count in range(min(len(items), _MOST_DOUBTS) + 1):
            for chosen in combinations(items[:_MOST_DOUBTS], count):
                if abs(sum_of(item.amount for item in chosen) - target) <= CENT:
                    return list(chosen)
    return None


def _as_service_discount(item: Item, items: Sequence[Item]) -> Item:
    if item.term != "discount" or vocabulary.names_the_supply(item.words):
        return item
    own = {word for word in item.words.split() if len(word) > 3} - _COMMON_WORDS
    services = [other for other in items if other.term == "services"]
    if vocabulary.concept_of(item.words, ("services",)) or any(
        own.intersection(service.words.split()) for service in services
    ):
        return replace(item, concept=Concept("services"))
    return item


def _is_doubtful(item: Item) -> bool:
    if item.term == "discount":
        return not vocabulary.names_the_supply(item.words) and not item.line.is_percentage
    return item.term in ("fee", "coupon")


def _settled(item: Item, is_inside: bool, notes: list[Text]) -> Item:
    if is_inside and item.amount <= 0:
        return replace(item, concept=Concept("discount"))
    side = Text("dentro", "inside") if is_inside else Text("fuera", "outside")
    note = Text(
        "«{label}» se deja {side} de la base del impuesto eléctrico, como hace la factura",
        "'{label}' is left {side} the electricity tax base, as the invoice has it",
    )
    notes.append(note.format(label=item.label, side=side))
    if not is_inside:
        return replace(item, concept=Concept("services"))
    # Its quantity is days, which an energy line would pass off as kWh.
    line = InvoiceLine(amount=item.amount)
    return replace(item, concept=Concept("energy", is_extra=True), line=line)


def _with_exemptions(items: list[Item]) -> list[Item]:
    """Insurance and some fees bear no VAT, which only the printed base reveals."""
    base = _base_of("vat", items)
    if base is None:
        return items
    taxed = [item for item in items if item.term != "vat" and not item.concept.is_exempt]
    doubts = [item for item in taxed if item.term in ("services", "other")]
    exempt = _adding_up_to(doubts, sum_of(item.amount for item in taxed) - base) or []
    return [
        replace(item, concept=replace(item.concept, is_exempt=True)) if item in exempt else item
        for item in items
    ]


def with_tax_bases(items: Sequence[Item], bases: Sequence[Decimal]) -> list[Item]:
    """Give a tax that shows only its rate the base that is printed on a row of its own."""

    vat_rates = {item.line.price for item in items if item.term == "vat"}

    def completed(item: Item) -> Item:
        rate = item.line.price
        if item.term in TAXES and rate and item.line.quantity is None:
            for base in bases:
                if abs(base * rate / 100 - item.amount) <= CENT * Decimal("0.6"):
                    line = replace(item.line, quantity=base, price_step=last_digit(rate))
                    return replace(item, line=line)
            if item.term != "vat" and rate in vat_rates:
                # It is the table's column of VAT rates, not this tax's own.
                return replace(item, line=InvoiceLine(amount=item.amount))
        return item

    return [completed(item) for item in items]


def _is_classified(item: Item) -> bool:
    return item.term in TERMS and not (item.role == "group" and item.term == "services")


def why_unusable(items: Sequence[Item], heading: Heading, has_days: bool) -> Text | None:
    """Say what keeps amounts that do add up from being audited as one supply's whole bill."""
    if len(heading.cups) > 1:
        return Text("el documento trae varios suministros", "the document covers several supplies")
    if unknown := [item for item in items if not _is_classified(item)]:
        listed = (
            Text("«{label}» ({amount} EUR)", "'{label}' ({amount} EUR)").format(
                label=item.label, amount=item.amount
            )
            for item in unknown[:5]
        )
        cause = Text("no se sabe a qué corresponde {items}", "it is not known what {items} is for")
        return cause.format(items=Text.join(", ", listed))
    if not has_days:
        return Text("no se encuentra el periodo facturado", "the billing period was not found")
    return None


def billed_terms(items: Sequence[Item], place: Place, energy_periods: int) -> Iterator[BilledTerm]:
    """Yield a term for each row. Only a term's main block goes without a label."""
    items = _with_tariff_periods(items, energy_periods)
    names = {item: _name(item, items) for item in items}
    on_top = {
        item
        for term in ("power", "energy")
        for item in _on_top([item for item in items if names[item] == term])
    }
    for item in items:
        name, line = names[item], item.line
        label = Text.same(item.label) if item.label else None
        if name not in _LABELLED and item not in on_top:
            label = None
        elif label is None and item in on_top:
            label = Text("Otro bloque", "Another block")
        if name in TAXES and line.is_percentage:
            line = replace(line, is_percentage=False)
        elif name == "electricity_tax" and line.quantity is not None:
            line, label = _at_the_floor(line), _FLOOR
        term = BilledTerm(name, item.amount, (line,), label, origin=place(item.row))
        yield replace(term, tax_class="exempt") if item.concept.is_exempt else term


def _at_the_floor(line: InvoiceLine) -> InvoiceLine:
    return replace(
        line,
        quantity=line.quantity and line.quantity.scaleb(-3),
        price=line.price and line.price * 1000,
        price_step=line.price_step and line.price_step * 1000,
        per_mwh=True,
    )


def _name(item: Item, items: Sequence[Item]) -> str:
    if not _is_classified(item):
        return "other"
    if item.term in ("power", "energy") and item.access in ("toll", "charge"):
        # A lone "access" block may hold the charges too, so it is not held against the tolls.
        blocks = {other.access for other in items if other.term == item.term}
        if {"toll", "charge"} <= blocks and not item.concept.is_extra:
            return f"{item.access}_{item.term}"
    return item.term


def _with_tariff_periods(items: Sequence[Item], energy_periods: int) -> list[Item]:
    """Keep only periods that are the tariff's, and not a supplier's own bands."""
    seen: dict[str, set[int]] = defaultdict(set)
    for item in items:
        seen[item.term].update([item.line.period] if item.line.period else [])

    def period(item: Item) -> int | None:
        printed = item.line.period
        if item.term not in _PERIODIC:
            return None
        if item.term in ("power", "excess_power") and printed == 3:
            return 2 if energy_periods == 3 or seen["power"] == {1, 3} else 3
        if item.term == "energy" and not item.access:
            has_own_bands = energy_periods == 3 and seen["energy"] != {1, 2, 3}
            return None if has_own_bands or seen["energy"] == {1} else printed
        return printed

    return [replace(item, line=replace(item.line, period=period(item))) for item in items]


def _on_top(items: Sequence[Item]) -> list[Item]:
    """Return the rows that price again the kW or the kWh that the main block already bills."""
    blocks: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        if not item.concept.is_extra:
            blocks[item.words].append(item)
    found = [item for item in items if item.concept.is_extra]
    main: list[Item] = []
    for block in blocks.values():
        if main and _bills_the_same(block, main):
            found += block
        else:
            main += block
    return found


def _bills_the_same(block: Sequence[Item], main: Sequence[Item]) -> bool:
    def size(items: Sequence[Item]) -> Decimal:
        return sum_of((i.line.quantity or ZERO) * (i.line.stated_days or 1) for i in items)

    def starts(items: Sequence[Item]) -> set[object]:
        return {item.line.first_day for item in items if item.line.first_day}

    periods, main_periods = ({item.line.period for item in each} for each in (block, main))
    if starts(block) and starts(main) and starts(block).isdisjoint(starts(main)):
        return False
    is_named, main_is_named = (vocabulary.names_the_supply(each[0].words) for each in (block, main))
    if periods == {None} and (main_periods != periods or (main_is_named and not is_named)):
        return True
    if not size(block):
        return periods == {None}
    return (periods == main_periods or None in main_periods) and abs(size(block) - size(main)) <= 2
