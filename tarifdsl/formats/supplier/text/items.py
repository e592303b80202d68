"""Every amount on a bill, with what its label, its heading and its units say that it is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from tarifdsl.formats.supplier.terms import TAXES, sum_of
from tarifdsl.formats.supplier.text import vocabulary
from tarifdsl.formats.supplier.text.figures import TARIFF, Row
from tarifdsl.formats.supplier.text.formulas import Formula, Shape, read_formula, shape_by_units
from tarifdsl.formats.supplier.text.rows import pieces
from tarifdsl.formats.supplier.text.vocabulary import Access, Concept
from tarifdsl.model.bill import REACTIVE_TERMS
from tarifdsl.model.invoice import InvoiceLine

UNKNOWN = "unknown"

_LABEL_LENGTH = 80
_HEADING_WORDS = 14
_REDUCTIONS = ("discount", "social_bonus_discount", "coupon", "gas")
_TERMS_BY_SHAPE: dict[Shape, tuple[str, ...]] = {
    "power": ("power", "excess_power", "other", *_REDUCTIONS),
    "energy": (
        "energy",
        "surplus_credit",
        "electricity_tax",
        "social_bonus_financing",
        *REACTIVE_TERMS,
        *_REDUCTIONS,
    ),
    "reactive": REACTIVE_TERMS,
    "daily": (
        "fee",
        "power",
        "meter_rental",
        "social_bonus_financing",
        "services",
        "other",
        *_REDUCTIONS,
    ),
}
_ODD_QUANTITIES = (("social_bonus_financing", "energy"), ("power", "daily"))
"""Their kWh would pass for days, and their days for kW."""
_PLAIN_LABELS = ("potencia", "pot", "energia", "consumo", "consum", "energia activa")
_SHAPES: dict[str, Shape] = {
    "power": "power",
    "excess_power": "excess",
    **dict.fromkeys(("energy", "surplus_credit"), "energy"),
    **dict.fromkeys(REACTIVE_TERMS, "reactive"),
    **dict.fromkeys(("meter_rental", "social_bonus_financing", "services", "fee"), "daily"),
    **dict.fromkeys((*TAXES, "discount", "social_bonus_discount"), "percent"),
}


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    concept: Concept
    role: Literal["detail", "single", "group", "aside"]
    """A row with a price; a named amount; one that may add others up; one inside a sentence."""
    amount: Decimal
    line: InvoiceLine
    """With its dates as printed: the first of them may not be billed."""
    label: str
    words: str
    """The tidy label, or the heading's where the row has none."""
    row: int
    access: Access | None = None
    has_own_dates: bool = True
    is_understood: bool = True
    of_which: Decimal | None = None
    """Tolls plus charges, where they have columns of their own after the amount."""

    @property
    def term(self) -> str:
        return self.concept.term


@dataclass
class Amounts:
    items: list[Item] = field(default_factory=list)
    totals: list[tuple[int, Decimal]] = field(default_factory=list)
    """Each with its `total_rank`."""
    bases: list[Decimal] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class _Block:
    """What the rows above say about a row that does not say it itself."""

    concept: Concept | None = None
    label: str = ""
    words: str = ""
    access: Access | None = None
    dates: tuple[date, ...] = ()
    has_shares: bool = False
    period: int | None = None
    columns: int | None = None
    """How many figures the rows of its table have, where they have no units."""
    heads: tuple[str, ...] = ()
    """The terms whose plainly labelled rows a real heading speaks for."""


def amounts_in(rows: Sequence[Row], billed_days: Sequence[int]) -> Amounts:
    reader = _Reader(billed_days)
    for row in rows:
        if not any(figure.is_amount for figure in row.figures):
            reader.heading(row)
            continue
        in_sentence = False
        for piece in pieces(row):
            in_sentence = reader.amount(piece, in_sentence, row)
    return reader.found


