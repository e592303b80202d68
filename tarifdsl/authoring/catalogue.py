"""What is in force on a day, and what changed between two days."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from decimal import Decimal
from difflib import unified_diff

from tarifdsl.authoring.tables import PriceRow, keys_of, periods_of, row_on, tariff_scope
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.parser import block_around
from tarifdsl.language.precedence import Slot, applying
from tarifdsl.language.source import Span
from tarifdsl.language.syntax import EVERY_ROW, Definition, Expression

_NOT_MEANING = frozenset(
    {"span", "norm", "first_day", "last_day", "cite", "label", "replaces", "firmness"}
)


@dataclass(frozen=True, slots=True)
class InForce:
    """`keys` are the rows of a table, or the territory of a calendar, in which it applies."""

    definition: Definition
    keys: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class PriceChange:
    """A value is None where there is no price. Both are in `unit`."""

    component: str
    key: str
    period: int | None
    before: Decimal | None
    after: Decimal | None
    unit: str
    source_before: str | None
    source_after: str | None

    @property
    def percent(self) -> Decimal | None:
        if not self.before or self.after is None:
            return None
        return round((self.after / self.before - 1) * 100, 2)


@dataclass(frozen=True, slots=True)
class RuleChange:
    kind: str
    name: str
    key: str
    before: Definition | None
    after: Definition | None

    @property
    def change(self) -> str:
        return "changed" if self.before and self.after else "added" if self.after else "removed"

    def lines(self) -> list[str]:
        """Return the two texts as the body of a unified diff."""
        old, new = (
            block_around(each.span).text.split("\n") if each else []
            for each in (self.before, self.after)
        )
        return list(unified_diff(old, new, n=len(old) + len(new), lineterm=""))[3:]


def _applying_on(rulebook: Rulebook, day: date) -> dict[Slot, Definition]:
    found = ((slot, applying(rivals, day)) for slot, rivals in rulebook.program.slots.items())
    return {slot: left[0] for slot, left in found if left}


def in_force_on(rulebook: Rulebook, day: date) -> list[InForce]:
    keys: dict[Definition, list[str]] = {}
    for (_, _, key), definition in _applying_on(rulebook, day).items():
        keys.setdefault(definition, []).extend(filter(None, [key]))
    ordered = sorted(keys, key=lambda each: (each.norm.id, each.kind, each.name))
    return [InForce(definition, tuple(keys[definition])) for definition in ordered]


def price_changes(
    rulebook: Rulebook, before: date, after: date, tariff: str | None = None
) -> Iterator[PriceChange]:
    for name in rulebook.names.table_keys:
        options = keys_of(rulebook, name)
        keys = [k for k in (EVERY_ROW, *options) if ("table", name, k) in rulebook.program.slots]
        if tariff and (key := tariff_scope(rulebook, tariff, after).table_key(name)):
            keys = [key]
        for key in keys:
            yield from _row_changes(*(row_on(rulebook, name, key, day) for day in (before, after)))


def _row_changes(old: PriceRow | None, new: PriceRow | None) -> Iterator[PriceChange]:
    if not (shown := new or old):
        return
    for period in periods_of([old, new]):
        was, now = (row.value(period, shown.table.unit) if row else None for row in (old, new))
        if was != now:
            yield PriceChange(
                *(shown.table.name, shown.key, period or None, was, now, shown.table.unit.name),
                source_before=old.table.citation if old else None,
                source_after=new.table.citation if new else None,
            )


def rule_changes(rulebook: Rulebook, before: date, after: date) -> Iterator[RuleChange]:
    """A definition that a later norm restates word for word has not changed."""
    old, new = _applying_on(rulebook, before), _applying_on(rulebook, after)
    for slot in sorted(old.keys() | new.keys()):
        was, now = old.get(slot), new.get(slot)
        if slot[0] != "table" and was is not now and meaning(was) != meaning(now):
            yield RuleChange(*slot, was, now)


def meaning(part: object) -> object:
    """Reduce a definition to what it computes, without its place, dates, labels or citations."""
    if isinstance(part, Span):
        return part.text
    if isinstance(part, Expression):
        if part.op == "brackets":
            return meaning(part.args[0])
        return part.op, part.name, part.number, part.reason, meaning(part.args)
    if is_dataclass(part):
        names = (field.name for field in fields(part) if field.name not in _NOT_MEANING)
        return [(name, meaning(getattr(part, name))) for name in names]
    if isinstance(part, Mapping):
        return [(key, meaning(value)) for key, value in part.items()]
    return [meaning(item) for item in part] if isinstance(part, tuple) else part
