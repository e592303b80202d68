"""One block of a rule file, and the clauses that every kind of definition shares."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from tarifdsl.base.text import Text
from tarifdsl.language.literals import read_choice, read_date, read_string, read_text, read_word
from tarifdsl.language.parser import Node
from tarifdsl.language.source import Fault, Span
from tarifdsl.language.syntax import FIRMNESS, YES_OR_NO, Norm, Shape, ValueType
from tarifdsl.language.units import PLAIN, read_unit

COMMON_CLAUSES = frozenset({"label", "cite", "checked", "in_force", "replaces"})
_SHAPES = (Shape.POWER, Shape.ENERGY, Shape.INTERVAL)


@dataclass(frozen=True, slots=True)
class Header:
    """What a file's `norm` block says of everything below it."""

    norm: Norm
    first_day: date
    last_day: date
    replaces: tuple[Span, ...]
    firmness: str | None


@dataclass(frozen=True, slots=True)
class Signature:
    shape: Shape | None
    type: ValueType
    keyed_by: str | None


class Block:
    def __init__(self, node: Node) -> None:
        head, *clauses = node.children
        self.keyword: Span = head.children[0]
        self.kind = self.keyword.text
        self.head: list[Any] = head.children[1:]
        self.clauses: list[Node] = clauses

    def allow(self, kinds: Collection[str]) -> None:
        for clause in self.clauses:
            if clause.kind not in kinds:
                names = ", ".join(sorted(kind.replace("_", " ").strip() for kind in kinds))
                raise Fault(
                    "misplaced-clause",
                    self.line_of(clause),
                    Text(
                        "esta línea no cabe en «{kind}»", "this line does not belong in '{kind}'"
                    ).format(kind=self.kind),
                    Text("aquí caben: {names}", "it may hold: {names}").format(names=names),
                )

    def line_of(self, clause: Node) -> Span:
        """Return a clause's span from its first word, which the parse tree does not keep."""
        span = clause.span
        if span.end <= self.keyword.start:
            return self.keyword
        line = span.source.text[span.start - span.column + 1 : span.start]
        return Span(span.source, span.start - len(line.lstrip()), span.end)

    def every(self, kind: str) -> list[list[Any]]:
        return [clause.children for clause in self.clauses if clause.kind == kind]

    def one(self, kind: str, among: Sequence[Node] | None = None) -> list[Any] | None:
        """Return the parts of the only clause of a kind, if there is one."""
        found = [c for c in (self.clauses if among is None else among) if c.kind == kind]
        if len(found) > 1:
            raise Fault(
                "repeated-clause",
                self.line_of(found[1]),
                Text("esta línea se repite", "this clause is repeated"),
                Text("deje solo una", "keep only one"),
                self.line_of(found[0]),
            )
        return found[0].children if found else None

    def missing(self, example: str) -> Fault:
        return Fault(
            "missing-clause",
            self.keyword,
            Text("a este «{kind}» le falta una línea", "this '{kind}' lacks a line").format(
                kind=self.kind
            ),
            Text("añada: {example}", "add: {example}").format(example=example),
        )

    def cite(self, among: Sequence[Node] | None = None) -> str:
        parts = self.one("cite", among)
        return read_string(parts[0]) if parts else ""

    def firmness(self, among: Sequence[Node] | None = None) -> str | None:
        parts = self.one("checked", among)
        return read_choice(parts[0], FIRMNESS) if parts else None

    def replaces(self) -> tuple[Span, ...]:
        return tuple(norm for parts in self.every("replaces") for norm in parts)

    def days(self, first_day: date, last_day: date) -> tuple[date, date]:
        """Return the days in force, the given ones standing for what the block leaves unsaid."""
        start, end = self.one("in_force") or (None, None)
        first_day = read_date(start) if start else first_day
        last_day = read_date(end) if end else last_day
        if last_day < first_day:
            raise Fault(
                "dates-reversed",
                end or start or self.keyword,
                Text("la vigencia acaba antes de empezar", "this ends before it begins"),
                Text("indique ambas fechas, en orden", "give both dates, in order"),
            )
        return first_day, last_day

    def common(
        self, header: Header, name: Span, own: Sequence[Node] | None = None
    ) -> dict[str, Any]:
        """Return the fields of `Definition`. `own` leaves out the clauses of cases and rows."""
        first_day, last_day = self.days(header.first_day, header.last_day)
        label = self.one("label")
        if not self.every("cite"):
            raise self.missing('cite "art. …"')
        return {
            "kind": self.kind,
            "name": read_word(name),
            "span": name,
            "norm": header.norm,
            "first_day": first_day,
            "last_day": last_day,
            "cite": self.cite(own),
            "label": read_text(label[0]) if label else None,
            "replaces": header.replaces + self.replaces(),
            "firmness": self.firmness(own) or header.firmness,
        }

    def signature(self) -> Signature:
        per, kind, by = self.head[1].children
        shape = Shape(read_choice(per, _SHAPES)) if per else None
        unit, options = PLAIN, tuple[str, ...]()
        if kind and kind.kind == "in_unit":
            unit = read_unit(kind.children[0])
        elif kind and kind.kind == "one_of":
            options = tuple(map(read_word, kind.children[0].children))
        elif kind:
            options = YES_OR_NO
        value_type = ValueType(shape or Shape.SINGLE, unit, options)
        return Signature(shape, value_type, by.text if by else None)
