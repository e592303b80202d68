"""Finding, for each invoice, the user's supply and readings that belong to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from tarifdsl.audit.casefile import Evidence
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.curves import curve_for
from tarifdsl.model.days import ONE_DAY, local_time, midnight
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.market import MarketPrices
from tarifdsl.model.readings import Curve, Readings, Register
from tarifdsl.model.supply import DEFAULT_TERRITORY, Supply, supply_point


class Holdings:
    """Whatever has no CUPS belongs to the only supply, where the invoices are of only one."""

    def __init__(
        self,
        rulebook: Rulebook,
        invoices: Sequence[Invoice],
        supplies: Sequence[tuple[Supply, Rulebook]],
        readings: Readings | None,
        prices: MarketPrices,
    ) -> None:
        """Each supply comes with the rules that have its contract."""
        self.prices = prices
        self.rulebook = rulebook
        points = {supply_point(invoice.cups) for invoice in invoices if invoice.cups}
        if not points and len(supplies) == 1 and supplies[0][0].cups:
            points = {supply_point(supplies[0][0].cups)}
        self._only = only = next(iter(points), "") if len(points) <= 1 else None

        def owner(cups: str | None) -> str | None:
            return supply_point(cups) if cups and only != "" else only

        self.supplies = {owner(supply.cups): (supply, rules) for supply, rules in supplies}
        self.curves: dict[str | None, list[Curve]] = defaultdict(list)
        self.registers: dict[str | None, list[Register]] = defaultdict(list)
        for curve in readings.curves if readings else ():
            self.curves[owner(curve.cups)].append(curve)
        for register in readings.registers if readings else ():
            self.registers[owner(register.cups)].append(register)
        self.has_readings = readings is not None
        self.readings_used = False
        self.supply_used = False
        self.complaint: Text | None = None

    def evidence(self, invoice: Invoice, previous: Invoice | None, f1: Invoice | None) -> Evidence:
        """`previous` is the invoice before, and `f1` the distributor's for the same days."""
        supply, rulebook = self.supplies.get(self._point(invoice), (None, None))
        self.supply_used |= supply is not None
        if invoice.issuer == "distributor":
            return self._with_readings(invoice, Evidence(supply, previous=previous))
        territory = invoice.territory or (supply.territory if supply else DEFAULT_TERRITORY)
        evidence = Evidence(
            supply, None, (), None, previous, f1, self.prices.of(territory), rulebook
        )
        return self._with_readings(invoice, evidence)

    def _point(self, invoice: Invoice) -> str | None:
        return supply_point(invoice.cups) if invoice.cups else self._only

    def _with_readings(self, invoice: Invoice, evidence: Evidence) -> Evidence:
        point, first, last = self._point(invoice), invoice.first_day, invoice.last_day
        supply = invoice.supply or evidence.supply
        if not self.has_readings or supply is None or not first or not last:
            return evidence
        zone = self.rulebook.zone(supply.territory)
        curves = self.curves.get(point, [])
        curve = curve_for(curves, midnight(first, zone), midnight(last + ONE_DAY, zone))
        registers = self.registers.get(point, [])
        within = tuple(r for r in registers if r.first_day <= last and first <= r.last_day)
        if curve or within:
            self.readings_used = True
            return replace(evidence, curve=curve, registers=within)
        days = [day for register in registers for day in (register.first_day, register.last_day)]
        days += [local_time(t, zone).date() for each in curves for t in (each.start, each.end - 1)]
        self.complaint = self._complaint(invoice, days)
        return replace(evidence, complaint=self.complaint)

    def _complaint(self, invoice: Invoice, days: Sequence[date]) -> Text:
        if days:
            return Text(
                "las lecturas van del {first} al {last}: otras fechas que las de la factura",
                "the readings run from {first} to {last}: other dates than the invoice's",
            ).format(first=min(days), last=max(days))
        owners = {*self.curves, *self.registers}
        if None in owners:
            return Text(
                "las lecturas no dicen su CUPS, y hay facturas de varios suministros",
                "the readings do not state their CUPS, and the invoices are of several supplies",
            )
        if not owners:
            return Text("no hay lecturas utilizables", "there are no usable readings")
        others = sorted(filter(None, owners))
        return Text(
            "las lecturas son de otro CUPS ({others}), no de {cups}",
            "the readings are of another CUPS ({others}), not of {cups}",
        ).format(others=", ".join(others[:3]) + "…" * (len(others) > 3), cups=invoice.cups)
