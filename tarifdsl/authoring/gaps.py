"""Days and cells on which a formula would find no price, worked out without billing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from tarifdsl.authoring.tables import describe_days, keys_of, row_on, tables_of
from tarifdsl.base.text import Text
from tarifdsl.engine.contracts import CONTRACT_KEY
from tarifdsl.engine.request import Setting
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import Scope
from tarifdsl.language.dependencies import Key
from tarifdsl.language.names import PERIODS
from tarifdsl.language.precedence import turning_days
from tarifdsl.language.source import Diagnostic, Span
from tarifdsl.language.syntax import EVERY_ROW, Definition, Formula, Table
from tarifdsl.model.bill import EVERY_PERIOD
from tarifdsl.model.days import ONE_DAY, DaySpan, cut
from tarifdsl.model.supply import DEFAULT_TERRITORY

NOTICE = timedelta(days=60)
"""How long before a price lapses it is announced."""


class Gap(NamedTuple):
    """A row with no price, or with none in one `period`."""

    name: str
    key: str
    period: int = EVERY_PERIOD


class _AnySupply(Scope):
    """Leaves open what a supply, an invoice or a reading may choose, so all its cases count."""

    def choice(self, name: str) -> str | None:
        is_open = name in self.rulebook.givens or self.reading(name)
        return None if is_open else super().choice(name)


def gaps_on(rulebook: Rulebook, day: date, any_supply: bool = True) -> set[Gap]:
    """Without `any_supply`, only what an ordinary supply's bill needs counts."""
    tariffs, territories = (rulebook.names.values[n].options for n in ("tariff", "territory"))
    supplies = [(tariff, DEFAULT_TERRITORY) for tariff in tariffs]
    supplies += [(tariffs[0], place) for place in territories if place != DEFAULT_TERRITORY]
    kind = _AnySupply if any_supply else Scope
    gaps: set[Gap] = set()
    for tariff, territory in supplies:
        settings: dict[str, Setting] = {"tariff": tariff, "territory": territory}
        gaps.update(_gaps_in(kind(rulebook, settings, day, day, frozenset())))
    return {gap for gap in gaps if not _is_left_to_contracts(rulebook, gap.name)}


def _is_left_to_contracts(rulebook: Rulebook, name: str) -> bool:
    """A built-in price that no file tables is one that a supply's contract will give."""
    is_built_in = not rulebook.names.declarations[name].span.source.layer
    keys = (EVERY_ROW, *keys_of(rulebook, name))
    return is_built_in and not any(("table", name, key) in rulebook.program.slots for key in keys)


def _tables_used(scope: Scope, formula: Key) -> set[tuple[str, str]]:
    return {(name, state[0]) for kind, name, state in scope.uses(*formula) if kind == "table"}


def _formulas_due(scope: Scope) -> Iterator[Key]:
    """An ordinary bill has no term or check that waits for an optional input."""
    names = scope.rulebook.names
    for key in [("term", n) for n in names.terms] + [("check", n) for n in names.checks]:
        formula = scope.formula(*key)
        condition = formula.only_when.walk() if formula and formula.only_when else ()
        waits = any(node.op in ("known", "measured") for node in condition)
        if isinstance(scope, _AnySupply) or not waits:
            yield key


def _gaps_in(scope: Scope) -> Iterator[Gap]:
    if not (timetable := scope.timetable):
        return
    names = scope.rulebook.names
    users: dict[tuple[str, str], list[Key]] = defaultdict(list)
    for formula in _formulas_due(scope):
        for used in _tables_used(scope, formula):
            users[used].append(formula)
    for (name, key), formulas in users.items():
        found, shape = scope.table_row(name, key), names.values[name].shape
        if found is None:
            # Where the supply picks the row, a table need not have one for every option.
            others = () if scope.table_key(name) else keys_of(scope.rulebook, name)
            if not any(scope.table_row(name, other) for other in others):
                yield Gap(name, key)
        elif not found[1].cells:
            yield Gap(name, key)
        elif EVERY_PERIOD not in found[1].cells:
            for period in set(range(1, timetable.widths[shape] + 1)) - found[1].cells.keys():
                settings = {**scope.settings, shape.value: PERIODS[period - 1]}
                day = scope.prices_on
                narrowed = type(scope)(scope.rulebook, settings, day, day, frozenset())
                if any((name, key) in _tables_used(narrowed, formula) for formula in formulas):
                    yield Gap(name, key, period)


