"""Everything that the study says of one supply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tarifdsl.base.text import Text
from tarifdsl.engine.billing import Billing
from tarifdsl.model.optimum import Cost, Optimum
from tarifdsl.report.study.advice import Advice, recommendations
from tarifdsl.report.study.demand import calendar_tables, demand_tables
from tarifdsl.report.study.formulas import Formulas
from tarifdsl.report.study.monthly import Monthly
from tarifdsl.report.study.proposal import proposal_tables
from tarifdsl.report.study.quality import quality_table, unknown_amounts
from tarifdsl.report.study.tables import Span, Table

SECTIONS = {
    "proposal": Text("Potencia óptima", "Optimal power"),
    "power": Text("Potencia y excesos", "Power and excesses"),
    "demand": Text("Demanda día a día", "Demand day by day"),
    "energy": Text("Energía", "Energy"),
    "reactive": Text("Energía reactiva", "Reactive energy"),
    "calendar": Text("Calendario", "Calendar"),
    "formulas": Text("Fórmulas y precios", "Formulas and prices"),
    "quality": Text("Calidad de los datos", "Data quality"),
}


@dataclass(frozen=True, slots=True)
class SupplyStudy:
    """`sections` has the keys of `SECTIONS`, less those with nothing to show."""

    cups: str | None
    tariff: str
    territory: str
    span: Span
    optimum: Optimum | None
    sections: dict[str, list[Table]]
    formulas: Formulas
    advice: list[Advice]
    remarks: list[Text]


def study_supply(billing: Billing, optimum: Optimum | None, sweep: Sequence[Cost]) -> SupplyStudy:
    """`billing` holds the supply's bills as `bill` makes them, with their checks."""
    rulebook, requests = billing.rulebook, billing.requests
    access = rulebook.names.groups.get("access", billing.terms)
    terms = [term for term in billing.terms if term in access and billing.present[term].any()]
    formulas, monthly = Formulas(billing, terms), Monthly(billing)
    sections = {
        "proposal": list(proposal_tables(rulebook, optimum, sweep)) if optimum else [],
        "power": list(monthly.power_tables(formulas.names_used)),
        "demand": list(demand_tables(billing)),
        "energy": list(monthly.energy_tables()),
        "reactive": list(monthly.reactive_tables()),
        "calendar": list(calendar_tables(billing)),
        "formulas": [*formulas.price_table(), formulas.as_table()] if formulas.sheets else [],
        "quality": [quality_table(billing)],
    }
    tables = {table.key: table for each in sections.values() for table in each}
    checks = (c.message for bill in range(len(requests)) for c in billing.broken_checks(bill))
    supply = requests[0].supply
    return SupplyStudy(
        cups=supply.cups,
        tariff=rulebook.option("tariff", str(supply.facts_on(requests[-1].last_day)["tariff"])),
        territory=rulebook.option("territory", supply.territory),
        span=Span(requests[0].first_day, requests[-1].last_day),
        optimum=optimum,
        sections={key: found for key, found in sections.items() if found},
        formulas=formulas,
        advice=list(recommendations(optimum, tables)),
        remarks=list(dict.fromkeys([*checks, *unknown_amounts(billing, terms)])),
    )
