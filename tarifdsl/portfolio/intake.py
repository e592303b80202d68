"""Files in batches that are worth sending to a worker."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tarifdsl.base.files import MEGABYTE
from tarifdsl.formats.sources import Source

BATCH_BYTES = 4 * MEGABYTE
BATCH_FILES = 200

Batch = list[tuple[int, Source]]
"""Files, each with its place among all of them."""


def batches(sources: Iterable[tuple[int, Source]]) -> Iterator[Batch]:
    batch: Batch = []
    size = 0
    for place, source in sources:
        batch.append((place, source))
        size += len(source.content)
        if size >= BATCH_BYTES or len(batch) >= BATCH_FILES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
