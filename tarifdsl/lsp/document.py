"""A rule file in an editor: what is wrong with it, and what its names mean."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from tarifdsl.api.rules import files_laid_over
from tarifdsl.authoring.lint import lint
from tarifdsl.authoring.tables import describe_days
from tarifdsl.base.errors import InputError
from tarifdsl.base.files import too_large
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.examples import run_example
from tarifdsl.engine.rulebook import Rulebook, builtin_files, builtin_folder
from tarifdsl.language.definitions import (
    LARGEST_FILE,
    SUFFIX,
    RuleFile,
    read_rule_file,
    read_source,
    source_from_text,
)
from tarifdsl.language.expressions import FUNCTIONS
from tarifdsl.language.names import BUILT_IN, Names, collect_names, describe_type
from tarifdsl.language.parser import keywords
from tarifdsl.language.program import check_program
from tarifdsl.language.source import Diagnostic, RuleError, SourceFile, Span
from tarifdsl.language.syntax import Definition
from tarifdsl.language.units import UNIT_NAMES

_WORD = re.compile(r"[0-9]+\.[0-9]+[A-Za-z][A-Za-z0-9]*|[A-Za-z_][A-Za-z0-9_]*")
_NOT_CODE = re.compile(r'"[^"]*"?|“[^”]*”?|#.*')
_BEFORE_A_TERM = re.compile(
    r"(\b(amount|billed)\(\s*|^\s*(term|check|expect|about|inside)\s+|^\s*stands for\s.*)$"
)
_BEFORE_A_TABLE = re.compile(r"^\s*(table|breakdown|confirmed|into)\s+$")
_BEFORE_A_UNIT = re.compile(r"(^\s*(price|table|quantity|term)\s.*\bin |[0-9] )(\w+/)*$")
_MOST_NEIGHBOURS = 100
_TOP_LAYER = 10_000


@dataclass(frozen=True, slots=True)
class Completion:
    """`kind` is `name`, `function`, `option`, `unit` or `keyword`."""

    word: str
    kind: str
    detail: Text | None = None


def path_of(source: SourceFile) -> Path:
    return Path(source.name) if source.layer else builtin_folder() / source.name


class Document:
    """One version of a file's text, laid over the built-in rules and the paths in `rules`."""

    def __init__(self, path: Path, text: str, rules: Sequence[Path] = ()) -> None:
        self.path = path
        self.source = source_from_text(str(path), text, _TOP_LAYER)
        self._rules = rules

    @cached_property
    def _file(self) -> RuleFile:
        if len(self.source.text) <= LARGEST_FILE:
            return read_rule_file(self.source)
        error = too_large(Span(self.source, 0, 0).origin, LARGEST_FILE)
        return RuleFile(self.source, diagnostics=[self._at_the_top(error)])

    def _at_the_top(self, error: InputError) -> Diagnostic:
        return Diagnostic("unreadable", Span(self.source, 0, 0), error.message)

    @cached_property
    def _checked(self) -> tuple[list[RuleFile], Rulebook | list[Diagnostic]]:
        """The files in play, and their rulebook or its errors.

        The folder's other files count only if the file needs them: they may be alternatives to it.
        """
        own = self.path.resolve()
        files = [file for file in builtin_files() if path_of(file.source).resolve() != own]
        try:
            files += files_laid_over(self._rules, without=[self.path])
        except InputError as error:
            return [*files, self._file], [self._at_the_top(error)]
        alone = [*files, self._file]
        outcome = _compiled(alone)
        if isinstance(outcome, Rulebook) or self._file.diagnostics:
            return alone, outcome
        together = [*alone, *self._neighbours({path_of(f.source).resolve() for f in alone})]
        joint = _compiled(together)
        is_better = isinstance(joint, Rulebook) or len(joint) < len(outcome)
        return (together, joint) if is_better else (alone, outcome)

    def _neighbours(self, taken: set[Path]) -> Iterator[RuleFile]:
        for path in sorted(self.path.parent.glob(f"*{SUFFIX}"))[:_MOST_NEIGHBOURS]:
            try:
                if path.resolve() not in taken:
                    file = read_rule_file(read_source(path, _TOP_LAYER))
                    yield from [] if file.diagnostics else [file]
            except InputError:
                continue  # It gets its own diagnostics when it is opened.

    def diagnostics(self) -> list[Diagnostic]:
        """Return what `rules check` finds in the file, and its failing examples."""
        outcome = self._checked[1]
        if not isinstance(outcome, Rulebook):
            return [self._brought_here(each) for each in outcome]
        found = [each for each in lint(outcome, date.today()) if each.span.source is self.source]
        results = (run_example(outcome, example) for example in self._file.examples)
        return found + [failure for result in results for failure in result.failures]

    def _brought_here(self, diagnostic: Diagnostic) -> Diagnostic:
        """An error in another file stops this one from being checked, so it is shown too."""
        span, related = diagnostic.span, diagnostic.related
        if span.source is self.source:
            return diagnostic
        if related and related.source is self.source:
            return replace(diagnostic, span=related, related=span)
        message = Text.join(": ", [Text.same(str(span)), diagnostic.message])
        return replace(diagnostic, span=Span(self.source, 0, 0), message=message, related=span)

    @cached_property
    def _definitions(self) -> list[Definition]:
        return [definition for file in self._checked[0] for definition in file.definitions]

    @cached_property
    def _names(self) -> Names:
        return collect_names(self._definitions)[0]

    def _line_at(self, offset: int) -> tuple[int, str]:
        """Return where a line starts, and its text with strings and comments masked."""
        text = self.source.text
        start = text.rfind("\n", 0, offset) + 1
        line = text[start:].partition("\n")[0]
        return start, _NOT_CODE.sub(lambda match: '"' * len(match.group()), line)

    def word_at(self, offset: int) -> Span | None:
        start, line = self._line_at(offset)
        for match in _WORD.finditer(line):
            if match.start() <= offset - start <= match.end():
                return Span(self.source, start + match.start(), start + match.end())
        return None

    def definitions_of(self, word: Span) -> list[Definition]:
        """Return a name's definitions, first the one that applies when the file begins."""
        start, line = self._line_at(word.start)
        named = [each for each in self._definitions if each.name == word.text]
        if here := [each for each in named if each.span == word and each.kind != "table"]:
            return here
        wants_term = bool(_BEFORE_A_TERM.search(line[: word.start - start]))
        fitting = [each for each in named if (each.kind in ("term", "check")) == wants_term]
        declared = [each for each in fitting or named if each.kind != "table"] or fitting or named
        day = self._file.header.first_day if self._file.header else date.today()
        return sorted(
            declared,
            key=lambda each: (each.in_force(day), each.span.source.layer, each.first_day),
            reverse=True,
        )

    def describe(self, word: Span, language: Language) -> str | None:
        """Return a name's heading with its unit, its label, its citation and its days."""
        if definitions := self.definitions_of(word):
            first, span = definitions[0], definitions[0].span
            heading = span.source.text[span.start - span.column + 1 :].partition("\n")[0]
            lines = [
                heading.partition("#")[0].strip(),
                first.label.to(language) if first.label else "",
                f"{first.citation} ({first.norm.title})",
                describe_days(first.first_day, first.last_day).to(language),
            ]
            return "\n".join(filter(None, lines))
        if word.text in BUILT_IN:
            value_type = describe_type(self._names.values[word.text])
            return f"{word.text} {value_type}\n{BUILT_IN[word.text][1].to(language)}"
        return None

    def completions(self, offset: int) -> list[Completion]:
        start, line = self._line_at(offset)
        before = re.sub(r"[A-Za-z_]\w*$", "", line[: offset - start])
        names = self._names
        if before.endswith('"') and line[offset - start : offset - start + 1] in ('"', ""):
            return []
        words = [Completion(word, "keyword") for word in keywords()]
        if not before.strip():
            return words
        if _BEFORE_A_UNIT.search(before):
            return [Completion(unit, "unit") for unit in UNIT_NAMES] + words
        if _BEFORE_A_TABLE.search(before):
            return self._named(list(names.table_keys))
        terms = self._named([*names.groups, *names.checks]) if _BEFORE_A_TERM.search(before) else []
        if terms and not before.lstrip().startswith("expect"):
            return terms
        options = {option for value_type in names.values.values() for option in value_type.options}
        return [
            *terms,
            *self._named([name for name in names.values if not (terms and name in names.groups)]),
            *(Completion(function, "function") for function in FUNCTIONS),
            *(Completion(option, "option") for option in sorted(options)),
            *words,
        ]

    def _named(self, words: list[str]) -> list[Completion]:
        labels = {name: label for name, (_, label) in BUILT_IN.items()}
        labels |= {each.name: each.label for each in self._definitions if each.label}
        return [Completion(word, "name", labels.get(word)) for word in words]


def _compiled(files: Sequence[RuleFile]) -> Rulebook | list[Diagnostic]:
    try:
        return Rulebook(check_program(files))
    except RuleError as error:
        return list(error.diagnostics)
