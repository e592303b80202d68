"""An F1's CUPS without parsing it, to sort many files by supply."""

from __future__ import annotations

import re

# Only plain fields may come before it, so no comment or other element can pass for the CUPS.
_UP_TO_THE_CUPS = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:<\?xml[^<>]*+>)?\s*+"
    rb"<(?:\w+:)?MensajeFacturacion\b[^<>]*+>\s*+<(?:\w+:)?Cabecera>\s*+"
    rb"(?:<(?!(?:\w+:)?CUPS>)[\w:]++>[^<>]*+</[\w:]++>\s*+)*+"
    rb"<(?:\w+:)?CUPS>(\w{20,22})</"
)


def stated_cups(content: bytes) -> str | None:
    """Return None for any other file, and for an F1 that only a parser can be sure of."""
    found = _UP_TO_THE_CUPS.match(content, 0, 4096)
    return found[1].decode() if found else None
