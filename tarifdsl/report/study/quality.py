"""How complete the readings behind a study are."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import PurePath

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.model.days import ONE_DAY, count_days, midnight
from tarifdsl.report.study.tables import Row, Span, Table

_MOST_FILES_NAMED = 8


def quality_table(billing: Billing) -> Table:
    title = Text("Datos utilizados", "Data used")
    return Table("quality", title, ("", ""), list(_facts(billing)))


def _facts(billing: Billing) -> Iterator[Row]:
    requests = billing.requests
    zone = billing.rulebook.zone(requests[0].supply.territory)
    yield Text("Fechas", "Dates"), Span(requests[0].first_day, requests[-1].last_day)
    yield Text("Días", "Days"), sum(count_days(r.first_day, r.last_day) for r in requests)
    intervals = missing = estimated = 0
    for request in requests:
        if request.curve:
            ends = midnight(request.first_day, zone), midnight(request.last_day + ONE_DAY, zone)
            energy = request.curve.window("kwh", *ends)
            intervals, missing = intervals + len(energy), missing + int((energy < 0).sum())
            estimated += request.curve.count_estimated(*ends)
    curves = [request.curve for request in requests if request.curve]
    registers = [register for request in requests for register in request.registers]
    if curves:
        steps = ", ".join(f"{minutes} min" for minutes in sorted({c.minutes for c in curves}))
        yield Text("Resolución de la curva", "Resolution of the curve"), steps
        yield Text("Intervalos", "Intervals"), intervals
        yield Text("Intervalos sin lectura", "Intervals with no reading"), missing
        yield (
            Text("Intervalos marcados como estimados", "Intervals flagged as estimated"),
            estimated,
        )
    if registers:
        yield Text("Registros del contador", "Meter registers"), len(registers)
    files = [name for curve in curves for name in curve.files]
    files += [register.origin.file for register in registers if register.origin]
    if names := list(dict.fromkeys(PurePath(name).name for name in files)):
        more = "…" * (len(names) > _MOST_FILES_NAMED)
        yield Text("Archivos", "Files"), ", ".join(names[:_MOST_FILES_NAMED]) + more


def unknown_amounts(billing: Billing, terms: list[str]) -> Iterator[Text]:
    """Say once for each term why some of its amounts are unknown."""
    for term in terms:
        found = (billing.unknown(bill, term) for bill in range(len(billing.requests)))
        if reasons := [unknown.reason for unknown in found if unknown]:
            yield Text(
                "{label}: sin calcular en {n} de {all} facturas; {reason}",
                "{label}: not worked out in {n} of {all} bills; {reason}",
            ).format(
                label=billing.rulebook.term_label(term),
                n=len(reasons),
                all=len(billing.requests),
                reason=reasons[0],
            )
