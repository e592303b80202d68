"""`list_rules`, `diff_rules` and `measure_impact`: what is in force, and what a change does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from tarifdsl.api.bills import compute_bills
from tarifdsl.api.inputs import (
    Hints,
    Paths,
    ReadingsLike,
    RulesLike,
    SuppliesLike,
    as_paths,
    as_readings,
    as_rulebook,
    as_supplies,
    check_day,
    load_rules,
)
from tarifdsl.api.rules import files_laid_over
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook, rule_paths, rulebook_with
from tarifdsl.model.bill import Bill

if TYPE_CHECKING:
    from tarifdsl.authoring.impact import Impact
    from tarifdsl.report.bills import Bills
    from tarifdsl.report.changes import RulesDiff, RulesImpact, RulesInForce


def list_rules(day: date, *, rules: RulesLike = None) -> RulesInForce:
    """Return every definition that applies on a day, with its norm."""
    from tarifdsl.authoring.catalogue import in_force_on
    from tarifdsl.report.changes import RulesInForce

    rulebook = as_rulebook(rules)
    _check_has_rules(rulebook, day)
    return RulesInForce(rulebook, day, in_force_on(rulebook, day))


def diff_rules(
    before: date, after: date, *, tariff: str | None = None, rules: RulesLike = None
) -> RulesDiff:
    """Return the prices and the other definitions that differ between two days."""
    from tarifdsl.authoring.catalogue import price_changes, rule_changes
    from tarifdsl.report.changes import RulesDiff

    rulebook = as_rulebook(rules)
    _check_has_rules(rulebook, before)
    _check_has_rules(rulebook, after)
    tariff = tariff and rulebook.option("tariff", tariff)
    prices = price_changes(rulebook, before, after, tariff)
    return RulesDiff(rulebook, (before, after), prices, rule_changes(rulebook, before, after))


def _check_has_rules(rulebook: Rulebook, day: date) -> None:
    check_day(day)
    if day < (first := rulebook.turning_days[0]):
        raise InputError(
            Text("no hay reglas en vigor el {day}", "no rules are in force on {day}").format(
                day=day
            ),
            Text("empiezan el {day}", "they begin on {day}").format(day=first),
        )


def measure_impact(
    supply: SuppliesLike,
    readings: ReadingsLike = None,
    *,
    changes: Paths = (),
    rules_on: date | None = None,
    against: date | None = None,
    rules: Paths = (),
    hints: Hints = None,
    **billing: Any,
) -> RulesImpact:
    """Bill the same consumption twice, and return the difference by supply and term.

    Before: `rules`, as on the days billed or on `against`. After: `changes` laid over them, as on
    the days billed or on `rules_on`. Changes that apply on none of the days billed are taken as
    on the day by which all have begun. `billing` goes to `compute_bills`: `first_day` and so on.
    """
    from tarifdsl.authoring.gaps import priced_days
    from tarifdsl.report.changes import RulesImpact

    beneath, changes = as_paths(rules), as_paths(changes)
    if not (changes or rules_on or against):
        beneath, changes = [], beneath
        if not changes:
            raise InputError(
                Text("no hay nada que comparar", "there is nothing to compare"),
                Text(
                    "indique un archivo de reglas, o --rules-on", "name a rule file, or --rules-on"
                ),
            )
    # A changed file may already be in the user's own folder, which must not count as before.
    changed = [each for path in changes for each in rule_paths(path)]
    old = rulebook_with(files_laid_over(beneath, without=changed))
    new = load_rules([*beneath, *changes])
    supplies = as_supplies(supply)
    read = as_readings(readings, new, supplies, hints)

    def bill(rulebook: Rulebook, day: date | None) -> Bills:
        return compute_bills(supplies, read, rules=rulebook, rules_on=day, **billing)

    before = bill(old, against)
    rules_on = rules_on or _day_of_changes(old, new, before.bills)
    known_until = priced_days(old)[1]
    if not against and any(each.last_day > known_until for each in before.bills):
        against = known_until
        before = bill(old, against)
    after = bill(new, rules_on)
    impacts = _impacts(new, before.bills, after.bills)
    problems = {p.message: p for p in (*before.problems, *after.problems)}
    notes = [*before.notes, *after.notes]
    if any(impact.total.before or impact.total.after for impact in impacts):
        # Tolls and charges are published apart, so one may be weighed before the other exists.
        reasons = {u.reason for b in (*before.bills, *after.bills) for u in b.unknown.values()}
        notes += [problem.cause for problem in problems.values() if problem.cause in reasons]
        problems = {key: p for key, p in problems.items() if p.cause not in reasons}
    return RulesImpact(new, (against, rules_on), impacts, problems.values(), notes)


def _day_of_changes(old: Rulebook, new: Rulebook, bills: Sequence[Bill]) -> date | None:
    texts = {file.source.text for file in old.program.files}
    added = [each for each in new.program.definitions if each.span.source.text not in texts]
    spans = {(bill.first_day, bill.last_day) for bill in bills}
    if any(d.first_day <= last and first <= d.last_day for d in added for first, last in spans):
        return None
    return max((each.first_day for each in added), default=None)


def _impacts(rulebook: Rulebook, before: Iterable[Bill], after: Iterable[Bill]) -> list[Impact]:
    """A bill that could be made on one side only is among the problems, and left out of both."""
    from tarifdsl.authoring.impact import compare_bills

    later: dict[object, list[Bill]] = defaultdict(list)
    for bill in after:
        later[bill.cups, bill.first_day, bill.last_day].append(bill)
    pairs: dict[str | None, tuple[list[Bill], list[Bill]]] = defaultdict(lambda: ([], []))
    for bill in before:
        if matching := later[bill.cups, bill.first_day, bill.last_day]:
            pairs[bill.cups][0].append(bill)
            pairs[bill.cups][1].append(matching.pop(0))
    return [compare_bills(rulebook, cups, *sides) for cups, sides in pairs.items()]
