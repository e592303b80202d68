"""A set of rule files, checked as a whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from tarifdsl.language.checker import check_formula, check_literal
from tarifdsl.language.conventions import check_conventions
from tarifdsl.language.definitions import RuleFile, read_waiting_examples
from tarifdsl.language.dependencies import Key, billing_rounds, check_nesting
from tarifdsl.language.names import Names, collect_names, unknown_name
from tarifdsl.language.precedence import (
    Slot,
    by_slot,
    find_clashes,
    find_excess_dates,
    find_unknown_norms,
)
from tarifdsl.language.source import MOST_FAULTS, Diagnostic, Fault, RuleError, Span
from tarifdsl.language.syntax import (
    Convention,
    Definition,
    Example,
    Formula,
    Literal,
    Mistake,
    ValueType,
)


@dataclass(frozen=True)
class Program:
    files: tuple[RuleFile, ...]
    definitions: tuple[Definition, ...]
    names: Names
    slots: Mapping[Slot, Sequence[Definition]]
    rounds: Mapping[Key, int]

    @cached_property
    def examples(self) -> list[Example]:
        """Raises RuleError if a built-in example, read only now, is wrong."""
        rest = [read_waiting_examples(file) for file in self.files]
        diagnostics = [diagnostic for file in rest for diagnostic in file.diagnostics]
        if diagnostics := [*diagnostics, *_check_values(rest, self.names)]:
            raise RuleError(diagnostics)
        return [example for file in (*rest, *self.files) for example in file.examples]

    @property
    def conventions(self) -> list[Convention]:
        return [convention for file in self.files for convention in file.conventions]


def check_program(files: Sequence[RuleFile]) -> Program:
    """Raises RuleError with everything that is wrong."""
    # A block that could not be read would make its every use look like another error.
    if diagnostics := [diagnostic for file in files for diagnostic in file.diagnostics]:
        raise RuleError(diagnostics)
    written = [definition for file in files for definition in file.definitions]
    names, diagnostics = collect_names(written)
    definitions: list[Definition] = []
    for definition in written:
        try:
            if isinstance(definition, Formula):
                definition = check_formula(definition, names)
            definitions.append(definition)
        except Fault as fault:
            diagnostics.append(fault.diagnostic)
            if len(diagnostics) > MOST_FAULTS:
                raise RuleError(diagnostics) from None
    for formula in reversed(definitions):
        if isinstance(formula, Formula) and formula.kind == "term":
            names.terms[formula.name] = formula
    slots = by_slot(definitions)
    stages = (
        find_clashes(slots),
        find_excess_dates(definitions),
        find_unknown_norms(written, {file.norm.id for file in files if file.norm}),
        _check_values(files, names),
        check_conventions((each for file in files for each in file.conventions), names),
    )
    diagnostics += (diagnostic for stage in stages for diagnostic in islice(stage, MOST_FAULTS))
    rounds: dict[Key, int] = {}
    try:
        formulas = [each for each in definitions if isinstance(each, Formula)]
        check_nesting(formulas)
        rounds = billing_rounds(formulas, names)
    except Fault as fault:
        diagnostics.append(fault.diagnostic)
    if diagnostics:
        raise RuleError(diagnostics)
    return Program(tuple(files), tuple(definitions), names, slots, rounds)


def _check_values(files: Iterable[RuleFile], names: Names) -> Iterator[Diagnostic]:
    """Check what examples and mistakes give to names, and what examples expect of them."""
    results = {**names.values, **{n: f.type for n, f in (names.checks | names.terms).items()}}
    facts = {**{name: term.type for name, term in names.terms.items()}, **names.values}
    uses: list[tuple[Span, Literal | None, Mapping[str, ValueType]]] = []
    for file in files:
        for definition in file.definitions:
            if isinstance(definition, Mistake):
                uses += [(name, value, names.values) for name, value in definition.takes]
        for example in file.examples:
            uses += [(fact.name, fact.value, facts) for fact in example.facts]
            uses += [(e.name, e.value, results) for e in example.expectations]
    for name, value, types in uses:
        try:
            if name.text not in types:
                raise unknown_name(name, list(types))
            if value:
                check_literal(value, types[name.text])
        except Fault as fault:
            yield fault.diagnostic
