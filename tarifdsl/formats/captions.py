"""The words by which an official text tells apart prices that look alike."""

from __future__ import annotations

import re
from collections.abc import Mapping

from tarifdsl.formats.spelling import plain


class Captions:
    def __init__(self, prices: Mapping[str, str]) -> None:
        """`prices` maps some words to the price that they announce."""
        self._prices = {_squeezed(words): price for words, price in prices.items()}
        longest_first = sorted(filter(None, self._prices), key=len, reverse=True)
        self._pattern = re.compile("|".join(map(re.escape, longest_first)) or "(?!)")

    def price_in(self, text: str) -> str | None:
        """The last mention counts: a table's own title comes after that of its section."""
        mentions = self._pattern.findall(_squeezed(text))
        return self._prices[mentions[-1]] if mentions else None


def _squeezed(text: str) -> str:
    return "".join(plain(text).replace(",", ".").split())
