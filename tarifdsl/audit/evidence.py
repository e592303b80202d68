"""Finding, for each invoice, the user's supply and readings that belong to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from tarifdsl.audit.casefile import Evidence
from tarifdsl.base.text import Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.curves import curve_for
from tarifdsl.model.days import ONE_DAY, local_time, midnight
from tarifdsl.model.invoice import Invoice
from tarifdsl.model.readings import Curve, Readings, Register
from tarifdsl.model.supply import Supply, supply_point


class Holdings:
    """Whatever has no CUPS belongs to the only supply, where the invoices are of only one."""

    def __init__(
        self,
        rulebook: Rulebook,
        invoices: Sequence[Invoice],
        supplies: Sequence[Supply],
        readings: Readings | None,
    ) -> None:
        self.rulebook = rulebook
        points = {supply_point(invoice.cups or "") for invoice in invoices}
        only = points.pop() if len(points) == 1 else None

        def owner(cups: str | None) -> str | None:
            return supply_point(cups) if cups and only != "" else only

        self.supplies = {owner(supply.cups): supply for supply in supplies}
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

    def evidence(self, invoice: Invoice, previous: Invoice | None) -> Evidence:
        point = supply_point(invoice.cups or "")
        supply, first, last = self.supplies.get(point), invoice.first_day, invoice.last_day
        self.supply_used |= supply is not None
        if not self.has_readings or invoice.supply is None or not first or not last:
            return Evidence(supply, previous=previous)
        zone = self.rulebook.zone(invoice.supply.territory)
        curves = self.curves.get(point, [])
        curve = curve_for(curves, midnight(first, zone), midnight(last + ONE_DAY, zone))
        registers = self.registers.get(point, [])
        within = tuple(r for r in registers if r.first_day <= last and first <= r.last_day)
        if curve or within:
            self.readings_used = True
            return Evidence(supply, curve, within, previous=previous)
        days = [day for register in registers for day in (register.first_day, register.last_day)]
        days += [local_time(t, zone).date() for each in curves for t in (each.start, each.end - 1)]
        self.complaint = self._complaint(invoice, days)
        return Evidence(supply, complaint=self.complaint, previous=previous)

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
