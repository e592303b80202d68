"""What bills call their items, in Spanish and Catalan, without case or accents."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

Access = Literal["toll", "charge", "both"]


@dataclass(frozen=True, slots=True)
class Concept:
    """`term` is one of ours, or else `fee`, `coupon`, `gas`, `taxes` or `sundries`."""

    term: str
    is_group: bool = False
    """The words also head a block, so an amount beside them may be a subtotal."""
    is_extra: bool = False
    """Billed on top of the term's main block."""
    is_exempt: bool = False


_DISCOUNT = r"(?:descuento|descompte|\bdtos?\b|\bdte\b|bonificacio|promocion?\b|rebaja)"
_SOCIAL_BONUS = r"\b(?:bono|bo|b\.) ?social"
# The first that matches wins: "IGIC del alquiler" is a tax, and "descuento en potencia" a discount.
_CONCEPTS = [
    (re.compile(pattern), concept)
    for pattern, concept in (
        (
            r"\bi\.?v\.?a\b|\bi\.?g\.?i\.?c\b|\bi\.?p\.?s\.?i\b|valor (?:anadido|afegit)"
            r"|impuesto general indirecto|impuesto sobre la produccion",
            Concept("vat"),
        ),
        (
            r"\b(?:impuestos?|impost|impto|imp)\b.{0,30}\belec|\bi\.?e\.?e\b|^ie\b"
            r"|\b(?:impuesto|impost) especial$",
            Concept("electricity_tax"),
        ),
        (
            r"\bcupon?\b|waylet|\bsaldo\b|monedero|wallet|bateria virtual|\bhucha\b|flux solar"
            r"|solar cloud|\bpuntos\b|\ba (?:cuenta|compte)\b|anticipo",
            Concept("coupon"),
        ),
        (
            r"top(?:e|all) (?:al|del?) (?:precio del )?gas|mecanism|mibgas|ajuste?\b.{0,20}\bgas\b"
            r"|compensacion? (?:del? )?gas|excepcion? iberica|ajuste? (?:del )?(?:rd|real|mibel)",
            Concept("energy", is_extra=True),
        ),
        (r"\bgas\b|hidrocarbur", Concept("gas")),
        (rf"{_DISCOUNT}.{{0,25}}{_SOCIAL_BONUS}", Concept("social_bonus_discount")),
        (_SOCIAL_BONUS, Concept("social_bonus_financing")),
        (
            r"excedent|energia (?:vertida|exportada|inyectada|abocada|compensada)"
            r"|compensacion? (?:de |por |per |d')?(?:autoconsum|simplificada|solar)",
            Concept("surplus_credit"),
        ),
        (r"descuentos\b|descomptes\b", Concept("discount", is_group=True)),
        (_DISCOUNT, Concept("discount")),
        (
            r"deposito|diposit|fian[zc]a|intereses|interessos|donativo|donatiu|donacion?\b",
            Concept("other", is_exempt=True),
        ),
        (
            r"\b(?:derechos?|drets?) d|enganche|reconn?exio|verificacio|acometida|escomesa"
            r"|gastos de|despeses d|penalizacion (?:por )?(?:baja|permanencia|rescision)",
            Concept("other"),
        ),
        (
            r"alquiler|lloguer|\balq\b|\bequip(?:os?|s)? (?:de )?(?:medida|mesura)"
            r"|^(?:contador|comptador)$",
            Concept("meter_rental"),
        ),
        (r"capacitiva", Concept("reactive_capacitive")),
        (r"reactiva|inductiva", Concept("reactive_inductive")),
        (r"\bexces(?:o|os|sos)?\b|potencia excedida", Concept("excess_power")),
        (
            r"(?:regularit?zacio|marge).{0,30}(?:potencia|\bfijo|\bfix)"
            r"|comercialit?zacion? (?:fijo|fix)",
            Concept("power", is_extra=True),
        ),
        (
            r"regularit?zacio|\bajust(?:es?|os)? d|\bd(?:e |')ajust|\bpool\b|\bcops\b|\bomie\b"
            r"|desvios|pagos? por capacidad|perdidas|restricciones|\bfnee\b|eficiencia energetica"
            r"|garanti[ae]s? d.{1,3}origen|compensacion? (?:de )?energia|tasa municipal"
            r"|operador del",
            Concept("energy", is_extra=True),
        ),
        (
            r"\b(?:otros|altres)\b|\bvarios\b|cargos normativos|conceptos regulados",
            Concept("sundries", is_group=True),
        ),
        (r"\b(?:cuota|quota)\b|gestion?\b|suscripcion|comercialit?zacio", Concept("fee")),
        (
            r"manteniment|mantenimiento|ass?isten[tc]|\bseguro\b|asseguranca|proteccio|urgenci"
            r"|reparacio|\bpack\b|\bserv(?:icio|ei)\b",
            Concept("services"),
        ),
        (r"\bserv(?:icios|eis)\b", Concept("services", is_group=True)),
        (r"\bimpuestos\b|\bimpostos\b", Concept("taxes", is_group=True)),
        (r"potencia|\bpot\b|termino fijo|terme fix", Concept("power", is_group=True)),
        (
            r"energia|\bconsumo?\b|electricitat utilitzada|electricidad (?:utilizada|consumida)"
            r"|term(?:ino|e) variable",
            Concept("energy", is_group=True),
        ),
    )
]
_ASIDES = re.compile(
    r"\b(?:sin|con|sense|amb|antes de|abans d') ?(?:iva|igic|impuestos|impostos|descuentos?)\b"
    r"|\b(?:iva|igic|impuestos|impostos|descuentos?) (?:no )?inclu?[io][a-z]*"
)
_INVOICE = r"(?:de |a )?(?:la |tu |su |esta |la teva )?factura(?: de (?:luz|electricidad))?"
# From the words that surely name the invoice's total to those that may name a subtotal.
_TOTALS = [
    re.compile(rf"(?<![a-z])(?:{pattern})$")
    for pattern in (
        rf"(?:total|importe?)(?: importe?| total)? {_INVOICE}|total facturad?[ot]",
        r"a (?:pagar|abonar|cobrar|cargar|ingresar)",
        r"importe? total|total importe?",
        r"(?<!consumo )(?<!base )total",
    )
]
_BEFORE_TAX = re.compile(r"\b(?:sin|sense|antes de|abans d) ?(?:iva|igic|impuestos|impostos)")
_SUBTOTAL = re.compile(r"\b(?:sub-? ?)?total\b|\bsuma\b")
_BASE = re.compile(r"\bbase\b|\bsub-? ?total$|importe? total$")
_PROSE = re.compile(
    r"\b(?:es|ha|han|has|sido|son|que|fue|estat|medi[oa]|mitja|diari[oa]?|desglos\w+|ahorr\w+"
    r"|cuales|quals|incluid\w+|incluye|cuantia|pagarias|precios?|preus?|anterior|acumulad\w+)\b"
)
_TOLLS = re.compile(r"\bpea(?:je|tge)s?\b|\bacces(?:o)?\b|\batr\b")
_CHARGES = re.compile(r"\bcargos?\b(?! normativ)|\bcarrecs?\b")
_NOT_A_BLOCK = re.compile(r"efect[oe]s|contra[ct]+[oe]\b|segment|fecha|data\b|\bsin\b|\bsense\b")
_READINGS = re.compile(
    r"\blectur[ae]s?\b|historial|evolucio|destin[oa]? del|informacio|\bann?exo?\b"
)
_GAS_HEADING = re.compile(r"(?:(?:detalle?|factura\w*|de|del|la|tu|su) )*gas(?: natural)?$")
_ON_THE_SUPPLY = re.compile(r"consum|energia|potencia|\bterm(?:ino|e)\b|\bkwh?\b")


