"""A supply's and an invoice's facts, checked against the quantities that the rules declare."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from stdnum.es import cups

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.engine.request import Setting
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.syntax import YES_OR_NO, Calendar, Shape, Tariff, ValueType
from tarifdsl.model.supply import Fact, Supply

CONTRACT_KEY = "contract"
"""Names a rule file, which the API lays over the rules."""
_BUILT_IN_KEYS = ("tariff", "territory")
_YES_IN_WORDS = {"true": "yes", "si": "yes", "sí": "yes", "false": "no"}


@dataclass(frozen=True, slots=True, eq=False)
class Contract:
    """What holds on a day. Bills with the same `choices` are computed together."""

    choices: tuple[tuple[str, str], ...]
    numbers: Mapping[str, tuple[Fraction, ...]]


def contract_on(
    rulebook: Rulebook, supply: Supply, day: date, invoice_facts: Mapping[str, Fact]
) -> Contract:
    """Raises InputError for a key that no rule declares, or a value that does not suit it."""
    facts = supply.facts_on(day)
    facts.pop(CONTRACT_KEY, None)
    if supply.cups:
        facts.setdefault("cups_letters_match", _is_valid_cups(supply.cups))
    settings: dict[str, Setting] = {
        key: rulebook.option(key, str(facts.pop(key)), supply.origin_of(key))
        for key in _BUILT_IN_KEYS
    }
    periods = _period_counter(rulebook, str(settings["tariff"]), str(settings["territory"]))
    for source, stated in (("supply", facts), ("invoice", invoice_facts)):
        quantities = rulebook.given_by(source)
        for key, fact in stated.items():
            origin = supply.origin_of(key)
            if key not in quantities:
                known = [*quantities, *_BUILT_IN_KEYS, "cups", "change", CONTRACT_KEY]
                cause = Text("no se conoce la clave «{key}»", "the key '{key}' is not known")
                raise InputError(cause.format(key=key[:60]), suggestion(key, known), origin)
            name = quantities[key]
            value_type = rulebook.names.values[name]
            if value_type.options:
                settings[name] = _option(rulebook, name, fact, origin)
            elif fact != ():
                settings[name] = _numbers(key, fact, value_type, periods, origin)
    return Contract(
        tuple(sorted((n, value) for n, value in settings.items() if isinstance(value, str))),
        {name: value for name, value in settings.items() if not isinstance(value, str)},
    )


@lru_cache(maxsize=4096)
def _is_valid_cups(code: str) -> bool:
    return bool(cups.is_valid(code))


def check_supply(rulebook: Rulebook, supply: Supply) -> None:
    """Raise the InputError that any day of the supply would."""
    for day in (date.min, *(change.first_day for change in supply.changes)):
        contract_on(rulebook, supply, day, {})


def _period_counter(rulebook: Rulebook, tariff: str, territory: str) -> Callable[[Shape], set[int]]:
    """Count a tariff's periods under every calendar that it has had."""

    def count(shape: Shape) -> set[int]:
        if (key := (tariff, territory, shape)) not in rulebook.period_counts:
            rulebook.period_counts[key] = search(shape)
        return rulebook.period_counts[key]

    def search(shape: Shape) -> set[int]:
        slots = rulebook.program.slots
        return {
            calendar.periods
            for version in slots["tariff", tariff, ""]
            if isinstance(version, Tariff)
            for calendar in slots.get(("calendar", version.calendars[shape].text, territory), ())
            if isinstance(calendar, Calendar)
        }

    return count


def _option(rulebook: Rulebook, name: str, fact: Fact, origin: Origin | None) -> str:
    word = YES_OR_NO[fact] if isinstance(fact, bool) else str(fact)
    return rulebook.option(name, _YES_IN_WORDS.get(word.casefold(), word), origin)


def _numbers(
    key: str,
    fact: Fact,
    value_type: ValueType,
    periods: Callable[[Shape], set[int]],
    origin: Origin | None,
) -> tuple[Fraction, ...]:
    def refuse(hint: Text) -> InputError:
        cause = Text("«{key}» no tiene un valor válido", "'{key}' does not have a valid value")
        return InputError(cause.format(key=key), hint, origin)

    if isinstance(fact, bool | str):
        raise refuse(Text("escriba un número", "write a number"))
    values: list[Decimal | Fraction | int] = list(fact) if isinstance(fact, tuple) else [fact]
    if isinstance(fact, tuple):
        counts = {1} if value_type.shape is Shape.SINGLE else periods(value_type.shape)
        while counts and len(values) > max(counts) and not values[-1]:
            values.pop()
        if counts and len(values) not in counts:
            hint = Text(
                "tiene {found} valores y, con este peaje, debe tener {wanted}",
                "it has {found} values and, on this tariff, must have {wanted}",
            )
            raise refuse(hint.format(found=len(fact), wanted=max(counts)))
    scale = value_type.unit.scale.as_integer_ratio()
    return tuple([_scaled(value, *scale) for value in values])


@lru_cache(maxsize=4096)
def _scaled(value: Decimal | Fraction | int, times: int, over: int) -> Fraction:
    above, below = value.as_integer_ratio()
    return Fraction(above * times, below * over)
