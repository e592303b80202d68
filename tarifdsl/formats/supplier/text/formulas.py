"""Which of a row's figures are its quantity, price, days and amount.

Units say so where they are printed. Where they are not, quantity x price = amount does, and
failing that their order. A row that does not multiply out is kept as it was printed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from typing import Literal, NamedTuple

from tarifdsl.formats.supplier.terms import YEAR_DAYS, last_digit
from tarifdsl.formats.supplier.text.figures import Figure
from tarifdsl.model.bill import CENT
from tarifdsl.model.invoice import InvoiceLine

Shape = Literal["power", "excess", "energy", "reactive", "daily", "percent"]

_ONE = Decimal(1)
_MOST_FIGURES = 10
_REACH = 5
_MOST_TRIED = 24
_MOST_DAYS = 400
_PER_KW = ("eur/kw", "eur/kw/day", "eur/kw/year", "eur/kw/month")
_UNITS: dict[Shape, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "power": (("kw",), _PER_KW),
    "excess": (("kw",), _PER_KW),
    "energy": (("kwh", "mwh"), ("eur/kwh", "eur/mwh")),
    "reactive": (("kvarh",), ("eur/kvarh",)),
    "daily": (("day", "month"), ("eur/day", "eur/month", "eur/year")),
    "percent": (("eur",), ("%",)),
}


@dataclass(frozen=True, slots=True)
class Formula:
    line: InvoiceLine
    amount: Figure
    start: int
    """Where its first figure is, and so where the label ends."""
    is_priced: bool = False
    is_understood: bool = True
    """False where the price was left out because the row has a formula of another kind."""


class _Roles(NamedTuple):
    quantity: Figure | None
    price: Figure
    time: Figure | None
    amount: Figure


class _Convention(NamedTuple):
    times: Decimal
    """What quantity x price is multiplied by to give the amount."""
    divisor: Decimal | None = _ONE
    """What turns the price into our units. None if no price in our units gives that amount."""


def shape_by_units(figures: Sequence[Figure]) -> Shape | None:
    """Go by the price's unit, then by the quantity's. Days and rates stand beside other shapes."""
    units = {figure.unit for figure in figures}
    priced: tuple[Shape, ...] = ("reactive", "energy", "power", "daily")
    by_price = (shape for shape in priced if units.intersection(_UNITS[shape][1]))
    by_quantity = (shape for shape in priced[:3] if units.intersection(_UNITS[shape][0]))
    return next(by_price, None) or next(by_quantity, None)


def read_formula(
    figures: Sequence[Figure], shape: Shape | None, billed_days: Sequence[int]
) -> Formula | None:
    """`billed_days` are the counts that a power row with no days of its own may stand for."""
    figures = figures[-_MOST_FIGURES:]
    if shape is None or not any(figure.is_amount for figure in figures):
        return _unpriced(figures, shape)
    factor = next((figure.value for figure in figures if figure.unit == "factor"), None)
    ranked = sorted(_assignments(figures, shape), key=lambda roles: _oddness(roles, figures))
    for place, roles in enumerate(ranked[:_MOST_TRIED]):
        # Zeros multiply out by chance, so they count only in their natural order.
        if place and not roles.amount.value:
            continue
        for variant, convention in _readings(roles, shape, billed_days):
            if _fits(variant, shape, convention, factor):
                return _formula(variant, shape, convention, factor)
    if ranked and (ranked[0].price.unit in _UNITS[shape][1] or ranked[0].price.decimals > 3):
        return _as_printed(ranked[0], figures, shape, factor)
    return _unpriced(figures, shape)


def _assignments(figures: Sequence[Figure], shape: Shape) -> Iterator[_Roles]:
    quantity_units, price_units = _UNITS[shape]
    loose = [figure for figure in figures if figure.is_loose]
    whole = [f for f in loose if f.value == int(f.value) and 0 < f.value <= _MOST_DAYS]
    quantities = [figure for figure in figures if figure.unit in quantity_units]
    if shape == "percent":
        quantities = [figure for figure in figures if figure.is_amount]
    least_decimals = 2 if quantities else 3
    prices = [figure for figure in figures if figure.unit in price_units] or [
        figure
        for figure in figures
        if (figure.is_loose or figure.unit == "eur")
        and (figure.value or figure.decimals > 3)
        and (figure.decimals >= least_decimals or figure.other or shape == "percent")
    ]
    times: list[Figure | None] = [None]
    if shape in ("power", "excess"):
        printed = [figure for figure in figures if figure.unit in ("day", "month")]
        times = [*printed] or [*whole, None]
        times += [None] if printed and shape == "excess" else []
    amounts = [figure for figure in figures if figure.is_amount]
    quantities = quantities or (whole if shape == "daily" else loose)
    for amount in amounts:
        at = figures.index(amount)
        # A formula stands just before its amount or, if that has a euro sign, just after it.
        sides = [
            figures[max(at - _REACH, 0) : at],
            figures[at + 1 :][:_REACH] if amount.unit else (),
        ]
        for side in sides:
            near = {figure.start for figure in side}
            for quantity, price, time in product(
                [figure for figure in quantities if figure.start in near],
                [figure for figure in prices if figure.start in near],
                [figure for figure in times if figure is None or figure.start in near],
            ):
                if quantity is not price and time is not quantity and time is not price:
                    yield _Roles(quantity, price, time, amount)


def _between(roles: _Roles, figures: Sequence[Figure]) -> list[Figure]:
    """Return the figures that lie among a formula's own and play no part in it."""
    starts = [figure.start for figure in roles if figure]
    return [
        figure
        for figure in figures
        if min(starts) < figure.start < max(starts)
        and figure.start not in starts
        and figure.unit != "factor"
    ]