def tidy(words: str) -> str:
    """Keep a label's words, without the signs and units of its formula."""
    words = re.sub(r"€\S*|\beur\b\S*|\bs/|\bx\b|\([ivx*]+\)", " ", words)
    return " ".join(re.sub(r"[^a-z.' ]|(?<![a-z])\.|\.(?![a-z])", " ", words).split())


def concept_of(label: str, among: Container[str] | None = None) -> Concept | None:
    """Return what a tidy label names. `among` holds the terms that its units allow."""
    label = _ASIDES.sub("", label).strip()
    for pattern, concept in _CONCEPTS:
        if (among is None or concept.term in among) and pattern.search(label):
            return concept
    return None


def total_rank(label: str) -> int | None:
    """Return how surely a label names the invoice's total: 0 is surest, and 1 what is payable."""
    if _BEFORE_TAX.search(label):
        return None
    label = _ASIDES.sub("", label).strip()
    return next((rank for rank, total in enumerate(_TOTALS) if total.search(label)), None)


def is_subtotal(label: str) -> bool:
    return bool(_SUBTOTAL.search(label))


def is_base(label: str) -> bool:
    return bool(_BASE.search(label))


def is_prose(label: str) -> bool:
    return bool(_PROSE.search(label))


def opens_other_matter(label: str) -> bool:
    """Tell a heading after which come readings or charts, not billed items."""
    return bool(_READINGS.search(label))


def opens_gas(label: str) -> bool:
    """Tell the gas part of a dual bill from a company that has the word in its name."""
    return bool(_GAS_HEADING.match(label))


def names_the_supply(label: str) -> bool:
    return bool(_ON_THE_SUPPLY.search(label))


def access_of(label: str) -> Access | None:
    """Return which regulated prices a block says that it bills."""
    if _NOT_A_BLOCK.search(label) or re.search(r"inclu[iy]|inclos", label):
        return None
    tolls, charges = _TOLLS.search(label), _CHARGES.search(label)
    if tolls and charges:
        # "Cargos de acceso" are charges alone.
        return "both" if re.search(r"\bpea[jt]", label) else "charge"
    return "toll" if tolls else "charge" if charges else None
