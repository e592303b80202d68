"""Recommendations. Each is worked out from the tables, and left out where they do not back it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from itertools import groupby
from typing import NamedTuple

from tarifdsl.base.text import Text
from tarifdsl.model.bill import CENT
from tarifdsl.model.optimum import Optimum
from tarifdsl.report.optima import power_conclusion, reactive_conclusion
from tarifdsl.report.study.tables import Table

_SHIFTED_PERCENT = 10
_BUSIEST_HOURS = 3


class Advice(NamedTuple):
    heading: Text
    detail: Text


def recommendations(optimum: Optimum | None, tables: Mapping[str, Table]) -> Iterator[Advice]:
    if optimum:
        yield _on_power(optimum)
        if optimum.reactive.inductive or optimum.reactive.capacitive:
            heading = Text("Compense la energía reactiva", "Compensate the reactive energy")
            yield Advice(heading, reactive_conclusion(optimum.reactive))
    if "excess_cost" in tables:
        yield from _on_peaks(tables["excess_cost"], tables.get("excesses"))
    if "energy" in tables and "energy_cost" in tables:
        yield from _on_shifting(tables["energy"], tables["energy_cost"])


def powers_text(powers: tuple[Decimal, ...]) -> Text:
    """Write `200 kW in P1–P5, 555 kW in P6`."""
    parts = []
    for kw, run in groupby(enumerate(powers, 1), key=lambda each: each[1]):
        first, *others = (f"P{number}" for number, _ in run)
        where = Text.same("–".join([first, *others[-1:]]))
        if len(others) == len(powers) - 1:
            where = Text("todos los periodos", "every period")
        part = Text("{kw} kW en {where}", "{kw} kW in {where}")
        parts.append(part.format(kw=Decimal(f"{kw.normalize():f}"), where=where))
    return Text.join(", ", parts)


def _on_power(optimum: Optimum) -> Advice:
    if not optimum.changes_contract:
        detail = Text(
            "Ninguna otra potencia permitida y valorable habría costado menos en estos días.",
            "No other power that is allowed and can be priced would have cost less on these days.",
        )
        return Advice(Text("Mantenga la potencia contratada", "Keep the contracted power"), detail)
    heading = Text("Contrate {powers}", "Contract {powers}")
    if optimum.is_provisional:
        heading = Text(
            "Confirme con un año de datos esta propuesta: {powers}",
            "Confirm this proposal on a year of data: {powers}",
        )
    parts = [power_conclusion(optimum)]
    higher = optimum.higher_demand[-1]
    outlook = None
    if higher.trips_breaker:
        outlook = Text(
            "No deja margen: con un {percent} % más de demanda saltaría el interruptor.",
            "It leaves no margin: with {percent}% more demand the breaker would trip.",
        )
    elif higher.saving is not None and higher.saving >= 0:
        outlook = Text(
            "Con un {percent} % más de demanda ahorraría {euros} €.",
            "With {percent}% more demand it would save {euros} €.",
        )
    elif higher.saving is not None:
        outlook = Text(
            "Con un {percent} % más de demanda costaría {euros} € más que el contrato actual.",
            "With {percent}% more demand it would cost {euros} € more than the current contract.",
        )
    if outlook:
        parts.append(outlook.format(percent=higher.percent, euros=abs(higher.saving or Decimal(0))))
    return Advice(
        heading.format(powers=powers_text(optimum.best.contracted_kw)), Text.join(" ", parts)
    )


def _on_peaks(costs: Table, excesses: Table | None) -> Iterator[Advice]:
    if not (total := costs.total()):
        return
    columns = range(1, len(costs.columns) - 1)
    dearest = max(columns, key=lambda column: costs.total(column) or 0)
    parts = [
        Text(
            "Los excesos costaron {total} €, el {share} % en {period}.",
            "Excess power cost {total} €, {share}% of it in {period}.",
        ).format(
            total=total,
            share=round(100 * (costs.total(dearest) or 0) / total),
            period=costs.columns[dearest],
        )
    ]
    if excesses:
        hours = Counter(row[0].hour for row in excesses.rows if isinstance(row[0], datetime))
        busiest = dict(hours.most_common(_BUSIEST_HOURS))
        detail = Text(
            "Intervalos por encima de lo contratado: {count}, el {share} % en las horas que "
            "empiezan a las {hours}. Revise qué equipos coinciden entonces.",
            "Intervals above the contracted power: {count}, {share}% of them in the hours starting "
            "at {hours}. Check which loads run together then.",
        )
        parts.append(
            detail.format(
                count=Decimal(hours.total()),
                share=round(100 * sum(busiest.values()) / hours.total()),
                hours=", ".join(f"{hour}:00" for hour in sorted(busiest)),
            )
        )
    yield Advice(
        Text("Recorte las puntas de demanda", "Trim the peaks of demand"), Text.join(" ", parts)
    )


def _on_shifting(energy: Table, costs: Table) -> Iterator[Advice]:
    prices = {
        column: (euros / kwh, kwh)
        for column in range(1, min(len(energy.columns), len(costs.columns)) - 1)
        if (kwh := energy.total(column)) and (euros := costs.total(column)) is not None
    }
    if len(prices) < 2:
        return
    cheap, dear = (pick(prices, key=lambda column: prices[column][0]) for pick in (min, max))
    moved = prices[dear][1] * _SHIFTED_PERCENT / 100
    saving = (moved * (prices[dear][0] - prices[cheap][0])).quantize(CENT, ROUND_HALF_UP)
    detail = Text(
        "Pasar a {cheap} el {percent} % del consumo de {dear} ({kwh} kWh) ahorraría unos {euros} € "
        "de peajes y cargos.",
        "Moving {percent}% of the energy of {dear} ({kwh} kWh) to {cheap} would save about "
        "{euros} € in tolls and charges.",
    ).format(
        cheap=energy.columns[cheap],
        dear=energy.columns[dear],
        percent=_SHIFTED_PERCENT,
        kwh=round(moved, 0),
        euros=round(saving, 0),
    )
    if saving >= 1:
        yield Advice(Text("Desplace consumo a horas baratas", "Shift load to cheap hours"), detail)
