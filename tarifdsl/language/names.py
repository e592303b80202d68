"""Every name that a formula may use, with its type."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.literals import MOST_PERIODS, not_an_option
from tarifdsl.language.source import MOST_FAULTS, Diagnostic, Fault, Span
from tarifdsl.language.syntax import (
    EVERY_ROW,
    TERMS_WITHOUT_FORMULA,
    Calendar,
    Definition,
    Formula,
    Price,
    Reading,
    Shape,
    Table,
    Tariff,
    ValueType,
)
from tarifdsl.language.tables import DEFAULT_KEY
from tarifdsl.language.units import dimension_name, unit_named

PERIODS = tuple(f"P{number}" for number in range(1, MOST_PERIODS + 1))

BUILT_IN: dict[str, tuple[ValueType, Text]] = {
    "days": (ValueType(unit=unit_named("day")), Text("Días del tramo", "Days of the stretch")),
    "bill_days": (
        ValueType(unit=unit_named("day")),
        Text("Días de la factura", "Days of the bill"),
    ),
    "year_length": (
        ValueType(unit=unit_named("day/year")),
        Text("Días del año natural", "Days in the calendar year"),
    ),
    "month_length": (
        ValueType(unit=unit_named("day")),
        Text("Días del mes en que empieza la factura", "Days in the month that the bill begins in"),
    ),
    "season_days": (
        ValueType(Shape.POWER, unit_named("day")),
        Text("Días cuya temporada tiene el periodo", "Days whose season has the period"),
    ),
    "period_hours": (
        ValueType(Shape.ENERGY, unit_named("h")),
        Text("Horas del periodo", "Hours of the period"),
    ),
    "interval_length": (
        ValueType(unit=unit_named("h")),
        Text("Duración de un intervalo de la curva", "Length of an interval of the curve"),
    ),
    "power_period": (
        ValueType(Shape.POWER, options=PERIODS),
        Text("Periodo de potencia", "Power period"),
    ),
    "energy_period": (
        ValueType(Shape.ENERGY, options=PERIODS),
        Text("Periodo de energía", "Energy period"),
    ),
    "tariff": (ValueType(), Text("Peaje", "Tariff")),
    "territory": (ValueType(), Text("Territorio", "Territory")),
}


@dataclass
class Names:
    """Terms have a namespace of their own, since a term and its price often share a name."""

    values: dict[str, ValueType] = field(default_factory=dict)
    declarations: dict[str, Definition] = field(default_factory=dict)
    table_keys: dict[str, str] = field(default_factory=dict)
    """The choice that picks a row, for each price and table."""
    terms: dict[str, Formula] = field(default_factory=dict)
    checks: dict[str, Formula] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)
    """The terms behind each name that `amount` takes: a group's, or a term itself."""


def collect_names(definitions: Sequence[Definition]) -> tuple[Names, list[Diagnostic]]:
    names = Names({name: value_type for name, (value_type, _) in BUILT_IN.items()})
    for kind in ("tariff", "territory"):
        options = tuple(dict.fromkeys(d.name for d in definitions if d.kind == kind))
        names.values[kind] = ValueType(options=options or ("",))
    diagnostics = []
    # A price is declared before its tables, and a table that states its shape before the others.
    for definition in sorted(definitions, key=_declaration_order):
        try:
            _declare(names, definition)
        except Fault as fault:
            diagnostics.append(fault.diagnostic)
    return names, [*diagnostics, *islice(_check_references(names, definitions), MOST_FAULTS)]


def _declaration_order(definition: Definition) -> tuple[bool, bool, bool]:
    if not isinstance(definition, Table):
        return False, False, False
    return True, not definition.shape, not definition.keyed_by


