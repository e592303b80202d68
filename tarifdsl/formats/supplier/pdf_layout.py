"""A page's words as lines of text: across the page, or one column after the other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tarifdsl.formats.supplier.pdf_words import Word

_Line = list[Word]

_MOST_GUTTERS = 2
_LEAST_ALIGNED = 3
_SLACK = 2.0
"""Points by which the left edges of a column's lines may differ."""


def readings_of(words: Sequence[Word]) -> list[str]:
    """Return the page read across, and then cut at each place where a second column may begin."""
    lines = _lines(words)
    ways = [lines, *(list(_in_columns(lines, edge)) for edge in _column_edges(lines))]
    return list(
        dict.fromkeys("\n".join(" ".join(w.text for w in line) for line in way) for way in ways)
    )


def _lines(words: Sequence[Word]) -> list[_Line]:
    lines: list[_Line] = []
    for word in sorted(words, key=lambda word: word.middle):
        first = lines[-1][0] if lines else None
        if first and word.middle - first.middle < 0.45 * min(word.height, first.height):
            lines[-1].append(word)
        else:
            lines.append([word])
    return [_without_overprints(sorted(line, key=lambda word: word.left)) for line in lines]


def _without_overprints(line: _Line) -> _Line:
    """Some programs make bold type by printing a word twice."""
    pairs = pairwise(line)
    return [line[0], *(b for a, b in pairs if a.text != b.text or b.left - a.left > 1)]


def _column_edges(lines: Sequence[_Line]) -> list[float]:
    """Find where many phrases begin, one under another, near the middle of the page."""
    if not lines:
        return []
    left, right = min(line[0].left for line in lines), max(line[-1].right for line in lines)
    starts = [
        word.left
        for line in lines
        for before, word in zip([None, *line], line, strict=False)
        if word.text[0].isalpha() and (before is None or word.left - before.right > word.height)
    ]
    inside = (x for x in starts if 0.2 * (right - left) < x - left < 0.8 * (right - left))
    counts = Counter(round(x) for x in inside).most_common(_MOST_GUTTERS)
    return [edge - _SLACK for edge, count in counts if count >= _LEAST_ALIGNED]


def _in_columns(lines: Sequence[_Line], edge: float) -> Iterator[_Line]:
    """A line that runs through the gutter spans the page, and ends the columns above it."""
    second: list[_Line] = []
    for line in lines:
        left = [word for word in line if word.left < edge]
        right = line[len(left) :]
        if left and (
            left[-1].right > edge + _SLACK
            or (right and right[0].left - left[-1].right < right[0].height / 2)
        ):
            yield from (*second, line)
            second = []
            continue
        if left:
            yield left
        if right:
            second.append(right)
    yield from second
