"""Cells that are probably miscopied: sharp changes, parts that miss their total, spare periods."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from tarifdsl.authoring.tables import (
    PriceRow,
    count_periods,
    keys_of,
    periods_of,
    row_before,
    row_on,
    tables_of,
)
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.literals import read_word
from tarifdsl.language.precedence import turning_days
from tarifdsl.language.source import Diagnostic
from tarifdsl.language.syntax import EVERY_ROW, Breakdown, Confirmation, Table

SHARP_FACTOR = 5
"""Half of what a slipped comma does, so that a real change cannot hide one."""
_ROUNDING = Fraction(1, 10**6)
"""The last of the six decimals that prices are printed with."""
_WEIGHTY_SHARE = Decimal("0.05")
_NEAR_A_POWER_OF_TEN = Decimal("0.07")
"""In decimal logarithms: about 15% either way."""


@dataclass(frozen=True, slots=True)
class _Jump:
    before: PriceRow
    after: PriceRow
    period: int
    old: Decimal
    new: Decimal

    @property
    def is_weighty(self) -> bool:
        """The cheapest periods really do move tenfold, but by little beside the dearest."""
        values = (self.before.value(p, self.after.table.unit) for p in self.before.row.cells)
        dearest = max(abs(value) for value in values if value is not None)
        return abs(self.new - self.old) >= _WEIGHTY_SHARE * dearest

    @property
    def moves_the_comma(self) -> bool:
        places = abs(self.new / self.old).log10()
        return abs(places - round(places)) < _NEAR_A_POWER_OF_TEN


def find_sharp_changes(rulebook: Rulebook, tables: Sequence[Table]) -> Iterator[Diagnostic]:
    confirmations = [c for c in rulebook.program.conventions if isinstance(c, Confirmation)]
    for table in tables:
        vouching = [
            c for c in confirmations if c.name == table.name and c.in_force(table.first_day)
        ]
        if any(not confirmation.keys for confirmation in vouching):
            continue
        confirmed = {read_word(key) for confirmation in vouching for key in confirmation.keys}
        jumps = list(_jumps(rulebook, table))
        for key, in_row in groupby(jumps, key=lambda jump: jump.after.key):
            if key not in confirmed:
                yield _report_row(list(in_row), is_alone=len(jumps) == 1)


def _jumps(rulebook: Rulebook, table: Table) -> Iterator[_Jump]:
    for key, row in table.rows.items():
        after = PriceRow(table, key, row)
        stands_for = [key, *keys_of(rulebook, table.name)] if key == EVERY_ROW else [key]
        earlier = (row_before(rulebook, table.name, word, table.first_day) for word in stands_for)
        if not (before := next(filter(None, earlier), None)):
            continue
        for period in periods_of([before, after]):
            old, new = before.value(period, table.unit), after.value(period, table.unit)
            if old is None or new is None or old == new:
                continue
            if not old or not 1 / SHARP_FACTOR < new / old < SHARP_FACTOR:
                yield _Jump(before, after, period, old, new)


def _is_a_slip(jump: _Jump, is_alone: bool) -> bool:
    if not (jump.old and jump.new):
        return False  # A norm may well set a price to zero, or begin to charge one.
    return jump.is_weighty or jump.new / jump.old < 0 or (is_alone and jump.moves_the_comma)


def _report_row(jumps: list[_Jump], is_alone: bool) -> Diagnostic:
    slips = [jump for jump in jumps if _is_a_slip(jump, is_alone)]
    jump = (slips or jumps)[0]
    after = jump.after
    others = ", ".join(f"P{other.period}" for other in jumps if other is not jump)
    message = Text(
        "{cell} pasa de {old} a {new} {unit}{others}: ¿se ha corrido una coma o un valor?",
        "{cell} goes from {old} to {new} {unit}{others}: has a comma or a value slipped?",
    ).format(
        cell=after.label(jump.period),
        old=jump.old,
        new=jump.new,
        unit=after.table.unit.name or "ratio",
        others=Text(f" (y también {others})", f" (likewise {others})") if others else "",
    )
    hint = Text(
        "cotéjelo con la norma; si es correcto, añada el bloque «{block}» con su «cite»",
        "compare it with the norm; if it is right, add the block '{block}' with its 'cite'",
    ).format(
        block=f"confirmed {after.table.name} for {after.key}".removesuffix(f" for {EVERY_ROW}")
    )
    place, related = after.place(jump.period), jump.before.place(jump.period)
    return Diagnostic("sharp-change", place, message, hint, related, bool(slips))


def find_wrong_sums(rulebook: Rulebook) -> Iterator[Diagnostic]:
    for breakdown in rulebook.program.conventions:
        if isinstance(breakdown, Breakdown):
            yield from _check_breakdown(rulebook, breakdown)


def _check_breakdown(rulebook: Rulebook, breakdown: Breakdown) -> Iterator[Diagnostic]:
    names = [breakdown.name, *(part.text for part in breakdown.parts)]
    days = turning_days([breakdown, *(t for t in tables_of(rulebook) if t.name in names)])
    for day in filter(breakdown.in_force, days):
        for key in keys_of(rulebook, breakdown.name):
            whole, *parts = (row_on(rulebook, name, key, day) for name in names)
            for period in periods_of([whole, *parts]) if whole else ():
                if whole and (found := _check_sum(whole, parts, period)):
                    yield found


def _check_sum(whole: PriceRow, parts: list[PriceRow | None], period: int) -> Diagnostic | None:
    """Where a part is not known, the others must at least fit in the total."""
    unit = whole.table.unit
    known = [(p, value) for p in parts if p and (value := p.value(period, unit)) is not None]
    total = whole.value(period, unit)
    if total is None or not known:
        return None
    added = sum((value for _, value in known), Decimal(0))
    if added == total or (added < total and len(known) < len(parts)):
        return None
    message = Text(
        "{cell} es {total}, pero {parts} da {added}",
        "{cell} is {total}, but {parts} comes to {added}",
    ).format(
        cell=whole.label(period),
        total=total,
        parts=" + ".join(part.table.name for part, _ in known),
        added=added,
    )
    # The blame goes to the row that was laid on last, where the user can act.
    culprit, other, *_ = sorted([whole, *(part for part, _ in known)], key=_recency, reverse=True)
    place, related = culprit.place(period), other.place(period)
    if Fraction(abs(added - total)) * unit.scale <= _ROUNDING:
        hint = Text("puede ser un redondeo", "this may be rounding")
        return Diagnostic("sum-rounding", place, message, hint, related, is_error=False)
    hint = Text("coteje cada tabla con la norma", "compare each table with the norm")
    return Diagnostic("sum-mismatch", place, message, hint, related)


def _recency(row: PriceRow) -> tuple[int, date]:
    return row.table.span.source.layer, row.table.first_day


def find_spare_periods(rulebook: Rulebook, tables: Sequence[Table]) -> Iterator[Diagnostic]:
    """A price in a period that the tariff lacks is never billed: its row has likely shifted."""
    for table in tables:
        for key, row in table.rows.items():
            width = count_periods(rulebook, table.name, key, table.first_day)
            spare = [p for p, cell in row.cells.items() if width and p > width and cell.value]
            if spare:
                yield Diagnostic(
                    "spare-period",
                    PriceRow(table, key, row).place(spare[0]),
                    Text(
                        "{key} no tiene P{period} en «{name}»",
                        "{key} has no P{period} in '{name}'",
                    ).format(key=key, period=spare[0], name=table.name),
                    Text(
                        "sus periodos van de P1 a P{n}; revise las columnas",
                        "its periods are P1 to P{n}; check the columns",
                    ).format(n=width),
                    is_error=False,
                )
