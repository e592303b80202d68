"""Which amounts make up the bill. A reading proves itself by adding up to the printed total.

Bills print an amount several times: in the summary, in a subtotal, in a chart. Only the choice of
amounts is searched here, and never a figure changed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, combinations

from tarifdsl.formats.supplier.terms import TAXES, ZERO, sum_of
from tarifdsl.formats.supplier.text.items import UNKNOWN, Item
from tarifdsl.model.bill import CENT

_MOST_DOUBTS = 24
_PAYABLE = 1
_SUNDRIES = ("meter_rental", "social_bonus_financing", "services", "other", "fee")
_MEMBERS = {"taxes": TAXES, "sundries": _SUNDRIES, "services": _SUNDRIES}
_REPEATABLE = ("energy", "power", "services", "other", "fee", "coupon")


@dataclass(frozen=True, slots=True)
class Balance:
    counted: list[Item]
    total: Decimal | None
    """As printed, but before the coupons that come off after VAT."""
    adds_up: bool
    informative: Sequence[Item] = ()
    """Rows of tolls and charges that only break down the others."""


def balance(items: Sequence[Item], totals: Sequence[tuple[int, Decimal]]) -> Balance:
    likely = _likely(items)
    coupons = [item for item in likely if item.term == "coupon"]
    likely = [item for item in likely if item.term != "coupon"]
    targets = _targets(totals, sum_of(-abs(item.amount) for item in coupons))
    if not targets:
        return Balance(likely, None, False)
    # A block that is rounded once can differ from its rounded rows.
    rounding = CENT * min(3, 1 + len(likely) // 8)
    for total in targets:
        if _sum(likely) == total and not _omits(likely, coupons):
            return Balance(likely, total, True)
    for counted, informative in _other_choices(items, likely, coupons):
        if _sum(counted) in targets and _agrees_with_vat(counted):
            return Balance(counted, _sum(counted), True, informative)
    for total in targets:
        if abs(_sum(likely) - total) <= rounding:
            return Balance(likely, total, True)
    return Balance(likely, targets[0], False)


def _sum(items: Sequence[Item]) -> Decimal:
    return sum_of(item.amount for item in items)


def _targets(totals: Sequence[tuple[int, Decimal]], coupons: Decimal) -> list[Decimal]:
    """Return the figures that may be the total. A lesser one under vaguer words is a subtotal."""
    if not totals:
        return []
    best = min(rank for rank, _ in totals)
    surest = [amount for rank, amount in totals if rank == best]
    surest = [max(surest, key=abs)] if best > _PAYABLE else surest
    larger = [amount for rank, amount in totals if rank == _PAYABLE and amount > max(surest)]
    found = [*surest, *larger]
    return list(dict.fromkeys([*found, *(amount - coupons for amount in found)]))


def _vat_base(items: Sequence[Item]) -> Decimal | None:
    bases = [item.line.quantity for item in items if item.term == "vat"]
    return sum_of(base or ZERO for base in bases) if bases and None not in bases else None


def _omits(counted: Sequence[Item], coupons: Sequence[Item]) -> bool:
    """Tell whether the coupons were taken off before VAT, and so belong to the bill."""
    before_vat = _sum([item for item in counted if item.term != "vat"])
    return bool(_sum(coupons)) and _vat_base(counted) == before_vat + _sum(coupons)


def _agrees_with_vat(counted: Sequence[Item]) -> bool:
    """A less likely choice must also give the printed VAT base, or it may be a coincidence."""
    base = _vat_base(counted)
    taxed = [item for item in counted if item.term != "vat"]
    choices = (taxed, [item for item in taxed if not item.concept.is_exempt])
    return base is None or any(abs(_sum(choice) - base) <= CENT for choice in choices)


def _likely(items: Sequence[Item]) -> list[Item]:
    counted = [item for item in items if item.role == "detail"]
    singles = [item for item in items if item.role == "single" and item.term != UNKNOWN]
    runs = _sums_of_runs(counted)
    for item in singles:
        if not _repeats(item, counted, singles, runs):
            counted.append(item)
    for item in items:
        if item.role == "group" and item.term != UNKNOWN and not item.access:
            members = (item.term, *_MEMBERS.get(item.term, ()))
            if not any(other.term in members and not other.concept.is_extra for other in counted):
                counted.append(item)
    return _in_order(counted, items)


def _in_order(chosen: Sequence[Item], items: Sequence[Item]) -> list[Item]:
    kept = set(chosen)
    return [item for item in items if item in kept]


def _sums_of_runs(details: Sequence[Item]) -> set[Decimal]:
    amounts = [item.amount for item in details]
    return {total for at in range(len(amounts)) for total in accumulate(amounts[at : at + 24])}


def _repeats(
    item: Item, counted: Sequence[Item], singles: Sequence[Item], runs: set[Decimal]
) -> bool:
    """Tell an amount with no formula that is only another's summary."""
    same = [other for other in counted if other.term == item.term]
    when = (item.line.period, item.has_own_dates and item.line.first_day)
    if any(
        other.amount == item.amount
        and when
        in ((None, False), (other.line.period, other.has_own_dates and other.line.first_day))
        for other in same
    ):
        return True
    if item.line.period:
        return False
    parts = [other for other in singles if other.term == item.term and other is not item]
    if item.amount == _sum(same) or (len(parts) > 1 and item.amount == _sum(parts)):
        return True
    if item.term in _REPEATABLE:
        return item.amount in runs and any(other.role == "detail" for other in same)
    return item.term != "discount" and any(other.role == "detail" for other in same)


def _other_choices(
    items: Sequence[Item], likely: list[Item], coupons: list[Item]
) -> Iterator[tuple[list[Item], list[Item]]]:
    """Yield other choices of amounts, the least far-fetched first, with the rows they set aside."""
    starts: list[tuple[list[Item], list[Item]]] = []
    for start in (likely, _without_copies(likely)):
        own_prices = {item.term for item in start if not item.access}
        breakdown = [item for item in start if item.access and item.term in own_prices]
        starts += [(start, []), ([item for item in start if item not in breakdown], breakdown)]
    doubts = [item for item in items if item.role == "single" or item in coupons]
    # Beside blocks of tolls and charges alone, the energy itself may have only an amount.
    own_prices = {item.term for item in likely if not item.access}
    regulated = {item.term for item in likely} - own_prices
    groups = [item for item in items if item.role == "group" and not item.access]
    doubts += [item for item in groups if item in likely or item.term in regulated]
    doubts += [item for item in items if item.role == "aside" and not item.concept.is_group]
    doubts = [item for item in dict.fromkeys(doubts) if item.amount][:_MOST_DOUBTS]
    for count in range(3):
        for start, breakdown in starts:
            for toggled in combinations(doubts, count):
                yield _in_order(list(set(start).symmetric_difference(toggled)), items), breakdown


def _without_copies(items: Sequence[Item]) -> list[Item]:
    """A PDF may hold the same bill twice: the customer's copy and the bank's."""
    return list({(item.term, item.words, item.line): item for item in reversed(items)}.values())
