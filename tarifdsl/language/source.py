"""Places in a rule file, and what is wrong at them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from tarifdsl.base.errors import Origin, TarifdslError
from tarifdsl.base.text import Language, Text

MOST_FAULTS = 100
"""Where a stage stops looking: each suggestion of a near name costs a search."""
_MOST_SHOWN = 30
_WIDEST_EXCERPT = 160


@dataclass(frozen=True, slots=True, eq=False)
class SourceFile:
    """`layer` is 0 for the built-in rules and grows with each path laid over them."""

    name: str
    text: str
    layer: int = 0


@dataclass(frozen=True, slots=True)
class Span:
    source: SourceFile
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def origin(self) -> Origin:
        return Origin(self.source.name, self.line)

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """Return the source line with this span underlined."""
        text = self.source.text
        begin = max(self.start - self.column + 1, self.start - _WIDEST_EXCERPT // 2)
        line = text[begin : begin + _WIDEST_EXCERPT].partition("\n")[0].replace("\t", " ")
        offset = self.start - begin
        width = max(min(self.end - self.start, len(line) - offset), 1)
        gutter = str(self.line)
        return f"  {gutter} | {line}\n  {' ' * len(gutter)} | {' ' * offset}{'^' * width}"


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """`related` is the other side of a clash."""

    code: str
    span: Span
    message: Text
    hint: Text | None = None
    related: Span | None = None
    is_error: bool = True

    def describe(self, language: Language) -> str:
        severity = Text.same("error") if self.is_error else Text("aviso", "warning")
        lines = [f"{self.span}: {severity.to(language)}: {self.message.to(language)}"]
        lines.append(self.span.excerpt())
        if self.related:
            lines += [f"  {Text('véase', 'see').to(language)} {self.related}"]
            lines += [self.related.excerpt()]
        if self.hint:
            lines.append(f"  {Text('pista', 'hint').to(language)}: {self.hint.to(language)}")
        return "\n".join(lines)


def in_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return each diagnostic once, by file and place."""
    distinct = dict.fromkeys(diagnostics)
    return sorted(distinct, key=lambda d: (d.span.source.name, d.span.start, d.code))


class Fault(Exception):
    """Abandons one definition, so that the others can still be checked."""

    def __init__(
        self, code: str, span: Span, message: Text, hint: Text, related: Span | None = None
    ) -> None:
        super().__init__(code)
        self.diagnostic = Diagnostic(code, span, message, hint, related)


class RuleError(TarifdslError):
    """Everything found wrong with a set of rule files."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(in_order(diagnostics))
        super().__init__(self.diagnostics)

    def describe(self, language: Language) -> str:
        shown = [diagnostic.describe(language) for diagnostic in self.diagnostics[:_MOST_SHOWN]]
        if (rest := len(self.diagnostics) - _MOST_SHOWN) > 0:
            shown.append(Text(f"y {rest} más", f"and {rest} more").to(language))
        return "\n\n".join(shown)
