"""Which supplies go together. That depends on the inputs alone, never on the workers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from tarifdsl.base.files import MEGABYTE

SUPPLIES_IN_A_PILE = 16
GROUP_BYTES = 32 * MEGABYTE
_OTHERS_NAMED = 4


class Roster:
    """Gives each supply point a pile. What has no CUPS goes to the first."""

    def __init__(self, points: Iterable[str]) -> None:
        self._piles: dict[str, int] = {}
        count = 0
        for count, point in enumerate(points, start=1):
            self._piles.setdefault(point, (count - 1) // SUPPLIES_IN_A_PILE)
        self.piles = max(-(-count // SUPPLIES_IN_A_PILE), 1)
        # A supply or an invoice with no CUPS takes the readings of whichever CUPS there is.
        self._takes_any = not any(self._piles) or (self.piles == 1 and "" in self._piles)
        self.has_several = sum(map(bool, self._piles)) > 1
        self._piles[""] = 0

    def pile_of(self, point: str) -> int | None:
        return self._piles.get(point, 0 if self._takes_any else None)

    def groups(self, weight_of: Callable[[int], int]) -> Iterator[range]:
        """Join consecutive piles until they weigh `GROUP_BYTES`."""
        first, weight = 0, 0
        for pile in range(self.piles):
            weight += weight_of(pile)
            if weight >= GROUP_BYTES or pile == self.piles - 1:
                yield range(first, pile + 1)
                first, weight = pile + 1, 0


@dataclass
class Census:
    """What a group must know of all the readings, to say whose they are if they are not its own."""

    named: list[str] = field(default_factory=list)
    """The first few supply points, in order."""
    has_unnamed: bool = False
    is_ambiguous: bool = False
    """Whether readings with no CUPS came with several supplies, and so are nobody's."""

    def count(self, point: str) -> None:
        if not point:
            self.has_unnamed = True
        elif point not in self.named:
            self.named = sorted([*self.named, point])[:_OTHERS_NAMED]
