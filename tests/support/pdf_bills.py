"""An invented supplier's bill, worked out here from its inputs and worded in several styles.

Every fault that is planted through a field is carried through to the total, as an issuer's is.
Tabs part a row's cells. `support.pdf_writer.write_bill` prints one as a PDF.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

CUPS = "ES1234123456789012JY"


def cents(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def spanish(number: object) -> str:
    return f"{Decimal(str(number)):,f}".translate(str.maketrans(",.", ".,"))


@dataclass(frozen=True)
class Style:
    """Templates take p (period), q (quantity), d (days), r (price or rate) and a (amount)."""

    power: str
    energy: str
    financing: str
    tax: str
    rental: str
    vat: str
    total: str
    period: str
    discount: str = "Descuento sobre el consumo\t{r} % s/ {q} €\t{a} €"
    surplus: str = "Compensación de excedentes\t{q} kWh x {r} €/kWh\t{a} €"
    excess: str = "Exceso de potencia {p}\t{q} kW x {r} €/kW\t{a} €"
    reactive: str = "Energía reactiva {p}\t{q} kVArh x {r} €/kVArh\t{a} €"
    power_heading: str = ""
    energy_heading: str = ""
    prints_reading_day: bool = False
    names_bands: bool = False


STYLES = {
    "formulas": Style(
        "Potencia {p}\t{q} kW x {d} días x {r} €/kW día\t{a} €",
        "Energía {p}\t{q} kWh x {r} €/kWh\t{a} €",
        "Financiación del bono social\t{q} días x {r} €/día\t{a} €",
        "Impuesto eléctrico\t{r} % sobre {q} €\t{a} €",
        "Alquiler del contador\t{q} días x {r} €/día\t{a} €",
        "{p}\t{r} % sobre {q} €\t{a} €",
        "Total factura\t{a} €",
        "Periodo de facturación: del {0} al {1} ({2} días)",
    ),
    "cells": Style(
        "{p}\t{q} kW\t{d} días\t{r} €/kW/día\t{a} €",
        "{p}\t{q} kWh\t{r} €/kWh\t{a} €",
        "Bono Social\t{q} días\t{r} €/día\t{a} €",
        "Impuesto a la electricidad\t{q} €\t{r}%\t{a} €",
        "Alquiler de equipos\t{q} días\t{r} €/día\t{a} €",
        "{p}\t{q} €\t{r}%\t{a} €",
        "Total a pagar\t{a} €",
        "Periodo: {0} - {1}",
        power_heading="Potencia",
        energy_heading="Energía",
        prints_reading_day=True,
        names_bands=True,
    ),
    "bare_table": Style(
        "{p}\t{q}\t{d}\t{r}\t{a}",
        "{p}\t{q}\t{r}\t{a}",
        "Financiación bono social\t{q}\t{r}\t{a}",
        "Imp. eléctrico\t{q}\t{r} %\t{a}",
        "Equipo de medida\t{q}\t{r}\t{a}",
        "{p} {r} %\t{q}\t{a}",
        "TOTAL\t{a}",
        "Periodo facturado {0} a {1}",
        excess="Excesos de potencia {p}\t{q}\t{r}\t{a}",
        power_heading="Término de potencia",
        energy_heading="Término de energía",
    ),
    "amount_first": Style(
        "Término fijo {p}\t{a} €\t({q} kW * {r} €/kW·día * {d} días)",
        "Término variable {p}\t{a} €\t({q} kWh * {r} €/kWh)",
        "Coste del bono social\t{a} €\t({q} días * {r} €/día)",
        "Impuesto especial sobre la electricidad\t{a} €\t({q} * {r} %)",
        "Alquiler equipo\t{a} €\t({q} días * {r} €/día)",
        "{p}\t{a} €\t({q} * {r} %)",
        "Importe total\t{a} €",
        "Periodo de consumo: {0} a {1} ({2} días)",
        prints_reading_day=True,
    ),
    "catalan": Style(
        "Potència {p}:\t{q} kW × {r} €/kW i dia × {d} dies =\t{a} €",
        "Consum {p}:\t{q} kWh × {r} €/kWh =\t{a} €",
        "Finançament del bo social\t{q} dies × {r} €/dia =\t{a} €",
        "Impost sobre l'electricitat\t{q} € × {r} % =\t{a} €",
        "Lloguer del comptador\t{q} dies × {r} €/dia =\t{a} €",
        "{p}\t{q} € × {r} % =\t{a} €",
        "Import de la factura\t{a} €",
        "Període de facturació: del {0} al {1}",
        discount="Descompte sobre el consum\t{q} € × {r} % =\t{a} €",
        surplus="Compensació d'excedents\t{q} kWh × {r} €/kWh =\t{a} €",
        excess="Excés de potència {p}\t{q} kW × {r} €/kW =\t{a} €",
    ),
}


@dataclass(frozen=True)
class Item:
    term: str
    template: str
    period: int | None
    quantity: Decimal
    price: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Bill:
    """Numbers are given as strings. By default: September 2026, 250 kWh, 64.23 EUR."""

    number: str = "FV-2026-0001"
    cups: str = CUPS
    postcode: str = "28001"
    tariff: str = "2.0TD"
    issued: date = date(2026, 10, 5)
    first_day: date = date(2026, 9, 1)
    last_day: date = date(2026, 9, 30)
    kw: tuple[str, ...] = ("4", "4")
    power_prices: tuple[str, ...] = ("0.095890", "0.020776")
    kwh: tuple[str, ...] = ("60", "80", "110")
    energy_prices: tuple[str, ...] = ("0.200000", "0.150000", "0.100000")
    metered_kwh: tuple[str, ...] | None = None
    """What the printed readings come to, if not the kWh billed."""
    peaks_kw: tuple[str, ...] = ()
    excess: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    """By period, the kW and their price; `reactive` has kVArh."""
    reactive: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    surplus: tuple[str, str] | None = None
    discount_percent: str | None = None
    financing_per_day: str = "0.024688"
    rental_per_day: str = "0.026630"
    tax_percent: str = "5.11269632"
    tax_per_mwh: str | None = None
    """Bills the electricity tax at this floor instead."""
    rental_in_tax_base: bool = False
    vat_name: str = "IVA"
    vat_percent: str = "21"
    slips: Mapping[tuple[str, int | None], str] = field(default_factory=dict)
    """Euros added to the line of a term and period, so that it does not multiply out."""
    total_slip: str = "0"

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1

    @property
    def total(self) -> Decimal:
        return sum(item.amount for item in self.items()) + Decimal(self.total_slip)

    def items(self) -> list[Item]:
        items: list[Item] = []

        def add(term, template, quantity, price, times="1", period=None):
            quantity, price = Decimal(quantity), Decimal(price)
            amount = cents(quantity * price * Decimal(times))
            amount += Decimal(self.slips.get((term, period), "0"))
            items.append(Item(term, template, period, quantity, price, amount))

        def so_far(*terms):
            return sum(item.amount for item in items if not terms or item.term in terms)

        for period, pair in enumerate(zip(self.kw, self.power_prices, strict=True), start=1):
            add("power", "power", *pair, self.days, period)
        for period, pair in enumerate(zip(self.kwh, self.energy_prices, strict=True), start=1):
            if Decimal(pair[0]):
                add("energy", "energy", *pair, period=period)
        for period, pair in self.excess.items():
            add("excess_power", "excess", *pair, period=period)
        for period, pair in self.reactive.items():
            add("reactive_inductive", "reactive", *pair, period=period)
        if self.discount_percent:
            add("discount", "discount", so_far("energy"), self.discount_percent, "-0.01")
        if self.surplus:
            add("surplus_credit", "surplus", *self.surplus, "-1")
        add("social_bonus_financing", "financing", self.days, self.financing_per_day)
        if self.rental_in_tax_base:
            add("meter_rental", "rental", self.days, self.rental_per_day)
        if self.tax_per_mwh:
            add("electricity_tax", "floor", sum(map(Decimal, self.kwh)) / 1000, self.tax_per_mwh)
        else:
            add("electricity_tax", "tax", so_far(), self.tax_percent, "0.01")
        if not self.rental_in_tax_base:
            add("meter_rental", "rental", self.days, self.rental_per_day)
        add("vat", "vat", so_far(), self.vat_percent, "0.01")
        return items

    def heading_rows(self, style: str = "formulas") -> list[str]:
        opening = self.first_day - timedelta(days=STYLES[style].prints_reading_day)
        dates = (f"{day:%d/%m/%Y}" for day in (opening, self.last_day))
        powers = "; ".join(f"P{p} {spanish(kw)} kW" for p, kw in enumerate(self.kw, start=1))
        return [
            "Luz Inventada, S.L. - Calle del Ejemplo 1, 08001 Barcelona",
            f"Número de factura: {self.number}",
            f"Fecha de emisión: {self.issued:%d/%m/%Y}",
            STYLES[style].period.format(*dates, self.days),
            f"Dirección de suministro: Calle Mayor 7, {self.postcode} Villaluz",
            f"CUPS: {self.cups}",
            f"Peaje de acceso: {self.tariff}",
            f"Potencia contratada: {powers}",
        ]

    def summary_rows(self) -> list[str]:
        groups = {
            "Potencia": ("power", "excess_power"),
            "Energía": ("energy", "reactive_inductive", "surplus_credit"),
            "Descuentos": ("discount",),
            "Otros conceptos": ("social_bonus_financing", "meter_rental"),
            "Impuestos": ("electricity_tax", "vat"),
        }
        sums = {
            name: sum(item.amount for item in self.items() if item.term in terms)
            for name, terms in groups.items()
        }
        return ["Resumen", *(f"{name}\t{spanish(a)} €" for name, a in sums.items() if a)]

    def detail_rows(self, style: str = "formulas") -> list[str]:
        words = STYLES[style]
        rows = ["Detalle de la factura"]
        for item in self.items():
            heading = getattr(words, f"{item.term}_heading", "")
            rows += [heading] if heading and heading not in rows else []
            name = f"P{item.period}" if item.period else self.vat_name
            if words.names_bands and self.tariff == "2.0TD" and item.term in ("power", "energy"):
                bands = ("Punta", "Valle") if item.term == "power" else ("Punta", "Llano", "Valle")
                name = bands[item.period - 1]
            floor = "Impuesto eléctrico (mínimo)\t{q} MWh x {r} €/MWh\t{a} €"
            q, r, a = map(spanish, (item.quantity, item.price, item.amount))
            template = getattr(words, item.template, floor)
            rows.append(template.format(p=name, q=q, d=self.days, r=r, a=a))
        return [*rows, words.total.format(a=spanish(self.total))]

    def meter_rows(self) -> list[str]:
        opening = self.first_day - timedelta(days=1)
        rows = [
            f"Lecturas del {opening:%d/%m/%Y} al {self.last_day:%d/%m/%Y}",
            "Energía activa\tAnterior\tActual\tConsumo",
        ]
        for period, kwh in enumerate(map(Decimal, self.metered_kwh or self.kwh), start=1):
            figures = map(spanish, (4100 * period, 4100 * period + kwh, kwh))
            rows.append("\t".join([f"P{period}", *figures]))
        for period, peak in enumerate(self.peaks_kw, start=1):
            rows.append(f"Maxímetro P{period}\t{spanish(peak)} kW")
        return rows

    def text(self, style: str = "formulas") -> str:
        blocks = (self.heading_rows(style), self.summary_rows(), self.detail_rows(style))
        return "\n".join(row for block in (*blocks, self.meter_rows()) for row in block) + "\n"
