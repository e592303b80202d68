"""Why a value is unknown, in words."""

from __future__ import annotations

from collections.abc import Hashable

from tarifdsl.base.text import Text
from tarifdsl.engine.exact import Array
from tarifdsl.engine.frame import Frame
from tarifdsl.engine.rows import Row
from tarifdsl.engine.values import Lack, split_code
from tarifdsl.language.names import BUILT_IN
from tarifdsl.model.bill import Unknown

_REASONS = {
    Lack.NOT_GIVEN: Text("falta un dato: {label}", "an input is missing: {label}"),
    Lack.GAP: Text(
        "la curva tiene huecos entre el {first} y el {last}",
        "the curve has gaps between {first} and {last}",
    ),
    Lack.WRONG_PERIODS: Text(
        "{label}: hay lecturas en periodos que el peaje {tariff} no tiene",
        "{label}: there are readings in periods that {tariff} does not have",
    ),
    Lack.UNDEFINED: Text(
        "división por cero o raíz negativa en {name}", "division by zero or negative root at {name}"
    ),
    Lack.NO_RULE: Text(
        "ninguna regla define «{name}» para {tariff} el {formulas_on}",
        "no rule defines '{name}' for {tariff} on {formulas_on}",
    ),
    Lack.NO_PRICE: Text(
        "no se conoce el precio «{name}» de {tariff} para el {prices_on}",
        "no '{name}' price is known for {tariff} on {prices_on}",
    ),
}


def explain_lacks(frame: Frame, indices: Array, codes: Array) -> list[tuple[Row, Unknown]]:
    """Explain some rows' codes. Rows alike in all that the words depend on share them."""
    said: dict[Hashable, Unknown] = {}
    found = []
    for index, code in zip(indices.tolist(), codes[indices].tolist(), strict=True):
        row = frame.rows[index]
        request = row.request
        key = code, *row[3:], request.issued or request.last_day, id(request.variant)
        if (why := said.get(key)) is None:
            why = said[key] = explain_lack(frame, index, code)
        found.append((row, why))
    return found


def explain_lack(frame: Frame, index: int, code: int) -> Unknown:
    lack, number = split_code(code)
    rulebook, row = frame.rulebook, frame.rows[index]
    subject = rulebook.numbered(number)
    if isinstance(subject, Text):
        return Unknown(subject, lacks_rules=False)
    name = str(subject)
    is_term = name not in rulebook.names.values and name not in BUILT_IN
    request = row.request
    day = row.first_day
    if rulebook.era(day) != rulebook.era(frame.scope.prices_on):
        day = request.issued or request.last_day
    reason = _REASONS[lack].format(
        name=name,
        label=rulebook.term_label(name) if is_term else rulebook.label(name),
        tariff=frame.scope.settings["tariff"],
        first=row.first_day,
        last=row.last_day,
        prices_on=request.variant.prices_on or day,
        formulas_on=request.variant.formulas_on or day,
    )
    return Unknown(reason, lacks_rules=lack >= Lack.UNDEFINED)
