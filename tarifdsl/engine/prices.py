"""The regulated prices in force for a tariff on a day."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from tarifdsl.engine.request import Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import scope_of
from tarifdsl.language.syntax import Price
from tarifdsl.model.bill import PriceInForce
from tarifdsl.model.supply import DEFAULT_TERRITORY


def prices_in_force(rulebook: Rulebook, tariff: str, day: date) -> Iterator[PriceInForce]:
    """Cells that the norm leaves blank, and those that are not known, are left out."""
    scope = scope_of(
        rulebook, (("tariff", tariff), ("territory", DEFAULT_TERRITORY)), day, Variant()
    )
    declared = (d for d in rulebook.names.declarations.values() if isinstance(d, Price))
    for price in declared if scope.timetable else ():
        if not (found := scope.table_row(price.name, scope.table_key(price.name))):
            continue
        table, row = found
        for period, cell in row.cells.items():
            if not cell.blank:
                yield PriceInForce(
                    component=price.listed_as,
                    label=rulebook.label(price.name),
                    period=period or None,
                    value=cell.value,
                    unit=table.unit.name,
                    norm=table.norm.id,
                    cite=table.cite,
                    firmness=row.firmness,
                    first_day=table.first_day,
                    last_day=None if table.last_day == date.max else table.last_day,
                    origin=row.span.origin,
                )
