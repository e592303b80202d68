"""The contracts that Datadis gives, from its website or its API."""

from __future__ import annotations

import re
from collections import defaultdict
from datetime import date
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.spelling import fold, parse_day, plain, shown
from tarifdsl.formats.tables.table import Table
from tarifdsl.formats.tables.titles import CUPS_TITLES, Titles
from tarifdsl.model.supply import Supply, supply_point

CONTRACT_TITLES = Titles(
    {
        "cups": CUPS_TITLES,
        "description": "tarifaacceso accessfare accesfare",
        "code": "codefare",
        "voltage": "tensionconexion tension",
        "powers": "potenciacontratada contractedpower",
        "control": "modocontrolpotencia modepowercontrol",
        "from": "fechainiciovigencia startdate",
        "postcode": "codigopostal postalcode",
        "province": "provincia province",
    },
    ("cups", "description", "powers"),
)

# Datadis's own codes and wordings. Its descriptions name voltages and powers, not tariffs.
_TARIFF_BY_CODE = {"2t": "2.0TD", "3t": "3.0TD", "3v": "3.0TDVE", "6v": "6.1TDVE"}
_TARIFF_BY_WORDING = {
    r"baja.*<=?15kw": "2.0TD",
    r"baja.*>15kw": "3.0TD",
    r"(?<![\d.,])1(kv)?(y|<|-|a).*(30|36)kv": "6.1TD",
    r"(30|36)(kv)?(y|<|-|a).*72[.,]5kv": "6.2TD",
    r"72[.,]5(kv)?(y|<|-|a).*145kv": "6.3TD",
    r">=?145kv": "6.4TD",
}
_TERRITORIES = {
    "canarias": ("35", "38", "palmas", "tenerife"),
    "baleares": ("07", "balear"),
    "ceuta": ("51", "ceuta"),
    "melilla": ("52", "melilla"),
}


def datadis_contracts(table: Table) -> list[tuple[Supply, date | None]]:
    """Return each supply, with later contracts as its changes, and the day its first began."""
    from tarifdsl.formats.supply import supply_from_mapping, supply_with_history

    starts: list[date | None] = [None] * len(table)
    if "from" in table.columns:
        starts = table.parsed("from", lambda text: parse_day(text) if text else None)
    histories: dict[str, list[tuple[date | None, Supply]]] = defaultdict(list)
    for row, cells in enumerate(table.rows()):
        origin = table.origin(row)
        if cells["powers"] or cells["description"]:
            supply = supply_from_mapping(_keys(cells, origin), origin)
            histories[supply_point(cells["cups"])].append((starts[row], supply))
    if not histories:
        raise InputError(
            Text("no contiene ningún contrato", "holds no contract"),
            Text(
                "compruebe que su cuenta de Datadis puede ver ese suministro",
                "check that your Datadis account can see that supply",
            ),
            table.origin(),
        )
    return [
        (supply_with_history(history), min(filter(None, dict(history)), default=None))
        for history in histories.values()
    ]


def _keys(cells: dict[str, str], origin: Origin) -> dict[str, Any]:
    control = fold(cells.get("control", ""))
    return {
        "cups": cells["cups"],
        "tariff": _tariff(cells, origin),
        "territory": _territory(cells),
        "contracted_kw": cells["powers"],
        "control": "icp" if "icp" in control else "maximeter" if "maxim" in control else None,
    }


def _tariff(cells: dict[str, str], origin: Origin) -> str:
    if known := _TARIFF_BY_CODE.get(fold(cells.get("code", ""))):
        return known
    for role in ("description", "voltage"):
        wording = "".join(plain(cells.get(role, "")[:200]).split())
        if named := re.search(r"\d[.,]\dtd(ve)?", wording):
            return named[0]
        wording = wording.replace("≤", "<=").replace("≥", ">=")
        for pattern, tariff in _TARIFF_BY_WORDING.items():
            if re.search(pattern, wording):
                return tariff + ("VE" if re.search("recarga|vehicul", wording) else "")
    raise InputError(
        Text("no se reconoce la tarifa «{text}»", "the tariff '{text}' is not recognised").format(
            text=shown(cells["description"])
        ),
        Text("escriba el suministro en un archivo TOML", "write the supply in a TOML file"),
        origin,
    )


def _territory(cells: dict[str, str]) -> str | None:
    # A spreadsheet drops the zero with which Balearic postcodes begin.
    district = cells.get("postcode", "").zfill(5)[:2]
    province = fold(cells.get("province", ""))
    for territory, marks in _TERRITORIES.items():
        if district in marks or any(mark in province for mark in marks if mark.isalpha()):
            return territory
    return None