def _oddness(roles: _Roles, figures: Sequence[Figure]) -> tuple[int, ...]:
    quantity, price, time, amount = roles
    is_loose = quantity is not None and quantity.is_loose and price.is_loose
    return (
        price.is_loose and price.decimals < 4,
        len(_between(roles, figures)),
        time is None,
        amount.start < price.start,
        bool(quantity and is_loose and quantity.start > (time or price).start),
    )


def _readings(
    roles: _Roles, shape: Shape, billed_days: Sequence[int]
) -> Iterator[tuple[_Roles, _Convention]]:
    variants = [roles]
    if roles.quantity and roles.quantity.other:
        variants.append(
            roles._replace(quantity=replace(roles.quantity, value=roles.quantity.other))
        )
    if roles.price.other:
        variants.append(roles._replace(price=replace(roles.price, value=roles.price.other)))
    return product(variants, _conventions(roles, shape, billed_days))


def _conventions(roles: _Roles, shape: Shape, billed_days: Sequence[int]) -> list[_Convention]:
    unit = roles.price.unit
    hundredth, thousandth = (_Convention(1 / Decimal(n), Decimal(n)) for n in (100, 1000))
    if shape == "percent":
        as_fraction = [] if unit == "%" else [_Convention(_ONE, CENT)]
        return [_Convention(CENT), *as_fraction]
    if shape in ("energy", "reactive"):
        if unit.startswith("eur/"):
            return [thousandth if unit == "eur/mwh" else _Convention(_ONE)]
        return [_Convention(_ONE), thousandth, hundredth]
    per = unit.rpartition("/")[2]
    time = roles.quantity if shape == "daily" else roles.time
    if time and time.unit == "month":
        months = _ONE if shape == "daily" else time.value
        return [_Convention(months, None), _Convention(months / 12, None)]
    if shape == "daily":
        return _prorations(_ONE, per)
    if time:
        return _prorations(time.value, per)
    over_the_bill = [each for days in billed_days for each in _prorations(Decimal(days), per)]
    return [_Convention(_ONE, _ONE if shape == "excess" else None), *over_the_bill]


