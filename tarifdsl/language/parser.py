"""Text to blocks of clauses, with every syntax error of the file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from itertools import groupby, pairwise
from typing import Any

from lark import Lark, Token, Tree
from lark.exceptions import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from tarifdsl.base.text import Text, suggestion
from tarifdsl.language.source import Diagnostic, SourceFile, Span

Bounds = tuple[int, int]

BLOCK_KEYWORDS = (
    *("norm", "tariff", "territory", "holidays", "calendar", "reading", "mistake", "price"),
    *("table", "quantity", "term", "check", "example", "aliases", "breakdown", "confirmed"),
)
_BLOCK_START = re.compile(rf"^(?:{'|'.join(BLOCK_KEYWORDS)})\b", re.MULTILINE)
_WORD = re.compile(r"\w+|.?")
_MOST_ERRORS = 50
_EXPECTED = {
    "NAME": Text("un nombre", "a name"),
    "NUMBER": Text("un número", "a number"),
    "SIGNED": Text("un número", "a number"),
    "UNIT": Text("una unidad", "a unit"),
    "STRING": Text('un texto entre comillas ("…")', 'text in quotes ("…")'),
    "DATE": Text("una fecha (2026-01-31)", "a date (2026-01-31)"),
    "TIME": Text("una hora (09:00)", "a time (09:00)"),
    "HOURS": Text("unas horas (9-14)", "hours (9-14)"),
    "COMPARE": Text("una comparación", "a comparison"),
    "FIRMNESS": Text("un grado de firmeza", "a firmness"),
    "SPREAD": Text("cómo se reparte", "how it is spread"),
    "_NL": Text("el fin de la línea", "the end of the line"),
}


class Node:
    """A part of the parse tree whose leaves are spans, and None for what was left out."""

    __slots__ = ("_children", "kind", "offset", "source", "tree")

    def __init__(self, tree: Tree[Token], source: SourceFile, offset: int) -> None:
        self.tree = tree
        self.kind = str(tree.data)
        self.source = source
        self.offset = offset
        self._children: list[Any] | None = None

    @property
    def children(self) -> list[Any]:
        if self._children is None:
            self._children = [self._wrap(child) for child in self.tree.children]
        return self._children

    @property
    def span(self) -> Span:
        """From the first token that the tree keeps to the last."""
        tokens: list[Token] = []
        pending: list[Any] = [self.tree]
        while pending:
            if isinstance(item := pending.pop(), Tree):
                pending += item.children
            elif item is not None:
                tokens.append(item)
        if not tokens:
            return Span(self.source, self.offset, self.offset)
        return self._span(tokens[-1]).to(self._span(tokens[0]))

    def _wrap(self, child: Tree[Token] | Token | None) -> Node | Span | None:
        if isinstance(child, Tree):
            return Node(child, self.source, self.offset)
        return None if child is None else self._span(child)

    def _span(self, token: Token) -> Span:
        start = self.offset + (token.start_pos or 0)
        return Span(self.source, start, start + len(token))


@cache
def _lark() -> Lark:
    grammar = files("tarifdsl.language").joinpath("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", maybe_placeholders=True)


def parse_blocks(
    source: SourceFile, part: Bounds | None = None
) -> tuple[list[Node], list[Diagnostic]]:
    """Parse a file or a part of it. After an error, each block is tried alone to report all."""
    whole = part or (0, len(source.text))
    try:
        return _parse(source, *whole), []
    except UnexpectedInput as error:
        first = _diagnose(error, source, *whole)
    blocks: list[Node] = []
    diagnostics: list[Diagnostic] = []
    for start, end in _block_bounds(source.text, *whole):
        try:
            blocks += _parse(source, start, end)
        except UnexpectedInput as error:
            diagnostics.append(_diagnose(error, source, start, end))
            if len(diagnostics) == _MOST_ERRORS:
                break
    return blocks, diagnostics or [first]


def tokens_of(text: str) -> Iterator[Token]:
    """Yield every token of a text whose syntax is right, keywords and punctuation included."""
    return _lark().parse_interactive(text + "\n").iter_parse()


def keywords() -> list[str]:
    """Return the words of the grammar."""
    patterns = (terminal.pattern for terminal in _lark().terminals)
    return sorted(p.value for p in patterns if p.type == "str" and p.value.isalpha())


def block_around(span: Span) -> Span:
    """Return the block whose heading holds `span`, without the comments that follow it."""
    text = span.source.text
    start = span.start - span.column + 1
    following = _BLOCK_START.search(text, span.end)
    lines = text[start : following.start() if following else None].split("\n")
    while len(lines) > 1 and lines[-1].strip()[:1] in ("", "#"):
        lines.pop()
    return Span(span.source, start, start + len("\n".join(lines)))


def _parse(source: SourceFile, start: int, end: int) -> list[Node]:
    return Node(_lark().parse(source.text[start:end] + "\n"), source, start).children


def _block_bounds(text: str, start: int, end: int) -> Iterator[Bounds]:
    starts = (match.start() for match in _BLOCK_START.finditer(text, start, end))
    return pairwise([start, *starts, end])


def split_at_examples(text: str) -> tuple[list[Bounds], list[Bounds]]:
    """Return the runs of blocks that are not examples, and the runs that are."""
    runs: tuple[list[Bounds], list[Bounds]] = [], []
    blocks = _block_bounds(text, 0, len(text))
    for is_example, run in groupby(blocks, key=lambda block: text.startswith("example", block[0])):
        bounds = list(run)
        runs[is_example].append((bounds[0][0], bounds[-1][1]))
    return runs


def _diagnose(error: UnexpectedInput, source: SourceFile, offset: int, end: int) -> Diagnostic:
    start = min(offset + (error.pos_in_stream or 0), end)
    match = _WORD.match(source.text, start, min(end, start + 40))
    word = match.group() if match else ""
    span = Span(source, start, start + len(word))
    if word:
        message = Text("no se esperaba «{word}»", "unexpected '{word}'").format(word=word)
    else:
        message = Text("la línea está incompleta", "the line is incomplete")
    expected: set[str] = set()
    if isinstance(error, UnexpectedToken):
        expected = set(error.accepts or error.expected)
    elif isinstance(error, UnexpectedCharacters):
        expected = set(error.allowed or ())
    return Diagnostic("syntax", span, message, _hint(span, expected))


def _hint(span: Span, expected: set[str]) -> Text:
    around = span.source.text[max(span.start - 1, 0) : span.start + 2]
    if re.fullmatch(r"\d,\d", around):
        return Text("en una fórmula, el decimal es un punto", "a formula takes a decimal point")
    if span.text in ('"', "“"):
        return Text("cierre las comillas en la misma línea", "close the quotes on the same line")
    words = {
        terminal.pattern.value
        for terminal in _lark().terminals
        if terminal.name in expected and terminal.pattern.type == "str"
    }
    if "TERM" in expected:
        return suggestion(span.text, words)
    described = sorted({_EXPECTED[name] for name in expected & _EXPECTED.keys()}, key=str)
    described += [Text(f"«{word}»", f"'{word}'") for word in sorted(words)]
    return Text("aquí va: {options}", "expected: {options}").format(
        options=Text.join(", ", described)
    )
