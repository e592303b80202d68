"""A whole study, ready for the page or the workbook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tarifdsl.audit.auditor import Audited
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.days import days_text
from tarifdsl.model.optimum import Optimum
from tarifdsl.report.optima import CURRENT, PROPOSED, SAVING
from tarifdsl.report.study.advice import powers_text
from tarifdsl.report.study.formulas import norm_table, norm_titles
from tarifdsl.report.study.invoices import invoice_tables
from tarifdsl.report.study.results import Claim
from tarifdsl.report.study.supply import SupplyStudy
from tarifdsl.report.study.tables import NOTHING, TOTAL, Table, added

TITLE = Text("Estudio del suministro eléctrico", "Electricity supply study")


class Headline(NamedTuple):
    key: str
    label: Text
    euros: Decimal | None
    detail: Text


@dataclass(frozen=True, slots=True)
class Document:
    """`remarks` are about the files; each supply has its own. `refusals` stand in for optima."""

    rulebook: Rulebook
    supplies: Sequence[SupplyStudy]
    audited: Sequence[Audited]
    claim: Claim | None
    rules_on: date | None
    remarks: Sequence[Text]
    refusals: Sequence[Text]

    @property
    def optima(self) -> list[Optimum]:
        return [supply.optimum for supply in self.supplies if supply.optimum]

    @property
    def basis(self) -> Text:
        if self.rules_on is None:
            return Text(
                "Precios y fórmulas vigentes en los días leídos. Importes sin impuestos, salvo los "
                "de las facturas.",
                "Prices and formulas in force on the days read. Amounts are before tax, except "
                "those of invoices.",
            )
        return Text(
            "Precios y fórmulas vigentes el {day}, aplicados a los días leídos. Importes sin "
            "impuestos, salvo los de las facturas.",
            "Prices and formulas in force on {day}, applied to the days read. Amounts are before "
            "tax, except those of invoices.",
        ).format(day=f"{self.rules_on:%d/%m/%Y}")

    def headlines(self) -> Iterator[Headline]:
        if self.claim:
            yield _claim_headline(self.claim)
        if optima := self.optima:
            yield _power_headline(optima)
        elif self.refusals:
            label = Text("Sin propuesta de potencia", "No proposal on power")
            yield Headline("saving", label, None, self.refusals[0])
        reactive = [each.reactive for each in optima if each.reactive.inductive is not None]
        if euros := added(
            cost or NOTHING for r in reactive for cost in (r.inductive, r.capacitive)
        ):
            detail = Text("Compensando la energía reactiva", "By compensating reactive energy")
            if len(reactive) == 1 and (kvar := reactive[0].compensation_kvar):
                least = Text("al menos ", "at least ") if reactive[0].is_lower_bound else ""
                detail = Text(
                    "Con una batería de condensadores de {least}{kvar} kVAr",
                    "With a capacitor bank of {least}{kvar} kVAr",
                ).format(least=least, kvar=kvar)
            yield Headline(
                "reactive", Text("Reactiva evitable", "Avoidable reactive cost"), euros, detail
            )

    def portfolio_table(self) -> Table | None:
        if len(self.supplies) < 2:
            return None
        rows = [
            (
                o.cups,
                o.tariff,
                powers_text(o.best.contracted_kw),
                o.current.total,
                o.best.total,
                o.saving,
            )
            for o in self.optima
        ]
        powers = Text("Potencia propuesta", "Proposed power")
        columns = ("CUPS", Text("Peaje", "Tariff"), powers, CURRENT, PROPOSED, SAVING)
        footer = (TOTAL, NOTHING, NOTHING, *(added(row[n] for row in rows) for n in (3, 4, 5)))
        return Table("supplies", Text("Suministros", "Supplies"), columns, rows, "€", 2, [footer])

    def invoice_tables(self) -> list[Table]:
        return list(invoice_tables(self.claim.audit, self.claim.invoices)) if self.claim else []

    def norm_table(self) -> Table:
        rulebooks = {supply.formulas.rulebook for supply in self.supplies}
        rulebooks |= {each.rulebook for each in self.audited if each.rulebook}
        sources = {source for supply in self.supplies for source in supply.formulas.sources}
        sources |= {finding.source for each in self.audited for finding in each.result.findings}
        return norm_table(norm_titles(rulebooks), sources)


def _claim_headline(claim: Claim) -> Headline:
    invoices = claim.audit.invoices
    detail = Text(
        "Con impuestos. Facturas con errores a su favor: {wrong} de {all}",
        "Taxes included. Invoices with errors in your favour: {wrong} of {all}",
    ).format(wrong=len(claim.invoices), all=len(invoices))
    is_open = (i.verdict == "unreadable" or any(u.blocks for u in i.unchecked) for i in invoices)
    if unchecked := sum(is_open):
        more = Text("{detail}. Sin comprobar del todo: {n}", "{detail}. Not fully checked: {n}")
        detail = more.format(detail=detail, n=unchecked)
    return Headline("claim", Text("A reclamar", "To claim"), claim.amount, detail)


def _power_headline(optima: Sequence[Optimum]) -> Headline:
    label = Text("Ahorro en potencia", "Saving on power")
    if len(optima) > 1:
        known = [each.saving for each in optima if each.saving is not None]
        detail = Text(
            "Suministros que deben cambiar de potencia: {n} de {all}",
            "Supplies that should change their power: {n} of {all}",
        ).format(n=sum(each.changes_contract for each in optima), all=len(optima))
        return Headline("saving", label, added(known) if known else None, detail)
    (optimum,) = optima
    detail = Text("En {days}, con {powers}", "Over {days}, with {powers}")
    if not optimum.changes_contract:
        detail = Text("Mantenga {powers}", "Keep {powers}")
    elif optimum.is_provisional:
        label = Text("Ahorro en potencia (provisional)", "Saving on power (provisional)")
    if optimum.saving is not None and optimum.saving < 0:
        label = Text(
            "Cambio necesario, con ahorro negativo", "A needed change, at a negative saving"
        )
    powers = powers_text(optimum.best.contracted_kw)
    return Headline(
        "saving", label, optimum.saving, detail.format(days=days_text(optimum.days), powers=powers)
    )
