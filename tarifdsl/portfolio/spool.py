"""Objects put by in a temporary file, so that memory does not grow with the portfolio."""

from __future__ import annotations

import pickle
import tempfile
import weakref
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import IO, Any, Generic, TypeVar, overload

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE
from tarifdsl.base.text import Text

IN_MEMORY_BYTES = 4 * MEGABYTE

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Only this process can reach the file, which is gone however the process ends."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._edges = array("q", [0])
        """Where each piece ends. An object is its pickle, and then its arrays' memory."""
        self._first_pieces = array("q", [0])

    def put(self, item: Item) -> int:
        """Return the number under which it is kept."""
        buffers: list[pickle.PickleBuffer] = []
        head = pickle.dumps(item, protocol=5, buffer_callback=buffers.append)
        try:
            self._file.seek(self._edges[-1])
            for piece in [memoryview(head), *(buffer.raw() for buffer in buffers)]:
                self._edges.append(self._edges[-1] + self._file.write(piece))
            self._file.flush()
        except OSError as error:
            raise no_room(error) from None
        self._first_pieces.append(len(self._edges) - 1)
        return len(self._first_pieces) - 2

    def _edges_of(self, number: int) -> Sequence[int]:
        return self._edges[self._first_pieces[number] : self._first_pieces[number + 1] + 1]

    def size(self, number: int) -> int:
        edges = self._edges_of(number)
        return edges[-1] - edges[0]

    def get(self, number: int) -> Item:
        edges = self._edges_of(number)
        self._file.seek(edges[0])
        head, *buffers = [self._file.read(end - start) for start, end in pairwise(edges)]
        item: Item = pickle.loads(head, buffers=buffers)
        return item


def no_room(error: OSError) -> InputError:
    return InputError(
        Text(
            "no se puede escribir un archivo temporal ({why})",
            "a temporary file cannot be written ({why})",
        ).format(why=error.strerror),
        Text(
            "libere espacio, o indique otra carpeta en TMPDIR",
            "free some space, or name another folder in TMPDIR",
        ),
        Origin(str(tempfile.tempdir or "TMPDIR")),
    )


class Piles(Generic[Item]):
    """Spooled objects in numbered piles, each in the order in which it was filled."""

    def __init__(self) -> None:
        self._spool: Spool[Item] = Spool()
        self._numbers: dict[int, array[int]] = defaultdict(lambda: array("q"))

    def put(self, pile: int, item: Item) -> None:
        self._numbers[pile].append(self._spool.put(item))

    def size(self, pile: int) -> int:
        return sum(map(self._spool.size, self._numbers.get(pile, ())))

    def get(self, pile: int) -> list[Item]:
        return [self._spool.get(number) for number in self._numbers.get(pile, ())]


class Spooled(Sequence[Item]):
    """A sequence that reads each item back when it is asked for."""

    def __init__(self, spool: Spool[Item], numbers: Iterable[int]) -> None:
        self._spool = spool
        self._numbers = array("q", numbers)

    @classmethod
    def of(cls, items: Iterable[Item]) -> Spooled[Item]:
        spool: Spool[Item] = Spool()
        return cls(spool, map(spool.put, items))

    def picked(self, indices: Iterable[int]) -> Spooled[Item]:
        return Spooled(self._spool, (self._numbers[index] for index in indices))

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Item]:
        return map(self._spool.get, self._numbers)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Item]: ...

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Spooled(self._spool, self._numbers[index])
        return self._spool.get(self._numbers[index])
