"""What was understood of meter files, as JSON, a table and text."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import period_name
from tarifdsl.model.days import local_time
from tarifdsl.model.readings import Curve, Readings, Register
from tarifdsl.model.supply import Supply
from tarifdsl.report.result import Json, Result, Rows, plain

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_GAPS_LISTED = 100
_GAPS_SHOWN = 5
_TOTALS = {
    "kwh": ("imported_kwh", Text("Importada kWh", "Imported kWh")),
    "export_kwh": ("exported_kwh", Text("Exportada kWh", "Exported kWh")),
    "kvarh_q1": ("kvarh_q1", Text("Inductiva kVArh", "Inductive kVArh")),
    "kvarh_q4": ("kvarh_q4", Text("Capacitiva kVArh", "Capacitive kVArh")),
    "self_consumed_kwh": ("self_consumed_kwh", Text("Autoconsumida kWh", "Self-consumed kWh")),
    "generated_kwh": ("generated_kwh", Text("Generada kWh", "Generated kWh")),
}
_COLUMNS = (
    *("cups", "resolution_minutes", "start", "end", "zone", "intervals"),
    *(key for key, _ in _TOTALS.values()),
    *("missing_intervals", "estimated_intervals"),
)
_NO_CUPS = Text("(sin CUPS)", "(no CUPS)")


@dataclass(frozen=True, slots=True)
class Series:
    """A curve in figures. A total or a count is `None` where the files do not give it."""

    curve: Curve
    totals: dict[str, Decimal]
    missing: int
    estimated: int | None
    gaps: list[tuple[datetime, datetime]]
    """The first hundred."""
    gap_count: int

    @classmethod
    def of(cls, curve: Curve) -> Series:
        totals = {
            name: Decimal(int(np.maximum(values, 0).sum())).scaleb(-curve.decimals)
            for name, values in curve.columns.items()
        }
        absent = curve.columns["kwh" if "kwh" in curve.columns else next(iter(totals))] < 0
        edges = np.flatnonzero(np.diff(absent, prepend=False, append=False)).reshape(-1, 2)
        gaps = [(_at(curve, low), _at(curve, high)) for low, high in edges[:_GAPS_LISTED].tolist()]
        estimated = None if curve.estimated is None else int(curve.estimated.sum())
        return cls(curve, totals, int(absent.sum()), estimated, gaps, len(edges))

    def row(self) -> tuple[object, ...]:
        curve = self.curve
        span = _at(curve, 0), _at(curve, len(curve)), curve.zone, len(curve)
        # The two main keys are a file's inward and outward energy, whatever its format measures.
        stand_ins = {"kwh": "self_consumed_kwh", "export_kwh": "generated_kwh"}
        known = {**{key: self.totals.get(name) for key, name in stand_ins.items()}, **self.totals}
        if "generated_kwh" in known and known["kwh"] is None:
            known["kwh"] = Decimal(0)
        totals = map((self.totals if "kwh" in self.totals else known).get, _TOTALS)
        return curve.cups, curve.minutes, *span, *totals, self.missing, self.estimated


def _at(curve: Curve, interval: int) -> datetime:
    return local_time(curve.start + interval * curve.minutes * 60, curve.zone or "UTC")


def _clock(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


class ReadingsSummary(Result):
    def __init__(self, rulebook: Rulebook, readings: Readings) -> None:
        super().__init__(rulebook, readings.problems, readings.notes)
        self.readings = readings
        self.series = tuple(map(Series.of, readings.curves))

    def _content(self, language: Language) -> Json:
        formats = {file.name: file.format_code for file in self.readings.files}
        series = [
            {
                **dict(zip(_COLUMNS, map(plain, one.row()), strict=True)),
                "gaps": [{"start": plain(start), "end": plain(end)} for start, end in one.gaps],
                "files": list(one.curve.files),
                "formats": list(dict.fromkeys(formats.get(file) for file in one.curve.files)),
            }
            for one in self.series
        ]
        return {
            "series": series,
            "registers": [_register_record(register) for register in self.readings.registers],
            "supplies": [_supply_record(supply) for supply in self.readings.supplies],
            "files": [{"file": name, "format": code} for name, code in formats.items()],
            "notes": [note.to(language) for note in self.notes],
        }

    def _rows(self, language: Language) -> Rows:
        return _COLUMNS, (one.row() for one in self.series)

    def show(self, terminal: Terminal) -> None:
        for file in self.readings.files:
            terminal.line(f"{file.name}:", file.format_name)
        for one in self.series:
            terminal.line()
            _show_series(one, terminal)
        if self.readings.registers:
            terminal.line()
            _show_registers(self.readings.registers, terminal)
        for supply in self.readings.supplies:
            terminal.line()
            terminal.line(supply.cups or _NO_CUPS, style="bold")
            powers = " / ".join(map(terminal.written, supply.contracted_kw))
            terminal.line(f"{supply.tariff}, {supply.territory}, {powers} kW", indent=2)


def _register_record(register: Register) -> Json:
    return {
        "cups": register.cups,
        "first_day": plain(register.first_day),
        "last_day": plain(register.last_day),
        "quantity": register.quantity,
        "values": {period_name(n): plain(v) for n, v in enumerate(register.values, start=1)},
    }


def _supply_record(supply: Supply) -> Json:
    return {
        "cups": supply.cups,
        "tariff": supply.tariff,
        "territory": supply.territory,
        "contracted_kw": [plain(power) for power in supply.contracted_kw],
    }


def _show_series(series: Series, terminal: Terminal) -> None:
    curve = series.curve
    span = Text("{start} a {end} ({zone})", "{start} to {end} ({zone})")
    start, end = _clock(_at(curve, 0)), _clock(_at(curve, len(curve)))
    intervals = Text("{count} de {minutes} minutos", "{count} of {minutes} minutes")
    unflagged = Text("no se indica", "not stated")
    facts = [
        (Text("Fechas", "Span"), span.format(start=start, end=end, zone=curve.zone or "UTC")),
        (
            Text("Intervalos", "Intervals"),
            intervals.format(count=Decimal(len(curve)), minutes=curve.minutes),
        ),
        *(
            (label, series.totals[name])
            for name, (_, label) in _TOTALS.items()
            if name in series.totals
        ),
        (
            Text("Estimados", "Estimated"),
            unflagged if series.estimated is None else Decimal(series.estimated),
        ),
        (Text("Sin lectura", "Missing"), Decimal(series.missing)),
    ]
    terminal.line(curve.cups or _NO_CUPS, style="bold")
    width = max(len(terminal.written(label)) for label, _ in facts)
    for label, value in facts:
        terminal.line(terminal.written(label).ljust(width + 1), value, indent=2)
    gap = Text("hueco de {start} a {end}", "gap from {start} to {end}")
    for first, after in series.gaps[:_GAPS_SHOWN]:
        terminal.line(gap.format(start=_clock(first), end=_clock(after)), style="yellow", indent=4)
    if (more := series.gap_count - _GAPS_SHOWN) > 0:
        terminal.line(Text(f"y {more} más", f"and {more} more"), style="yellow", indent=4)


def _show_registers(registers: tuple[Register, ...], terminal: Terminal) -> None:
    periods = range(1, max(len(register.values) for register in registers) + 1)
    headings = ("CUPS", Text("Desde", "From"), Text("Hasta", "To"), Text("Magnitud", "Quantity"))
    terminal.table(
        (*headings, *map(period_name, periods)),
        [(r.cups, r.first_day, r.last_day, r.quantity, *r.values) for r in registers],
        numeric=[len(headings) + period - 1 for period in periods],
    )
