"""The one layout of a rule file. Only white space changes, and that is verified."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest

from lark import Token

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.language.parser import BLOCK_KEYWORDS, parse_blocks, tokens_of
from tarifdsl.language.source import RuleError, SourceFile, Span
from tarifdsl.language.tables import split_row

_INDENT = _GAP = "  "
_COMMENT = re.compile(r"#[^\n]*")
_OPERANDS = frozenset({"NAME", "CODE", "NUMBER", "UNIT", "RPAR", "RSQB"})
_TABLE_LINES = ("COLUMNS", "ROW")


@dataclass
class _Line:
    """A line of the file. It `continues` where a formula runs on from the line above."""

    tokens: list[Token] = field(default_factory=list)
    comment: str = ""
    continues: bool = False
    was_indented: bool = False
    depth: int = 0
    code: str = ""

    @property
    def is_blank(self) -> bool:
        return not self.tokens and not self.comment

    @property
    def opening(self) -> str:
        """The keyword that a clause or a block begins with."""
        return str(self.tokens[0]) if self.tokens and not self.continues else ""


def format_source(source: SourceFile) -> str:
    """Return a file's text in the standard layout. Raises RuleError if its syntax is wrong."""
    if diagnostics := parse_blocks(source)[1]:
        raise RuleError(diagnostics)
    lines = _read_lines(source.text)
    text = "\n".join("".join(map(_written, block)) for block in _laid_out_blocks(lines))
    formatted = SourceFile(source.name, text)
    if text != source.text and (
        parse_blocks(formatted)[1] or _content(_read_lines(text)) != _content(lines)
    ):
        raise InputError(
            Text("dar formato cambiaría el sentido", "formatting would change the meaning"),
            Text("corrija antes lo que diga «rules check»", "first mend what 'rules check' says"),
            Origin(source.name),
        )
    return text


def _read_lines(text: str) -> list[_Line]:
    texts = text.split("\n")
    lines = [_Line(was_indented=line[:1].isspace()) for line in texts]
    open_brackets, clause_ended = 0, True
    for token in tokens_of(text):
        if token.type == "_NL":
            clause_ended = not open_brackets
            continue
        line = lines[(token.line or 1) - 1]
        if not line.tokens:
            line.continues = not clause_ended
        line.tokens.append(token)
        open_brackets += (token.type == "LPAR") - (token.type == "RPAR")
        clause_ended = False
    for line, written in zip(lines, texts, strict=True):
        end_of_code = (line.tokens[-1].end_column or 1) - 1 if line.tokens else 0
        if comment := _COMMENT.search(written, end_of_code):
            line.comment = comment.group().rstrip()
    return lines


def _content(lines: Sequence[_Line]) -> list[object]:
    """All that the parser sees, which settles the syntax tree, and the comments."""
    return [
        (line.continues, line.comment, [(t.type, _pieces(t)) for t in line.tokens])
        for line in lines
        if not line.is_blank
    ]


def _pieces(token: Token) -> list[str]:
    if token.type == "COLUMNS":
        return ["", *token.split()]
    if token.type != "ROW":
        return [str(token)]
    keys, cells = split_row(Span(SourceFile("", str(token)), 0, len(token)))
    return [", ".join(key.text for key in keys), *(cell.text for cell in cells)]


def _laid_out_blocks(lines: list[_Line]) -> Iterator[list[_Line]]:
    """A block takes with it the comments that stand right above its heading."""
    starts = [0]
    for index, line in enumerate(lines):
        if line.opening in BLOCK_KEYWORDS:
            start = index
            while start and lines[start - 1].comment and not lines[start - 1].tokens:
                start -= 1
            starts.append(start)
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        if block := _without_spare_blanks(lines[start:end]):
            _indent(block)
            _write_code(block)
            yield block


def _without_spare_blanks(lines: Sequence[_Line]) -> list[_Line]:
    kept: list[_Line] = []
    for is_blank, run in groupby(lines, key=lambda line: line.is_blank):
        kept += [_Line()] * bool(kept) if is_blank else run
    return kept[:-1] if kept and kept[-1].is_blank else kept


def _indent(block: Sequence[_Line]) -> None:
    """The lines of a case stand under its `when`, and `hours` under their `season`."""
    code = [line for line in block if line.tokens]
    body = int(bool(code) and code[0].opening != "norm")
    depth, in_case, in_season = 0, False, False
    for line in code[1:]:
        opening = line.opening
        if opening:
            nested = in_case and opening in ("cite", "checked", "cut", "is")
            depth = body + (nested or (in_season and opening == "hours"))
            in_case = in_case or opening in ("when", "otherwise")
            in_season = in_season or opening == "season"
        in_case = in_case and not any(token.type == "IS" for token in line.tokens)
        line.depth = depth + (line.continues and line.tokens[0].type != "RPAR")
    # A comment lines up with the code below it; one that closes a block stays in or out of it.
    below: int | None = None
    for line in reversed(block):
        if line.tokens:
            below = line.depth
        else:
            line.depth = body * line.was_indented if below is None else below


def _write_code(block: Sequence[_Line]) -> None:
    rows: list[_Line] = []
    before: Token | None = None
    glued = False
    for line in block:
        if len(line.tokens) == 1 and line.tokens[0].type in _TABLE_LINES:
            rows.append(line)
            continue
        for token in line.tokens:
            follows = before.type if before else ""
            tight = token.type in ("COMMA", "RPAR", "RSQB", "LSQB")
            is_call = token.type == "LPAR" and follows == "NAME"
            line.code += token if glued or tight or is_call or not line.code else f" {token}"
            is_sign = token.type == "MINUS" and follows not in _OPERANDS
            glued = is_sign or token.type in ("LPAR", "LSQB")
            before = token
    cells = [_pieces(row.tokens[0]) for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*cells, fillvalue="")]
    for row, pieces in zip(rows, cells, strict=True):
        row.code = _GAP.join(map(str.ljust, pieces, widths)).rstrip()


def _written(line: _Line) -> str:
    text = _GAP.join(filter(None, (line.code, line.comment)))
    return f"{_INDENT * line.depth}{text}\n" if text else "\n"
