"""The keys of an invoice typed by hand, table by table."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated, get_args

from pydantic import BaseModel, ConfigDict, PlainValidator

from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.fields import Day, Number, Word, to_number, to_numbers, to_word
from tarifdsl.formats.spelling import NO_VALUE, SpellingError, key_name, shown
from tarifdsl.formats.supplier.terms import TERMS
from tarifdsl.model.invoice import InvoiceKind, Issuer, ReadingMethod, TaxClass

QUANTITIES = ("kwh", "export_kwh", "kvarh_q1", "kvarh_q4", "peak_kw", "excess_kw")
TERM_SPELLINGS = {
    "potencia": "power",
    "energia": "energy",
    "peaje_potencia": "toll_power",
    "cargo_potencia": "charge_power",
    "peaje_energia": "toll_energy",
    "cargo_energia": "charge_energy",
    "excesos": "excess_power",
    "exceso_de_potencia": "excess_power",
    "excesos_de_potencia": "excess_power",
    "reactiva": "reactive_inductive",
    "capacitiva": "reactive_capacitive",
    "alquiler": "meter_rental",
    "financiacion_bono_social": "social_bonus_financing",
    "descuento_bono_social": "social_bonus_discount",
    "excedentes": "surplus_credit",
    "descuento": "discount",
    "descuentos": "discount",
    "impuesto_electrico": "electricity_tax",
    "impuesto_electricidad": "electricity_tax",
    "servicios": "services",
    "otros": "other",
    "iva": "vat",
    "igic": "vat",
    "ipsi": "vat",
}
_ISSUER_SPELLINGS = {"comercializadora": "supplier", "distribuidora": "distributor"}
_MOST_DAYS = 3660


def _one_of(
    known: tuple[str, ...], spellings: Mapping[str, str] | None = None
) -> Callable[[object], str]:
    def choose(value: object) -> str:
        word = key_name(to_word(value))
        word = (spellings or {}).get(word, word)
        if word not in known:
            cause = Text("no se conoce «{word}»", "'{word}' is not known").format(word=shown(value))
            raise SpellingError(cause, suggestion(word, known))
        return word

    return choose


_to_term = _one_of(TERMS, TERM_SPELLINGS)


def _to_lumped_term(value: object) -> str:
    return "+".join(_to_term(part) for part in to_word(value).split("+"))


def _to_period(value: object) -> int:
    if found := re.fullmatch(r"(?:p|periodo?)?_?0?([1-6])", key_name(to_word(value))):
        return int(found[1])
    raise SpellingError(
        Text("«{word}» no es un periodo", "'{word}' is not a period").format(word=shown(value)),
        Text("escriba de P1 a P6", "write P1 to P6"),
    )


def _to_count(value: object) -> int:
    number = to_number(value)
    if number != int(number) or not 0 <= number <= _MOST_DAYS:
        raise SpellingError(
            Text(
                "debe ser un número entero entre 0 y {most}",
                "must be a whole number from 0 to {most}",
            ).format(most=_MOST_DAYS),
            Text("cópielo de la factura", "copy it from the invoice"),
        )
    return int(number)


def _to_values(value: object) -> tuple[Decimal | None, ...]:
    """Read a value per period, where `"-"` is a period with no reading."""
    values: tuple[Decimal | None, ...]
    if isinstance(value, list) and value:
        values = tuple(None if re.match(NO_VALUE, str(item)) else to_number(item) for item in value)
    else:
        values = to_numbers(value)
    if len(values) > 6 or any(item is not None and item < 0 for item in values):
        raise SpellingError(
            Text("admite hasta seis valores, no negativos", "takes up to six values, not negative"),
            Text("uno por periodo, con punto decimal", "one per period, with a decimal point"),
        )
    return values


def _to_price(value: object) -> Decimal:
    return to_number(value.strip().removesuffix("%") if isinstance(value, str) else value)


_Period = Annotated[int, PlainValidator(_to_period)]
_Count = Annotated[int, PlainValidator(_to_count)]
_Values = Annotated[tuple[Decimal | None, ...], PlainValidator(_to_values)]
_Method = Annotated[ReadingMethod, PlainValidator(_one_of(get_args(ReadingMethod)))]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class HeadingFields(_Table):
    total: Number
    issuer: Annotated[Issuer, PlainValidator(_one_of(get_args(Issuer), _ISSUER_SPELLINGS))] = (
        "supplier"
    )
    number: Word = ""
    issuer_code: Word = ""
    issued: Day | None = None
    due: Day | None = None
    first_day: Day | None = None
    last_day: Day | None = None
    days: _Count | None = None
    kind: Annotated[InvoiceKind, PlainValidator(_one_of(get_args(InvoiceKind)))] = "normal"
    corrects: Word | None = None
    tariff_inferred: bool = False


class LineFields(_Table):
    term: Annotated[str, PlainValidator(_to_term)]
    amount: Number
    period: _Period | None = None
    first_day: Day | None = None
    last_day: Day | None = None
    days: _Count | None = None
    quantity: Number | None = None
    price: Annotated[Decimal, PlainValidator(_to_price)] | None = None
    yearly_price: Number | None = None
    price_step: Number | None = None
    factor: Number | None = None
    per_mwh: bool = False
    is_percentage: bool = False
    label: Word | None = None
    label_en: Word | None = None
    tax_class: Annotated[TaxClass, PlainValidator(_one_of(get_args(TaxClass)))] = "general"
    passed_on: bool = True


class StatedFields(_Table):
    term: Annotated[str, PlainValidator(_to_lumped_term)]
    amount: Number


class RegisterFields(_Table):
    first_day: Day | None = None
    last_day: Day | None = None
    kwh: _Values | None = None
    export_kwh: _Values | None = None
    kvarh_q1: _Values | None = None
    kvarh_q4: _Values | None = None
    peak_kw: _Values | None = None
    excess_kw: _Values | None = None
    surplus_kwh: _Values | None = None


class ReadingFields(_Table):
    quantity: Annotated[str, PlainValidator(_one_of(QUANTITIES))] = "kwh"
    period: _Period | None = None
    first_day: Day | None = None
    last_day: Day | None = None
    opening: Number | None = None
    closing: Number | None = None
    consumption: Number
    multiplier: Number = Decimal(1)
    adjustment: Number = Decimal(0)
    wheels: _Count | None = None
    opening_method: _Method = "remote"
    closing_method: _Method = "remote"
    meter: Word = ""
