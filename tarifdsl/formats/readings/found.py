"""What one table turned out to hold, before files are merged."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum

from tarifdsl.base.text import Text
from tarifdsl.model.readings import Curve, FileRead, Register
from tarifdsl.model.supply import Supply


class Authority(IntEnum):
    """Where files overlap, the higher prevails."""

    VALIDATED = 0
    DOWNLOADED = 1
    COPY_OF_BILLED = 2
    BILLED = 3
    RECTIFIED = 4


@dataclass(slots=True)
class Found:
    file: FileRead
    authority: Authority = Authority.DOWNLOADED
    version: tuple[int, ...] = ()
    """Orders the files of one authority, where their names tell which came later."""
    curves: list[Curve] = field(default_factory=list)
    registers: list[Register] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)

    def note(self, text: Text, **values: object) -> None:
        note = Text.join(": ", [Text.same(self.file.name), text.format(**values)])
        if note not in self.notes:
            self.notes.append(note)
