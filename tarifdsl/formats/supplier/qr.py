"""The link in the CNMC's QR code (BOE-A-2022-16989): an invoice in summary, without its taxes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from urllib.parse import unquote

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.codes import INVOICE_KINDS, TERRITORIES
from tarifdsl.formats.spelling import SpellingError, parse_day, parse_number, shown
from tarifdsl.formats.supplier.terms import YEAR_DAYS, ZERO, last_digit, sum_of
from tarifdsl.model.days import ONE_DAY, DaySpan, count_days
from tarifdsl.model.invoice import BilledTerm, Invoice, InvoiceLine
from tarifdsl.model.readings import Register
from tarifdsl.model.supply import DEFAULT_TERRITORY, Fact, Supply

_LINK = re.compile(
    r"(?i)(?:https?:/+)?comparador\.cnmc\.gob\.es/[\w/]{0,40}\?([^\s\"<>]*(?:\s*&[^\s\"<>]*)*)"
)
_UNIT = re.compile(r"(?i)\s*(kwh?|eur(os)?|€)$")
_TARIFF = "2.0TD"
"""The only tariff whose invoices carry the code."""
_NOT_GIVEN = -1
_DAILY_PRICE_LIMIT = 2
"""Peak power costs tenths of a euro per kW and day, and tens of euros per kW and year."""
_YEARLY_PRICE_LIMIT = 1000
_COPY_AGAIN = Text(
    "copie el enlace entero del código QR, entre comillas",
    "copy the whole link of the QR code, in quotes",
)
_PLAIN_AMOUNTS = (
    ("ajuste", "energy", Text("Ajuste del tope al gas", "Gas-cap adjustment")),
    (
        "impotrosconie",
        "excess_power",
        Text("Otros conceptos con impuesto eléctrico", "Other items that bear electricity tax"),
    ),
    ("finbs", "social_bonus_financing", None),
    ("impotrossinie", "meter_rental", None),
    ("impotros", "other", Text("Otros conceptos", "Other items")),
    ("impsa", "services", None),
)
_CREDITS = (("exc", "surplus_credit"), ("dtobs", "social_bonus_discount"), ("dto", "discount"))


def links_in(text: str) -> list[str]:
    """Return each distinct link, even if an e-mail has broken it at an ampersand."""
    joined = re.sub(r"&[ \t]*\r?\n(?=\w+=)", "&", text.replace("&amp;", "&"))
    return list(dict.fromkeys("".join(found[0].split()) for found in _LINK.finditer(joined)))


def without_links(text: str) -> str:
    return _LINK.sub("", text)


class QrCode:
    """A link's parameters. Issuers vary the case of the keys, add units and leave values empty."""

    def __init__(self, link: str, origin: Origin) -> None:
        self.origin = origin
        self.values: dict[str, str] = {}
        for pair in link.partition("?")[2].partition("#")[0].split("&"):
            key, _, value = (unquote(part).strip() for part in pair.partition("="))
            if value and self.values.setdefault(key.lower(), value) != value:
                cause = Text("«{key}» tiene dos valores", "'{key}' has two values")
                raise InputError(cause.format(key=shown(key)), _COPY_AGAIN, origin)

    def _unusable(self, key: str, error: SpellingError) -> InputError:
        return InputError(Text.join(": ", [Text.same(key), error.cause]), _COPY_AGAIN, self.origin)

    def number(self, key: str) -> Decimal | None:
        text = _UNIT.sub("", self.values.get(key, ""))
        if text.lower() in ("", "null"):
            return None
        try:
            number = parse_number(text, "," if "," in text else ".")
        except SpellingError as error:
            raise self._unusable(key, error) from None
        return None if number == _NOT_GIVEN and key in ("finbs", "ajuste") else number

    def day(self, key: str) -> date | None:
        text = self.values.get(key, "")
        try:
            return parse_day(text) if text.strip("0-/") not in ("", "null") else None
        except SpellingError as error:
            raise self._unusable(key, error) from None

    @property
    def cups(self) -> str | None:
        return shown(self.values.get("cups", "")).upper() or None

    @property
    def territory(self) -> str | None:
        postcode = self.values.get("cp", "")
        return TERRITORIES.get(postcode.zfill(5)[:2]) if len(postcode) in (4, 5) else None

    @property
    def powers(self) -> tuple[Decimal, ...]:
        peak, off_peak = self.number("pp1"), self.number("pp2")
        return () if peak is None or off_peak is None else (peak, off_peak)

    @property
    def days(self) -> DaySpan | None:
        opening, closing = self.day("inif"), self.day("finf")
        if opening is None or closing is None:
            return None
        if closing < opening:
            cause = Text("finF es anterior a iniF", "finF is before iniF")
            raise InputError(cause, _COPY_AGAIN, self.origin)
        return min(opening + ONE_DAY, closing), closing


def sole_code(links: Sequence[str], origin: Origin) -> QrCode | None:
    """Return a bill's QR code. A faulty one is passed over, as the text does not depend on it."""
    with suppress(InputError):
        if len(links) == 1 and (code := QrCode(links[0], origin)).days:
            _ = code.powers, code.day("ffact")
            return code
    return None


