"""The checked rules, and what they put in force on a day."""

from __future__ import annotations

import hashlib
import os
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import click

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.definitions import SUFFIX, RuleFile, read_rule_file, read_source
from tarifdsl.language.names import BUILT_IN
from tarifdsl.language.precedence import applying, turning_days
from tarifdsl.language.program import Program, check_program
from tarifdsl.language.source import SourceFile
from tarifdsl.language.syntax import YES_OR_NO, Definition, Formula, Given, Territory
from tarifdsl.model.bill import term_order

MOST_FILES = 1000
_WITHOUT_FORMULA = {"total": Text.same("Total"), "other": Text("Otros conceptos", "Other items")}
_PACKAGE = Path(__file__).resolve().parents[1]

Overlay = tuple[str, str, int]
"""A rule file's name, text and layer."""
_Kind = TypeVar("_Kind", bound=Definition)


class Rulebook:
    """The built-in rules with any of the user's laid over them, compiled once."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.names = program.names
        self.turning_days = turning_days(program.definitions)
        self.terms = sorted(self.names.terms, key=term_order)
        self.givens: dict[str, Given] = {}
        for definition in program.definitions:
            if isinstance(definition, Formula) and definition.given:
                self.givens.setdefault(definition.name, definition.given)
        self.scopes: dict[Hashable, Any] = {}
        self.shared_uses: dict[frozenset[Any], frozenset[Any]] = {}
        """Most scopes agree on what most names use, and hold one copy of it."""
        self.period_counts: dict[Hashable, set[int]] = {}
        self._given_by: dict[str, dict[str, str]] = defaultdict(dict)
        for name, given in self.givens.items():
            self._given_by[given.source][given.key] = name
        self._applying: dict[Hashable, Sequence[Definition]] = {}
        self._options: dict[tuple[str, str], str] = {}
        # Where two reasons meet, the higher number is reported, so numbers must not depend on
        # what a process happened to bill before.
        self._numbered: list[Hashable] = list(dict.fromkeys([*YES_OR_NO, *_subjects(program)]))
        self._numbers: dict[Hashable, int] = {word: n for n, word in enumerate(self._numbered)}

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel to another process as the text of the overlays, to be compiled there once."""
        return compiled_with, (self.overlay_texts,)

    @property
    def overlay_texts(self) -> tuple[Overlay, ...]:
        sources = (file.source for file in self.program.files if file.source.layer)
        return tuple((each.name, each.text, each.layer) for each in sources)

    @cached_property
    def digest(self) -> str:
        """Identifies the text of the rules, whatever their files are called."""
        sources = sorted((file.source.layer, file.source.text) for file in self.program.files)
        return hashlib.sha256(repr(sources).encode()).hexdigest()[:16]

    @property
    def overlays(self) -> list[str]:
        """The files that are not built in."""
        return [file.source.name for file in self.program.files if file.source.layer]

    def in_force(
        self, of_type: type[_Kind], kind: str, name: str, day: date, key: str = ""
    ) -> _Kind | None:
        if not (versions := self.program.slots.get((kind, name, key))):
            return None
        if (found := self._applying.get(place := (kind, name, key, self.era(day)))) is None:
            found = self._applying[place] = applying(versions, day)
        return found[0] if found and isinstance(found[0], of_type) else None

    def era(self, day: date) -> int:
        """Number the spans of days during which no rule changes."""
        return bisect_right(self.turning_days, day)

    def number(self, word: Hashable) -> int:
        """Give an option, or the subject of a reason, a number that arrays can hold."""
        if word not in self._numbers:
            self._numbers[word] = len(self._numbered)
            self._numbered.append(word)
        return self._numbers[word]

    def numbered(self, number: int) -> Hashable:
        return self._numbered[number]

    def label(self, name: str) -> Text:
        if name in BUILT_IN:
            return BUILT_IN[name][1]
        return self._label(name, "quantity", "price", "table", "reading", "check")

    def term_label(self, term: str) -> Text:
        return _WITHOUT_FORMULA.get(term) or self._label(term, "term")

    def _label(self, name: str, *kinds: str) -> Text:
        labels = (self._labels.get((kind, name)) for kind in kinds)
        return next((label for label in labels if label), Text.same(name))

    @cached_property
    def _labels(self) -> dict[tuple[str, str], Text]:
        return {(d.kind, d.name): d.label for d in self.program.definitions if d.label}

    def given_by(self, source: str) -> dict[str, str]:
        """Map each key of a source, such as `supply`, to the quantity that it gives."""
        return self._given_by[source]

    def option(self, name: str, word: str, origin: Origin | None = None) -> str:
        """Return the option of a choice that a user's word spells, in any case."""
        if (name, word) in self._options:
            return self._options[name, word]
        options = self.names.values[name].options
        for option in options:
            if option.casefold() == "".join(word.split()).casefold():
                self._options[name, word] = option
                return option
        raise InputError(
            Text("{name}: no se conoce «{word}»", "{name}: '{word}' is not known").format(
                name=name, word=word[:60]
            ),
            suggestion(word, options),
            origin,
        )

    def zone(self, territory: str, origin: Origin | None = None) -> str:
        """Return a territory's time zone."""
        name = self.option("territory", territory, origin)
        latest = max(self.program.slots["territory", name, ""], key=_precedence)
        assert isinstance(latest, Territory)
        return latest.zone


