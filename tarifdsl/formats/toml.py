"""TOML as people type it, with the line of every key kept for messages."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, decode, too_large
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.spelling import (
    SpellingError,
    key_name,
    parse_day,
    parse_typed_number,
    shown,
)

MAX_TOML_BYTES = MEGABYTE

_ASSIGNMENT = re.compile(r"""\s*["']?(\w[\w .-]{0,80}?)["']?\s{0,80}=\s*(.*)""")
_HEADER = re.compile(r"\s*(\[\[?)\s*([^\W\d][\w.-]*)\s*\]\]?\s*(#.*)?")
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "\u2018": "'", "’": "'", "\u00a0": " "})
_UNREADABLE = (ValueError, RecursionError, ArithmeticError)


@dataclass(frozen=True, slots=True)
class TomlDocument:
    """`data` has keys in lower case and `Decimal` in place of floats.

    `key_lines` is keyed by dotted path: `tariff`, `change.0` and `change.0.from`.
    """

    data: dict[str, Any]
    origin: Origin
    key_lines: Mapping[str, int]


def load_toml(source: Source) -> TomlDocument:
    """Load a TOML file, accepting unquoted text, decimal commas and day-first dates."""
    origin = Origin(source.name)
    if len(source.content) > MAX_TOML_BYTES:
        raise too_large(origin, MAX_TOML_BYTES)
    lines = re.split(r"\r\n|\r|\n", decode(source.content).rstrip("\x1a\x00"))
    _refuse_ambiguous_lists(lines, source.name)
    key_lines = _key_lines(lines)
    try:
        try:
            data = _parse(lines)
        except tomllib.TOMLDecodeError:
            data = _parse([_repaired(line) for line in lines])
        return TomlDocument(_with_plain_keys(data, origin), origin, key_lines)
    except _UNREADABLE as error:
        raise _syntax_error(error, lines, source.name) from None


def looks_like_toml(content: bytes) -> bool:
    """Tell whether the first line that says anything is `key = value` or a table header."""
    for line in decode(content[:8192]).splitlines():
        if line.strip() and not line.lstrip().startswith("#"):
            assigns = _ASSIGNMENT.fullmatch(line) and not line.lower().startswith("sep=")
            return bool(assigns or _HEADER.fullmatch(line))
    return False


def _parse(lines: list[str]) -> dict[str, Any]:
    return tomllib.loads("\n".join(lines), parse_float=Decimal)


def _refuse_ambiguous_lists(lines: list[str], file: str) -> None:
    """`[4,6, 4,6]` is valid TOML for four numbers, but its author may well have meant two."""
    for number, line in enumerate(lines, start=1):
        match = re.match(r"[^#=]*=\s*\[([\d,\s]*)\]", line)
        items = re.split(r",\s+", match[1].strip()) if match else []
        if len(items) > 1 and max(item.strip(",").count(",") for item in items) == 1:
            raise InputError(
                Text(
                    "la lista es ambigua: unas comas parecen decimales y otras separadores",
                    "the list is ambiguous: some commas look decimal and others separate values",
                ),
                Text("use el punto decimal, como [4.6, 4.6]", "use decimal points, as [4.6, 4.6]"),
                Origin(file, number),
            )


def _repaired(line: str) -> str:
    """Rewrite a `key = value` line that is not valid TOML as what it plainly means."""
    with suppress(tomllib.TOMLDecodeError):
        _parse([line])
        return line
    line = line.translate(_TYPOGRAPHY)
    match = _ASSIGNMENT.fullmatch(line)
    if not match:
        return line
    key, value = json.dumps(match[1], ensure_ascii=False), match[2]
    with suppress(tomllib.TOMLDecodeError):
        _parse([f"{key} = {value}"])
        return f"{key} = {value}"
    value = re.split(r"\s#", value)[0].strip()
    if value.startswith("[") and value.endswith("]"):
        items = re.split(r";" if ";" in value else r",\s+|(?<=[\"']),", value[1:-1])
        return f"{key} = [{', '.join(_literal(item.strip()) for item in items if item.strip())}]"
    if not value or value.startswith(("[", "{", '"""', "'''")):
        return f"{key} = {value}"
    return f"{key} = {_literal(value)}"


def _literal(value: str) -> str:
    if value[0] in "\"'":
        closed = len(value) > 1 and value[-1] == value[0]
        return json.dumps(value[1:-1], ensure_ascii=False) if closed else value
    if value.lower() in ("true", "false"):
        return value.lower()
    if not re.fullmatch(r"0\d+", value):
        with suppress(SpellingError):
            return f"{parse_typed_number(value):f}"
        with suppress(SpellingError):
            return parse_day(value).isoformat()
    return json.dumps(value, ensure_ascii=False)


def _key_lines(lines: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    counts: dict[str, int] = {}
    prefix = ""
    for number, line in enumerate(lines, start=1):
        if header := _HEADER.fullmatch(line):
            path = key_name(header[2])
            found.setdefault(path, number)
            if header[1] == "[[":
                counts[path] = counts.get(path, -1) + 1
                path = f"{path}.{counts[path]}"
                found[path] = number
            prefix = path + "."
        elif assignment := _ASSIGNMENT.fullmatch(line):
            found.setdefault(prefix + key_name(assignment[1]), number)
    return found


def _with_plain_keys(value: Any, origin: Origin) -> Any:
    if isinstance(value, list):
        return [_with_plain_keys(item, origin) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if key_name(key) in table:
            raise InputError(
                Text("la clave «{key}» está repetida", "the key '{key}' is repeated").format(
                    key=shown(key)
                ),
                Text("deje solo una", "keep only one"),
                origin,
            )
        table[key_name(key)] = _with_plain_keys(item, origin)
    return table


def _syntax_error(error: Exception, lines: list[str], file: str) -> InputError:
    place = re.search(r"at line (\d+)", str(error))
    filled = [number for number, line in enumerate(lines, start=1) if line.strip()]
    number = min(int(place[1]), len(lines)) if place else max(filled, default=1)
    if "overwrite" in str(error) or "twice" in str(error):
        cause = Text("«{line}» repite una clave", "'{line}' repeats a key")
        hint = Text("deje solo una", "keep only one")
    else:
        cause = Text("«{line}» no es TOML válido", "'{line}' is not valid TOML")
        hint = Text(
            "escriba clave = valor, y cierre las comillas y corchetes de esa línea y la anterior",
            "write key = value, and close the quotes and brackets of that line and the one before",
        )
    return InputError(
        cause.format(line=shown(lines[number - 1].strip())), hint, Origin(file, number)
    )
