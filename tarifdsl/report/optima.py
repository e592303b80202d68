"""Optimised supplies as JSON, tables and text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import NO_EUROS
from tarifdsl.model.days import days_text
from tarifdsl.model.optimum import COST_TERMS, Cost, Optimum, Reactive
from tarifdsl.report.bills import DAYS
from tarifdsl.report.result import Json, Result, Rows, kept, plain, unstreamed
from tarifdsl.report.summary import show_top

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

CURRENT, PROPOSED = Text("Actual", "Current"), Text("Propuesta", "Proposed")
SAVING = Text("Ahorro", "Saving")
HIGHER_DEMAND = Text("Con un {percent} % más de demanda", "With {percent}% more demand")
BREAKER_TRIPS = Text("saltaría el interruptor", "the breaker would trip")


class Optima(Result):
    """The result of `optimize_power`. As a table, it has a row a supply."""

    def __init__(
        self,
        rulebook: Rulebook,
        supplies: Iterable[Optimum],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        self.supplies = kept(supplies)
        caveats = (
            Text.join(": ", [Text.same(each.cups), caveat.message]) if each.cups else caveat.message
            for each in self.supplies
            for caveat in each.caveats
        )
        super().__init__(rulebook, problems, [*notes, *caveats])

    @property
    def saving(self) -> Decimal:
        """The sum of the savings that are known."""
        return sum((each.saving or NO_EUROS for each in self.supplies), NO_EUROS)

    def _content(self, language: Language) -> Json:
        return unstreamed(self._streamed(language))

    def _streamed(self, language: Language) -> Json:
        supplies = (optimum_json(each, language) for each in self.supplies)
        return {"supplies": supplies, "saving": plain(self.saving)}

    def _rows(self, language: Language) -> Rows:
        periods = max((len(each.best.contracted_kw) for each in self.supplies), default=0)
        keys = [
            *("cups", "tariff", "first_day", "last_day", "days"),
            *(f"{which}_p{n + 1}" for which in ("current", "best") for n in range(periods)),
            *("current_cost", "best_cost", "saving", "reactive_cost", "compensation_kvar"),
            "warnings",
        ]
        return keys, (_cells(each, periods) for each in self.supplies)

    def show(self, terminal: Terminal) -> None:
        for position, optimum in enumerate(self.supplies):
            if position:
                terminal.line()
            self._show_supply(terminal, optimum)
        if len(self.supplies) > 1:
            terminal.line()
            self.show_in_brief(terminal)

    def show_in_brief(self, terminal: Terminal) -> None:
        rows = [
            (each.cups, each.current.total, each.best.total, saving)
            for each in self.supplies
            if (saving := each.saving) and saving > 0
        ]
        title = Text("Mayores ahorros, en € antes de impuestos", "Largest savings, in € before tax")
        rows.sort(key=lambda row: -row[3])
        show_top(terminal, title, ("CUPS", CURRENT, PROPOSED, SAVING), rows)
        total = Text("{n} suministros. Ahorro total: {euros} €", "{n} supplies. Saving: {euros} €")
        terminal.line(total.format(n=len(self.supplies), euros=self.saving), style="bold")

    def _show_supply(self, terminal: Terminal, optimum: Optimum) -> None:
        current, best = optimum.current, optimum.best
        span = DAYS.format(first=optimum.spans[0][0], last=optimum.spans[-1][1])
        terminal.line(optimum.cups, optimum.tariff, span, style="bold")
        terminal.line(rules_used(optimum))
        terminal.line()
        periods = [f"P{n + 1}" for n in range(len(best.contracted_kw))]
        powers = [(CURRENT, *current.contracted_kw), (PROPOSED, *best.contracted_kw)]
        terminal.table(["kW", *periods], powers, numeric=range(1, len(periods) + 1))
        terminal.line()
        rows = [
            ["?" if cell is None else cell for cell in row]
            for row in cost_rows(self._rulebook, optimum)
        ]
        terminal.table(["€", CURRENT, PROPOSED, SAVING], rows, numeric=(1, 2, 3))
        terminal.line()
        terminal.line(power_conclusion(optimum), style="bold")
        terminal.line(reactive_conclusion(optimum.reactive))


def cost_rows(rulebook: Rulebook, optimum: Optimum) -> Iterator[tuple[Text | Decimal | None, ...]]:
    """Yield current, proposed and saving: by term, in total, and with higher demand."""
    current, best = optimum.current, optimum.best
    for term, saving in optimum.saving_by_term.items():
        yield rulebook.term_label(term), current.terms[term], best.terms[term], saving
    yield Text.same("Total"), current.total, best.total, optimum.saving
    for each in optimum.higher_demand:
        label = [
            HIGHER_DEMAND.format(percent=each.percent),
            *[BREAKER_TRIPS] * each.trips_breaker,
        ]
        yield Text.join(": ", label), each.current, each.best, each.saving


def rules_used(optimum: Optimum) -> Text:
    if optimum.rules_on:
        text = Text("Con los precios y fórmulas del {day}.", "At the prices and formulas of {day}.")
        return text.format(day=optimum.rules_on)
    return Text(
        "Con los precios y fórmulas de los días leídos; --rules-on aplica los de otro día.",
        "At the prices and formulas of the days read; --rules-on applies another day's.",
    )


def power_conclusion(optimum: Optimum) -> Text:
    if not optimum.changes_contract:
        return Text("Mantenga la potencia contratada.", "Keep the contracted power.")
    if optimum.saving is None:
        return Text("El ahorro no se conoce.", "The saving is not known.")
    text = Text(
        "La propuesta ahorra {euros} € en {days}, antes de impuestos.",
        "The proposal saves {euros} € over {days}, before tax.",
    )
    if optimum.saving < 0:
        text = Text(
            "La propuesta cuesta {euros} € más en {days}, antes de impuestos.",
            "The proposal costs {euros} € more over {days}, before tax.",
        )
    return text.format(euros=abs(optimum.saving), days=days_text(optimum.days))


def reactive_conclusion(reactive: Reactive) -> Text:
    if reactive.inductive is None:
        parts = [Text("Faltan lecturas de energía reactiva.", "Reactive readings are missing.")]
    elif not reactive.inductive:
        parts = [
            Text("No hay penalización por reactiva inductiva.", "There is no inductive penalty.")
        ]
    else:
        cost = Text("La reactiva inductiva cuesta {euros} €.", "Inductive energy costs {euros} €.")
        parts = [cost.format(euros=reactive.inductive)]
    if reactive.compensation_kvar:
        bank = Text(
            "La evita una batería automática de condensadores de {least}{kvar} kVAr.",
            "An automatic capacitor bank of {least}{kvar} kVAr avoids it.",
        )
        least = Text("al menos ", "at least ") if reactive.is_lower_bound else ""
        parts.append(bank.format(least=least, kvar=reactive.compensation_kvar))
    if reactive.capacitive:
        cost = Text(
            "La capacitiva cuesta {euros} €: revise los condensadores fijos.",
            "Capacitive energy costs {euros} €: check for fixed capacitors.",
        )
        parts.append(cost.format(euros=reactive.capacitive))
    return Text.join(" ", parts)


def _cells(optimum: Optimum, periods: int) -> tuple[object, ...]:
    current, best, reactive = optimum.current, optimum.best, optimum.reactive
    blank = (None,) * (periods - len(best.contracted_kw))
    penalties = (
        None if reactive.inductive is None else reactive.inductive + (reactive.capacitive or 0)
    )
    return (
        *(optimum.cups, optimum.tariff, optimum.spans[0][0], optimum.spans[-1][1], optimum.days),
        *(*current.contracted_kw, *blank, *best.contracted_kw, *blank),
        *(current.total, best.total, optimum.saving, penalties, reactive.compensation_kvar),
        " ".join(caveat.code for caveat in optimum.caveats),
    )


def _cost_json(cost: Cost) -> Json:
    return {
        "contracted_kw": [int(kw) if kw == int(kw) else float(kw) for kw in cost.contracted_kw],
        "cost": plain(cost.total),
        "terms": {term: plain(cost.terms[term]) for term in COST_TERMS},
        "meter_type": cost.meter_type,
    }


def optimum_json(optimum: Optimum, language: Language) -> Json:
    reactive = optimum.reactive
    return {
        "cups": optimum.cups,
        "tariff": optimum.tariff,
        "first_day": plain(optimum.spans[0][0]),
        "last_day": plain(optimum.spans[-1][1]),
        "days": optimum.days,
        "rules_on": plain(optimum.rules_on),
        "step_kw": float(optimum.step_kw),
        "current": _cost_json(optimum.current),
        "best": _cost_json(optimum.best),
        "saving": plain(optimum.saving),
        "saving_by_term": {term: plain(euros) for term, euros in optimum.saving_by_term.items()},
        "higher_demand": [
            {
                "percent": each.percent,
                "current_cost": plain(each.current),
                "best_cost": plain(each.best),
                "saving": plain(each.saving),
                "trips_breaker": each.trips_breaker,
            }
            for each in optimum.higher_demand
        ],
        "reactive": {
            "inductive_cost": plain(reactive.inductive),
            "capacitive_cost": plain(reactive.capacitive),
            "compensation_kvar": reactive.compensation_kvar,
            "compensation_is_lower_bound": reactive.is_lower_bound,
        },
        "warnings": [{"code": c.code, "message": c.message.to(language)} for c in optimum.caveats],
    }