def _prorations(days: Decimal, per: str) -> list[_Convention]:
    year = Decimal(YEAR_DAYS)
    by_unit = {
        "day": [_Convention(days)],
        "year": [_Convention(days / year, year), _Convention(days / (year + 1), year)],
        "month": [
            _Convention(days * 12 / year, year / 12),
            *(_Convention(days / month, None) for month in (30, 31, 28, 29)),
        ],
    }
    return by_unit.get(per) or [each for listed in by_unit.values() for each in listed]


def _quantity(figure: Figure | None) -> Decimal:
    if figure is None:
        return _ONE
    return figure.value.scaleb(3) + 0 if figure.unit == "mwh" else figure.value


def _fits(roles: _Roles, shape: Shape, convention: _Convention, factor: Decimal | None) -> bool:
    quantity, price = abs(_quantity(roles.quantity)), abs(roles.price.value)
    scale = convention.times * (factor or 1)
    # Printed prices are rounded, and so are energies; a price with no unit gets no such leeway.
    leeway = CENT * Decimal("1.1")
    if roles.price.decimals > 2 or (roles.price.decimals and not roles.price.is_loose):
        leeway += quantity * scale * last_digit(price) / 2
    if shape in ("energy", "reactive"):
        leeway += price * scale * last_digit(quantity) / 2
    return abs(quantity * price * scale - abs(roles.amount.value)) <= leeway


def _formula(
    roles: _Roles, shape: Shape, convention: _Convention, factor: Decimal | None
) -> Formula:
    quantity, price, time, amount = roles
    divisor = convention.divisor
    line = InvoiceLine(
        quantity=None if quantity is None or quantity.unit == "month" else _quantity(quantity),
        price=divisor and price.value / divisor,
        amount=amount.value,
        stated_days=abs(int(time.value)) if time and time.unit != "month" else None,
        factor=factor,
        price_step=divisor and last_digit(price.value) / divisor,
        yearly_price=price.value if divisor == YEAR_DAYS else None,
        is_percentage=shape == "percent",
    )
    start = min(figure.start for figure in roles if figure)
    return Formula(line, amount, start, is_priced=True)


def _as_printed(
    roles: _Roles, figures: Sequence[Figure], shape: Shape, factor: Decimal | None
) -> Formula:
    """Keep a wrong line's price only where nothing on the row could explain its amount."""
    plain = abs(_quantity(roles.quantity) * roles.price.value * (factor or 1))
    amount = abs(roles.amount.value)
    closest = min(_conventions(roles, shape, ()), key=lambda c: abs(plain * c.times - amount))
    is_stated = roles.price.unit in _UNITS[shape][1] and roles.price.unit != "eur/kw"
    is_near = amount / 2 <= plain * closest.times <= amount * 2
    is_monthly = roles.price.unit.endswith("month")
    is_plain = not _between(roles, figures) and not is_monthly and closest.divisor is not None
    if is_plain and (is_stated or is_near):
        return _formula(roles, shape, closest, factor)
    formula = _formula(roles, shape, closest._replace(divisor=None), None)
    if roles.quantity and roles.quantity.is_loose:
        formula = replace(formula, line=InvoiceLine(amount=roles.amount.value))
    return replace(formula, is_understood=False)


def _unpriced(figures: Sequence[Figure], shape: Shape | None) -> Formula | None:
    """Read an amount that stands alone, or with only a quantity or only a rate."""
    amounts = [figure for figure in figures if figure.is_amount]
    in_euros = [figure for figure in amounts if figure.unit]
    loose = [figure for figure in figures if figure.is_loose]
    if not in_euros and (len(amounts) != 1 or amounts != loose[-1:] or len(loose) > 2):
        return None
    amount = (in_euros or amounts)[0]
    before = {figure.unit: figure for figure in figures if figure.start < amount.start}
    line = InvoiceLine(amount=amount.value)
    if shape == "percent":
        rate = before.get("%")
        line = replace(line, price=rate.value if rate else None, is_percentage=bool(rate))
    elif shape and (quantity := before.get(_UNITS[shape][0][0])):
        days = before.get("day") if shape != "daily" else None
        count = abs(int(days.value)) if days else None
        line = replace(line, quantity=quantity.value, stated_days=count)
    return Formula(line, amount, amount.start)
