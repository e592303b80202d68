"""Taking a step over a portfolio's supplies, a group at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Generic, TypeVar

from tarifdsl.api.contracts import Contracts
from tarifdsl.api.inputs import (
    Hints,
    ReadingsLike,
    SuppliesLike,
    as_paths,
    is_no_readings,
    read_with,
    reading_options,
    usable_supplies,
)
from tarifdsl.api.requests import Days, Whole, bill_requests
from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.engine.request import BillRequest
from tarifdsl.engine.rulebook import Overlay, Rulebook, compiled_with
from tarifdsl.model.readings import Readings
from tarifdsl.model.supply import Supply, supply_point
from tarifdsl.portfolio import roster
from tarifdsl.portfolio.meter_data import MeterData, MeterFiles, ReadData
from tarifdsl.portfolio.roster import Roster
from tarifdsl.portfolio.run import Run

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True)
class Group:
    supplies: Sequence[Supply]
    readings: Readings | None
    contracts: Contracts
    whole: Whole | None = None

    def requests(self, days: Days, rules_on: date | None) -> Iterator[BillRequest | InputError]:
        return bill_requests(
            self.contracts.regulation,
            self.supplies,
            self.readings,
            days,
            rules_on,
            self.contracts,
            self.whole,
        )


@dataclass
class Share(Generic[Item]):
    """What a step makes of one group. `contracts` has the overlays of those that it used."""

    items: list[Item]
    problems: list[InputError] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    contracts: list[tuple[Overlay, ...]] = field(default_factory=list)


class Remarks:
    """Gathers what the groups have to say, each thing once."""

    def __init__(self, regulation: Rulebook) -> None:
        self._regulation = regulation
        self._problems: dict[Text, InputError] = {}
        self._notes: dict[Text, None] = {}
        self._contracts: set[tuple[Overlay, ...]] = set()

    def add(self, problems: Iterable[InputError] = (), notes: Iterable[Text] = ()) -> None:
        self._problems |= {problem.message: problem for problem in problems}
        self._notes |= dict.fromkeys(notes)

    def take(self, share: Share[Item]) -> list[Item]:
        self.add(share.problems, share.notes)
        if len(self._contracts) < 2:
            self._contracts.update(share.contracts)
        return share.items

    @property
    def problems(self) -> list[InputError]:
        return list(self._problems.values())

    @property
    def notes(self) -> list[Text]:
        return list(self._notes)

    @property
    def rulebook(self) -> Rulebook:
        """The rules that a result names: with its contract, where there is only one."""
        return compiled_with(*self._contracts) if len(self._contracts) == 1 else self._regulation


def meter_data(
    run: Run,
    rulebook: Rulebook,
    piles: Roster,
    readings: ReadingsLike,
    territories: Iterable[tuple[str | None, str]],
    hints: Hints,
) -> MeterData | None:
    """Sort readings into piles. `territories` pairs a CUPS with the one whose clock it keeps."""
    if readings is None or is_no_readings(readings):
        return None
    if isinstance(readings, Readings):
        return ReadData(piles, readings)
    options = reading_options(rulebook, territories, hints)
    if hasattr(readings, "columns"):
        return ReadData(piles, read_with(readings, options))
    return MeterFiles(piles, as_paths(readings), options, run)


@dataclass(frozen=True, slots=True)
class Step(Generic[Item]):
    """`weight` is a supply's work, as the bytes of readings that would take as long."""

    stage: Text
    apply: Callable[[Group], Share[Item]]
    weight: int


def over_supplies(
    run: Run,
    step: Step[Item],
    rulebook: Rulebook,
    supply: SuppliesLike,
    readings: ReadingsLike,
    hints: Hints,
    remarks: Remarks,
) -> Iterator[Item]:
    """Yield the step's items in the order of the supplies. `remarks` is whole at the end."""
    supplies, unusable = usable_supplies(supply)
    points = [supply_point(each.cups or "") for each in supplies]
    piles, size = Roster(points), roster.SUPPLIES_IN_A_PILE
    territories = ((each.cups, each.territory) for each in supplies)
    data = meter_data(run, rulebook, piles, readings, territories, hints)
    remarks.add(unusable)
    if data:
        remarks.add(data.problems, data.notes)
        if data.problems and data.is_empty:
            return
    whole = Whole(len(supplies) + len(unusable), tuple(data.census.named) if data else ())
    groups = list(piles.groups(lambda n: size * step.weight + (data.weight(n) if data else 0)))

    def task(group: range) -> Callable[[], Share[Item]]:
        members = slice(group.start * size, group.stop * size)
        # A supply that is listed twice has its readings in the first one's pile.
        wanted = sorted({piles.pile_of(point) or 0 for point in points[members]})
        read, own = data.of(wanted) if data else None, supplies[members]
        return partial(_take_step, step.apply, own, read, Contracts(rulebook, own), whole)

    run.progress(step.stage, 0, len(supplies))
    for group, share in zip(groups, run.results(map(task, groups)), strict=True):
        yield from remarks.take(share)
        run.progress(step.stage, min(group.stop * size, len(supplies)), len(supplies))


def _take_step(
    apply: Callable[[Group], Share[Item]],
    supplies: Sequence[Supply],
    read: Callable[[], Readings] | None,
    contracts: Contracts,
    whole: Whole,
) -> Share[Item]:
    readings = read() if read else None
    share = apply(Group(supplies, readings, contracts, whole))
    if readings:
        share.problems[:0], share.notes[:0] = readings.problems, readings.notes
    return share