def _subjects(program: Program) -> Iterator[Hashable]:
    """Yield all that a reason can be about. What the rules define first prevails."""
    yield from BUILT_IN
    for definition in reversed(program.definitions):
        yield definition.name
        pending = list(definition.expressions()) if isinstance(definition, Formula) else []
        while pending:
            pending += (expression := pending.pop()).args
            if expression.op in ("/", "round", "sqrt", "unknown"):
                yield expression.reason or expression.span
    yield from program.names.groups


def _precedence(definition: Definition) -> tuple[int, date]:
    return definition.span.source.layer, definition.first_day


def builtin_folder() -> Path:
    """The wheel carries `rules/` and `tariffs/` inside the package; a checkout has them beside."""
    packaged = _PACKAGE / "builtin"
    return packaged if packaged.is_dir() else _PACKAGE.parent


@cache
def builtin_files() -> tuple[RuleFile, ...]:
    root = builtin_folder()
    paths = [path for folder in ("rules", "tariffs") for path in rule_paths(root / folder)]
    return tuple(read_rule_file(read_source(p, 0, p.relative_to(root).as_posix())) for p in paths)


@cache
def _builtin_rulebook() -> Rulebook:
    return Rulebook(check_program(builtin_files()))


def rule_paths(path: Path) -> list[Path]:
    """Return a file itself, or the rule files anywhere in a folder."""
    if not path.is_dir():
        return [path]
    found = sorted(
        each
        for each in path.rglob("*")
        if each.suffix.lower() == SUFFIX and not each.name.startswith(".") and each.is_file()
    )
    if not 0 < len(found) <= MOST_FILES:
        raise InputError(
            Text(
                "la carpeta tiene {n} archivos de reglas", "the folder holds {n} rule files"
            ).format(n=len(found)),
            Text(
                "debe tener de 1 a {n}, acabados en {suffix}",
                "it must hold 1 to {n}, ending in {suffix}",
            ).format(n=MOST_FILES, suffix=SUFFIX),
            Origin(str(path)),
        )
    return found


def own_rules_folder() -> Path | None:
    """`TARIFDSL_RULES` names another folder than the usual one, or none if it is empty."""
    if (chosen := os.environ.get("TARIFDSL_RULES")) is not None:
        return Path(chosen) if chosen else None
    return Path(click.get_app_dir("tarifdsl")) / "rules"


def overlay_files(paths: Iterable[Path]) -> Iterator[RuleFile]:
    """Read the user's own folder, if it has rules, and then each path as a layer above it."""
    own = own_rules_folder()
    has_own = own is not None and any(own.rglob(f"*{SUFFIX}"))
    for layer, path in enumerate([own, *paths] if own and has_own else paths, start=1):
        for each in rule_paths(path):
            yield read_rule_file(read_source(each, layer))


def rulebook_with(overlays: Sequence[RuleFile] = ()) -> Rulebook:
    """Lay files over the built-in rules. Raises RuleError with all that is wrong with them."""
    if not overlays:
        return _builtin_rulebook()
    return Rulebook(check_program([*builtin_files(), *overlays]))


@lru_cache(maxsize=32)
def compiled_with(overlays: tuple[Overlay, ...]) -> Rulebook:
    """Compile overlays from their text. Raises RuleError."""
    return rulebook_with([read_rule_file(SourceFile(*overlay)) for overlay in overlays])
