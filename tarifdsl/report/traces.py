"""Traces as JSON, tables and text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.model.bill import Trace, period_name
from tarifdsl.report.bills import DAYS, measure_text
from tarifdsl.report.result import Json, Result, Rows, plain

if TYPE_CHECKING:
    from tarifdsl.report.terminal import Terminal

_FIRMNESS = {
    "unverified": Text("sin verificar", "unverified"),
    "inferred": Text("inferido", "inferred"),
    "second-only": Text("solo de fuentes secundarias", "from secondary sources only"),
}


class Explanation(Result):
    """The result of `explain_term`: a trace for each bill or invoice, with what it belongs to."""

    def __init__(
        self,
        rulebook: Rulebook,
        traces: Iterable[tuple[str | None, Trace]],
        problems: Iterable[InputError] = (),
        notes: Iterable[Text] = (),
    ) -> None:
        super().__init__(rulebook, problems, notes)
        self.traces = tuple(traces)

    def _content(self, language: Language) -> Json:
        return {"traces": [{"of": of, **trace_json(t, language)} for of, t in self.traces]}

    def _rows(self, language: Language) -> Rows:
        rows = (
            (of, depth, s.name, period_name(s.period), s.value, s.unit, s.formula, s.source)
            for of, trace in self.traces
            for depth, s in _with_depths(trace, 0)
        )
        return ("of", "depth", "name", "period", "value", "unit", "formula", "source"), rows

    def show(self, terminal: Terminal) -> None:
        for position, (of, trace) in enumerate(self.traces):
            if position:
                terminal.line()
            if of:
                terminal.line(of, style="bold")
            _show_step(terminal, trace, 0)


def _with_depths(trace: Trace, depth: int) -> Iterator[tuple[int, Trace]]:
    yield depth, trace
    for step in trace.inputs:
        yield from _with_depths(step, depth + 1)


def _show_step(terminal: Terminal, step: Trace, depth: int) -> None:
    indent = 2 * depth
    days = step.first_day and DAYS.format(first=step.first_day, last=step.last_day)
    value = Text("desconocido", "unknown") if step.value is None else step.value
    unit = None if step.value is None or step.unit == "ratio" else step.unit
    label = step.label and step.label.en != step.name and Text.same("({l})").format(l=step.label)
    heading = step.name, period_name(step.period), days, "=", value, unit, label or None
    terminal.line(*heading, indent=indent, style="bold" if depth < 2 else "")
    # A line that comes to nothing would bury those that do not; the JSON keeps its steps.
    if depth == 1 and step.value == 0 and step.first_day:
        return
    details: list[tuple[object, ...]] = []
    if step.condition:
        details.append((Text("cuando", "when"), step.condition))
    details += [("=", text) for text in (step.formula, step.worked) if text]
    if step.note or step.source or step.origin:
        firmness = _FIRMNESS.get(step.firmness or "")
        parts = [step.note, step.source, firmness, step.origin]
        details.append((" · ".join(filter(None, map(terminal.written, parts))),))
    details += [(f"{at:%Y-%m-%d %H:%M %z}", measure_text(reading)) for at, reading in step.readings]
    for detail in details:
        terminal.line("│", *detail, indent=indent, style="dim")
    for each in step.inputs:
        _show_step(terminal, each, depth + 1)


def trace_json(step: Trace, language: Language) -> Json:
    content = {
        "label": step.label and step.label.to(language),
        "unit": step.unit,
        "period": period_name(step.period),
        "first_day": plain(step.first_day),
        "last_day": plain(step.last_day),
        "condition": step.condition,
        "formula": step.formula,
        "worked": step.worked,
        "source": step.source,
        "firmness": step.firmness,
        "file": step.origin and step.origin.file,
        "line": step.origin and step.origin.line,
        "note": step.note and step.note.to(language),
        "readings": [
            {"start": plain(at), "value": plain(reading.value), "unit": reading.unit}
            for at, reading in step.readings
        ],
        "inputs": [trace_json(each, language) for each in step.inputs],
    }
    stated = {key: value for key, value in content.items() if value}
    return {"name": step.name, "value": plain(step.value), **stated}
