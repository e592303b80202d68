"""The part of a bill that its issuer says is tolls and charges."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from tarifdsl.formats.supplier.terms import sum_of
from tarifdsl.formats.supplier.text.figures import Place, Row
from tarifdsl.formats.supplier.text.items import Item
from tarifdsl.model.bill import CENT
from tarifdsl.model.invoice import BilledTerm

_OPENING = re.compile(
    r"\b(?:coste?|importe?|cuantia|quantia) d[a-z' ]{1,8}(?:pea(?:je|tge)|cargos|carrecs)"
    r"|(?:de los cuales|dels quals),? (?:pea(?:je|tge)|cargos|carrecs)"
)
_OWNER = re.compile(
    r"(?P<both>pea(?:je|tge)s?(?: de transporte? [yi] distribucion?)? [yi] (?:cargos|carrecs))"
    r"|(?P<access>pea(?:je|tge)s? d(?:e |')acces)"
    r"|(?P<toll>pea(?:je|tge))|(?P<charge>cargos|carrecs)"
)
_PART = r"(potencia|energia reactiva|reactiva|energia|alquiler|lloguer|exces)"
_PART_AFTER = re.compile(rf" ?(?:por |per |de |d')?(?:la |el |l')?{_PART}(?! ?:)")
_PART_BEFORE = re.compile(rf"{_PART}[a-z ]{{0,16}}: ?$")
_ROWS = 4


@dataclass(frozen=True, slots=True)
class _Share:
    owner: str
    part: str | None
    amount: Decimal
    row: int


def stated_parts(rows: Sequence[Row], counted: Sequence[Item], place: Place) -> list[BilledTerm]:
    """Read sentences such as "the tolls came to 9 EUR (8 EUR power, 1 EUR energy)"."""
    billed = {item.row for item in counted if item.access}
    shares: list[_Share] = []
    at = 0
    while at < len(rows):
        opening = _OPENING.search(rows[at].text)
        found = list(_shares(rows[at : at + _ROWS], opening.start())) if opening else []
        shares += [share for share in found if share.row not in billed]
        at += 1 + sum(row.number <= found[-1].row for row in rows[at + 1 :]) if found else 1
    terms = []
    has_charges = any(share.owner == "charge" for share in shares)
    for owner in dict.fromkeys(share.owner for share in shares):
        # "Peajes de acceso" is the old name of tolls and charges together.
        is_lumped = owner == "both" or (owner == "access" and not has_charges)
        kinds = ("toll", "charge") if is_lumped else ("charge" if owner == "charge" else "toll",)
        own = [share for share in shares if share.owner == owner]
        for parts, share in _proven(own, counted):
            name = "+".join(f"{kind}_{part}" for part in parts for kind in kinds)
            terms.append(BilledTerm(name, share.amount, origin=place(share.row)))
    return terms


def _shares(rows: Sequence[Row], start: int) -> Iterator[_Share]:
    """Yield each amount in euros from `start` on. A figure with no unit is another column's."""
    owner, said = "", ""
    for row in rows:
        end = start
        for figure in row.figures:
            if figure.unit != "eur" or figure.start < start:
                continue
            said += row.words[end : figure.start]
            names = [found.lastgroup or "" for found in _OWNER.finditer(said)]
            before = _PART_BEFORE.search(" ".join(said.split()) + " ")
            part = before or _PART_AFTER.match(row.text[figure.end :])
            if not names and not part:
                return
            owner, said, end = names[-1] if names else owner, "", figure.end
            yield _Share(owner, part[1] if part else None, figure.value, row.number)
        said += row.words[end:] + " "
        start = 0


def _proven(
    shares: Sequence[_Share], counted: Sequence[Item]
) -> Iterator[tuple[tuple[str, ...], _Share]]:
    """Yield the parts if they add up to their whole, or else a whole that has no parts."""
    wholes = {share.amount: share for share in shares if share.part is None}
    parts = list({share.part: share for share in shares if share.part}.values())
    if len(wholes) != 1:
        return
    (whole,) = wholes.values()
    if parts and abs(sum_of(share.amount for share in parts) - whole.amount) <= 2 * CENT:
        for share in parts:
            if share.part in ("potencia", "energia"):
                yield ("power" if share.part == "potencia" else "energy",), share
    elif not parts:
        # Excess power and reactive energy are tolls too, and may or may not be in the figure.
        penalties = ("excess_power", "reactive_inductive", "reactive_capacitive")
        is_clear = not any(item.term in penalties and item.amount for item in counted)
        if whole.owner == "charge" or (is_clear and whole.owner != "access"):
            yield ("power", "energy"), whole


def parts_on_rows(
    counted: Sequence[Item], informative: Sequence[Item], place: Place
) -> list[BilledTerm]:
    """Add up the tolls and charges that have rows or columns but are not terms of the bill."""
    found: dict[str, list[tuple[Decimal, int]]] = defaultdict(list)
    for term in ("power", "energy"):
        lumped = f"toll_{term}+charge_{term}"
        own = [item for item in counted if item.term == term]
        if all(item.of_which is not None for item in own):
            found[lumped] += [(item.of_which or Decimal(0), item.row) for item in own]
        # A block of "tolls and charges" is just those only if another bills the supplier's part.
        if any(not item.access for item in own):
            found[lumped] += [(item.amount, item.row) for item in own if item.access == "both"]
        aside = [item for item in informative if item.term == term]
        for item in aside:
            if item.access == "both":
                found[lumped].append((item.amount, item.row))
            elif {"toll", "charge"} <= {other.access for other in aside}:
                found[f"{item.access}_{term}"].append((item.amount, item.row))
    return [
        BilledTerm(name, sum_of(amount for amount, _ in rows), origin=place(rows[0][1]))
        for name, rows in found.items()
        if rows
    ]
