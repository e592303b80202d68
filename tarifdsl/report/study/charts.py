"""The study's charts, drawn by Matplotlib from its tables as SVG that needs no script."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tarifdsl.base.text import Text
from tarifdsl.model.optimum import Optimum
from tarifdsl.report.optima import CURRENT
from tarifdsl.report.study.tables import Period, Span, Table
from tarifdsl.report.study.writing import Writer

NARROW, WIDE = (4.6, 3.2), (10.4, 3.0)
"""Sizes in inches. A wide chart is drawn narrow as well, for phones."""
_INK, _GREY, _PALE, _ACCENT = "#1f2a37", "#6b7684", "#c3cad3", "#7b3fa0"
_TERM_COLOURS = ("#55616f", "#aab3bf", _ACCENT)
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "tarifdsl",
    "font.size": 9.5,
    "text.color": _INK,
    "text.parse_math": False,
    "axes.edgecolor": _PALE,
    "axes.labelcolor": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6e9ed",
    "xtick.color": _GREY,
    "ytick.color": _GREY,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.handlelength": 1.1,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 0.9,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
# Matplotlib numbers the groups of every figure alike, and a page may use an id only once.
_GROUP_ID = re.compile(r'<g id="[^"]*"')
_OWN_ID = re.compile(r'(id="|href="#|url\(#)(?=[mp][0-9a-f]{10}\b)')

Draw = Callable[[Axes, Table], None]


class Charts:
    def __init__(self, write: Writer) -> None:
        self.write = write
        self._drawn = 0
        self._is_wide = False

    def svg(self, table: Table, optimum: Optimum | None, is_wide: bool = False) -> str:
        special: dict[str, Draw] = {
            "peak_demand": self._peaks,
            "excess_root": self._side_by_side,
            "cos_phi": self._power_factor,
            "daily_demand": self._daily,
            "excesses": self._excesses,
            "cost_curve": lambda axes, table: self._cost_curve(axes, table, optimum),
        }
        self._drawn, self._is_wide = self._drawn + 1, is_wide
        width, height = WIDE if is_wide else NARROW
        with matplotlib.rc_context({**matplotlib.rcParamsDefault, **_STYLE}):
            figure = Figure(figsize=(width, height))
            axes = figure.add_axes((0.68 / width, 0.15, 1 - 0.78 / width, 0.72))
            axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(FuncFormatter(self._tick))
            special.get(table.key, self._stacked)(axes, table)
            if entries := len(axes.get_legend_handles_labels()[0]):
                columns = entries if is_wide or table.key != "daily_demand" else 3
                figure.legend(loc="upper center", ncols=columns, borderaxespad=0, fontsize=8.5)
            output = io.StringIO()
            figure.savefig(output, format="svg", metadata=_NO_METADATA, transparent=True)
        svg = output.getvalue()
        return _OWN_ID.sub(rf"\1c{self._drawn}", _GROUP_ID.sub("<g", svg[svg.index("<svg") :]))

    def _tick(self, value: float, _: int | None = None) -> str:
        return self.write(Decimal(f"{Decimal(f'{value:.4f}').normalize():f}"))

    def _series(self, table: Table) -> list[tuple[str, str, Any]]:
        """Return the label, colour and values of each period, or else of each term."""
        found = [(n, c.colour) for n, c in enumerate(table.columns) if isinstance(c, Period)]
        found = found or list(enumerate(_TERM_COLOURS, 1))
        return [(self.write(table.columns[n]), colour, _floats(table, n)) for n, colour in found]

    def _month_axis(self, axes: Axes, table: Table) -> None:
        days = [row[0].last_day for row in table.rows if isinstance(row[0], Span)]
        many_years = len(days) > 12
        every = math.ceil(len(days) / (6 if many_years else 12))
        labels = [self.write.day(day, "MMM yy" if many_years else "MMM") for day in days]
        axes.set_xticks(range(0, len(days), every), labels[::every], fontsize=9)
        for place in (place for place, row in enumerate(table.rows) if None in row):
            axes.text(place, 0.02, "?", transform=axes.get_xaxis_transform(), ha="center")
        room = max(0.6, (5 - len(days)) / 2)
        axes.set_xlim(-room, len(days) - 1 + room)
        axes.tick_params(axis="x", length=0)

    def _stacked(self, axes: Axes, table: Table) -> None:
        bottom = np.zeros(len(table.rows))
        for label, colour, values in self._series(table):
            heights = np.nan_to_num(values)
            if (shown := np.flatnonzero(heights)).size:
                axes.bar(shown, heights[shown], 0.72, bottom[shown], color=colour, label=label)
            bottom += heights
        axes.set_ylim(0, bottom.max() * 1.05 or 1)
        self._month_axis(axes, table)

    def _side_by_side(self, axes: Axes, table: Table) -> None:
        """A month has bars only for its season's periods."""
        series = self._series(table)
        has_bar = ~np.isnan([values for _, _, values in series])
        width = 0.8 / max(has_bar.sum(axis=0).max(), 1)
        places = has_bar.cumsum(axis=0) - (has_bar.sum(axis=0) + 1) / 2
        for (label, colour, values), shown, place in zip(series, has_bar, places, strict=True):
            if shown.any():
                at = np.flatnonzero(shown) + place[shown] * width
                axes.bar(at, values[shown], width, color=colour, label=label)
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        self._month_axis(axes, table)

    def _peaks(self, axes: Axes, table: Table) -> None:
        self._side_by_side(axes, table)
        contracted = [cell for cell in table.footer[-1] if isinstance(cell, Decimal)]
        for kw, (_, colour) in _levels(contracted).items():
            axes.axhline(float(kw), color=colour, linestyle="--", linewidth=1)
        axes.set_ylim(0, max(axes.get_ylim()[1], float(max(contracted, default=0)) * 1.05))

    def _power_factor(self, axes: Axes, table: Table) -> None:
        for label, colour, values in self._series(table):
            if not np.isnan(values).all():
                axes.plot(values, "o", color=colour, label=label, markersize=6, alpha=0.9)
        axes.yaxis.set_major_formatter(lambda value, _: self.write(Decimal(value), 2))
        axes.set_ylim(min(axes.get_ylim()[0], 0.9), 1.01)
        self._month_axis(axes, table)

    def _day_axis(self, axes: Axes, first: date, last: date) -> None:
        days = [date.fromordinal(n) for n in range(first.toordinal(), last.toordinal() + 1)]
        by_month = len(days) > 90
        marks = [day for day in days if day.day == 1] if by_month else days
        marks = marks[:: math.ceil(len(marks) / (12 if self._is_wide else 5))]
        labels = [self.write.day(day, "MMM yy" if by_month else "d MMM") for day in marks]
        axes.set_xticks([day.toordinal() for day in marks], labels)
        axes.set_xlim(first.toordinal() - 1, last.toordinal() + 1)

    def _daily(self, axes: Axes, table: Table) -> None:
        days = [row[0] for row in table.rows if isinstance(row[0], date)]
        at = [day.toordinal() for day in days]
        most, mean, least = (_floats(table, column) for column in (1, 2, 3))
        axes.fill_between(at, least, most, color="#e9edf2", linewidth=0)
        for column, values, colour in ((1, most, _INK), (2, mean, _GREY), (3, least, _PALE)):
            label = self.write(table.columns[column])
            axes.plot(at, values, color=colour, linewidth=0.9, label=label)
        limits = [tuple(table.numbers(column)) for column in range(4, len(table.columns))]
        for powers, (label, colour) in _levels(limits).items():
            values = np.array([np.nan if kw is None else float(kw) for kw in powers])
            axes.step(at, values, "--", where="mid", color=colour, linewidth=1.4, label=label)
        axes.set_ylim(0, axes.get_ylim()[1] * 1.03)
        self._day_axis(axes, days[0], days[-1])

    def _excesses(self, axes: Axes, table: Table) -> None:
        """Draw each day's largest excess in each period."""
        largest: dict[Period, dict[int, float]] = {}
        for (at, period, *_), excess in zip(table.rows, _floats(table, -1), strict=True):
            if isinstance(at, datetime) and isinstance(period, Period):
                days = largest.setdefault(period, {})
                days[at.toordinal()] = max(excess, days.get(at.toordinal(), 0))
        for period, days in sorted(largest.items()):
            at_days, heights = list(days), list(days.values())
            axes.vlines(at_days, 0, heights, color=period.colour, linewidth=0.9, alpha=0.55)
            axes.plot(at_days, heights, "o", color=period.colour, markersize=3.5, label=str(period))
        every_day = [day for days in largest.values() for day in days]
        axes.set_ylim(bottom=0)
        self._day_axis(axes, *(date.fromordinal(pick(every_day)) for pick in (min, max)))

    def _cost_curve(self, axes: Axes, table: Table, optimum: Optimum | None) -> None:
        assert optimum is not None
        best = optimum.best.contracted_kw
        # A period with next to no power would make a poor axis.
        shown = next(n for n, kw in enumerate(best) if kw * 4 >= max(best))
        powers, fixed, total = (_floats(table, column) for column in (shown, -3, -1))
        label = self.write(table.columns[-2])
        axes.fill_between(powers, fixed, total, color=_ACCENT, alpha=0.16, linewidth=0, label=label)
        axes.plot(powers, fixed, color=_PALE, linewidth=1.4, label=self.write(table.columns[-3]))
        axes.plot(powers, total, color=_INK, linewidth=2, label=self.write(table.columns[-1]))
        if optimum.changes_contract and (current := optimum.current.total) is not None:
            style: dict[str, Any] = {"color": _GREY, "linestyle": "--", "linewidth": 1}
            axes.axhline(float(current), label=self.write(CURRENT), **style)
        point = float(best[shown]), float(optimum.best.total or 0)
        axes.plot(*point, "o", color=_INK, markersize=9, markeredgecolor="white", zorder=5)
        caption = Text("Óptimo: {euros}", "Optimum: {euros}")
        is_at_the_left = point[0] - powers[0] < (powers[-1] - powers[0]) / 5
        axes.annotate(
            self.write(caption.format(euros=self.write.euros(optimum.best.total))),
            point,
            (0, 30),
            textcoords="offset points",
            ha="left" if is_at_the_left else "center",
            fontweight="bold",
            bbox={"facecolor": "white", "edgecolor": _PALE, "boxstyle": "round,pad=0.3"},
            arrowprops={"arrowstyle": "-", "color": _GREY},
        )
        axes.xaxis.set_major_locator(MaxNLocator(9 if self._is_wide else 5))
        axes.xaxis.set_major_formatter(FuncFormatter(self._tick))
        label_of_axis = Text("kW contratados en P{n}", "kW contracted in P{n}").format(n=shown + 1)
        axes.set_xlabel(self.write(label_of_axis), labelpad=2)


def _floats(table: Table, column: int) -> Any:
    return np.array([np.nan if cell is None else float(cell) for cell in table.numbers(column)])


def _levels(powers: Sequence[Any]) -> dict[Any, tuple[str, str]]:
    """Periods with equal powers share one line, in the colour of the first of them."""
    groups: dict[Any, list[Period]] = {}
    for number, power in enumerate(powers, 1):
        groups.setdefault(power, []).append(Period(number))
    return {
        power: (
            f"{same[0]}–{same[-1]}" if _is_run(same) else ", ".join(map(str, same)),
            same[0].colour,
        )
        for power, same in groups.items()
    }


def _is_run(same: Sequence[Period]) -> bool:
    return len(same) > 2 and same[-1].number - same[0].number == len(same) - 1