def read_qr(link: str, origin: Origin) -> Invoice:
    code = QrCode(link, origin)
    total, days = code.number("imp"), code.days
    if days is None:
        cause = Text(
            "el enlace no trae el periodo facturado (iniF y finF)",
            "the link lacks the billing period (iniF and finF)",
        )
        raise InputError(cause, _COPY_AGAIN, origin)
    notes: list[Text] = []
    power, days = _power(code, days, notes)
    terms = (*power, *_energy(code, days), *_amounts(code))
    facts: dict[str, Fact] = {}
    if code.number("exc"):
        facts["self_consumption"] = True
    if code.values.get("tc", "").upper().startswith("A"):
        facts["pvpc"] = True
    territory = code.territory
    return Invoice(
        file=origin.file,
        number="",
        issuer="supplier",
        cups=code.cups,
        territory=territory,
        issued=code.day("ffact"),
        total=sum_of(term.amount for term in terms) if total is None else total,
        terms=terms,
        supply=Supply(
            _TARIFF, code.powers, territory or DEFAULT_TERRITORY, code.cups, facts, origin=origin
        ),
        first_day=days[0],
        last_day=days[1],
        kind=INVOICE_KINDS.get(code.values.get("tf", "").upper(), "normal"),
        issuer_code=shown(code.values.get("com", "")),
        registers=_consumption(code, days),
        notes=tuple(notes),
        fidelity="summary",
        partial=_lacking(code),
    )


def _lacking(code: QrCode) -> Text | None:
    absent = [key for key in ("imp", "impPot", "impEner") if code.number(key.lower()) is None]
    absent += [] if {"finbs", "impotrossinie"} & set(code.values) else ["finBS", "impOtrosSinIE"]
    if not absent:
        return None
    return Text(
        "el código QR no trae todos los importes: falta {keys}",
        "the QR code does not give every amount: it lacks {keys}",
    ).format(keys=", ".join(absent))


def _power(code: QrCode, days: DaySpan, notes: list[Text]) -> tuple[list[BilledTerm], DaySpan]:
    """Return the power term, and the days billed, which its amount can show to be one more."""
    amount = code.number("imppot")
    if amount is None:
        return [], days
    prices = [code.number("prp1"), code.number("prp2")]
    if (prices[0] or ZERO) > _YEARLY_PRICE_LIMIT:
        notes.append(
            Text(
                "los precios de potencia han perdido el punto decimal y no se usan",
                "the power prices have lost their decimal point and are not used",
            )
        )
    if not prices[0] or prices[0] > _YEARLY_PRICE_LIMIT:
        prices = [None, None]
    divisor = YEAR_DAYS if (prices[0] or ZERO) >= _DAILY_PRICE_LIMIT else 1
    priced = list(zip(code.powers, prices, strict=False))
    daily = sum_of(kw * (price or ZERO) for kw, price in priced) / divisor
    if abs(abs(amount) - daily * (count_days(*days) + 1)) < daily / 4:
        days = (days[0] - ONE_DAY, days[1])
        notes.append(
            Text(
                "el importe de potencia incluye el día inicial, {day}, que se da por facturado",
                "the power amount covers the opening date, {day}, which is taken as billed",
            ).format(day=days[0])
        )
    lines = tuple(
        InvoiceLine(
            period,
            *days,
            quantity=kw,
            price=None if price is None else price / divisor,
            price_step=None if price is None else last_digit(price) / divisor,
            yearly_price=price if divisor > 1 else None,
        )
        for period, (kw, price) in enumerate(priced, start=1)
    )
    return [BilledTerm("power", amount, lines, origin=code.origin)], days


def _energy(code: QrCode, days: DaySpan) -> Iterator[BilledTerm]:
    amount = code.number("impener")
    if amount is None:
        return
    prices = [code.number(f"pre{period}") or None for period in (1, 2, 3)]
    contract = code.values.get("tc", "").upper()[:1]
    if contract in ("G", "H"):
        # A flexible tariff prices its own two bands, and a flat rate prices no kWh.
        prices = [None] * 3
    elif not any(prices[1:]):
        prices = [prices[0]] * 3
    lines = tuple(
        InvoiceLine(period, *days, kwh, price, price_step=price and last_digit(price))
        for period, price in enumerate(prices, start=1)
        if (kwh := code.number(f"cfp{period}")) is not None
    )
    yield BilledTerm("energy", amount, lines, origin=code.origin)


def _consumption(code: QrCode, days: DaySpan) -> tuple[Register, ...]:
    """Keep the kWh of a code that has no energy amount to hang them on."""
    kwh = tuple(code.number(f"cfp{period}") for period in (1, 2, 3))
    if code.number("impener") is not None or not any(kwh):
        return ()
    return (Register(*days, "kwh", kwh, code.cups, code.origin),)


def _amounts(code: QrCode) -> Iterator[BilledTerm]:
    for key, term, label in _PLAIN_AMOUNTS:
        if amount := code.number(key):
            yield BilledTerm(term, amount, label=label, origin=code.origin)
    for key, term in _CREDITS:
        if amount := code.number(key):
            yield BilledTerm(term, -abs(amount), origin=code.origin)
