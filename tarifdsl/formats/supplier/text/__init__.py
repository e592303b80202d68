"""A supplier's bill from its text, by what all bills share and not by anyone's template."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.supplier.qr import QrCode
from tarifdsl.formats.supplier.terms import gathered, sum_of
from tarifdsl.formats.supplier.text import naming
from tarifdsl.formats.supplier.text.balance import Balance, balance
from tarifdsl.formats.supplier.text.contract import read_supply, tariff_of
from tarifdsl.formats.supplier.text.figures import Row, decimal_mark_of, read_row
from tarifdsl.formats.supplier.text.heading import Heading, read_heading
from tarifdsl.formats.supplier.text.items import Amounts, Item, amounts_in
from tarifdsl.formats.supplier.text.meters import Meters, read_meters
from tarifdsl.formats.supplier.text.rows import joined, turned
from tarifdsl.formats.supplier.text.spans import Billed, billed_days, with_days_billed
from tarifdsl.formats.supplier.text.stated import parts_on_rows, stated_parts
from tarifdsl.model.days import count_days
from tarifdsl.model.invoice import Invoice

MAX_LINES = 4000
MAX_FIGURES = 4000
MAX_AMOUNTS = 600

_TYPE_IT_IN = Text(
    "use el PDF original de la comercializadora, el enlace de su código QR, o teclee la factura",
    "use the supplier's original PDF, the link in its QR code, or type the invoice in",
)


class NoBillError(InputError):
    """Text in which nothing looks like an electricity bill."""


def scanned(origin: Origin) -> NoBillError:
    cause = Text(
        "es una imagen escaneada o una foto, sin texto que leer",
        "is a scanned image or a photo, with no text to read",
    )
    return NoBillError(cause, _TYPE_IT_IN, origin)


def read_text(file: str, text: str, code: QrCode | None = None, numbered: bool = True) -> Invoice:
    """Read one bill. `code` is its QR code, which only fills in what the text does not say.

    `numbered` is False where the user's file has no lines to point at.
    """

    def place(row: int) -> Origin:
        return Origin(file, row if numbered else None)

    rows = _rows(file, text)
    heading = _with_code(read_heading(rows), code)
    span = heading.printed_span
    amounts = amounts_in(rows, (count_days(*span), count_days(*span) - 1) if span else ())
    _refuse_if_no_bill(file, amounts, heading)
    is_refund = heading.kind != "normal" and any(total < 0 for _, total in amounts.totals)
    items = naming.with_tax_bases(naming.with_signs(amounts.items, is_refund), amounts.bases)
    found = balance(items, amounts.totals)
    billed = billed_days(span, heading.stated_days, found.counted) if span else None
    if billed is None and code and code.days:
        billed = Billed(code.days, code.days)
    notes = _doubts(found, billed)
    counted = with_days_billed(naming.placed(found.counted, notes), billed)
    tariff, is_inferred = tariff_of(heading, counted, code)
    first_day, last_day = billed.days if billed else (None, None)
    singles = naming.billed_terms(counted, place, tariff.energy_periods if tariff else 0)
    terms = gathered(singles, first_day, last_day)
    parts = stated_parts(rows, counted, place) or parts_on_rows(counted, found.informative, place)
    invoice = Invoice(
        file=file,
        number=heading.number,
        issuer="supplier",
        cups=heading.cups[0] if len(heading.cups) == 1 else None,
        territory=heading.territory,
        issued=heading.issued,
        total=_sum(counted) if found.total is None else found.total,
        terms=terms,
        supply=tariff and read_supply(file, tariff, heading, rows, terms, code),
        first_day=first_day,
        last_day=last_day,
        stated_days=heading.stated_days,
        kind=heading.kind,
        corrects=heading.corrects,
        notes=tuple(notes),
        fidelity="extracted",
        partial=_why_partial(found, counted, heading, billed),
        due=heading.due,
        tariff_inferred=is_inferred,
        stated_parts=tuple(parts),
    )
    periods = tariff.energy_periods if tariff else 6
    priced = {item.row for item in items if item.role == "detail"}
    return _with_meters(invoice, read_meters(rows, priced, billed, periods, place, invoice.cups))


def _sum(items: Sequence[Item]) -> Decimal:
    return sum_of(item.amount for item in items)


def _too_long(file: str) -> InputError:
    return InputError(
        Text("es demasiado largo para ser una factura", "is too long to be one invoice"),
        Text("ponga cada factura en su propio archivo", "put each invoice in a file of its own"),
        Origin(file),
    )


def _rows(file: str, text: str) -> list[Row]:
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if len(lines) > MAX_LINES:
        raise _too_long(file)
    mark = decimal_mark_of(text)
    rows = [read_row(line, number, mark) for number, line in lines]
    if sum(figure.is_amount for row in rows for figure in row.figures) > MAX_FIGURES:
        raise _too_long(file)
    return turned(joined(rows, mark), mark)


def _with_code(heading: Heading, code: QrCode | None) -> Heading:
    if code is None:
        return heading
    return replace(
        heading,
        cups=heading.cups or ((code.cups,) if code.cups else ()),
        issued=heading.issued or code.day("ffact"),
        territory=code.territory or heading.territory,
    )


def _refuse_if_no_bill(file: str, amounts: Amounts, heading: Heading) -> None:
    if len(amounts.items) > MAX_AMOUNTS:
        raise _too_long(file)
    electric = ("power", "energy", "excess_power", "electricity_tax", "reactive_inductive")
    has_items = any(item.term in electric and item.role != "aside" for item in amounts.items)
    if not has_items and not (amounts.totals and heading.cups):
        cause = Text(
            "no se reconoce una factura de electricidad: no hay importes de potencia ni de energía",
            "no electricity invoice was recognised: it has no amounts for power or energy",
        )
        raise NoBillError(cause, _TYPE_IT_IN, Origin(file))


def _doubts(found: Balance, billed: Billed | None) -> list[Text]:
    notes = [billed.doubt] if billed and billed.doubt else []
    unread = Text(
        "no se entiende la fórmula de «{label}», así que se toma solo su importe",
        "the formula of '{label}' was not understood, so only its amount is taken",
    )
    notes += [unread.format(label=item.label) for item in found.counted if not item.is_understood]
    if found.adds_up and found.total is not None and found.total != _sum(found.counted):
        rounding = Text(
            "las líneas suman {added} EUR y el total es {total} EUR: se toma por un redondeo",
            "the lines add up to {added} EUR and the total is {total} EUR: taken as rounding",
        )
        notes.append(rounding.format(added=_sum(found.counted), total=found.total))
    return notes


def _why_partial(
    found: Balance, counted: Sequence[Item], heading: Heading, billed: Billed | None
) -> Text | None:
    names = {item.term for item in counted}
    if found.total is None:
        return Text("no se encuentra el total de la factura", "the invoice's total was not found")
    if not found.adds_up:
        return Text(
            "las líneas leídas suman {added} EUR y el total impreso es {total} EUR",
            "the lines read add up to {added} EUR and the printed total is {total} EUR",
        ).format(added=_sum(counted), total=found.total)
    if reason := naming.why_unusable(counted, heading, billed is not None):
        return reason
    # A summary's "energy" may hold the power and the electricity tax too.
    is_summary = any(item.role == "group" and item.term == "energy" for item in counted)
    if "vat" not in names or (is_summary and not {"power", "electricity_tax"} <= names):
        return Text(
            "la factura no desglosa la potencia, la energía y cada impuesto",
            "the invoice does not itemise power, energy and each tax",
        )
    return None


def _with_meters(invoice: Invoice, meters: Meters) -> Invoice:
    estimated = Text(
        "la factura dice que la lectura es estimada",
        "the invoice says that its reading is estimated",
    )
    return replace(
        invoice,
        meter_readings=tuple(meters.readings),
        registers=tuple(meters.registers),
        notes=(*invoice.notes, *([estimated] if meters.is_estimated else [])),
    )