def _printed_label(row: Row, end: int) -> str:
    first = next((figure.start for figure in row.figures if figure.unit), end)
    label = row.printed[: min([end, first, *(at for at, _ in row.dates)])]
    label = re.sub(r"\((?:[ivx]+|\d|\*+)\)|\bP[1-6]\b|\b(?:del?|desde)\s*$", "", label)
    printable = "".join(letter for letter in label if letter.isprintable())
    return " ".join(printable.split()).strip(" :.-(=")[-_LABEL_LENGTH:]


class _Reader:
    def __init__(self, billed_days: Sequence[int]) -> None:
        self.billed_days = billed_days
        self.found = Amounts()
        self.block = _Block()

    def heading(self, row: Row) -> None:
        words = vocabulary.tidy(row.words)
        concept, access = vocabulary.concept_of(words), vocabulary.access_of(words)
        dates = tuple(row.dates_before()) if len(row.dates) == 2 else ()
        if concept and concept.term == "gas" and not vocabulary.opens_gas(words):
            return
        is_field = re.search(TARIFF, row.text) or any(f.unit != "day" for f in row.figures)
        if vocabulary.opens_other_matter(words):
            self.block = _Block()
        elif len(words.split()) > _HEADING_WORDS or is_field:
            return
        elif concept or access:
            has_shares = bool(re.search(r"de los cuales|dels quals", words))
            names_columns = bool(re.search(r"\b(?:precio|preu|cantidad|quantitat)\b", words))
            if names_columns:
                self.block = replace(self.block, has_shares=access == "both")
                return
            if concept and concept.term in ("power", "energy") and not dates:
                # A stretch of days may head its own power and energy blocks.
                dates = self.block.dates
            self.block = _Block(
                concept or self.block.concept,
                _printed_label(row, len(row.text)),
                words,
                None if has_shares else access,
                dates,
                has_shares or self.block.has_shares,
                period=row.periods[0][1] if len(row.periods) == 1 else None,
                heads=(concept.term,) if concept else ("power", "energy"),
            )
        elif dates:
            self.block = replace(self.block, dates=dates)

    def amount(self, row: Row, in_sentence: bool, whole: Row) -> bool:
        """Read a piece of a row, and return whether a sentence runs on after it."""
        last = max((figure.start for figure in row.figures if figure.is_amount), default=None)
        if last is None:
            return in_sentence
        own = vocabulary.tidy(row.words[:last])[-_LABEL_LENGTH:]
        concept, shape = self._meaning(row, own)
        formula = read_formula(row.figures, shape, self.billed_days)
        if formula is None:
            return in_sentence
        if not formula.is_priced:
            own = vocabulary.tidy(row.words[: formula.start])[-_LABEL_LENGTH:]
            if self._is_no_item(row, own, formula):
                return in_sentence
            in_sentence |= vocabulary.is_prose(own)
            in_sentence |= bool(re.match(r" ?[,)]| [a-z]{2}", whole.printed[formula.amount.end :]))
            concept = vocabulary.concept_of(own) or (concept if not own else None)
        self._add(row, own, concept, formula, in_sentence and not formula.is_priced)
        return in_sentence and not formula.is_priced

    def _meaning(self, row: Row, own: str) -> tuple[Concept | None, Shape | None]:
        shape = shape_by_units(row.figures)
        among = _TERMS_BY_SHAPE[shape] if shape else None
        concept = vocabulary.concept_of(own, among)
        above = self.block.concept
        is_unnamed = concept is None and (not own or bool(row.periods) or shape is None)
        # "Energía P1" under "Compensación de excedentes" is still a surplus.
        is_vague = bool(concept and concept.is_group and row.periods and shape)
        if above and above.term == "gas" and shape != "power" and (not concept or concept.is_group):
            return above, shape
        if above and (is_unnamed or is_vague) and (among is None or above.term in among):
            is_credit = any(figure.value < 0 for figure in row.figures)
            concept = above if is_unnamed or is_credit or above.term == "excess_power" else concept
        if concept is None and shape:
            concept = Concept(_TERMS_BY_SHAPE[shape][0], is_group=True)
        if concept is None:
            return None, None
        by_term = _SHAPES.get(concept.term)
        has_rate = any(figure.unit == "%" for figure in row.figures)
        has_price = any(figure.unit.startswith("eur/") for figure in row.figures)
        if by_term == "excess" or (has_rate and not has_price and by_term == "percent"):
            return concept, by_term
        if has_rate and not shape and concept.is_extra:
            return concept, "percent"
        return concept, shape or by_term

    def _is_no_item(self, row: Row, own: str, formula: Formula) -> bool:
        """Set totals and tax bases aside, and tell a row of kW or kWh from one of money."""
        amount = formula.amount
        rank = vocabulary.total_rank(own)
        if rank is not None and not vocabulary.is_prose(own.rpartition("total")[2]):
            self.found.totals.append((rank, amount.value))
        elif rank is None and not vocabulary.is_base(own):
            has_units = re.search(r"[(\[](?:kwh?|kvarh)|\blectur|\bcos\b", row.words)
            is_bare = bool(row.periods) and formula.line.quantity is None
            return bool(has_units or is_bare) and not amount.unit
        self.found.bases.append(amount.value)
        return True

    def _add(
        self, row: Row, own: str, concept: Concept | None, formula: Formula, in_sentence: bool
    ) -> None:
        block, amount = self.block, formula.amount
        end = max(amount.start, formula.start + 1)
        if amount.start == formula.start and formula.is_priced:
            end = row.figures[-1].end
        period = row.period_before(end) or (None if own else block.period)
        if (
            not own
            and formula.is_priced
            and all(figure.is_loose or figure.is_amount for figure in row.figures)
        ):
            # Nothing but its heading says what such a row is, and another width is another table.
            self.block = block = replace(block, columns=block.columns or len(row.figures))
            concept = concept if block.columns == len(row.figures) else Concept(UNKNOWN)
        if concept is None:
            is_service = block.concept and block.concept.term == "services"
            is_service = is_service and not vocabulary.is_subtotal(own)
            concept = Concept("services" if is_service else UNKNOWN)
        if concept.term == "social_bonus_financing" and amount.value < 0 and "financ" not in own:
            concept = Concept("social_bonus_discount")
        if (concept.term, shape_by_units(row.figures)) in _ODD_QUANTITIES:
            formula = replace(formula, line=InvoiceLine(amount=amount.value))
        label = _printed_label(row, formula.start) if own else block.label
        label = label or own.upper() or (f"P{period}" if period else "")
        is_headed = concept.term in block.heads and (not own or own in _PLAIN_LABELS)
        follows = is_headed or (
            not own and bool(block.concept and block.concept.term == concept.term)
        )
        words, access = (block.words, block.access) if follows else (own, vocabulary.access_of(own))
        own_dates = row.dates_before(end)
        dates = own_dates if len(own_dates) == 2 else block.dates or (None, None)
        shares = [figure.value for figure in row.figures if figure.start > amount.start]
        item = Item(
            concept,
            _role(concept, own, formula, period, in_sentence),
            amount.value,
            replace(formula.line, period=period, first_day=dates[0], last_day=dates[1]),
            label,
            words,
            row.number,
            access,
            len(own_dates) == 2,
            formula.is_understood,
            sum_of(shares) if block.has_shares and len(shares) == 2 else None,
        )
        self.found.items.append(item)
        if is_headed:
            self.block = replace(block, concept=concept)
        elif own and not (in_sentence or concept.term == UNKNOWN or vocabulary.is_subtotal(own)):
            dated = tuple(own_dates) if len(own_dates) == 2 else block.dates
            self.block = _Block(concept, label, words, access, dated, block.has_shares)


def _role(
    concept: Concept, own: str, formula: Formula, period: int | None, in_sentence: bool
) -> Literal["detail", "single", "group", "aside"]:
    if formula.is_priced:
        return "detail"
    if in_sentence or (not own and period is None and formula.line.quantity is None):
        return "aside"
    if vocabulary.is_subtotal(own) or (concept.is_group and period is None):
        return "group"
    return "single"
