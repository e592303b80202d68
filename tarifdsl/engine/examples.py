"""Running the examples that stand beside the rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.engine.exact import Array, Exact, element
from tarifdsl.engine.outcomes import as_decimal
from tarifdsl.engine.periods import Timetable
from tarifdsl.engine.request import BillRequest, Variant
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.engine.scope import scope_of
from tarifdsl.language.source import Diagnostic
from tarifdsl.language.syntax import Example, ExampleFact, Expectation, Shape, ValueType
from tarifdsl.model.days import HOUR, ONE_DAY, midnight
from tarifdsl.model.readings import Curve, Register
from tarifdsl.model.supply import DEFAULT_TERRITORY, Change, Fact, Supply

_CURVE_DECIMALS = 6
_LARGEST_READING = 10**9


@dataclass(frozen=True, slots=True)
class ExampleResult:
    example: Example
    failures: tuple[Diagnostic, ...]
    billing: Billing | None = None


def run_example(rulebook: Rulebook, example: Example) -> ExampleResult:
    try:
        billing = Billing(rulebook, [_Setup(rulebook, example).request()], checks=True)
        return ExampleResult(example, tuple(_failures(billing, example)), billing)
    except InputError as error:
        failure = Diagnostic("example-unusable", example.span, error.cause, error.hint)
        return ExampleResult(example, (failure,))


class _Setup:
    """Sends each fact of an example the way that the quantity would come in a real bill."""

    def __init__(self, rulebook: Rulebook, example: Example) -> None:
        self.rulebook = rulebook
        self.example = example
        words = {f.name.text: f.value.word for f in example.facts if not f.first_day}
        self.tariff = words.get("tariff", "")
        self.territory = words.get("territory", DEFAULT_TERRITORY)
        choices = (("tariff", self.tariff), ("territory", self.territory))
        self.variant = Variant.rules_on(example.rules_on)
        timetable = scope_of(rulebook, choices, example.first_day, self.variant).timetable
        if timetable is None:
            raise InputError(
                Text("el ejemplo no tiene un peaje en vigor", "the example has no tariff in force"),
                Text("añada: given tariff …", "add: given tariff …"),
            )
        self.timetable: Timetable = timetable

    def request(self) -> BillRequest:
        example, variant = self.example, self.variant
        facts: dict[tuple[str, date | None], dict[str, Fact]] = defaultdict(dict)
        registers, curve_facts, billed = [], [], {}
        for fact in example.facts:
            name = fact.name.text
            given = self.rulebook.givens.get(name)
            self._check_timing(fact)
            if name in ("tariff", "territory"):
                facts["supply", fact.first_day][name] = fact.value.word
            elif name not in self.rulebook.names.values:
                billed[name] = as_decimal(sum(fact.value.values, Fraction(0)))
            elif given is None or given.source == "prices":
                variant = variant.setting(name, fact.value.word or self._numbers(fact))
            elif given.source == "curve":
                curve_facts.append(fact)
            elif given.source == "registers":
                days = fact.first_day or example.first_day, fact.last_day or example.last_day
                registers.append(Register(*days, given.key, self._in_own_unit(fact)))
            else:
                facts[given.source, fact.first_day][given.key] = self._fact(fact)
        stated, expected = facts["supply", None], {e.name.text for e in example.expectations}
        changes = [Change(day, new) for (source, day), new in facts.items() if day]
        return BillRequest(
            Supply(self.tariff, (), self.territory, facts=stated, changes=tuple(changes)),
            example.first_day,
            example.last_day,
            self._curve(curve_facts) if curve_facts else None,
            tuple(registers),
            variant,
            example.issued,
            facts["invoice", None],
            billed,
            {term: euros for term, euros in billed.items() if term not in expected},
        )

    def _check_timing(self, fact: ExampleFact) -> None:
        """A time that the value's source cannot follow would be dropped without a word."""
        name = fact.name.text
        given = self.rulebook.givens.get(name)
        source = "supply" if name in ("tariff", "territory") else given and given.source
        shape = self.rulebook.names.values.get(name, ValueType()).shape
        if (
            (fact.at and source != "curve")
            or (fact.minutes and shape is not Shape.INTERVAL)
            or (fact.first_day and source not in ("supply", "registers"))
            or (fact.last_day and source != "registers")
        ):
            raise InputError(
                Text("«{name}» no admite ese momento", "'{name}' takes no such time").format(
                    name=name
                ),
                Text(
                    "el suministro lleva «from»; un registro, «from … to»; una curva, «at»",
                    "a supply's fact takes 'from', a register 'from … to', and a curve 'at'",
                ),
            )

    def _numbers(self, fact: ExampleFact) -> tuple[Fraction, ...]:
        """One number serves every period, unless it names one: then the others are zero."""
        shape = self.rulebook.names.values[fact.name.text].shape
        width, values = self.timetable.widths.get(shape, 1), fact.value.values
        if fact.value.period:
            periods = range(1, max(width, fact.value.period) + 1)
            return tuple(values[0] * (period == fact.value.period) for period in periods)
        return values * width if len(values) == 1 else values

    def _in_own_unit(self, fact: ExampleFact) -> tuple[Decimal, ...]:
        scale = self.rulebook.names.values[fact.name.text].unit.scale
        return tuple(as_decimal(value / scale) for value in self._numbers(fact))

    def _fact(self, fact: ExampleFact) -> Fact:
        return fact.value.word or self._in_own_unit(fact)

    def _curve(self, facts: list[ExampleFact]) -> Curve:
        """A value `every` interval fills a column, and one `at` an instant changes one of them."""
        zone = self.timetable.zone
        start = midnight(self.example.first_day, zone)
        minutes = next((fact.minutes for fact in facts if fact.minutes), 60)
        size = (midnight(self.example.last_day + ONE_DAY, zone) - start) // (minutes * 60)
        columns: dict[str, Array] = {}
        for fact in sorted(facts, key=lambda fact: fact.at is not None):
            key = self.rulebook.givens[fact.name.text].key
            column = columns.setdefault(key, np.zeros(size, dtype=np.int64))
            (value,) = self._in_own_unit(fact)
            position = (_instant(fact.at, zone) - start) // (minutes * 60) if fact.at else 0
            if not (0 <= position < size and 0 <= value < _LARGEST_READING):
                raise _outside()
            column[position if fact.at else slice(None)] = int(value.scaleb(_CURVE_DECIMALS))
        return Curve(None, start, minutes, columns, _CURVE_DECIMALS)


