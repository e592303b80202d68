"""Readings from any number of files, sorted into the piles of their supplies."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.readings import ReadingOptions
from tarifdsl.formats.readings.found import Found
from tarifdsl.formats.sources import Source, iter_files, sources_in
from tarifdsl.model.readings import Curve, Readings, Register
from tarifdsl.model.supply import supply_point
from tarifdsl.portfolio.intake import Batch, batches
from tarifdsl.portfolio.roster import Census, Roster
from tarifdsl.portfolio.run import Run
from tarifdsl.portfolio.spool import Piles

if TYPE_CHECKING:
    from tarifdsl.formats.readings.large import Slice

_STAGE = Text("Leyendo lecturas", "Reading meter files")
_Reading = TypeVar("_Reading", Curve, Register)


@dataclass(frozen=True, slots=True)
class Unread:
    """The readings of some piles, as they go to a worker: each part with its file's place."""

    piles: list[list[tuple[int, Found | Slice]]]
    options: ReadingOptions

    def __call__(self) -> Readings:
        """Read and merge them. The piles are emptied on the way, to free their rows."""
        from tarifdsl.formats.readings.merge import merge

        read: list[tuple[int, Found | InputError]] = []
        while self.piles:
            for place, group in groupby(
                sorted(self.piles.pop(0), key=itemgetter(0)), itemgetter(0)
            ):
                read += [(place, each) for each in self._read([part for _, part in group])]
        items = [each for _, each in sorted(read, key=itemgetter(0))]
        problems = [each for each in items if isinstance(each, InputError)]
        return merge([each for each in items if isinstance(each, Found)], problems, self.options)

    def _read(self, parts: list[Found | Slice]) -> Sequence[Found | InputError]:
        if not (slices := [part for part in parts if not isinstance(part, Found)]):
            return [part for part in parts if isinstance(part, Found)]
        from tarifdsl.formats.readings.large import read_slices

        return read_slices(slices, self.options)


class MeterData:
    """Readings of supplies that are not on the roster are only counted in the census."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self.census = Census()
        self.problems: list[InputError] = []
        self.notes: list[Text] = []

    @property
    def is_empty(self) -> bool:
        return not (self.census.named or self.census.has_unnamed)

    def weight(self, pile: int) -> int:
        raise NotImplementedError

    def of(self, piles: Iterable[int]) -> Callable[[], Readings]:
        """Return what a worker calls to get the readings of some piles."""
        raise NotImplementedError

    def _pile_of(self, point: str) -> int | None:
        self.census.count(point)
        self.census.is_ambiguous |= not point and self._roster.has_several
        return self._roster.pile_of(point)

    def _by_pile(self, readings: Iterable[_Reading]) -> dict[int, list[_Reading]]:
        by_pile = defaultdict(list)
        for each in readings:
            if (pile := self._pile_of(supply_point(each.cups or ""))) is not None:
                by_pile[pile].append(each)
        return by_pile


class ReadData(MeterData):
    """Readings that the caller already has in memory."""

    def __init__(self, roster: Roster, readings: Readings) -> None:
        super().__init__(roster)
        self.problems, self.notes = list(readings.problems), list(readings.notes)
        self._curves = self._by_pile(readings.curves)
        self._registers = self._by_pile(readings.registers)

    def weight(self, pile: int) -> int:
        return sum(v.nbytes for curve in self._curves[pile] for v in curve.columns.values())

    def of(self, piles: Iterable[int]) -> Callable[[], Readings]:
        listed = list(piles)
        curves = tuple(curve for pile in listed for curve in self._curves[pile])
        return partial(Readings, curves, tuple(r for pile in listed for r in self._registers[pile]))


class MeterFiles(MeterData):
    """Small files are read by the workers. Large tables are dealt out here, still unread."""

    def __init__(
        self, roster: Roster, paths: Iterable[Path], options: ReadingOptions, run: Run
    ) -> None:
        super().__init__(roster)
        self._options, self._run = options, run
        self._piles: Piles[tuple[int, Found | Slice]] = Piles()
        self._places = count()
        self._problems: list[tuple[int, InputError]] = []
        self._damaged: set[int] = set()
        self._done = 0
        tasks = (partial(_read_batch, batch, options) for batch in batches(self._small(paths)))
        for results in run.results(tasks):
            for place, found in results:
                self._put(place, found)
            self._advance(len({place for place, _ in results}))
        self.problems = [problem for _, problem in sorted(self._problems, key=itemgetter(0))]

    def weight(self, pile: int) -> int:
        return self._piles.size(pile)

    def of(self, piles: Iterable[int]) -> Callable[[], Readings]:
        parts = [[p for p in self._piles.get(pile) if p[0] not in self._damaged] for pile in piles]
        return Unread(parts, self._options)

    def _advance(self, files: int) -> None:
        self._done += files
        self._run.progress(_STAGE, self._done, None)

    def _small(self, paths: Iterable[Path]) -> Iterator[tuple[int, Source]]:
        for path in iter_files(paths):
            if isinstance(path, Path) and self._dealt_from_disk(path):
                continue
            for source in [path] if isinstance(path, InputError) else sources_in(path):
                if isinstance(source, InputError):
                    self._problems.append((next(self._places), source))
                elif not self._dealt(source.name, io.BytesIO(source.content)):
                    yield next(self._places), source

    def _dealt_from_disk(self, path: Path) -> bool:
        with suppress(OSError):  # Reading it whole reports that.
            if path.is_file():
                with path.open("rb") as file:
                    return self._dealt(str(path), file)
        return False

    def _dealt(self, name: str, file: BinaryIO) -> bool:
        from tarifdsl.formats.readings.large import deal, slices_of

        if (slices := slices_of(name, file)) is None:
            return False
        place, unnamed = next(self._places), None
        self._damaged.add(place)
        while True:
            try:
                if (whole := next(slices, None)) is None:
                    break
            except InputError as error:
                self._problems.append((place, error))
                return True
            if not unnamed and "" in whole.points and (rows := whole.only([""])):
                unnamed = Origin(name, int(rows.lines[0]))
            for pile, part in deal(whole, lambda point: self._pile_of(point) if point else None):
                self._piles.put(pile, (place, part))
            self._advance(0)
        if unnamed:
            self._problems.append((place, _row_without_cups(unnamed)))
        self._damaged.remove(place)
        self._advance(1)
        return True

    def _put(self, place: int, found: Found | InputError) -> None:
        if isinstance(found, InputError):
            self._problems.append((place, found))
            return
        self.notes += found.notes
        curves, registers = self._by_pile(found.curves), self._by_pile(found.registers)
        for pile in {*curves, *registers}:
            part = replace(found, curves=curves[pile], registers=registers[pile])
            self._piles.put(pile, (place, replace(part, supplies=[], notes=[])))


def _read_batch(batch: Batch, options: ReadingOptions) -> list[tuple[int, Found | InputError]]:
    from tarifdsl.formats.readings.detect import read_source

    return [(place, found) for place, source in batch for found in read_source(source, options)]


def _row_without_cups(origin: Origin) -> InputError:
    return InputError(
        Text("la fila no tiene CUPS, y no se lee", "the row has no CUPS, and is not read"),
        Text(
            "con varios suministros, todas las filas lo necesitan",
            "with several supplies, every row needs one",
        ),
        origin,
    )
