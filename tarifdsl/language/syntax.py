"""What a rule file says: its definitions, and the expressions in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from tarifdsl.base.text import Text
from tarifdsl.language.source import Span
from tarifdsl.language.units import PLAIN, Unit

YES_OR_NO = ("no", "yes")
FIRMNESS = ("unverified", "inferred", "second-only", "boe", "boe+second")
"""How well a definition was checked against its source, from least to best."""
CANNOT_ACCUSE = FIRMNESS[:2]
EVERY_ROW = "all"
TERMS_WITHOUT_FORMULA = ("total", "services", "other")
"""Amounts that an invoice states and no rule computes, which `about` and `stands for` may name."""


class Shape(StrEnum):
    SINGLE = "single"
    POWER = "power_period"
    ENERGY = "energy_period"
    INTERVAL = "interval"


@dataclass(frozen=True, slots=True)
class ValueType:
    """A number in `unit`, or one of `options` where there are any."""

    shape: Shape = Shape.SINGLE
    unit: Unit = PLAIN
    options: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    """`op` is an operator, a function, or `number`, `word`, `name`, `lookup` or `unknown`.

    The checker fills in `type`, turns a `name` that stands for an option into a `word`, and
    `known` of a table into `priced`.
    """

    op: str
    span: Span
    args: tuple[Expression, ...] = ()
    name: str = ""
    number: Fraction = Fraction(0)
    reason: Text | None = None
    type: ValueType = ValueType()
    depth: int = 1

    def walk(self) -> Iterator[Expression]:
        yield self
        for argument in self.args:
            yield from argument.walk()


@dataclass(frozen=True, slots=True)
class Norm:
    id: str
    title: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Definition:
    """`span` is that of the name."""

    kind: str
    name: str
    span: Span
    norm: Norm
    first_day: date
    last_day: date
    cite: str
    label: Text | None
    replaces: tuple[Span, ...]
    firmness: str | None

    def in_force(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day

    @property
    def citation(self) -> str:
        return f"{self.norm.id} {self.cite}".strip()


@dataclass(frozen=True, slots=True, eq=False)
class Case:
    """The first case whose condition holds gives a formula's value."""

    span: Span
    condition: Expression | None
    result: Expression
    cite: str = ""
    firmness: str | None = None
    cut_at_seasons: bool = False


@dataclass(frozen=True, slots=True)
class Given:
    """`source` is `supply`, `invoice`, `registers`, `curve` or `prices`; `key` its name there."""

    source: str
    key: str
    spread: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Formula(Definition):
    """A quantity, a term or a check."""

    type: ValueType
    cases: tuple[Case, ...]
    given: Given | None = None
    only_when: Expression | None = None
    round_once_when: Expression | None = None
    line_quantity: Expression | None = None
    line_price: Expression | None = None
    part_of: tuple[str, ...] = ()
    stands_for: tuple[Span, ...] = ()
    inside: Span | None = None
    """The term whose amount holds this one, which is then not added to the bill on its own."""
    inside_when: Expression | None = None
    about: Span | None = None
    severity: str = ""
    once_per_bill: bool = False
    dated_by_issue: bool = False

    def expressions(self) -> Iterator[Expression]:
        options = [self.only_when, self.round_once_when, self.line_quantity, self.line_price]
        options.append(self.inside_when)
        for case in self.cases:
            options += [case.condition, case.result]
        return (expression for expression in options if expression is not None)

    def citation_of(self, case: Case) -> str:
        return f"{self.norm.id} {case.cite}" if case.cite else self.citation


@dataclass(frozen=True, eq=False, kw_only=True)
class Price(Definition):
    """Declares a regulated price, whose values come in tables."""

    type: ValueType
    keyed_by: str
    listed_as: str


@dataclass(frozen=True, slots=True)
class Cell:
    """`blank` marks a cell that the norm leaves empty and that is worth zero."""

    value: Decimal
    blank: bool = False
    span: Span | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True, eq=False)
class TableRow:
    """`cells` is by period number, or holds the one value of every period under 0."""

    span: Span
    cells: Mapping[int, Cell]
    firmness: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Table(Definition):
    """`shape` and `keyed_by` are None where the table leaves them to its price's declaration."""

    unit: Unit
    shape: Shape | None
    keyed_by: str | None
    rows: Mapping[str, TableRow]


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(Definition):
    """An unsettled point of a norm. The first option is the default."""

    options: Mapping[str, Text]


@dataclass(frozen=True, slots=True)
class Literal:
    """A word, or numbers in a unit: one for all periods, one for `period` alone, or one each."""

    span: Span
    word: str = ""
    numbers: tuple[Decimal, ...] = ()
    unit: Unit = PLAIN
    period: int | None = None

    @property
    def values(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(number) * self.unit.scale for number in self.numbers)


@dataclass(frozen=True, eq=False, kw_only=True)
class Mistake(Definition):
    """A usual billing mistake, as the values that reproduce it."""

    takes: tuple[tuple[Span, Literal], ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Tariff(Definition):
    calendars: Mapping[Shape, Span]


@dataclass(frozen=True, eq=False, kw_only=True)
class Territory(Definition):
    zone: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Holidays(Definition):
    """`weekdays` counts from Monday as 0; `dates` are (month, day)."""

    weekdays: frozenset[int]
    dates: frozenset[tuple[int, int]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Calendar(Definition):
    """One territory's periods: on a working day, `hours[month - 1][hour]`."""

    territory: Span
    hours: tuple[tuple[int, ...], ...]
    seasons: tuple[str, ...]
    holidays: Span | None
    holiday_period: int

    @property
    def periods(self) -> int:
        return max(self.holiday_period, *(max(day) for day in self.hours))


@dataclass(frozen=True, eq=False, kw_only=True)
class Aliases(Definition):
    """What the official text calls some tables or their rows, and the price or key of each."""

    tables: tuple[Span, ...]
    keys: Mapping[str, Span]


@dataclass(frozen=True, eq=False, kw_only=True)
class Breakdown(Definition):
    """Prices that add up to the one that it names."""

    parts: tuple[Span, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Confirmation(Definition):
    """Vouches for the sharp changes of a price that fall on its days: in `keys`, or in any row."""

    keys: tuple[Span, ...]


Convention = Aliases | Breakdown | Confirmation


@dataclass(frozen=True, slots=True)
class ExampleFact:
    name: Span
    value: Literal
    first_day: date | None = None
    last_day: date | None = None
    minutes: int | None = None
    at: datetime | None = None


@dataclass(frozen=True, slots=True)
class Expectation:
    """Expects `value`, or else a `state`: `unknown`, `absent`, `met` or `broken`."""

    name: Span
    period: int | None
    at: datetime | None
    value: Literal | None
    state: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class Example:
    title: str
    span: Span
    first_day: date
    last_day: date
    issued: date | None
    rules_on: date | None
    facts: tuple[ExampleFact, ...]
    expectations: tuple[Expectation, ...]
