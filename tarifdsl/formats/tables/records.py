"""JSON: every list of objects is a grid, and the objects' keys are its titles."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode, too_large
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import exact_text, shown
from tarifdsl.formats.tables.grid import MAX_CELLS, MAX_COLUMNS, Grid, RowGrid, too_many_cells

MAX_JSON_BYTES = 256 * MEGABYTE
MAX_JSON_DEPTH = 12

_ERRORS_KEY = "distributorError"


@dataclass(frozen=True, kw_only=True)
class JsonDocument(Grid):
    """The whole document, for the few formats that are not lists of objects. It has no cells."""

    document: Any


def json_grids(source: Source) -> list[Grid]:
    document = _load(source)
    whole = JsonDocument(file=source.name, head=[], document=document, remarks=_errors(document))
    lists: dict[str, list[dict[str, Any]]] = {}
    for key, records in _record_lists(document, "", {}, 0):
        lists.setdefault(key, []).extend(records)
    return [whole, *(_grid(source.name, records) for records in lists.values())]


def _load(source: Source) -> Any:
    if len(source.content) > MAX_JSON_BYTES:
        raise too_large(Origin(source.name), MAX_JSON_BYTES)
    text = decode(source.content).rstrip("\x1a\x00 \t\r\n")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or error.lineno == 1:
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except (ValueError, RecursionError) as error:
        raise InputError(
            Text("el JSON está mal formado o incompleto", "the JSON is malformed or cut off"),
            Text("descárguelo de nuevo", "download it again"),
            Origin(source.name, getattr(error, "lineno", None)),
        ) from None


def _errors(document: Any) -> tuple[Text, ...]:
    """Datadis answers with success and puts the distributor's failure beside the data."""
    errors = document.get(_ERRORS_KEY) if isinstance(document, dict) else None
    said = Text("la distribuidora respondió «{what}»", "the distributor answered '{what}'")
    return tuple(
        said.format(what=shown(error.get("errorDescription") or error.get("errorCode")))
        for error in (errors if isinstance(errors, list) else [])
        if isinstance(error, dict)
    )


def _record_lists(
    node: Any, key: str, inherited: dict[str, Any], depth: int
) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield the innermost objects by the key they are listed under, with their parent's CUPS."""
    if depth > MAX_JSON_DEPTH or key == _ERRORS_KEY:
        return
    if isinstance(node, list):
        records = [inherited | item for item in node if isinstance(item, dict)]
        if records:
            yield key, records
        children = [(key, item) for item in node if isinstance(item, list) or _has_nested(item)]
    elif isinstance(node, dict):
        if isinstance(node.get("cups"), str):
            inherited = {"cups": node["cups"]}
        children = list(node.items())
    else:
        return
    for child_key, child in children:
        yield from _record_lists(child, child_key, inherited, depth + 1)


def _has_nested(item: Any) -> bool:
    return isinstance(item, dict) and not {list, dict}.isdisjoint(map(type, item.values()))


def _grid(file: str, records: list[dict[str, Any]]) -> RowGrid:
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) > MAX_COLUMNS or len(keys) * len(records) > MAX_CELLS:
        raise too_many_cells(file)
    rows = [[json_text(record.get(key)) for key in keys] for record in records]
    return RowGrid.of(file, [keys, *rows], numbered=False)


def json_text(value: Any) -> str:
    if isinstance(value, list):
        return ";".join(json_text(item) for item in value if not isinstance(item, list))
    if value is None or isinstance(value, dict):
        return ""
    return exact_text(value) if isinstance(value, float) else str(value)
