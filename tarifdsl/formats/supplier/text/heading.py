"""A bill's own data: its number and dates, and the supply that it is for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tarifdsl.formats.f1.codes import TERRITORIES
from tarifdsl.formats.spelling import SpellingError, month_number, parse_day
from tarifdsl.formats.supplier.text.figures import DATE, TARIFF, Figure, Row
from tarifdsl.formats.supply import tariff_name
from tarifdsl.model.days import DaySpan
from tarifdsl.model.invoice import InvoiceKind

_LONGEST_BILL = 400
_CUPS = re.compile(r"\bes ?(?:\d ?){16}[a-z]{2}(?: ?\d[fprcxyz])?\b")
_NUMBER_LABEL = re.compile(
    r"\b(?:no?|num|numero|nro)\b\.? ?o?(?: de)?(?: la)? ?factura"
    r"|\bfactura (?:no?|num|numero)\b\.?o?"
    r"|^factura ?:|^factura (?=\S*\d)"
)
_CODE = re.compile(r"(?<![\w/.-])(?=[\w/.-]*\d)\w[\w/.-]{1,38}\w")
_CORRECTS = re.compile(r"\b(?:rectifica|anula|anul.la|sustituye|substitueix)\b.{0,12}factura")
_KINDS: tuple[tuple[str, InvoiceKind], ...] = (
    (r"factura (?:anuladora|de anulacion|de abono|d'abonament)", "cancelling"),
    (r"factura rectifica(?:tiva|dora)", "rectifying"),
    (r"factura complementaria", "complementary"),
    (r"factura regularit?zadora", "regularising"),
)
_DATE_LABELS = re.compile(
    r"(?P<issued>(?:fecha|data)(?: de| d')? ?(?:emis+ion?|expedicion?|(?:la )?factura(?:cion?)?\b)"
    r"|fecha y n\w* ?(?:de )?factura|\bde fecha\b|emitida el|emesa el|^(?:fecha|data) ?:)"
    r"|(?P<due>(?:fecha|data)(?: prevista| limite?)? de (?:cargo|carrec|pago|pagament|cobro)"
    r"|vencimiento(?! del? contrato)|venciment(?! del? contracte))"
    r"|(?P<period>\bperiod[oe]\b)|(?P<other>\b(?:fecha|data)\b(?! de venci| venci))"
)
_PERIOD_LABEL = re.compile(
    r"\bperiod[oe] (?:de )?(?:factura|electricidad|consum|liquida)|\bfactura\w* (?:del?|desde) \d"
    r"|\bperiod[oe] ?:"
)
_ANY_PERIOD = re.compile(
    r"\bperiod[oe]\b|\bdesde\b.*\bhasta\b|^del \d.*\(\d+ di[ae]s\)$"
    r"|^(?:fecha|data) (?:de |d')?inici(?:o|al)?\b(?!.*contra)"
)
_SHORT_SPAN = re.compile(
    r"\b(\d{1,2})(?: de ([a-z]+))? (?:al?|-|hasta el) (?=\d{1,2} (?:de |d')[a-z]+ del? 20\d\d)"
)
_DAYS_LABEL = re.compile(r"\b(?:dias|dies) factura[dt]\w*|\b(?:no|numero|total)\.? (?:de )?dias")
_POWERS_LABEL = re.compile(r"\bpot(?:enci[ae]s?|\.) contrac?tad")
_ADDRESS_LABEL = re.compile(
    r"(?:direccion|dir\.|domicilio?|adreca)(?: del?)? ?(?:pun\w+ de )?sub?minis"
)
_PLACES = {
    "canarias": r"las palmas|tenerife|gran canaria|lanzarote|fuerteventura",
    "baleares": r"illes balears|baleares|mallorca|menorca|eivissa|ibiza",
    "ceuta": r"ceuta",
    "melilla": r"melilla",
}


@dataclass(frozen=True, slots=True)
class Heading:
    number: str
    kind: InvoiceKind
    corrects: str | None
    cups: tuple[str, ...]
    tariffs: tuple[str, ...]
    """Every tariff that the bill names as its own."""
    issued: date | None
    due: date | None
    printed_span: DaySpan | None
    stated_days: int | None
    territory: str | None
    is_pvpc: bool


def read_heading(rows: Sequence[Row]) -> Heading:
    text = "\n".join(row.text for row in rows)
    dates = dict(reversed(list(_labelled_dates(rows))))
    span, stated_days = _period(rows)
    codes = {"".join(found.split()).upper() for found in _CUPS.findall(text)}
    return Heading(
        number=_code_after(_NUMBER_LABEL, rows) or "",
        kind=next((kind for pattern, kind in _KINDS if re.search(pattern, text[:1500])), "normal"),
        corrects=_code_after(_CORRECTS, rows),
        cups=tuple({code[:20]: code for code in sorted(codes)}.values()),
        tariffs=_tariffs(text),
        issued=dates.get("issued"),
        due=dates.get("due"),
        printed_span=span,
        stated_days=stated_days or _labelled_days(rows),
        territory=_territory(rows, text),
        is_pvpc=_is_pvpc(text),
    )


def _with_next(rows: Sequence[Row]) -> Iterator[tuple[Row, Row]]:
    return zip(rows, [*rows[1:], *rows[-1:]], strict=True)


def _code_after(label: re.Pattern[str], rows: Sequence[Row]) -> str | None:
    for row, below in _with_next(rows):
        if found := label.search(row.text):
            for place, start in ((row, found.end()), (below, 0)):
                undated = re.sub(DATE, lambda day: " " * len(day[0]), place.text)
                code = _CODE.search(undated, start)
                if code and not _CUPS.match(code[0]):
                    return place.printed[code.start() : code.end()]
    return None


def _labelled_dates(rows: Sequence[Row]) -> Iterator[tuple[str, date]]:
    """A date follows its label or, where labels stand in a row, lies under it."""
    for row, below in _with_next(rows):
        labels = list(_DATE_LABELS.finditer(row.text))
        if not labels:
            continue
        under = below.dates_before() if not row.dates else []
        if len(under) != sum(2 if label.lastgroup == "period" else 1 for label in labels):
            under = []
        for label, end in zip(labels, [*(at.start() for at in labels[1:]), None], strict=True):
            limit = min(end or len(row.text), label.end() + 30)
            days = [day for at, day in row.dates if label.end() <= at < limit] or under
            if days and label.lastgroup:
                yield label.lastgroup, days[0]
            under = under[2 if label.lastgroup == "period" else 1 :]


def _period(rows: Sequence[Row]) -> tuple[DaySpan | None, int | None]:
    for label in (_PERIOD_LABEL, _ANY_PERIOD):
        for row, below in _with_next(rows):
            if not (found := label.search(row.text)):
                continue
            days = [day for at, day in row.dates if at >= found.start()]
            days = _with_short_opening(row, days)
            near = [row]
            if len(days) < 2 and below is not row:
                before = _DATE_LABELS.findall(row.text[: found.start()]) if not row.dates else []
                days += _with_short_opening(below, below.dates_before()[len(before) :])
                near.append(below)
            if len(days) > 1 and 0 <= (days[1] - days[0]).days <= _LONGEST_BILL:
                counts = (
                    abs(int(figure.value))
                    for place in near
                    for figure in place.figures
                    if figure.unit == "day" and not any("/" in f.unit for f in place.figures)
                )
                return (days[0], days[1]), next(counts, None)
    return None, None


def _with_short_opening(row: Row, days: list[date]) -> list[date]:
    """Complete "del 1 al 30 de junio de 2026", whose first date borrows from the second."""
    short = _SHORT_SPAN.search(row.text)
    if not short or len(days) != 1:
        return days
    month = month_number(short[2] or "") or days[0].month
    try:
        return [parse_day(f"{short[1]}/{month}/{days[0].year - (month > days[0].month)}"), *days]
    except SpellingError:
        return days


def _labelled_days(rows: Sequence[Row]) -> int | None:
    for row, below in _with_next(rows):
        if found := _DAYS_LABEL.search(row.text):
            beside = [figure for figure in row.figures if 0 <= figure.start - found.end() < 4]
            under = below.figures if not row.figures and len(below.figures) == 1 else ()
            for figure in (*beside, *under):
                if figure.unit in ("", "day") and not figure.decimals and figure.value > 0:
                    return int(figure.value) if figure.value <= _LONGEST_BILL else None
    return None


def _tariffs(text: str) -> tuple[str, ...]:
    labelled = re.findall(rf"(?:pea(?:je|tge)|tarifa|atr)[^\d]{{0,60}}({TARIFF})", text)
    return tuple(dict.fromkeys(map(tariff_name, labelled or re.findall(TARIFF, text))))


def _is_pvpc(text: str) -> bool:
    """Free-market bills mention the PVPC too, in their small print."""
    named = r"\bpvpc\b|precio voluntario"
    advice = re.compile(r"pued|podr|\bpot\b|derecho|\bdret\b|\bsi\b|contratar|acoger|compar")
    text = "\n".join(line for line in text.splitlines() if not advice.search(line))
    is_contract = re.search(
        rf"(?:contra[ct]+[oe]|tarifa|modalidad)[^\n.,]{{0,25}}(?:{named})", text
    )
    is_titled = re.search(rf"^(?:{named})|factura[^\n.,]{{0,25}}(?:{named})", text, re.MULTILINE)
    return bool(is_contract or is_titled) and not re.search(r"(?:de|:) mercado libre", text)


def _territory(rows: Sequence[Row], text: str) -> str | None:
    """Go by the tax, then by the supply's address. Other addresses may be anywhere."""
    taxed = "\n".join(row.words for row in rows if any(f.is_amount for f in row.figures))
    if re.search(r"\bi\.?g\.?i\.?c\b|general indirecto", taxed):
        return "canarias"
    for at, row in enumerate(rows):
        if found := _ADDRESS_LABEL.search(row.text):
            lines = [row.text[found.end() :], *(near.text for near in rows[at + 1 : at + 3])]
            for count, line in enumerate(lines):
                if count and ":" in line:
                    break
                postcode = re.search(r"(?<![\w.,/-])(\d\d)\d{3}(?![\w/]|[.,]\d)", line)
                if postcode and postcode[1] in TERRITORIES:
                    return TERRITORIES[postcode[1]]
                for territory, names in _PLACES.items():
                    # A street may be named after any of them, so only a line's end counts.
                    if re.search(rf"[(,-] ?(?:{names})\)?$", line):
                        return territory
    if re.search(r"\bi\.?p\.?s\.?i\b", taxed):
        cities = [city for city in ("ceuta", "melilla") if city in text]
        return cities[0] if len(cities) == 1 else None
    return None


def _may_be_kw(figure: Figure) -> bool:
    return figure.unit in ("", "kw") and figure.value >= 0 and figure.decimals <= 3


def stated_powers(rows: Sequence[Row], count: int) -> tuple[Decimal, ...]:
    """Return the contracted kW, if one is printed for each of `count` periods."""
    for row, below in _with_next(rows):
        found = _POWERS_LABEL.search(row.text)
        if not found or re.search(r"(?:\bpor|\bper|\bde) $", row.text[: found.start()]):
            continue
        end = row.text.find("max", found.end())
        figures = [f for f in row.figures if found.end() <= f.start < (end if end > 0 else 1000)]
        if len(figures) < count and below is not row and "max" not in below.text:
            figures += below.figures
        if len(figures) == count and all(_may_be_kw(figure) for figure in figures):
            # No supply of two periods has thousands of kW, so "4.600" is 4.6 there.
            return tuple(
                min(f.value, f.other or f.value) if count == 2 else f.value for f in figures
            )
    return ()
