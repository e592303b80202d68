"""One XML element whose children are read by local name, with errors that say where."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.formats.f1.values import LONGEST_VALUE, thousandth, to_day, to_number, to_whole
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY, ONE_DAY, DaySpan

Value = TypeVar("Value")

ASK_AGAIN = Text(
    "pida de nuevo el archivo original a la comercializadora o a la distribuidora",
    "ask the supplier or the distributor for the original file again",
)
_A_NUMBER = Text("un número como 1234.56", "a number such as 1234.56")
_A_WHOLE_NUMBER = Text(
    "un número entero sin separadores, como 5750", "a whole number with no separators, such as 5750"
)
_A_DAY = Text(
    "una fecha AAAA-MM-DD entre {first} y {last}", "a YYYY-MM-DD date from {first} to {last}"
).format(first=EARLIEST_DAY, last=LATEST_DAY)


class _LocalNames(dict[str, str]):
    """Tags without their namespace. Bounded, because a file can invent any number of them."""

    def __missing__(self, tag: str) -> str:
        name = tag.rpartition("}")[2]
        if len(self) < 2000 and len(tag) < 200:
            self[tag] = name
        return name


_LOCAL = _LocalNames()


def shown(text: str) -> str:
    """Make a piece of the file fit to quote in a message."""
    return "".join(c if c.isprintable() else " " for c in text.strip()[:40])


class Node:
    """The children are indexed in one pass. An empty tag counts as an absent one."""

    __slots__ = ("_children", "_element", "_repeated", "file")

    def __init__(self, element: Any, file: str) -> None:
        self._element = element
        self.file = file
        listed = element[:]
        children: dict[str, Any] = {}
        self._children = children
        for child in listed:
            children[_LOCAL[child.tag]] = child
        self._repeated: dict[str, list[Any]] = {}
        if len(children) != len(listed):
            groups: dict[str, list[Any]] = {}
            for child in listed:
                groups.setdefault(_LOCAL[child.tag], []).append(child)
            # They leave the index, so that asking for one of them never picks the last in silence.
            for name, group in groups.items():
                if len(group) > 1:
                    self._repeated[name] = group
                    del children[name]

    @property
    def name(self) -> str:
        return _LOCAL[self._element.tag]

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self._element.sourceline)

    @property
    def is_blank(self) -> bool:
        return not any(text.strip() for text in self._element.itertext())

    def error(self, cause: Text, hint: Text = ASK_AGAIN, at: str = "") -> InputError:
        """Place an error on the child named `at`, or else on this element."""
        element = self._repeated[at][1] if at in self._repeated else self._children.get(at)
        line = (self._element if element is None else element).sourceline
        return InputError(cause, hint, Origin(self.file, line))

    def missing(self, name: str) -> InputError:
        cause = Text(
            "falta <{name}> en <{parent}>, o está vacío",
            "<{name}> is missing from <{parent}>, or empty",
        )
        return self.error(cause.format(name=name, parent=self.name), at=name)

    def unusable(self, name: str, expected: Text) -> InputError:
        cause = Text(
            "<{name}> vale «{value}» y debe ser {expected}",
            "<{name}> is '{value}' but must be {expected}",
        )
        value = shown(self.optional_text(name) or "")
        return self.error(cause.format(name=name, value=value, expected=expected), at=name)

    def _refuse_repeated(self, name: str) -> None:
        if name in self._repeated:
            cause = Text("<{name}> se repite en <{parent}>", "<{name}> is repeated in <{parent}>")
            raise self.error(cause.format(name=name, parent=self.name), at=name)

    def each(self, name: str) -> list[Node]:
        """Return the children of a name, empty ones too: their position can matter."""
        if (element := self._children.get(name)) is not None:
            return [Node(element, self.file)]
        return [Node(element, self.file) for element in self._repeated.get(name, ())]

    def each_of(self, names: Container[str]) -> list[Node]:
        return [Node(child, self.file) for child in self._element if _LOCAL[child.tag] in names]

    def descendants(self, name: str) -> Iterator[Node]:
        """Yield the elements of a name at any depth, this one included."""
        return (Node(element, self.file) for element in self._element.iter("{*}" + name))

    def texts(self, name: str) -> Iterator[str]:
        """Yield what the elements of a name say, at any depth."""
        found = ((element.text or "").strip() for element in self._element.iter("{*}" + name))
        return filter(None, found)

    def filled(self, name: str) -> list[Node]:
        return [node for node in self.each(name) if node._children or node._repeated]

    def some(self, name: str) -> list[Node]:
        if nodes := self.filled(name):
            return nodes
        raise self.missing(name)

    def optional_child(self, name: str) -> Node | None:
        element = self._children.get(name)
        if element is None:
            self._refuse_repeated(name)
            return None
        return Node(element, self.file) if len(element) else None

    def child(self, name: str) -> Node:
        if (node := self.optional_child(name)) is None:
            raise self.missing(name)
        return node

    def optional_text(self, name: str) -> str | None:
        element = self._children.get(name)
        if element is None:
            self._refuse_repeated(name)
            return None
        text: str | None = element.text
        return (text.strip() or None) if text else None

    def text(self, name: str) -> str:
        if (text := self.optional_text(name)) is None:
            raise self.missing(name)
        return text

    def optional_code(self, name: str, width: int) -> str | None:
        """Return a code with its leading zeros as the schema has them."""
        text = self.optional_text(name)
        if text is None:
            return None
        return (text if len(text) == width else text.lstrip("0").zfill(width)).upper()

    def code(self, name: str, width: int) -> str:
        if (code := self.optional_code(name, width)) is None:
            raise self.missing(name)
        return code

    def flag(self, name: str) -> bool:
        code = self.optional_code(name, 1)
        if code not in (None, "S", "N"):
            raise self.unusable(name, Text("S o N", "S or N"))
        return code == "S"

    def _value(
        self, name: str, convert: Callable[[str], Value | None], expected: Text
    ) -> Value | None:
        element = self._children.get(name)
        # Nearly every value is there and well written, and a file has hundreds.
        text = None if element is None else element.text
        if text and len(text) <= LONGEST_VALUE and (value := convert(text)) is not None:
            return value
        if (text := self.optional_text(name)) is None:
            return None
        if len(text) > LONGEST_VALUE or (value := convert(text)) is None:
            raise self.unusable(name, expected)
        return value

    def optional_number(self, name: str) -> Decimal | None:
        return self._value(name, to_number, _A_NUMBER)

    def number(self, name: str) -> Decimal:
        if (number := self._value(name, to_number, _A_NUMBER)) is None:
            raise self.missing(name)
        return number

    def optional_whole(self, name: str) -> int | None:
        return self._value(name, to_whole, _A_WHOLE_NUMBER)

    def optional_kilowatts(self, name: str) -> Decimal | None:
        """Read a power, which the schema gives in whole watts."""
        if (watts := self._value(name, to_whole, _A_WHOLE_NUMBER)) is None:
            return None
        if watts < 0:
            raise self.unusable(name, Text("una potencia no negativa", "a power of zero or more"))
        return thousandth(Decimal(watts))

    def kilowatts(self, name: str) -> Decimal:
        if (power := self.optional_kilowatts(name)) is None:
            raise self.missing(name)
        return power

    def optional_day(self, name: str) -> date | None:
        return self._value(name, to_day, _A_DAY)

    def day(self, name: str) -> date:
        if (day := self._value(name, to_day, _A_DAY)) is None:
            raise self.missing(name)
        return day

    def days_after(self, opening: date, closing: date) -> DaySpan:
        """An F1 excludes its first date. Two equal dates are taken as that one day."""
        if closing < opening:
            cause = Text(
                "<{name}> acaba el {closing}, antes de empezar el {opening}",
                "<{name}> ends on {closing}, before it starts on {opening}",
            )
            raise self.error(cause.format(name=self.name, opening=opening, closing=closing))
        return (opening + ONE_DAY if opening < closing else closing), closing

    def span(self) -> DaySpan:
        return self.days_after(self.day("FechaDesde"), self.day("FechaHasta"))

    def optional_span(self) -> DaySpan | None:
        if self.optional_text("FechaDesde") or self.optional_text("FechaHasta"):
            return self.span()
        return None
