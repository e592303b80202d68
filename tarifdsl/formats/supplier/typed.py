"""An invoice typed by hand: a TOML file, or the same keys taken from a spreadsheet."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.fields import Model, unknown_key, validated
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import shown
from tarifdsl.formats.supplier.terms import (
    BY_THE_DAY,
    CREDITS,
    YEAR_DAYS,
    gathered,
    powers_billed,
    sum_of,
)
from tarifdsl.formats.supplier.typed_fields import (
    QUANTITIES,
    HeadingFields,
    LineFields,
    ReadingFields,
    RegisterFields,
    StatedFields,
)
from tarifdsl.formats.supply import supply_from_mapping
from tarifdsl.formats.toml import load_toml
from tarifdsl.model.days import DaySpan
from tarifdsl.model.invoice import BilledTerm, Invoice, InvoiceLine, MeterReading
from tarifdsl.model.readings import Register
from tarifdsl.model.supply import Supply

_TABLES = ("line", "registers", "reading", "stated")
_INVOICE_KEYS = (*HeadingFields.model_fields, *_TABLES)
_SUPPLY_KEYS = ("tariff", "contracted_kw", "territory", "cups", "change")


def read_typed(source: Source) -> Invoice:
    document = load_toml(source)
    return invoice_from_mapping(document.data, document.origin, document.key_lines)


def invoice_from_mapping(
    data: Mapping[str, Any], origin: Origin, key_lines: Mapping[str, int]
) -> Invoice:
    """Build an invoice from the keys of its TOML file, as `load_toml` returns them."""
    file = _TypedFile(data, origin, key_lines)
    file.refuse_misspelt_keys()
    if "total" not in data and "line" not in data:
        raise InputError(
            Text(
                "no es una factura: no tiene «total» ni [[line]]",
                "is not an invoice: it has no 'total' and no [[line]]",
            ),
            Text("si describe un suministro, páselo con --supply", "give a supply with --supply"),
            origin,
        )
    own = {key: value for key, value in data.items() if key in HeadingFields.model_fields}
    heading = validated(HeadingFields, own, origin, key_lines)
    days = None
    if "tariff" in data or heading.first_day or heading.last_day:
        days = file.span(heading.first_day, heading.last_day, None, "")
    singles, notes = _with_credits_negative(file.terms(days), heading)
    terms = gathered(singles, heading.first_day, heading.last_day)
    supply = file.supply(terms)
    registers = list(file.registers(days, supply.cups))
    return Invoice(
        file=origin.file,
        number=heading.number,
        issuer=heading.issuer,
        cups=supply.cups,
        territory=supply.territory if "territory" in data else None,
        issued=heading.issued,
        total=heading.total,
        terms=terms,
        supply=supply if "tariff" in data else None,
        first_day=heading.first_day,
        last_day=heading.last_day,
        stated_days=heading.days,
        kind=heading.kind,
        corrects=heading.corrects,
        issuer_code=heading.issuer_code,
        meter_readings=tuple(file.readings(days)),
        registers=tuple(item for item in registers if item.quantity in QUANTITIES),
        surplus=tuple(
            replace(item, quantity="export_kwh")
            for item in registers
            if item.quantity not in QUANTITIES
        ),
        notes=notes,
        fidelity="typed",
        due=heading.due,
        tariff_inferred=heading.tariff_inferred,
        stated_parts=tuple(
            BilledTerm(part.term, part.amount, origin=file.place(path))
            for path, part in file.tables("stated", StatedFields)
        ),
    )


@dataclass(frozen=True)
class _TypedFile:
    data: Mapping[str, Any]
    origin: Origin
    key_lines: Mapping[str, int]

    def place(self, *paths: str) -> Origin:
        line = next(filter(None, map(self.key_lines.get, paths)), self.origin.line)
        return Origin(self.origin.file, line)

    def refuse_misspelt_keys(self) -> None:
        """Any other key is taken for a fact about the supply, so a near miss must not pass."""
        known = [*_INVOICE_KEYS, *_SUPPLY_KEYS]
        for key, value in self.data.items():
            first = value[0] if isinstance(value, list) and value else value
            near = difflib.get_close_matches(key, known, cutoff=0.8)
            if key not in known and (near or isinstance(first, Mapping)):
                raise unknown_key(key, known, self.place(key))

    def tables(self, key: str, model: type[Model]) -> Iterator[tuple[str, Model]]:
        given = self.data.get(key, [])
        for index, table in enumerate(given if isinstance(given, list) else [given]):
            path = f"{key}.{index}" if isinstance(given, list) else key
            if not isinstance(table, Mapping):
                raise InputError(
                    Text("«{key}» debe ser una tabla", "'{key}' must be a table").format(key=key),
                    Text(
                        "escriba [[{key}]] y, debajo, sus claves",
                        "write [[{key}]] and its keys below it",
                    ).format(key=key),
                    self.place(key),
                )
            for name in table:
                if name not in model.model_fields and name in (*_INVOICE_KEYS, *_SUPPLY_KEYS):
                    raise InputError(
                        Text(
                            "«{name}» ha quedado dentro de [[{key}]]",
                            "'{name}' has ended up inside [[{key}]]",
                        ).format(name=name, key=key),
                        Text("súbalo antes de la primera tabla", "move it above the first table"),
                        self.place(f"{path}.{name}", path),
                    )
            yield path, validated(model, table, self.origin, self.key_lines, path)

    def span(
        self, first_day: date | None, last_day: date | None, default: DaySpan | None, path: str
    ) -> DaySpan:
        first = first_day or (default[0] if default else None)
        last = last_day or (default[1] if default else None)
        if first is None or last is None:
            raise InputError(
                Text("falta «{key}»", "'{key}' is missing").format(
                    key="last_day" if first else "first_day"
                ),
                Text(
                    "indique el primer y el último día facturados",
                    "give the first and the last day billed",
                ),
                self.place(path),
            )
        if last < first:
            raise InputError(
                Text(
                    "el último día, {last}, es anterior al primero, {first}",
                    "the last day, {last}, is before the first, {first}",
                ).format(first=first, last=last),
                Text("compruebe las dos fechas", "check both dates"),
                self.place(f"{path}.last_day".lstrip("."), path),
            )
        return first, last

    def terms(self, days: DaySpan | None) -> list[BilledTerm]:
        terms = []
        for path, fields in self.tables("line", LineFields):
            if fields.first_day or fields.last_day:
                self.span(fields.first_day, fields.last_day, days, path)
            terms.append(_term(fields, self.place(path)))
        if not terms:
            raise InputError(
                Text("la factura no tiene líneas", "the invoice has no lines"),
                Text(
                    "añada un [[line]] con term y amount por cada concepto",
                    "add a [[line]] with term and amount for each item",
                ),
                self.origin,
            )
        return terms

    def supply(self, terms: Sequence[BilledTerm]) -> Supply:
        keys = {key: value for key, value in self.data.items() if key not in _INVOICE_KEYS}
        # The supply's reader requires a tariff and powers, which an invoice may leave out.
        needs_tariff = set(keys) - {"cups", "territory"}
        absent = {"contracted_kw": [0]} | ({} if needs_tariff else {"tariff": "?"})
        supply = supply_from_mapping(absent | keys, self.origin, self.key_lines)
        if supply.cups and not (supply.cups.isascii() and supply.cups.isalnum()):
            raise InputError(
                Text("«{cups}» no es un CUPS", "'{cups}' is not a CUPS").format(
                    cups=shown(supply.cups)
                ),
                Text("cópielo entero de la factura, u omítalo", "copy it whole, or leave it out"),
                self.place("cups"),
            )
        if "contracted_kw" in keys:
            return supply
        return replace(supply, contracted_kw=powers_billed(terms))

    def registers(self, days: DaySpan | None, cups: str | None) -> Iterator[Register]:
        for path, fields in self.tables("registers", RegisterFields):
            span = self.span(fields.first_day, fields.last_day, days, path)
            for quantity, values in fields:
                if isinstance(values, tuple):
                    yield Register(*span, quantity, values, cups, self.place(f"{path}.{quantity}"))

    def readings(self, days: DaySpan | None) -> Iterator[MeterReading]:
        for path, fields in self.tables("reading", ReadingFields):
            first, last = self.span(fields.first_day, fields.last_day, days, path)
            given: dict[str, Any] = dict(fields) | {"first_day": first, "last_day": last}
            yield MeterReading(**given, origin=self.place(path))


def _term(fields: LineFields, origin: Origin) -> BilledTerm:
    price, quantity, days = fields.price, fields.quantity, fields.days
    if price is None and fields.yearly_price is not None:
        price = fields.yearly_price / YEAR_DAYS
    if fields.term in BY_THE_DAY and quantity is None and days is not None:
        quantity, days = Decimal(days), None
    line = InvoiceLine(
        fields.period,
        fields.first_day,
        fields.last_day,
        quantity,
        price,
        fields.amount,
        stated_days=days,
        factor=fields.factor,
        price_step=fields.price_step,
        yearly_price=fields.yearly_price,
        per_mwh=fields.per_mwh,
        is_percentage=fields.is_percentage,
    )
    label = Text(fields.label, fields.label_en or fields.label) if fields.label else None
    return BilledTerm(
        fields.term, fields.amount, (line,), label, fields.tax_class, fields.passed_on, origin
    )


def _with_credits_negative(
    terms: list[BilledTerm], heading: HeadingFields
) -> tuple[list[BilledTerm], tuple[Text, ...]]:
    """Give a credit the minus that its typist left out, where the total shows that it had one."""
    signed = [
        replace(term, amount=-term.amount, lines=(replace(term.lines[0], amount=-term.amount),))
        if term.term in CREDITS and term.amount > 0
        else term
        for term in terms
    ]
    gaps = [abs(sum_of(term.amount for term in each) - heading.total) for each in (signed, terms)]
    if heading.kind == "cancelling" or gaps[0] >= gaps[1]:
        return terms, ()
    note = Text(
        "los descuentos y compensaciones escritos sin signo se han restado",
        "discounts and credits typed with no sign have been subtracted",
    )
    return signed, (note,)
