"""Facturae 3.2.x, signed or not. Its totals and taxes are tagged, but its lines are free text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.document import parse_xml
from tarifdsl.formats.f1.node import Node, shown
from tarifdsl.formats.sources import Source
from tarifdsl.formats.supplier import facturae_utilities as utilities
from tarifdsl.formats.supplier.terms import ZERO, gathered, last_digit, sum_of
from tarifdsl.formats.supplier.text import naming, vocabulary
from tarifdsl.formats.supplier.text.contract import read_supply, tariff_of
from tarifdsl.formats.supplier.text.figures import Row, decimal_mark_of, read_row
from tarifdsl.formats.supplier.text.heading import Heading, read_heading
from tarifdsl.formats.supplier.text.items import UNKNOWN, Item, amounts_in
from tarifdsl.formats.supplier.text.spans import billed_days, with_days_billed
from tarifdsl.formats.supplier.text.vocabulary import Concept
from tarifdsl.model.bill import CENT
from tarifdsl.model.days import DaySpan, count_days
from tarifdsl.model.invoice import Invoice, InvoiceKind, InvoiceLine

_TAXES = {
    "01": ("vat", "IVA"),
    "02": ("vat", "IPSI"),
    "03": ("vat", "IGIC"),
    "05": ("electricity_tax", ""),
    "07": ("electricity_tax", ""),
}
_KWH = "36"
_FREE_TEXT = (
    "InvoiceDescription",
    "InvoiceAdditionalInformation",
    "AdditionalLineItemInformation",
    "ItemDescription",
    "IssuerContractReference",
    "ReceiverContractReference",
    "LegalReference",
)
_MOST_LINES = 600
_MOST_TEXTS = 4000


def read_facturae(source: Source) -> list[Invoice | InputError]:
    document = parse_xml(source.name, source.content, "Facturae")
    # An enveloping signature holds the invoice inside it.
    root = next(document.descendants("Facturae"), None)
    if root is None:
        raise document.missing("Facturae")
    header = root.child("FileHeader")
    if not header.text("SchemaVersion").startswith("3.2"):
        raise header.unusable("SchemaVersion", Text.same("3.2, 3.2.1, 3.2.2"))
    found: list[Invoice | InputError] = []
    for node in root.child("Invoices").some("Invoice"):
        try:
            found.append(_invoice(node))
        except InputError as error:
            found.append(error)
    return found


def _invoice(node: Node) -> Invoice:
    totals = node.child("InvoiceTotals")
    total = totals.number("InvoiceTotal") + (totals.optional_number("TotalTaxesWithheld") or ZERO)
    rows = _rows([text for name in _FREE_TEXT for text in node.texts(name)])
    extension = next(node.descendants("UtilitiesExtensionELE"), None)
    heading = _heading(node, rows, total)
    items = [*_lines(node, heading.printed_span), *_adjustments(totals, "General")]
    if extension:
        heading = utilities.with_supply_data(heading, extension)
        items = utilities.with_breakdown(items, extension)
    items += _taxes(node, items)
    notes: list[Text] = []
    span = heading.printed_span or _span_of(items)
    billed = billed_days(span, heading.stated_days, items) if span else None
    if billed and billed.doubt:
        # The format defines its period by the first and the last day.
        billed = replace(billed, days=billed.printed, doubt=None)
    items = with_days_billed(naming.placed(naming.with_signs(items, total < 0), notes), billed)
    tariff, is_inferred = tariff_of(heading, items, None)
    first_day, last_day = billed.days if billed else (None, None)
    periods = tariff.energy_periods if tariff else 0
    singles = naming.billed_terms(items, lambda line: Origin(node.file, line), periods)
    terms = gathered(singles, first_day, last_day)
    supply = tariff and read_supply(node.file, tariff, heading, rows, terms, None)
    cups = heading.cups[0] if len(heading.cups) == 1 else None
    invoice = Invoice(
        file=node.file,
        number=heading.number,
        issuer="supplier",
        cups=cups,
        territory=heading.territory,
        issued=heading.issued,
        total=total,
        terms=terms,
        supply=supply,
        first_day=first_day,
        last_day=last_day,
        kind=heading.kind,
        corrects=heading.corrects,
        notes=tuple(notes),
        partial=naming.why_unusable(items, heading, billed is not None),
        due=heading.due,
        tariff_inferred=is_inferred,
    )
    return utilities.with_meter_data(invoice, extension) if extension else invoice


def _rows(texts: Sequence[str]) -> list[Row]:
    lines = [line for text in texts for line in text.splitlines() if line.strip()][:_MOST_TEXTS]
    mark = "," if not lines else decimal_mark_of("\n".join(lines))
    return [read_row(line, number, mark) for number, line in enumerate(lines, start=1)]


def _period(node: Node | None) -> DaySpan | None:
    if node is None:
        return None
    first, last = node.day("StartDate"), node.day("EndDate")
    if last < first:
        raise node.unusable("EndDate", Text("posterior a <StartDate>", "later than <StartDate>"))
    return first, last


def _span_of(items: Sequence[Item]) -> DaySpan | None:
    own = [item.line for item in items if item.term == "power"]
    days = [day for line in own for day in (line.first_day, line.last_day) if day]
    return (min(days), max(days)) if days else None


def _number(node: Node) -> str:
    series, number = node.optional_text("InvoiceSeriesCode") or "", node.text("InvoiceNumber")
    return shown(number if number.startswith(series) else series + number)


def _heading(node: Node, rows: Sequence[Row], total: Decimal) -> Heading:
    header, issue = node.child("InvoiceHeader"), node.child("InvoiceIssueData")
    if issue.optional_text("InvoiceCurrencyCode") not in (None, "EUR"):
        raise issue.unusable("InvoiceCurrencyCode", Text.same("EUR"))
    said = read_heading(rows)
    corrective = header.optional_child("Corrective")
    kind: InvoiceKind = "normal"
    if header.optional_text("InvoiceClass") in ("OR", "CR"):
        kind = "cancelling" if total < 0 else "rectifying"
    has_igic = any(tax.optional_code("TaxTypeCode", 2) == "03" for tax in _tax_nodes(node))
    return replace(
        said,
        number=_number(header),
        kind=kind,
        corrects=_number(corrective)
        if corrective and corrective.optional_text("InvoiceNumber")
        else None,
        issued=issue.day("IssueDate"),
        due=next((due.day("InstallmentDueDate") for due in node.descendants("Installment")), None),
        printed_span=_period(issue.optional_child("InvoicingPeriod")) or said.printed_span,
        territory="canarias" if has_igic else said.territory,
    )


def _in_cents(amount: Decimal) -> Decimal:
    return amount.quantize(CENT, ROUND_HALF_UP)


def _lines(node: Node, span: DaySpan | None) -> Iterator[Item]:
    lines = node.child("Items").some("InvoiceLine")
    if len(lines) > _MOST_LINES:
        cause = Text("la factura tiene más de {most} líneas", "the invoice has over {most} lines")
        hint = Text("pida una factura por suministro", "ask for an invoice per supply")
        raise node.error(cause.format(most=_MOST_LINES), hint)
    days = (count_days(*span), count_days(*span) - 1) if span else ()
    for line in lines:
        adjustments = list(_adjustments(line, ""))
        gross = _in_cents(line.number("GrossAmount"))
        amount = gross - sum_of(item.amount for item in adjustments)
        item = _described(line.text("ItemDescription"), amount, line, days)
        if item.line.price is None:
            item = _with_tagged_figures(item, line)
        if own := _period(line.optional_child("LineItemPeriod")):
            item = replace(
                item, line=replace(item.line, first_day=own[0], last_day=own[1]), has_own_dates=True
            )
        if amount or item.term != UNKNOWN:
            yield item
        for adjustment in adjustments:
            # A line's rebate is on whatever the line bills.
            words = f"{adjustment.words} {item.words}"
            is_service = item.term in ("services", "other")
            yield replace(
                adjustment, words=words, concept=item.concept if is_service else adjustment.concept
            )


def _described(text: str, amount: Decimal, node: Node, days: Sequence[int] = ()) -> Item:
    """Read a description as the row of a bill: it may spell out the whole formula."""
    text = read_row(text, 1, ",").printed[:200]
    mark = "," if "," in text or "." not in text else decimal_mark_of(text)
    written = f"{amount:f}".replace(".", mark)
    found = amounts_in([read_row(f"{text} {written} €", 1, mark)], days).items
    words = vocabulary.tidy(read_row(text, 1, mark).words)
    row = node.origin.line or 0
    if len(found) == 1 and found[0].amount == amount:
        return replace(found[0], row=row, role="detail")
    concept = vocabulary.concept_of(words) or Concept(UNKNOWN)
    return Item(concept, "detail", amount, InvoiceLine(amount=amount), shown(text), words, row)


def _with_tagged_figures(item: Item, node: Node) -> Item:
    """Use the line's quantity and price where their units are beyond doubt."""
    quantity, price = node.optional_number("Quantity"), node.optional_number("UnitPriceWithoutTax")
    if quantity is None or price is None or abs(quantity) == 1:
        return item
    quantity, price = utilities.trimmed(quantity), utilities.trimmed(price)
    if item.term == UNKNOWN and node.optional_code("UnitOfMeasure", 2) == _KWH and item.amount > 0:
        item = replace(item, concept=Concept("energy"))
    days = item.line.stated_days
    if item.term == "power" and days and quantity == item.line.quantity:
        # The unit price of a power line is that of all its days.
        step = last_digit(price) / days
        return replace(item, line=replace(item.line, price=price / days, price_step=step))
    is_daily = item.term in ("meter_rental", "social_bonus_financing")
    is_energy = item.term in (
        "energy",
        "surplus_credit",
        "reactive_inductive",
        "reactive_capacitive",
    )
    # Months and MWh would pass for days and kWh but for the size of their price.
    if (is_energy and abs(price) < 2) or (is_daily and abs(quantity) > 12 and not quantity % 1):
        line = replace(item.line, quantity=quantity, price=price, price_step=last_digit(price))
        return replace(item, line=line)
    return item


