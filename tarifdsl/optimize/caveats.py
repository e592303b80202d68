"""What a reader must know before acting on a proposal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.language.syntax import Shape
from tarifdsl.model.days import DaySpan, count_days, days_text
from tarifdsl.model.optimum import Caveat, Cost

_DAYS_IN_A_YEAR = 365
_MESSAGES = {
    "coarse_curve": Text(
        "la curva no es cuartohoraria y oculta los picos: la demanda real es mayor, así que deje "
        "un margen o pida la curva de 15 minutos",
        "the curve is not quarter-hourly and hides peaks: real demand is higher, so leave a "
        "margin or get the 15-minute curve",
    ),
    "short_data": Text(
        "solo hay datos de {days}, menos de un año: la propuesta vale para ese tiempo y puede "
        "salir cara en otra temporada",
        "the data cover only {days}, less than a year: the proposal suits that time and may "
        "prove dear in another season",
    ),
    "unseen_periods": Text(
        "los días estudiados no tienen horas de {periods}: su potencia no se basa en ninguna "
        "lectura",
        "the days studied have no hours in {periods}: no reading backs the power proposed there",
    ),
    "left_out": Text(
        "quedan fuera de los costes, por faltar lecturas: {spans}",
        "left out of the costs, for lack of readings: {spans}",
    ),
    "gaps": Text(
        "faltan lecturas, que pueden ocultar un pico mayor: {spans}",
        "readings are missing, and may hide a higher peak: {spans}",
    ),
    "other_peaks": Text(
        "hay máximos registrados más altos ({peaks}) en tramos que no son los estudiados, y no "
        "entran en los costes: para optimizar con ellos, apórtelos sin las demás lecturas",
        "higher peaks were registered ({peaks}) over spans other than those studied, and are not "
        "in the costs: to optimise on them, give them without the other readings",
    ),
    "connection_fees": Text(
        "subir la potencia de {periods} puede costar derechos de acometida y exigir un nuevo "
        "certificado de la instalación, que no están incluidos: consulte a la distribuidora",
        "raising the power of {periods} may incur connection fees and need a new installation "
        "certificate, which are not included: ask the distributor",
    ),
    "meter_type_changes": Text(
        "con la propuesta el punto de medida pasa del tipo {old} al {new}, lo que puede cambiar la "
        "fórmula de los excesos, el contador y su alquiler; si no va a cambiar, indique "
        "«meter_type» en el suministro",
        "under the proposal the meter goes from type {old} to type {new}, which may change the "
        "excess formula, the meter and its rental; if it will stay as it is, state 'meter_type' "
        "in the supply",
    ),
    "unpriced_powers": Text(
        "las lecturas no permiten valorar todas las potencias (algunos excesos exigen la curva de "
        "carga): la propuesta es la mejor de las que sí",
        "the readings cannot price every power (some excesses need the load curve): the proposal "
        "is the best of those that they can",
    ),
    "current_unknown": Text(
        "no se conocen el coste actual ni el ahorro: {reason}",
        "the current cost and the saving are unknown: {reason}",
    ),
    "current_not_allowed": Text(
        "el contrato actual no cumple los límites (el pico que admite el interruptor, o los que "
        "usted indicó), así que la propuesta puede costar más",
        "the current contract is outside the limits (the peak that the breaker must carry, or "
        "those you gave), so the proposal may cost more",
    ),
    "contract_changed": Text(
        "el contrato ha cambiado: se toma como actual el último, aplicado a todos los días",
        "the contract has changed: the latest is taken as current, and applied to every day",
    ),
}


def caveat(code: str, **values: object) -> Caveat:
    return Caveat(code, _MESSAGES[code].format(**values))


def about_spans(code: str, spans: Sequence[DaySpan]) -> Iterator[Caveat]:
    if spans:
        written = (Text(f"del {first} al {last}", f"{first} to {last}") for first, last in spans)
        yield caveat(code, spans=Text.join(", ", written))


def about_data(billing: Billing) -> Iterator[Caveat]:
    requests = billing.requests
    if any(billing.quantity(bill, "curve_hides_peaks")[0] for bill in range(len(requests))):
        yield caveat("coarse_curve")
    if (days := sum(count_days(r.first_day, r.last_day) for r in requests)) < _DAYS_IN_A_YEAR:
        yield caveat("short_data", days=days_text(days))
    hours = (
        billing.whole(bill)[0].timetable.period_hours(Shape.POWER, each.first_day, each.last_day)
        for bill, each in enumerate(requests)
    )
    if unseen := _periods([not any(period) for period in zip(*hours, strict=False)]):
        yield caveat("unseen_periods", periods=unseen)


def about_other_peaks(studied: Sequence[Decimal], known: Sequence[Decimal]) -> Iterator[Caveat]:
    pairs = enumerate(zip(studied, known, strict=True), 1)
    if higher := [f"P{n} {kw.normalize():f} kW" for n, (used, kw) in pairs if kw > used]:
        yield caveat("other_peaks", peaks=", ".join(higher))


def about_change(current: Cost, best: Cost) -> Iterator[Caveat]:
    pairs = zip(current.contracted_kw, best.contracted_kw, strict=True)
    if raised := _periods([new > old for old, new in pairs]):
        yield caveat("connection_fees", periods=raised)
    if best.meter_type != current.meter_type:
        yield caveat("meter_type_changes", old=current.meter_type, new=best.meter_type)


def _periods(marked: Sequence[bool]) -> str:
    return ", ".join(f"P{number}" for number, is_marked in enumerate(marked, 1) if is_marked)