def _instant(local: datetime, zone: str) -> int:
    return int(local.replace(tzinfo=ZoneInfo(zone)).timestamp())


def _outside() -> InputError:
    return InputError(
        Text("un instante, periodo o valor queda fuera", "an instant, period or value is outside"),
        Text("use los días y el peaje del ejemplo", "keep to the example's days and tariff"),
    )


def _failures(billing: Billing, example: Example) -> Iterator[Diagnostic]:
    for expectation in example.expectations:
        literal = expectation.value
        found = _found(billing, expectation)
        if literal and literal.numbers and isinstance(found, Fraction):
            # A quantity agrees to the digits that the example writes; a term, to the cent.
            digits = -int(literal.numbers[0].as_tuple().exponent)
            scale = 10**digits / literal.unit.scale
            shown = Exact.of(found * scale).rounded().fraction() / scale
            is_term = expectation.name.text in billing.terms
            if (found if is_term else shown,) == literal.values:
                continue
            number = as_decimal(found / literal.unit.scale)
            digits = max(digits, -int(number.as_tuple().exponent))
            found = f"{number:.{digits}f} {literal.unit.name}".strip()
        elif found == (literal.word if literal else expectation.state):
            continue
        elif isinstance(found, Fraction):
            found = f"{as_decimal(found):f}"
        message = Text(
            "se esperaba {wanted}, pero es {found}", "expected {wanted}, but it is {found}"
        )
        unknown = expectation.name.text in billing.terms and billing.unknown(
            0, expectation.name.text
        )
        yield Diagnostic(
            "example-fails",
            expectation.name,
            message.format(wanted=literal.span.text if literal else expectation.state, found=found),
            unknown.reason if unknown else None,
        )


def _found(billing: Billing, expectation: Expectation) -> Fraction | str:
    name, names = expectation.name.text, billing.rulebook.names
    if name in names.terms:
        if not billing.present[name][0]:
            return "absent"
        if (amount := billing.amount(0, name)) is None:
            return "unknown"
        if expectation.period:
            lines = billing.lines(0, name)
            return Fraction(sum(line.amount for line in lines if line.period == expectation.period))
        return Fraction(amount)
    if name in names.checks:
        stretches = billing.stretches(0, "check", name)
        if any(check.name == name for check in billing.broken_checks(0)):
            return "broken"
        if any(outcome.lack[row].any() for outcome, row in stretches):
            return "unknown"
        return "met" if stretches else "absent"
    return _quantity(billing, expectation, names.values[name])


def _quantity(billing: Billing, expectation: Expectation, value_type: ValueType) -> Fraction | str:
    frame, row = billing.whole(0)
    request, column = billing.requests[0], (expectation.period or 1) - 1
    if value_type.shape is Shape.INTERVAL:
        raise InputError(
            Text(
                "no se puede esperar un valor por intervalo",
                "no value per interval can be expected",
            ),
            Text(
                "espere algo que lo sume por periodos", "expect something that adds it up by period"
            ),
        )
    if expectation.at:
        zone = frame.timetable.zone
        periods = frame.timetable.hourly_periods(
            value_type.shape, request.first_day, request.last_day
        )
        hour = (_instant(expectation.at, zone) - midnight(request.first_day, zone)) // HOUR
        column = int(periods[hour]) if 0 <= hour < len(periods) else -1
    if not 0 <= column < frame.timetable.widths[value_type.shape]:
        raise _outside()
    value = frame.named(expectation.name.text)
    if not element(value.known, (row, column)):
        return "unknown"
    number = value.data.fraction(row, column)
    return str(billing.rulebook.numbered(int(number))) if value_type.options else number
