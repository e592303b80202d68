"""Supplies from our TOML file, from a portfolio table and from Datadis contracts."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, model_validator

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.fields import Day, Numbers, Word, to_number, to_numbers, validated
from tarifdsl.formats.sources import Source, iter_sources
from tarifdsl.formats.spelling import SpellingError, fold, shown
from tarifdsl.formats.toml import load_toml, looks_like_toml
from tarifdsl.model.supply import DEFAULT_TERRITORY, Change, Fact, Supply, supply_point

_TERRITORY_SPELLINGS = {
    "peninsular": "peninsula",
    "mainland": "peninsula",
    "islascanarias": "canarias",
    "canaryislands": "canarias",
    "canaries": "canarias",
    "islasbaleares": "baleares",
    "illesbalears": "baleares",
    "balears": "baleares",
    "balearicislands": "baleares",
    "balearics": "baleares",
}
_CONTROL_SPELLINGS = {"maximetro": "maximeter", "maximetre": "maximeter"}


def tariff_name(text: str) -> str:
    """`6,1 td` is `6.1TD`."""
    name = re.sub(r"[\s_-]", "", text).upper().replace(",", ".")
    return re.sub(r"^(\d)(\d)(?=[A-Z])", r"\1.\2", name)


def territory_name(text: str) -> str:
    """`Península` is `peninsula`."""
    return _TERRITORY_SPELLINGS.get(fold(text), fold(text) or text)


def _control_name(text: str) -> str:
    return _CONTROL_SPELLINGS.get(fold(text), fold(text) or text)


def _not_negative(powers: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    if min(powers) < 0:
        raise SpellingError(
            Text("una potencia no puede ser negativa", "a power cannot be negative"),
            Text("compruebe el contrato", "check the contract"),
        )
    return powers


def _to_fact(value: object) -> Fact:
    if isinstance(value, bool | int | str):
        return value
    if isinstance(value, date):
        return value.isoformat()
    return to_numbers(value) if isinstance(value, list | tuple | Mapping) else to_number(value)


_Tariff = Annotated[Word, AfterValidator(tariff_name)]
_Territory = Annotated[Word, AfterValidator(territory_name)]
_Powers = Annotated[Numbers, AfterValidator(_not_negative)]


class _Facts(BaseModel):
    """Keeps the keys that it does not know: only the rule files can say which exist."""

    model_config = ConfigDict(extra="allow", defer_build=True)
    __pydantic_extra__: dict[str, Annotated[Any, PlainValidator(_to_fact)]]

    control: Annotated[Word, AfterValidator(_control_name)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in data.items() if value is not None}

    def facts(self, *besides: str) -> dict[str, Fact]:
        return {key: value for key, value in self if value is not None and key not in besides}


class _SupplyFields(_Facts):
    tariff: _Tariff
    contracted_kw: _Powers
    territory: _Territory = DEFAULT_TERRITORY
    cups: str | None = None


class _ChangeFields(_Facts):
    first_day: Day = Field(alias="from")
    tariff: _Tariff | None = None
    contracted_kw: _Powers | None = None


def supply_from_mapping(
    data: Mapping[str, Any],
    origin: Origin | None = None,
    key_lines: Mapping[str, int] | None = None,
) -> Supply:
    """Build a supply from the keys of its TOML file, as `load_toml` returns them."""
    lines = dict(key_lines or {})
    own = {key: value for key, value in data.items() if key != "change"}
    for key, value in own.items():
        if isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
            raise InputError(
                Text("tabla desconocida [[{key}]]", "unknown table [[{key}]]").format(
                    key=shown(key)
                ),
                Text("¿quería decir [[change]]?", "did you mean [[change]]?"),
                _at(origin, lines.get(key)),
            )
    fields = validated(_SupplyFields, own, origin, lines)
    changes = _changes(data.get("change", []), origin, lines)
    # A key that only a change states is still looked up by its bare name.
    in_changes = {
        path.rpartition(".")[2]: line
        for path, line in reversed(lines.items())
        if re.match(r"change\.\d+\.", path)
    }
    return Supply(
        tariff=fields.tariff,
        contracted_kw=fields.contracted_kw,
        territory=fields.territory,
        cups="".join((fields.cups or "").split()).upper() or None,
        facts=fields.facts("tariff", "contracted_kw", "territory", "cups"),
        changes=changes,
        origin=origin,
        key_lines=in_changes | lines,
    )


def _at(origin: Origin | None, line: int | None) -> Origin | None:
    return Origin(origin.file, line) if origin and line else origin


def _changes(tables: object, origin: Origin | None, lines: Mapping[str, int]) -> tuple[Change, ...]:
    listed = tables if isinstance(tables, list | tuple) else [tables]
    by_day: dict[date, dict[str, Fact]] = {}
    for index, table in enumerate(listed):
        path = f"change.{index}" if listed is tables else "change"
        place = _at(origin, lines.get(path) or lines.get("change"))
        fields = isinstance(table, Mapping) and validated(_ChangeFields, table, origin, lines, path)
        if not fields or not (facts := fields.facts("first_day")):
            raise InputError(
                Text("el cambio no dice qué cambia", "the change does not say what changes"),
                Text(
                    "escriba [[change]] y, debajo, from y las claves con su nuevo valor",
                    "write [[change]] and, below it, from and the keys with their new values",
                ),
                place,
            )
        earlier = by_day.setdefault(fields.first_day, {})
        if any(earlier.get(key, value) != value for key, value in facts.items()):
            raise InputError(
                Text(
                    "dos cambios del {day} se contradicen",
                    "two changes from {day} contradict each other",
                ).format(day=fields.first_day),
                Text("deje solo uno o corrija su fecha", "keep only one or correct its date"),
                place,
            )
        earlier.update(facts)
    return tuple(Change(day, facts) for day, facts in sorted(by_day.items()))


def supply_with_history(contracts: Sequence[tuple[date | None, Supply]]) -> Supply:
    """Join one supply's contracts, each with its first day: the later ones become changes."""
    (day, first), *later = sorted(contracts, key=lambda contract: contract[0] or date.min)
    changes, previous, known_from = [], first, day
    for next_day, contract in later:
        before, after = previous.facts_on(date.min), contract.facts_on(date.min)
        changed = {key: value for key, value in after.items() if before.get(key) != value}
        if changed and (next_day is None or next_day == day):
            raise _two_contracts(previous, contract)
        if changed and next_day:
            changes.append(Change(next_day, changed))
        day, previous = next_day, contract
    return replace(first, changes=tuple(changes), known_from=known_from)


