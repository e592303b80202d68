"""Text for users, always in both of the product's languages."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Language = Literal["es", "en"]

_SPANISH_SEPARATORS = str.maketrans(",.", ".,")


@dataclass(frozen=True, slots=True)
class Text:
    """One message in Spanish and in English."""

    es: str
    en: str

    @classmethod
    def same(cls, text: str) -> Text:
        return cls(text, text)

    @classmethod
    def join(cls, separator: str, parts: Iterable[Text]) -> Text:
        listed = list(parts)
        return cls(separator.join(p.es for p in listed), separator.join(p.en for p in listed))

    def format(self, **values: object) -> Text:
        """Fill `{name}` fields. A `Text` or a `Decimal` is written the way each language does."""
        return Text(
            self.es.format(**{name: _written(value, "es") for name, value in values.items()}),
            self.en.format(**{name: _written(value, "en") for name, value in values.items()}),
        )

    def to(self, language: Language) -> str:
        return self.es if language == "es" else self.en

    def __str__(self) -> str:
        return self.en


def number_text(value: Decimal, language: Language) -> str:
    """Write a number with the language's decimal mark and thousands separator."""
    english = f"{value:,f}"
    return english.translate(_SPANISH_SEPARATORS) if language == "es" else english


def _written(value: object, language: Language) -> object:
    if isinstance(value, Text):
        return value.to(language)
    return number_text(value, language) if isinstance(value, Decimal) else value


def suggestion(word: str, known: Iterable[str]) -> Text:
    """Name the closest known word, or list them when none is close."""
    options = sorted(set(known))
    by_folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(word[:80].casefold(), by_folded, n=1)
    if close:
        return Text("¿quería decir «{word}»?", "did you mean '{word}'?").format(
            word=by_folded[close[0]]
        )
    listed = ", ".join(options[:12]) + ("…" if len(options) > 12 else "")
    return Text("use uno de estos: {words}", "use one of: {words}").format(words=listed)
