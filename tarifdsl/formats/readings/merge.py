"""Several files to one set of readings. Where they overlap, one replaces the other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations

import numpy as np

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings.assembly import MAX_GAP_INTERVALS, too_many_gaps
from tarifdsl.formats.readings.found import Authority, Found
from tarifdsl.formats.readings.options import ReadingOptions
from tarifdsl.formats.tables.column import Mask
from tarifdsl.model.curves import coarsened, overlay, with_decimals
from tarifdsl.model.readings import MISSING, Curve, Readings, Register
from tarifdsl.model.supply import supply_point

_MAX_NOTES_OF_A_KIND = 20


@dataclass(frozen=True, slots=True)
class _Piece:
    curve: Curve
    rank: tuple[Authority, tuple[int, ...]]


def merge(
    found: Sequence[Found], problems: Sequence[InputError], options: ReadingOptions
) -> Readings:
    by_supply: dict[str, list[_Piece]] = defaultdict(list)
    for one in sorted(found, key=lambda one: (one.authority, one.version)):
        for curve in one.curves:
            piece = _Piece(curve, (one.authority, one.version))
            by_supply[supply_point(curve.cups or "")].append(piece)
    merger = _Merger(list(problems))
    curves = [curve for _, pieces in sorted(by_supply.items()) for curve in merger.curves(pieces)]
    curves = [merger.netted(curve, bool(options.net)) for curve in curves]
    registers = merger.registers(found)
    supplies = {supply_point(s.cups or ""): s for one in found for s in one.supplies}
    return Readings(
        curves=tuple(curves),
        registers=tuple(registers),
        supplies=tuple(supplies.values()),
        notes=(*(note for one in found for note in one.notes), *merger.notes()),
        problems=tuple(merger.problems),
        files=tuple(dict.fromkeys(one.file for one in found)),
    )


class _Merger:
    def __init__(self, problems: list[InputError]) -> None:
        self.problems = problems
        self._notes: dict[Text, dict[Text, None]] = defaultdict(dict)
        self._gaps = 0

    def notes(self) -> list[Text]:
        notes = []
        for of_a_kind in self._notes.values():
            notes += list(of_a_kind)[:_MAX_NOTES_OF_A_KIND]
            if (more := len(of_a_kind) - _MAX_NOTES_OF_A_KIND) > 0:
                notes.append(Text(f"y {more} avisos más como ese", f"and {more} more such notes"))
        return notes

    def _note(self, text: Text, **values: object) -> None:
        self._notes[text][text.format(**values)] = None

    def curves(self, pieces: list[_Piece]) -> list[Curve]:
        """Merge one supply's pieces, lowest rank first, into a curve per resolution."""
        if len(pieces) == 1:
            return [pieces[0].curve]
        pieces = self._without_superseded(pieces)
        merged = []
        for minutes in sorted({piece.curve.minutes for piece in pieces}):
            alike = [piece for piece in pieces if piece.curve.minutes == minutes]
            curves = [piece.curve for piece in alike]
            span = max(c.end for c in curves) - min(c.start for c in curves)
            gaps = max(span // (minutes * 60) - sum(map(len, curves)), 0)
            if self._gaps + gaps > MAX_GAP_INTERVALS:
                self.problems.append(too_many_gaps(Origin(curves[-1].files[0])))
                continue
            self._gaps += gaps
            merged.append(curves[0] if len(curves) == 1 else self._overlaid(alike))
        for fine, coarse in combinations(merged, 2):
            if count := int(_disagreements(fine, coarse).sum()):
                self._note(
                    Text(
                        "{fine} y {coarse} difieren en {count} intervalos; donde no tenga huecos"
                        " se usa la curva más fina",
                        "{fine} and {coarse} differ in {count} intervals; the finer curve is used"
                        " where it has no gaps",
                    ),
                    fine=fine.files[-1],
                    coarse=coarse.files[-1],
                    count=count,
                )
        return merged

    def _without_superseded(self, pieces: list[_Piece]) -> list[_Piece]:
        """Blank quarter-hours that a billed hourly curve contradicts, so that it prevails."""
        result = []
        coarsest = max(piece.curve.minutes for piece in pieces)
        for piece in pieces:
            fine = piece.curve
            for other in pieces if fine.minutes < coarsest else []:
                coarse = other.curve
                outranks = other.rank[0] > piece.rank[0] and coarse.minutes > fine.minutes
                if outranks and (differ := _disagreements(fine, coarse)).any():
                    step = coarse.minutes * 60
                    slots = (fine.start % step + np.arange(len(fine)) * fine.minutes * 60) // step
                    columns = {
                        n: np.where(differ[slots], MISSING, v) for n, v in fine.columns.items()
                    }
                    fine = replace(fine, columns=columns)
                    self._note_replaced(coarse, fine, int(differ.sum()))
            result.append(_Piece(fine, piece.rank))
        return result

    def _overlaid(self, pieces: list[_Piece]) -> Curve:
        # Within one rank, a real reading prevails over an estimate whichever file came later.
        layers = []
        for piece in pieces:
            curve = piece.curve
            layers.append((piece.rank, False, curve))
            real = curve.columns
            if curve.estimated is not None and curve.estimated.any():
                real = {n: np.where(curve.estimated, MISSING, v) for n, v in real.items()}
            layers.append((piece.rank, True, replace(curve, columns=real)))
        merged = overlay([curve for *_, curve in sorted(layers, key=lambda layer: layer[:2])])
        for curve in (piece.curve for piece in pieces if "kwh" in piece.curve.columns):
            own = with_decimals(curve, merged.decimals).columns["kwh"]
            replaced = (own >= 0) & (own != merged.window("kwh", curve.start, curve.end))
            if replaced.any():
                at = curve.start + int(replaced.argmax()) * curve.minutes * 60
                rivals = (p.curve for p in reversed(pieces) if p.curve is not curve)
                winner = next(c for c in rivals if c.start <= at < c.end and "kwh" in c.columns)
                self._note_replaced(winner, curve, int(replaced.sum()))
        return merged

    def _note_replaced(self, winner: Curve, loser: Curve, count: int) -> None:
        self._note(
            Text(
                "{loser}: {count} intervalos se sustituyen por los de {winner}, que difieren",
                "{loser}: {count} intervals are replaced by those of {winner}, which differ",
            ),
            winner=winner.files[-1],
            loser=loser.files[-1],
            count=count,
        )

    def netted(self, curve: Curve, net: bool) -> Curve:
        imported, exported = curve.columns.get("kwh"), curve.columns.get("export_kwh")
        if imported is None or exported is None:
            return curve
        both = np.minimum(imported, exported)
        if not (count := int(np.count_nonzero(both > 0))):
            return curve
        if not net:
            self._note(
                Text(
                    "{file}: {count} intervalos importan y exportan a la vez; se dejan así (--net"
                    " los compensa)",
                    "{file}: {count} intervals both import and export; they are left so (--net"
                    " offsets them)",
                ),
                file=curve.files[-1],
                count=count,
            )
            return curve
        both = np.maximum(both, 0)
        netted = {"kwh": imported - both, "export_kwh": exported - both}
        return replace(curve, columns={**curve.columns, **netted})

    def registers(self, found: Sequence[Found]) -> list[Register]:
        kept: dict[tuple[str, str], list[Register]] = defaultdict(list)
        for register in (register for one in found for register in one.registers):
            series = kept[supply_point(register.cups or ""), register.quantity]
            for old in [old for old in series if _share_days(old, register)]:
                series.remove(old)
                if (old.first_day, old.last_day) == (register.first_day, register.last_day):
                    register = replace(register, values=_filled(register, old))
                if replace(old, origin=register.origin, cups=register.cups) != register:
                    self._note(
                        Text(
                            "{old}: {quantity} desde el {day} se sustituye por el de {new}",
                            "{old}: {quantity} from {day} is replaced by that of {new}",
                        ),
                        old=old.origin,
                        new=register.origin,
                        quantity=old.quantity,
                        day=old.first_day,
                    )
            series.append(register)
        registers = [register for series in kept.values() for register in series]
        return sorted(registers, key=lambda r: (supply_point(r.cups or ""), r.first_day))


def _share_days(one: Register, other: Register) -> bool:
    return one.first_day <= other.last_day and other.first_day <= one.last_day


def _filled(new: Register, old: Register) -> tuple[Decimal | None, ...]:
    """A period with no reading does not erase an earlier download's."""
    if len(new.values) != len(old.values):
        return new.values
    return tuple(b if a is None else a for a, b in zip(new.values, old.values, strict=True))


def _disagreements(fine: Curve, coarse: Curve) -> Mask:
    """Find the long intervals along `fine` in which the two differ by more than rounding."""
    decimals = max(fine.decimals, coarse.decimals)
    summed = with_decimals(coarsened(fine, coarse.minutes), decimals)
    ours = summed.window("kwh", summed.start, summed.end)
    theirs = with_decimals(coarse, decimals).window("kwh", summed.start, summed.end)
    # Large meters count whole kWh, and each part of the sum may be rounded.
    whole = 10**decimals
    unit = whole if not (theirs[theirs >= 0] % whole).any() else whole // 1000
    rounding = unit * coarse.minutes // fine.minutes // 2
    return np.asarray((ours >= 0) & (theirs >= 0) & (np.abs(ours - theirs) > rounding))