def _two_contracts(first: Supply, second: Supply) -> InputError:
    return InputError(
        Text(
            "{cups} ya aparece con otro contrato en {place}",
            "{cups} already has another contract at {place}",
        ).format(cups=shown(second.cups or "?"), place=first.origin),
        Text(
            "deje uno, o indique en «from» desde cuándo rige cada uno",
            "keep one, or say under 'from' when each begins",
        ),
        second.origin,
    )


def read_supplies(path: Path) -> tuple[Supply, ...]:
    """Read a supply file, a portfolio or Datadis contracts, or a folder or archive of them."""
    supplies, problems = read_usable_supplies(path)
    if problems:
        raise problems[0]
    return supplies


def read_usable_supplies(path: Path) -> tuple[tuple[Supply, ...], list[InputError]]:
    """Go on past a bad row or file. A supply with two contracts is left out altogether."""
    supplies: dict[str | None, Supply] = {}
    problems, doubtful = [], set()
    for supply in _each_supply(path):
        if isinstance(supply, InputError):
            problems.append(supply)
            continue
        point = supply.cups and supply_point(supply.cups)
        if supplies.setdefault(point, supply) != supply:
            is_named = point is not None
            problems.append(
                _two_contracts(supplies[point], supply) if is_named else _no_cups(supply)
            )
            doubtful.add(point)
    if None in supplies and len(supplies) + len(problems) > 1:
        problems.append(_no_cups(supplies.pop(None)))
    return tuple(s for point, s in supplies.items() if point not in doubtful), problems


def _no_cups(supply: Supply) -> InputError:
    return InputError(
        Text("hay un suministro sin CUPS", "a supply has no CUPS"),
        Text("con varios suministros, todos lo necesitan", "with several supplies, each needs one"),
        supply.origin,
    )


def _each_supply(path: Path) -> Iterator[Supply | InputError]:
    for source in iter_sources([path]):
        try:
            yield from [source] if isinstance(source, InputError) else _supplies_in(source)
        except InputError as error:
            yield error


def _supplies_in(source: Source) -> list[Supply | InputError]:
    if looks_like_toml(source.content) or source.name.lower().endswith(".toml"):
        document = load_toml(source)
        return [supply_from_mapping(document.data, document.origin, document.key_lines)]
    from tarifdsl.formats.portfolio import supplies_in_tables

    return supplies_in_tables(source)
