"""Units. Values are held in euros, kilowatts, hours and so on, whatever unit they were written in.

Hours, days, months and years are four different dimensions: how many of one make another is a
matter of law, so a rule has to say it.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.source import Fault, Span

Dimension = tuple[tuple[str, int], ...]
"""Base units with their exponents, in alphabetical order."""


@dataclass(frozen=True, slots=True)
class Unit:
    dimension: Dimension
    scale: Fraction
    name: str


@lru_cache(maxsize=1024)
def product(left: Dimension, right: Dimension, power: int = 1) -> Dimension:
    """Return the dimension of `left` times `right` raised to `power`."""
    exponents = Counter(dict(left))
    exponents.update({base: exponent * power for base, exponent in right})
    return tuple(sorted((base, exponent) for base, exponent in exponents.items() if exponent))


MONEY: Dimension = (("EUR", 1),)
_POWER: Dimension = (("kW", 1),)
_HOURS: Dimension = (("h", 1),)
_ENERGY = product(_POWER, _HOURS)
_MILLI = Fraction(1, 1000)

_SIMPLE: dict[str, tuple[Dimension, Fraction | int]] = {
    **dict.fromkeys(("EUR", "€"), (MONEY, 1)),
    "W": (_POWER, _MILLI),
    **dict.fromkeys(("kW", "kVA", "kVAr"), (_POWER, 1)),
    "MW": (_POWER, 1000),
    "Wh": (_ENERGY, _MILLI),
    **dict.fromkeys(("kWh", "kVArh"), (_ENERGY, 1)),
    "MWh": (_ENERGY, 1000),
    "V": ((("kV", 1),), _MILLI),
    "kV": ((("kV", 1),), 1),
    "min": (_HOURS, Fraction(1, 60)),
    "h": (_HOURS, 1),
    **dict.fromkeys(("day", "days"), ((("day", 1),), 1)),
    **dict.fromkeys(("month", "months"), ((("month", 1),), 1)),
    **dict.fromkeys(("year", "years"), ((("year", 1),), 1)),
    **dict.fromkeys(("%", "percent"), ((), Fraction(1, 100))),
    "ratio": ((), 1),
}
UNIT_NAMES = tuple(_SIMPLE)
_MOST_PARTS = 5

PLAIN = Unit((), Fraction(1), "")


@lru_cache(maxsize=256)
def unit_named(name: str) -> Unit:
    """Read a unit such as `EUR/kW/year`. Raises KeyError with the part that is not one."""
    dimension: Dimension = ()
    scale = Fraction(1)
    for position, part in enumerate(name.split("/", _MOST_PARTS - 1)):
        base, factor = _SIMPLE[part]
        power = -1 if position else 1
        dimension = product(dimension, base, power)
        scale *= Fraction(factor) ** power
    return Unit(dimension, scale, name)


def read_unit(span: Span | None) -> Unit:
    if span is None:
        return PLAIN
    try:
        return unit_named(span.text)
    except KeyError as error:
        part = str(error.args[0])[:40]
        message = Text("«{part}» no es una unidad", "'{part}' is not a unit").format(part=part)
        raise Fault("unknown-unit", span, message, suggestion(part, _SIMPLE)) from None


@lru_cache(maxsize=256)
def dimension_name(dimension: Dimension) -> str:
    """Write a dimension the way a rule file would, such as `EUR/kWh`."""
    exponents = dict(dimension)
    while exponents.get("kW", 0) * exponents.get("h", 0) > 0:
        step = 1 if exponents["h"] > 0 else -1
        exponents["kWh"] = exponents.get("kWh", 0) + step
        exponents["kW"] -= step
        exponents["h"] -= step
    ordered = sorted(exponents.items(), key=lambda item: (item[0][0] not in "Ek", item[0]))
    written = {base: base if abs(n) == 1 else f"{base}^{abs(n)}" for base, n in ordered}
    above = "·".join(written[base] for base, exponent in ordered if exponent > 0)
    below = "".join(f"/{written[base]}" for base, exponent in ordered if exponent < 0)
    return (above or ("1" if below else "")) + below