def priced_days(rulebook: Rulebook) -> DaySpan:
    """Return the first and last day on which an ordinary bill has some dated price."""
    tariff = rulebook.names.values["tariff"].options[0]
    last = max(each.first_day for each in rulebook.program.slots["tariff", tariff, ""])
    settings: dict[str, Setting] = {"tariff": tariff, "territory": DEFAULT_TERRITORY}
    scope = Scope(rulebook, settings, last, last, frozenset())
    billed = {name for key in _formulas_due(scope) for name, _ in _tables_used(scope, key)}
    tables = [t for t in tables_of(rulebook) if t.name in billed] or tables_of(rulebook)
    return min(table.first_day for table in tables), max(map(_known_until, tables))


def _known_until(definition: Definition) -> date:
    return definition.first_day if definition.last_day == date.max else definition.last_day


def _new_gaps(
    rulebook: Rulebook, own: Sequence[Definition], beneath: Rulebook
) -> Iterator[tuple[DaySpan, set[Gap]]]:
    """Yield the gaps that `own` opens on the days that `beneath` prices, then all on later days."""
    first_day, known_until = priced_days(beneath)
    names = _tables_touched(rulebook, own)
    days = turning_days([*own, *(table for table in tables_of(rulebook) if table.name in names)])
    for first, last in cut(first_day, known_until, days) if names else ():
        if any(each.in_force(first) for each in own):
            gaps = {gap for gap in gaps_on(rulebook, first) if gap.name in names}
            yield (first, last), gaps and gaps - gaps_on(beneath, first)
    last_day = max(priced_days(rulebook)[1], *map(_known_until, own))
    # A price that had lapsed before the rules beneath ran out is no news.
    lapsed = {table.name for table in tables_of(beneath)}
    lapsed -= {table.name for table in tables_of(beneath) if table.last_day >= known_until}
    if last_day > known_until:
        for span in cut(known_until + ONE_DAY, last_day, rulebook.turning_days):
            yield span, {gap for gap in gaps_on(rulebook, span[0]) if gap.name not in lapsed}


def _tables_touched(rulebook: Rulebook, own: Sequence[Definition]) -> set[str]:
    tables = rulebook.names.table_keys.keys()
    if any(each.kind in ("tariff", "territory") for each in own):
        return set(tables)
    expressions = (e for each in own if isinstance(each, Formula) for e in each.expressions())
    named = {node.name for expression in expressions for node in expression.walk()}
    return tables & (named | {each.name for each in own})


def find_gaps(
    rulebook: Rulebook, own: Sequence[Definition], beneath: Rulebook | None
) -> Iterator[Diagnostic]:
    """Report the gaps that `own` adds to those of `beneath`, or all where nothing is beneath."""
    found: Iterable[tuple[DaySpan, set[Gap]]] = ()
    if beneath is None:
        eras = cut(*priced_days(rulebook), rulebook.turning_days)
        found = ((era, gaps_on(rulebook, era[0])) for era in eras)
    elif own:
        found = _new_gaps(rulebook, own, beneath)
    # A contract is for the tariffs that it lists, and owes the others no price.
    offered: dict[str, set[str]] = defaultdict(set)
    for table in (d for d in own if isinstance(d, Table) and d.norm.id == CONTRACT_KEY):
        offered[table.name] |= table.rows.keys() - {EVERY_ROW}
    spans: dict[Gap, list[DaySpan]] = defaultdict(list)
    for (first, last), gaps in found:
        for gap in gaps:
            if offered[gap.name] and gap.key not in offered[gap.name]:
                continue
            joins = spans[gap] and spans[gap][-1][1] + ONE_DAY == first
            spans[gap].append((spans[gap].pop()[0] if joins else first, last))
    by_days: dict[DaySpan, list[Gap]] = defaultdict(list)
    for gap, each in sorted(spans.items()):
        for days in each:
            by_days[days].append(gap)
    for days, listed in sorted(by_days.items()):
        yield from _report(rulebook, own, days, listed)