def _declare(names: Names, definition: Definition) -> None:
    name = definition.name
    if isinstance(definition, Formula) and definition.kind != "quantity":
        namespace = names.terms if definition.kind == "term" else names.checks
        namespace.setdefault(name, definition)
        if definition.kind == "term":
            for group in (name, *definition.part_of):
                if name not in names.groups.setdefault(group, []):
                    names.groups[group].append(name)
        return
    keyed_by = None
    if isinstance(definition, Table):
        declared = names.values.get(name, ValueType())
        value_type = ValueType(definition.shape or declared.shape, definition.unit)
        keyed_by = definition.keyed_by or names.table_keys.get(name, DEFAULT_KEY)
    elif isinstance(definition, Price):
        value_type, keyed_by = definition.type, definition.keyed_by
    elif isinstance(definition, Reading):
        value_type = ValueType(options=tuple(definition.options))
    elif isinstance(definition, Formula):
        value_type = definition.type
    else:
        return
    if name in BUILT_IN:
        raise Fault(
            "reserved-name",
            definition.span,
            Text("«{name}» es un nombre del lenguaje", "'{name}' is built in").format(name=name),
            Text("elija otro nombre", "choose another name"),
        )
    first = names.declarations.setdefault(name, definition)
    known = names.values.setdefault(name, value_type)
    if first is definition and keyed_by:
        names.table_keys[name] = keyed_by
    if (
        (known.shape, known.unit.dimension) != (value_type.shape, value_type.unit.dimension)
        or bool(known.options) != bool(value_type.options)
        or isinstance(first, Reading) != isinstance(definition, Reading)
        or names.table_keys.get(name) != keyed_by
    ):
        raise _redeclared(definition, first, known)
    options = tuple(dict.fromkeys(known.options + value_type.options))
    names.values[name] = replace(known, options=options)


def _redeclared(definition: Definition, first: Definition, known: ValueType) -> Fault:
    return Fault(
        "redeclared",
        definition.span,
        Text(
            "«{name}» no concuerda con su otra declaración",
            "'{name}' does not agree with its other declaration",
        ).format(name=definition.name),
        Text("allí es «{kind}» {type}", "there it is a '{kind}' {type}").format(
            kind=first.kind, type=describe_type(known)
        ),
        first.span,
    )


def describe_type(value_type: ValueType) -> str:
    """Write a type as a heading does, such as `per power_period in kW`."""
    shape = "" if value_type.shape is Shape.SINGLE else f"per {value_type.shape} "
    if value_type.options:
        return f"{shape}one of {', '.join(value_type.options[:6])}"
    return f"{shape}in {dimension_name(value_type.unit.dimension) or 'ratio'}"


def unknown_name(span: Span, known: Sequence[str]) -> Fault:
    message = Text("«{name}» no está definido", "'{name}' is not defined")
    return Fault(
        "unknown-name", span, message.format(name=span.text[:60]), suggestion(span.text, known)
    )


def _check_references(names: Names, definitions: Sequence[Definition]) -> Iterator[Diagnostic]:
    defined = {
        kind: list(dict.fromkeys(d.name for d in definitions if d.kind == kind))
        for kind in ("calendar", "holidays", "territory", "term")
    }
    defined["amount"] = [*defined["term"], *TERMS_WITHOUT_FORMULA]
    for definition in definitions:
        references: list[tuple[Span | None, str]] = []
        if isinstance(definition, Tariff):
            references = [(name, "calendar") for name in definition.calendars.values()]
        elif isinstance(definition, Calendar):
            references = [(definition.territory, "territory"), (definition.holidays, "holidays")]
        elif isinstance(definition, Formula):
            references = [(term, "amount") for term in (*definition.stands_for, definition.about)]
            references.append((definition.inside, "term"))
        elif isinstance(definition, Table | Price) and definition.name in names.table_keys:
            yield from (fault.diagnostic for fault in _check_table(names, definition))
        for span, kind in references:
            if span and span.text not in defined[kind]:
                yield unknown_name(span, defined[kind]).diagnostic


def _check_table(names: Names, table: Table | Price) -> Iterator[Fault]:
    key = names.values.get(names.table_keys[table.name], ValueType())
    if not key.options or key.shape is not Shape.SINGLE:
        choices = [n for n, t in names.values.items() if t.options and t.shape is Shape.SINGLE]
        message = Text("«by» debe nombrar una elección", "'by' must name a choice")
        yield Fault("bad-key", table.span, message, suggestion(table.keyed_by or "", choices))
        return
    if isinstance(table, Price):
        return
    for word, row in table.rows.items():
        if word != EVERY_ROW and word not in key.options:
            yield not_an_option(row.span, key.options)
    has_columns = any(period for row in table.rows.values() for period in row.cells)
    if has_columns and names.values[table.name].shape is Shape.SINGLE:
        prices = [name for name in names.table_keys if name != table.name]
        yield Fault(
            "table-shape",
            table.span,
            Text(
                "«{name}» tiene columnas, pero no es un precio por periodos",
                "'{name}' has columns, but is not a price per period",
            ).format(name=table.name),
            Text(
                "añada «per power_period» o «per energy_period»; si no, {other}",
                "add 'per power_period' or 'per energy_period'; or else, {other}",
            ).format(other=suggestion(table.name, prices)),
        )
