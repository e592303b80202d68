"""`bill_curves`."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tarifdsl.api.billed import compute
from tarifdsl.api.contracts import Contracts
from tarifdsl.api.groups import Remarks
from tarifdsl.api.inputs import (
    PricesLike,
    RulesLike,
    SuppliesLike,
    as_prices,
    as_rulebook,
    usable_supplies,
)
from tarifdsl.api.requests import Metered, checked_span, supply_requests
from tarifdsl.base.errors import InputError
from tarifdsl.engine.amounts import Amounts, amounts_of
from tarifdsl.engine.request import BillRequest, Variant
from tarifdsl.formats.readings.arrays import CurveArrays
from tarifdsl.portfolio.run import perform
from tarifdsl.report.totals import BillTotals

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_VALUES_AT_ONCE = 24_000_000
_MOST_SUPPLIES_AT_ONCE = 2000


def bill_curves(
    supplies: SuppliesLike,
    kwh: ArrayLike,
    *,
    start: datetime | None = None,
    minutes: int | None = None,
    export_kwh: ArrayLike | None = None,
    kvarh_q1: ArrayLike | None = None,
    kvarh_q4: ArrayLike | None = None,
    prices: PricesLike = None,
    first_day: date | None = None,
    last_day: date | None = None,
    rules_on: date | None = None,
    rules: RulesLike = None,
) -> BillTotals:
    """Bill curves that are in memory, as `compute_bills` would, but with no lines.

    `kwh` is an array with a row for each supply, whose intervals of `minutes` follow one another
    from the instant `start`; or a DataFrame with a column for each CUPS and the intervals' starts,
    with their time zone, as its index. The other quantities come in the same form. NaN is a gap.
    """
    rulebook, market = as_rulebook(rules), as_prices(prices)
    listed, unusable = usable_supplies(supplies)
    span, variant = checked_span((first_day, last_day), rules_on, True), Variant.rules_on(rules_on)
    given = {"kwh": kwh, "export_kwh": export_kwh, "kvarh_q1": kvarh_q1, "kvarh_q4": kvarh_q4}
    quantities = {name: values for name, values in given.items() if values is not None}
    if unusable and not hasattr(kwh, "columns"):
        raise unusable[0]  # The rows after it would go to the wrong supplies.
    arrays = CurveArrays(quantities, start, minutes, len(listed))
    contracts, remarks = Contracts(rulebook), Remarks(rulebook)
    remarks.add([*market.problems, *unusable])

    def requests(positions: range) -> Iterator[BillRequest | InputError]:
        for position in positions:
            try:
                curve = arrays.curve(position, listed[position], room[position - positions.start])
            except InputError as error:
                yield error
                continue
            metered = Metered(curve.cups, [curve])
            yield from supply_requests(contracts, listed[position], metered, span, variant)

    def table(positions: range) -> Amounts:
        computed = compute(contracts, requests(positions), market)
        remarks.add(computed.problems, computed.notes)
        return amounts_of(computed.places)

    size = min(_VALUES_AT_ONCE // (arrays.intervals * len(quantities)) + 1, _MOST_SUPPLIES_AT_ONCE)
    # Each group's curves take the last one's place, so the system hands out the memory only once.
    room = np.empty((min(size, len(listed)), len(quantities), arrays.intervals), np.int32)
    groups = (range(len(listed))[first : first + size] for first in range(0, len(listed), size))
    tables = tuple(perform(partial(table, group)) for group in groups)
    return BillTotals(contracts.rulebook, tables, remarks.problems, remarks.notes)
