"""The one family of errors that the product raises for bad input."""

from __future__ import annotations

from dataclasses import dataclass

from tarifdsl.base.text import Language, Text


@dataclass(frozen=True, slots=True)
class Origin:
    """Where something was written."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class TarifdslError(Exception):
    """Something the user can put right. Anything else that is raised is a bug."""

    def describe(self, language: Language) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return self.describe("en")


class InputError(TarifdslError):
    """A file or an argument that cannot be used: the cause, what to do, and where."""

    def __init__(self, cause: Text, hint: Text | None = None, origin: Origin | None = None) -> None:
        super().__init__(cause, hint, origin)
        self.cause = cause
        self.hint = hint
        self.origin = origin

    @property
    def message(self) -> Text:
        """The whole error on one line."""
        place = f"{self.origin}: " if self.origin else ""
        body = Text.join("; ", [self.cause, self.hint]) if self.hint else self.cause
        return Text(place + body.es, place + body.en)

    def describe(self, language: Language) -> str:
        return self.message.to(language)
