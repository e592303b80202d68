"""One rule file to its definitions and examples."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from tarifdsl.base.files import MEGABYTE, decode, read_bytes
from tarifdsl.base.text import Text
from tarifdsl.language.block import COMMON_CLAUSES, Block, Header
from tarifdsl.language.calendars import (
    read_calendars,
    read_holidays,
    read_tariffs,
    read_territories,
)
from tarifdsl.language.conventions import read_aliases, read_breakdown, read_confirmation
from tarifdsl.language.examples import read_example
from tarifdsl.language.formulas import read_formula
from tarifdsl.language.literals import read_literal, read_string, read_text
from tarifdsl.language.parser import Bounds, parse_blocks, split_at_examples
from tarifdsl.language.source import Diagnostic, Fault, SourceFile, Span
from tarifdsl.language.syntax import Convention, Definition, Example, Mistake, Norm, Reading
from tarifdsl.language.tables import read_price, read_table

SUFFIX = ".tarif"
LARGEST_FILE = MEGABYTE

_LINE_BREAK = re.compile(r"\r\n?")
_ODD_SPACE = re.compile("[\xa0\u2007\u2009\u202f\f]")


@dataclass
class RuleFile:
    source: SourceFile
    norm: Norm | None = None
    definitions: list[Definition] = field(default_factory=list)
    examples: list[Example] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    conventions: list[Convention] = field(default_factory=list)
    header: Header | None = None
    waiting: list[Bounds] = field(default_factory=list)


def source_from_text(name: str, text: str, layer: int = 0) -> SourceFile:
    return SourceFile(name, _ODD_SPACE.sub(" ", _LINE_BREAK.sub("\n", text)), layer)


def read_source(path: Path, layer: int = 0, name: str | None = None) -> SourceFile:
    return source_from_text(name or str(path), decode(read_bytes(path, LARGEST_FILE)), layer)


def read_rule_file(source: SourceFile) -> RuleFile:
    """Never raises: what is wrong goes to `diagnostics`, and the other blocks are still read.

    The examples of a built-in file are a third of its text and no bill needs them, so they wait
    for `read_waiting_examples`.
    """
    whole = [(0, len(source.text))], list[Bounds]()
    parts, waiting = whole if source.layer else split_at_examples(source.text)
    file = RuleFile(source, waiting=waiting)
    blocks, diagnostics = _blocks(file, parts), file.diagnostics
    try:
        if not blocks or blocks[0].kind != "norm":
            if diagnostics:
                return file
            raise _one_norm_first(blocks[0].keyword if blocks else Span(source, 0, 0))
        header = _read_header(blocks[0])
    except Fault as fault:
        diagnostics.append(fault.diagnostic)
        return file
    file.norm, file.header = header.norm, header
    _read_blocks(file, blocks[1:], header)
    return file


def read_waiting_examples(file: RuleFile) -> RuleFile:
    """Return just the examples that `read_rule_file` put off, and what is wrong with them."""
    rest = RuleFile(file.source)
    if file.header:
        _read_blocks(rest, _blocks(rest, file.waiting), file.header)
    return rest


def _blocks(file: RuleFile, parts: Sequence[Bounds]) -> list[Block]:
    blocks: list[Block] = []
    for part in parts:
        nodes, diagnostics = parse_blocks(file.source, part)
        blocks += map(Block, nodes)
        file.diagnostics += diagnostics
    return blocks


def _read_blocks(file: RuleFile, blocks: Sequence[Block], header: Header) -> None:
    for block in blocks:
        try:
            if block.kind == "norm":
                raise _one_norm_first(block.keyword)
            if block.kind == "example":
                file.examples.append(read_example(block))
            elif block.kind in _CONVENTIONS:
                file.conventions.append(_CONVENTIONS[block.kind](block, header))
            else:
                file.definitions += _READERS[block.kind](block, header)
        except Fault as fault:
            file.diagnostics.append(fault.diagnostic)


def _one_norm_first(span: Span) -> Fault:
    return Fault(
        "norm-heading",
        span,
        Text("un archivo empieza con su única norma", "a file begins with its one norm"),
        Text('empiece con: norm "BOE-A-…" "título"', 'begin with: norm "BOE-A-…" "title"'),
    )


def _read_header(block: Block) -> Header:
    block.allow({"in_force", "replaces", "checked"})
    first_day, last_day = block.days(date.min, date.max)
    if first_day == date.min:
        raise block.missing("in force from 2026-01-01")
    norm = Norm(*map(read_string, block.head))
    return Header(norm, first_day, last_day, block.replaces(), block.firmness())


def _read_reading(block: Block, header: Header) -> list[Reading]:
    block.allow(COMMON_CLAUSES | {"default", "accepted"})
    if not (default := block.one("default")):
        raise block.missing('default … es "…" en "…"')
    options = {name.text: read_text(text) for name, text in [default, *block.every("accepted")]}
    return [Reading(**block.common(header, block.head[0]), options=options)]


def _read_mistake(block: Block, header: Header) -> list[Mistake]:
    block.allow(COMMON_CLAUSES | {"takes"})
    takes = tuple((name, read_literal(value)) for name, value in block.every("takes"))
    if not takes:
        raise block.missing("takes … as …")
    return [Mistake(**block.common(header, block.head[0]), takes=takes)]


_READERS: dict[str, Callable[[Block, Header], Sequence[Definition]]] = {
    "tariff": read_tariffs,
    "territory": read_territories,
    "holidays": read_holidays,
    "calendar": read_calendars,
    "reading": _read_reading,
    "mistake": _read_mistake,
    "price": read_price,
    "table": read_table,
    "quantity": read_formula,
    "term": read_formula,
    "check": read_formula,
}
_CONVENTIONS: dict[str, Callable[[Block, Header], Convention]] = {
    "aliases": read_aliases,
    "breakdown": read_breakdown,
    "confirmed": read_confirmation,
}