def _report(
    rulebook: Rulebook, own: Sequence[Definition], days: DaySpan, gaps: list[Gap]
) -> Iterator[Diagnostic]:
    ordinary = {gap.name for gap in gaps_on(rulebook, days[0], any_supply=False).intersection(gaps)}
    groups = (
        (Text("una factura corriente", "an ordinary bill"), True),
        (Text("algunos suministros o facturas", "some supplies or invoices"), False),
    )
    for whom, is_ordinary in groups:
        if listed := [gap for gap in gaps if (gap.name in ordinary) == is_ordinary]:
            message = Text(
                "{days} faltan precios para {whom}: {prices}",
                "{days}, prices are missing for {whom}: {prices}",
            ).format(days=describe_days(*days), whom=whom, prices=_names(rulebook, listed, days[0]))
            hint = Text(
                "añádalos con «rules import»; hasta entonces, esos términos no se calculan",
                "add them with 'rules import'; until then, those terms cannot be computed",
            )
            place = _place(rulebook, own, listed[0], days[0])
            yield Diagnostic("missing-price", place, message, hint, is_error=False)


def _names(rulebook: Rulebook, gaps: Iterable[Gap], day: date) -> str:
    """Name each table, and its rows or cells too unless it is missing altogether."""
    cells: dict[str, list[str]] = defaultdict(list)
    for gap in gaps:
        cells[gap.name].append(f"{gap.key} P{gap.period}" if gap.period else gap.key)
    return ", ".join(
        f"{name} ({', '.join(missing)})"
        if any(row_on(rulebook, name, key, day) for key in keys_of(rulebook, name))
        else name
        for name, missing in cells.items()
    )


def _place(rulebook: Rulebook, own: Sequence[Definition], gap: Gap, day: date) -> Span:
    """Point at the row if there is one, or else at the nearest definition that is to blame."""
    if (found := row_on(rulebook, gap.name, gap.key, day)) and found.table in own:
        return found.row.span

    def distance(each: Definition) -> tuple[bool, bool, int]:
        return each.name != gap.name, not each.in_force(day), abs((each.first_day - day).days)

    return min(own, key=distance).span


def find_expiring(rulebook: Rulebook, own: Sequence[Table], today: date) -> Iterator[Diagnostic]:
    """Announce the last table of each price that formulas will still need when it lapses."""
    latest = {t.name: t for t in sorted(tables_of(rulebook), key=lambda table: table.last_day)}
    ending: dict[date, list[Table]] = defaultdict(list)
    # A built-in price that lapsed while others go on is a gap, and is reported as one.
    old_news = min(today, priced_days(rulebook)[1])
    for table in own:
        is_last = table.last_day == latest[table.name].last_day
        is_news = table.span.source.layer or table.last_day >= old_news
        if is_last and is_news and table.last_day - today <= NOTICE:
            ending[table.last_day].append(table)
    for last_day, tables in sorted(ending.items()):
        needed = {gap.name for gap in gaps_on(rulebook, last_day + ONE_DAY)}
        if not (lapsing := [table for table in tables if table.name in needed]):
            continue
        if last_day < today:
            message = Text("caducaron el {day}: {names}", "these expired on {day}: {names}")
        else:
            message = Text("caducan el {day}: {names}", "these expire on {day}: {names}")
        names = ", ".join(sorted({table.name for table in lapsing}))
        hint = Text(
            "añada los precios siguientes con «rules import»",
            "add the next prices with 'rules import'",
        )
        text = message.format(day=last_day, names=names)
        yield Diagnostic("price-expiring", lapsing[0].span, text, hint, is_error=False)