def _adjustments(node: Node, scope: str) -> Iterator[Item]:
    """Yield the discounts and surcharges of a line or, with the scope `General`, of an invoice."""
    discounts = "GeneralDiscounts" if scope else "DiscountsAndRebates"
    for block in node.filled(discounts):
        for discount in block.filled("Discount"):
            amount = -_in_cents(discount.number("DiscountAmount"))
            item = _described(discount.text("DiscountReason"), amount, discount)
            is_named = item.term in ("social_bonus_discount", "surplus_credit", "services")
            concept = item.concept if is_named else Concept("discount")
            yield replace(item, concept=concept, line=InvoiceLine(amount=amount))
    for block in node.filled("GeneralSurcharges" if scope else "Charges"):
        for charge in block.filled("Charge"):
            amount = _in_cents(charge.number("ChargeAmount"))
            yield _described(charge.text("ChargeReason"), amount, charge)


def _tax_nodes(node: Node) -> list[Node]:
    return [tax for block in node.filled("TaxesOutputs") for tax in block.filled("Tax")]


def _taxes(node: Node, lines: Sequence[Item]) -> Iterator[Item]:
    for tax in _tax_nodes(node):
        code = tax.code("TaxTypeCode", 2)
        term, label = _TAXES.get(code, (UNKNOWN, f"TaxTypeCode {shown(code)}"))
        if term == "electricity_tax" and any(item.term == term for item in lines):
            continue
        rate = utilities.trimmed(tax.number("TaxRate"))
        amount = _in_cents(tax.child("TaxAmount").number("TotalAmount"))
        base = _in_cents(tax.child("TaxableBase").number("TotalAmount"))
        line = InvoiceLine(None, None, None, base, rate, amount, is_percentage=True)
        yield Item(Concept(term), "detail", amount, line, label, "", tax.origin.line or 0)
