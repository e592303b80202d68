"""pydantic field types for typed files, and their failures as errors in both languages."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, PlainValidator, ValidationError

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.formats.spelling import (
    SpellingError,
    not_a_number,
    parse_day,
    parse_typed_number,
    shown,
)

MAX_DIGITS = 15

Model = TypeVar("Model", bound=BaseModel)


def to_number(value: object) -> Decimal:
    if isinstance(value, str):
        number = parse_typed_number(re.sub(r"(?i)(kwh?|kvarh|€|eur)$", "", value.strip()))
    elif isinstance(value, Decimal):
        number = value
    elif isinstance(value, Real) and not isinstance(value, bool):
        number = Decimal(str(value)) if "/" not in str(value) else Decimal(str(float(value)))
    else:
        raise not_a_number(str(value))
    if not number.is_finite() or abs(number.adjusted()) > MAX_DIGITS:
        raise not_a_number(str(value))
    return number


def to_numbers(value: object) -> tuple[Decimal, ...]:
    """Read a list, a table keyed P1, P2..., or text such as `2,3;2,3`."""
    if isinstance(value, str):
        value = [item for item in re.split(r"[;|/]|,\s|\s", value.strip("[] ")) if item]
    elif isinstance(value, Mapping):
        by_period = {str(key).lower(): item for key, item in value.items()}
        periods = [f"p{number}" for number in range(1, len(value) + 1)]
        value = [by_period[key] for key in periods] if set(periods) == set(by_period) else None
    if not isinstance(value, list | tuple) or not value:
        raise SpellingError(
            Text("debe ser una lista con un número por periodo", "must list a number per period"),
            Text("por ejemplo [4.6, 4.6]", "for example [4.6, 4.6]"),
        )
    return tuple(to_number(item) for item in value)


def to_day(value: object) -> date:
    return parse_day(str(value.date() if isinstance(value, datetime) else value))


def to_word(value: object) -> str:
    if isinstance(value, str | int | Decimal) and (word := str(value).strip()):
        return word
    raise SpellingError(
        Text("debe ser un texto no vacío", "must be text, and not empty"),
        Text("escríbalo entre comillas", "write it in quotes"),
    )


Number = Annotated[Decimal, PlainValidator(to_number)]
Numbers = Annotated[tuple[Decimal, ...], PlainValidator(to_numbers)]
Day = Annotated[date, PlainValidator(to_day)]
Word = Annotated[str, PlainValidator(to_word)]


def validated(
    model: type[Model],
    data: Mapping[str, Any],
    origin: Origin | None,
    key_lines: Mapping[str, int],
    path: str = "",
) -> Model:
    """Validate one table of a typed file. `path` is its dotted place there, as `change.0`."""

    def origin_of(key: str) -> Origin | None:
        line = key_lines.get(f"{path}.{key}" if path else key) or key_lines.get(path)
        return Origin(origin.file, line) if origin and line else origin

    try:
        return model.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
    known = [field.alias or name for name, field in model.model_fields.items()]
    key = str(error["loc"][0]) if error["loc"] else path
    if error["type"] == "missing":
        strangers = [name for name in data if name not in known]
        if near := difflib.get_close_matches(key, strangers, n=1):
            raise unknown_key(near[0], [key], origin_of(near[0]))
        raise InputError(
            Text("falta «{key}»", "'{key}' is missing").format(key=key),
            Text("añádalo", "add it"),
            origin_of(key),
        )
    if error["type"] == "extra_forbidden":
        raise unknown_key(key, known, origin_of(key))
    reason = error.get("ctx", {}).get("error")
    if not isinstance(reason, SpellingError):
        reason = SpellingError(
            Text("no admite el valor «{value}»", "cannot be '{value}'").format(
                value=shown(error["input"])
            ),
            Text("vea los ejemplos del manual", "see the examples in the manual"),
        )
    cause = Text.join(": ", [Text.same(shown(key)), reason.cause])
    raise InputError(cause, reason.hint, origin_of(key))


def unknown_key(key: str, known: list[str], origin: Origin | None) -> InputError:
    cause = Text("clave desconocida «{key}»", "unknown key '{key}'").format(key=shown(key))
    return InputError(cause, suggestion(key, known), origin)
