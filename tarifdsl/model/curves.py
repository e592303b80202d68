"""Choosing among, and combining, one supply's curves of different resolutions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tarifdsl.model.readings import MISSING, Curve


def curve_for(curves: Sequence[Curve], start: int, end: int) -> Curve | None:
    """Return the best of one supply's curves for the instants from `start` to `end`.

    That is the finest one with no gap there or, failing that, all of them combined at the
    coarsest resolution. It is `None` when none of them reaches those instants.
    """
    reaching = [curve for curve in curves if curve.start < end and start < curve.end]
    if len(reaching) > 1:
        # One with no import there would only make the others coarser.
        reaching = [c for c in reaching if c.window("kwh", start, end).max() >= 0] or reaching[:1]
    if len(reaching) <= 1:
        return reaching[0] if reaching else None
    reaching.sort(key=lambda curve: curve.minutes)
    for curve in reaching:
        if curve.window("kwh", start, end).min() >= 0:
            return curve
    return overlay([coarsened(curve, reaching[-1].minutes) for curve in reaching])


def coarsened(curve: Curve, minutes: int) -> Curve:
    """Add intervals up into longer ones. One with any part missing is missing."""
    if minutes == curve.minutes:
        return curve
    step, parts = minutes * 60, minutes // curve.minutes
    start, end = curve.start // step * step, -(-curve.end // step) * step
    columns = {}
    for name in curve.columns:
        grouped = curve.window(name, start, end).reshape(-1, parts)
        columns[name] = np.where(grouped.min(axis=1) < 0, MISSING, grouped.sum(axis=1))
    estimated = None
    if curve.estimated is not None:
        estimated = estimated_between(curve, start, end).reshape(-1, parts).sum(axis=1) > 0
    return replace(curve, start=start, minutes=minutes, columns=columns, estimated=estimated)


def with_decimals(curve: Curve, decimals: int) -> Curve:
    """Express a curve in smaller units."""
    if decimals == curve.decimals:
        return curve
    factor = 10 ** (decimals - curve.decimals)
    columns = {
        name: np.where(values < 0, MISSING, values * factor)
        for name, values in curve.columns.items()
    }
    return replace(curve, columns=columns, decimals=decimals)


def estimated_between(curve: Curve, start: int, end: int) -> NDArray[np.bool_]:
    """Return the estimated flags over a span that holds the whole curve."""
    step = curve.minutes * 60
    flags = np.zeros((end - start) // step, dtype=np.bool_)
    if curve.estimated is not None:
        flags[(curve.start - start) // step :][: len(curve)] = curve.estimated
    return flags


def overlay(curves: Sequence[Curve]) -> Curve:
    """Lay curves of one resolution over one another: each reading replaces those before it."""
    top = curves[-1]
    step = top.minutes * 60
    start = min(curve.start for curve in curves)
    length = (max(curve.end for curve in curves) - start) // step
    decimals = max(curve.decimals for curve in curves)
    names = dict.fromkeys(name for curve in curves for name in curve.columns)
    columns = {name: np.full(length, MISSING, dtype=np.int64) for name in names}
    estimated = np.zeros(length, dtype=np.bool_)
    for curve in curves:
        span = slice((curve.start - start) // step, (curve.end - start) // step)
        for name, values in with_decimals(curve, decimals).columns.items():
            np.copyto(columns[name][span], values, where=values >= 0)
            if name == "kwh":
                flags = False if curve.estimated is None else curve.estimated
                np.copyto(estimated[span], flags, where=values >= 0)
    return replace(
        top,
        cups=max((curve.cups or "" for curve in curves), key=len) or None,
        start=start,
        columns=columns,
        decimals=decimals,
        estimated=estimated if any(curve.estimated is not None for curve in curves) else None,
        files=tuple(dict.fromkeys(file for curve in curves for file in curve.files)),
    )
