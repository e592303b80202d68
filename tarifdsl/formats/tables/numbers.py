"""Columns of numbers. Whether `1.234` is about one or a thousand is settled for a whole table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tarifdsl.base.text import Text
from tarifdsl.formats import spelling
from tarifdsl.formats.spelling import SpellingError, shown
from tarifdsl.formats.tables.column import CellError, Column, Mask, arrow_indices, mask, view

Floats = NDArray[np.float64]

_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True, slots=True)
class NumberHabits:
    """What is known of a table's numbers before they are looked at."""

    chosen_mark: str | None = None
    """The decimal mark that the user named."""
    customary_mark: str | None = None
    whole: bool = False
    """The format has whole numbers, as those in Wh do."""
    three_decimals: bool = False
    """The format writes three decimals, as distributors do for kWh."""


def decimal_mark(columns: Sequence[Column], habits: NumberHabits) -> str | None:
    """Return the mark by which to read values such as `1.234`, if it can be known."""
    texts = [column.values for column in columns if column.codes is not None]
    if habits.chosen_mark or not texts:
        return habits.chosen_mark
    cells = _Cells(pa.concat_arrays(texts))
    doubtful = {mark for mark in ".," if (cells.either & cells.containing(mark)).any()}
    marked = (cells.containing(".") | cells.containing(",")) & ~cells.either
    proven = {m for m, fits in ((".", cells.point), (",", cells.comma)) if (fits & marked).any()}
    if proven or len(doubtful) != 1:
        return proven.pop() if len(proven) == 1 else None
    (mark,) = doubtful
    some_bare = bool(cells.matching(r"^[1-9][0-9]{0,2}$").any())
    if habits.whole and (some_bare or habits.customary_mark == _OTHER_MARK[mark]):
        return _OTHER_MARK[mark]
    if mark == habits.customary_mark or (habits.three_decimals and not some_bare):
        return mark
    return None


def parse_numbers(column: Column, mark: str | None) -> Floats:
    """Return each distinct value as a number, and NaN for those that say there is none."""
    if column.codes is None:
        return _typed_numbers(column.values)
    cells = _Cells(column.values)
    blank = cells.matching(spelling.NO_VALUE)
    scientific = cells.matching(spelling.SCIENTIFIC)
    unreadable = ~(blank | scientific | cells.point | cells.comma)
    if unreadable.any():
        index = int(unreadable.argmax())
        raise CellError(index, spelling.not_a_number(column.texts()[index]))
    if mark is None and cells.either.any():
        index = int(cells.either.argmax())
        raise CellError(index, _ambiguous(column.texts()[index]))
    by_point = cells.point & ~(cells.either & (mark == ","))
    numbers = np.full(len(blank), np.nan)
    for chosen, grouping in (
        (by_point, ","),
        (cells.comma & ~by_point, "."),
        (scientific, " "),
    ):
        if chosen.any():
            texts = cells.texts.take(arrow_indices(np.flatnonzero(chosen)))
            texts = pc.replace_substring(pc.replace_substring(texts, grouping, ""), ",", ".")
            numbers[chosen] = view(texts.cast(pa.float64()), np.float64)
    return numbers


def _typed_numbers(values: pa.Array) -> Floats:
    if pa.types.is_timestamp(values.type):
        raise CellError(0, spelling.not_a_number(str(values.type)))
    if pa.types.is_float32(values.type):
        # Through its shortest spelling, so that 0.1 does not become 0.10000000149.
        values = values.cast(pa.string())
    numbers = view(values.cast(pa.float64(), safe=False), np.float64)
    return np.where(mask(values.is_null()), np.nan, numbers) if values.null_count else numbers


class _Cells:
    """Texts sorted by the ways in which they can be read as numbers."""

    def __init__(self, texts: pa.Array) -> None:
        self.texts = texts
        if self.matching("[^0-9.,]").any():
            digit_groups = rf"([0-9]){spelling.DIGIT_GROUPING}([0-9]{{3}})\b"
            for _ in range(2):
                self.texts = pc.replace_substring_regex(self.texts, digit_groups, r"\1\2")
            self.texts = pc.replace_substring(self.texts, "−", "-")
        self.either = self.matching(spelling.EITHER_MARK)
        self.point = self.matching(spelling.POINT_DECIMAL)
        self.comma = self.matching(spelling.COMMA_DECIMAL)

    def matching(self, pattern: str) -> Mask:
        return mask(pc.match_substring_regex(self.texts, pattern))

    def containing(self, text: str) -> Mask:
        return mask(pc.match_substring(self.texts, text))


def _ambiguous(text: str) -> SpellingError:
    return SpellingError(
        spelling.ambiguous_number(shown(text)).cause,
        Text(
            "indique el signo decimal con --decimal point o --decimal comma",
            "name the decimal mark with --decimal point or --decimal comma",
        ),
    )
