"""The JSON of ESIOS: the daily PVPC file, and the answers for an indicator."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import decode
from tarifdsl.base.text import Text
from tarifdsl.formats.market.quotes import DOWNLOAD_AGAIN, Quote, ends_of, intervals_of_day, scaled
from tarifdsl.formats.sources import Source

_CITIES = ("ceuta", "melilla")
_DAILY_KEYS: dict[str, tuple[str, tuple[str | None, ...]]] = {
    "PCB": ("pvpc", (None,)),
    "TEUPCB": ("pvpc_tolls", (None,)),
    "CYM": ("pvpc", _CITIES),
    "TEUCYM": ("pvpc_tolls", _CITIES),
}
_INDICATORS = {600: "market", 1001: "pvpc", 1739: "surplus", 1900: "gas_cap"}
_PLACES = {3: None, 8741: None, 8742: "canarias", 8743: "baleares", 8744: "ceuta", 8745: "melilla"}


def read_esios(source: Source) -> Iterator[Quote]:
    origin = Origin(source.name)
    try:
        content = json.loads(decode(source.content), parse_float=Decimal)
        is_daily = "PVPC" in content
        quotes = (
            _daily(content["PVPC"], origin)
            if is_daily
            else _indicator(content["indicator"], origin)
        )
        if found := list(quotes):
            return iter(found)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        pass
    cause = Text(
        "no es un JSON de ESIOS con precios (el archivo diario del PVPC o un indicador)",
        "this is not an ESIOS JSON with prices (the daily PVPC file or an indicator)",
    )
    raise InputError(cause, DOWNLOAD_AGAIN, origin)


def _daily(rows: list[dict[str, str]], origin: Origin) -> Iterator[Quote]:
    days: dict[date, list[dict[str, str]]] = defaultdict(list)
    for row in rows:
        days[datetime.strptime(row["Dia"], "%d/%m/%Y").date()].append(row)
    for day, hours in days.items():
        for (start, end), row in zip(intervals_of_day(day, len(hours), origin), hours, strict=True):
            for key in row.keys() & _DAILY_KEYS.keys():
                name, territories = _DAILY_KEYS[key]
                text = row[key].replace(".", "").replace(",", ".") if "," in row[key] else row[key]
                price = scaled(Decimal(text), origin)
                yield from (Quote(name, where, start, end, price) for where in territories)


def _indicator(indicator: dict[str, Any], origin: Origin) -> Iterator[Quote]:
    if (name := _INDICATORS.get(indicator["id"])) is None:
        raise InputError(
            Text("no se conoce ese indicador de ESIOS", "that ESIOS indicator is not known"),
            Text("use uno de estos: {ids}", "use one of: {ids}").format(
                ids=", ".join(f"{number} ({name})" for number, name in _INDICATORS.items())
            ),
            origin,
        )
    values = [value for value in indicator["values"] if value["geo_id"] in _PLACES]
    instants = [datetime.fromisoformat(v.get("datetime_utc") or v["datetime"]) for v in values]
    if not all(instant.tzinfo for instant in instants):
        raise ValueError("an instant has no offset")
    starts = [int(instant.timestamp()) for instant in instants]
    for value, start, end in zip(values, starts, ends_of(starts, origin), strict=True):
        price = scaled(Decimal(value["value"]), origin)
        yield Quote(name, _PLACES[value["geo_id"]], start, end, price)
