"""Where a job's tasks run. They are plain functions of their arguments, so any can run again."""

from __future__ import annotations

import gc
import os
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from typing import Protocol, Self, TypeVar

import numpy as np

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Text
from tarifdsl.portfolio.spool import Spooled

Item = TypeVar("Item")
Progress = Callable[[Text, int, int | None], None]
"""Is told a stage's name, how much of it is done, and how much there is if that is known."""

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_LARGE_BLOCK_BYTES = 31_000_000


class Workers(Protocol):
    """Other processes, here or on a cluster."""

    @property
    def size(self) -> int: ...

    def submit(self, task: Callable[[], Item]) -> Callable[[], Item]:
        """Start a task, and return a function that waits for its result."""

    def close(self) -> None: ...


def all_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1


@dataclass
class Run:
    """How to run one job, as a context. Results are spooled only if it `streams`."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress = lambda stage, done, total: None
    streams: bool = False
    _workers: Workers | None = field(default=None, init=False)

    def __enter__(self) -> Self:
        if self.jobs < 1:
            raise InputError(
                Text("jobs no admite {n}", "jobs cannot be {n}").format(n=self.jobs),
                Text("indique 1 o más procesos", "give 1 process or more"),
            )
        if self.scheduler:
            from tarifdsl.portfolio.cluster import Cluster

            self._workers = Cluster(self.scheduler)
        return self

    def __exit__(self, *_: object) -> None:
        if workers := self._workers:
            self._workers = None
            workers.close()

    def keep(self, items: Iterable[Item]) -> Sequence[Item]:
        return Spooled.of(items) if self.streams else tuple(items)

    def keep_in_order(self, placed: Iterable[tuple[tuple[int, int], Item]]) -> Sequence[Item]:
        """Keep items that come in any order, each with its place."""
        places = array("q")

        def items() -> Iterator[Item]:
            for place, item in placed:
                places.extend(place)
                yield item

        kept = self.keep(items())
        order = np.lexsort((places[1::2], places[::2])).tolist()
        return kept.picked(order) if isinstance(kept, Spooled) else tuple(kept[n] for n in order)

    def results(self, tasks: Iterable[Callable[[], Item]]) -> Iterator[Item]:
        """Yield the results in order. Tasks are drawn only a few ahead of them."""
        tasks = iter(tasks)
        if self._workers is None and self.jobs > 1:
            # Starting processes takes longer than a single task.
            first = deque(islice(tasks, 2))
            if len(first) == 2:
                from tarifdsl.portfolio.pool import Pool

                self._workers = Pool(self.jobs)
            tasks = chain((first.popleft() for _ in range(len(first))), tasks)
        return _farmed_out(self._workers, tasks) if self._workers else map(perform, tasks)


def _farmed_out(workers: Workers, tasks: Iterator[Callable[[], Item]]) -> Iterator[Item]:
    waiting: deque[Callable[[], Item]] = deque()
    for result in map(workers.submit, tasks):
        waiting.append(result)
        while len(waiting) >= 2 * workers.size:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def perform(task: Callable[[], Item]) -> Item:
    _keep_freed_memory()
    with _seldom_collecting():
        return task()


@cache
def _keep_freed_memory() -> None:
    """Once a block this large has been freed, glibc stops giving smaller ones back to the system.

    Otherwise each working array is faulted in page by page, which is a quarter of a batch's time.
    """
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A group's records all live until its end, so the cycle collector would scan them in vain."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], _OBJECTS_BETWEEN_COLLECTIONS))
    try:
        yield
    finally:
        gc.set_threshold(*usual)
