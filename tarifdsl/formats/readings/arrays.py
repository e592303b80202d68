"""Curves from arrays with a row a supply, or from DataFrames with a column a supply."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.energies import MAX_INTERVAL_KWH, fixed_point
from tarifdsl.formats.readings.options import CHOICES
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY
from tarifdsl.model.readings import Curve
from tarifdsl.model.supply import Supply, supply_point

_LARGEST = np.float64(MAX_INTERVAL_KWH).view(np.uint64)
_AN_ARRAY = Text(
    "use una matriz de números, con una fila por suministro y una columna por intervalo",
    "use an array of numbers, with a row for each supply and a column for each interval",
)


class CurveArrays:
    """Raises InputError for what spoils all the supplies; `curve` does for what spoils one."""

    def __init__(
        self,
        quantities: Mapping[str, Any],
        start: datetime | None,
        minutes: int | None,
        supplies: int,
    ) -> None:
        main = quantities["kwh"]
        self._rows: dict[str, int] | None = None
        if hasattr(main, "columns"):
            start, minutes = _times_of(main.index, start, minutes)
            self._rows = {supply_point(str(name)): n for n, name in enumerate(main.columns)}
            supplies = len(self._rows)
        self._start, self._minutes = _checked_times(start, minutes)
        self._arrays = {name: _rows_of(name, each, main) for name, each in quantities.items()}
        self.intervals: int = self._arrays["kwh"].shape[-1]
        for name, array in self._arrays.items():
            if array.shape != (supplies, self.intervals) or not self.intervals:
                cause = Text(
                    "{name} tiene la forma {shape}, y hay {n} suministros distintos",
                    "{name} has the shape {shape}, and there are {n} different supplies",
                )
                raise InputError(cause.format(name=name, shape=array.shape, n=supplies), _AN_ARRAY)

    def curve(self, position: int, supply: Supply, room: NDArray[np.int32]) -> Curve:
        """The curve's columns may be the rows of `room`."""
        whose = supply.cups or Text("suministro {n}", "supply {n}").format(n=position + 1)
        row = position if self._rows is None else self._rows.get(supply_point(supply.cups or ""))
        if row is None:
            raise InputError(
                Text("no hay lecturas de {cups}", "there are no readings of {cups}").format(
                    cups=whose
                ),
                Text("titule su columna con su CUPS", "title its column with its CUPS"),
                supply.origin,
            )
        numbers = {}
        for name, array in self._arrays.items():
            values = _as_floats(array[row])
            # Seen as unsigned integers, floats keep their order, with NaN and negatives on top.
            if values.view(np.uint64).max() > _LARGEST:
                if (wrong := (values < 0) | (values > MAX_INTERVAL_KWH)).any():
                    raise _impossible(whose, name, values, int(wrong.argmax()))
                if name != "kwh" and np.isnan(values).all():
                    continue
            numbers[name] = values
        decimals, columns = fixed_point(numbers, room)
        return Curve(supply.cups, self._start, self._minutes, columns, decimals)


def _as_floats(values: NDArray[Any]) -> NDArray[np.float64]:
    # A short float goes through its shortest spelling, so that 0.1 does not become 0.10000000149.
    is_short = values.dtype.kind == "f" and values.itemsize < 8
    return np.ascontiguousarray(values.astype(str) if is_short else values, np.float64)


def _rows_of(name: str, values: Any, main: Any) -> NDArray[Any]:
    is_frame = hasattr(values, "columns")
    if is_frame != hasattr(main, "columns") or (
        is_frame and not (values.index.equals(main.index) and values.columns.equals(main.columns))
    ):
        raise InputError(
            Text("{name} no viene como kwh", "{name} is not laid out as kwh is").format(name=name),
            Text("use el mismo índice y las mismas columnas", "use the same index and columns"),
        )
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.atleast_2d(np.asarray(values))
        if array.dtype.kind == "O":
            array = values.to_numpy(float, na_value=np.nan) if is_frame else array.astype(float)
        if array.dtype.kind in "iuf":
            return array.T if is_frame else array
    except (TypeError, ValueError):
        pass
    cause = Text("{name} no es una tabla de números", "{name} is not a table of numbers")
    raise InputError(cause.format(name=name), _AN_ARRAY)


def _times_of(index: Any, start: datetime | None, minutes: int | None) -> tuple[datetime, int]:
    if start is None and getattr(index, "tz", None) and len(index) > 1 and not index.hasnans:
        steps = np.unique((index[1:] - index[:-1]).total_seconds()) / 60
        if len(steps) == 1 and steps[0] == (minutes or int(steps[0])):
            return index[0].to_pydatetime(), int(steps[0])
    raise InputError(
        Text(
            "el índice debe dar el inicio de cada intervalo, con zona horaria y sin saltos",
            "the index must give each interval's start, with a time zone and no jumps",
        ),
        Text(
            "use tz_localize y asfreq, y no indique start ni minutes",
            "use tz_localize and asfreq, and give neither start nor minutes",
        ),
    )


def _checked_times(start: datetime | None, minutes: int | None) -> tuple[int, int]:
    if minutes is None or str(minutes) not in CHOICES["minutes"]:
        raise InputError(
            Text("minutes no admite {n}", "minutes cannot be {n}").format(n=minutes),
            Text("los intervalos duran 15, 30 o 60 minutos", "intervals last 15, 30 or 60 minutes"),
        )
    if (
        not isinstance(start, datetime)
        or start.utcoffset() is None
        or not EARLIEST_DAY <= start.date() <= LATEST_DAY
        or start.timestamp() % (int(minutes) * 60)
    ):
        raise InputError(
            Text("start no admite {start}", "start cannot be {start}").format(start=start),
            Text(
                "indique el inicio del primer intervalo, como un datetime con zona horaria",
                "give the start of the first interval, as a datetime with a time zone",
            ),
        )
    return int(start.timestamp()), int(minutes)


def _impossible(whose: object, name: str, values: NDArray[np.float64], at: int) -> InputError:
    return InputError(
        Text(
            "{whose}: {name} vale {value} en la posición {at}",
            "{whose}: {name} is {value} at position {at}",
        ).format(whose=whose, name=name, value=float(values[at]), at=at),
        Text(
            "una energía va de 0 a {most}, y una lectura que falta es NaN",
            "an energy is from 0 to {most}, and a missing reading is NaN",
        ).format(most=MAX_INTERVAL_KWH),
    )
