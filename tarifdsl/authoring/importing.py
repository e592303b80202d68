"""A price table from outside, fitted to the price that it gives."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tarifdsl.authoring.tables import count_periods, keys_of, row_before, tables_of, tariff_scope
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.engine.rulebook import Rulebook
from tarifdsl.language.literals import read_word
from tarifdsl.language.syntax import EVERY_ROW, Aliases, Price, Shape, Table
from tarifdsl.language.units import Unit, unit_named
from tarifdsl.model.bill import EVERY_PERIOD

BLANK, NOT_KNOWN, EMPTY = "-", "?", ""
Cells = dict[int, Decimal | str]
"""By period: a number, `BLANK`, `NOT_KNOWN` or `EMPTY`."""


class IncomingRow(NamedTuple):
    key: str
    cells: Cells
    origin: Origin


@dataclass(frozen=True)
class Component:
    """The price that a table is for, as it stands from `day`."""

    rulebook: Rulebook
    name: str
    day: date

    @classmethod
    def named(cls, rulebook: Rulebook, name: str, day: date) -> Component:
        known = {each.casefold(): each for each in rulebook.names.table_keys}
        if (found := known.get(name.strip().casefold())) is None:
            cause = Text("no existe el precio «{name}»", "there is no price '{name}'")
            raise InputError(cause.format(name=name[:60]), suggestion(name, known.values()))
        return cls(rulebook, found, day)

    @property
    def unit(self) -> Unit:
        return self.rulebook.names.values[self.name].unit

    def labels(self) -> dict[str, str]:
        """Map each label that a row may have to its key: a key itself, a tariff, or an alias."""
        rulebook, keys = self.rulebook, keys_of(self.rulebook, self.name)
        tariffs = rulebook.names.values["tariff"].options
        labels = {key: key for key in (*keys, EVERY_ROW)}
        picked = {t: tariff_scope(rulebook, t, self.day).table_key(self.name) for t in tariffs}
        if len(set(picked.values()) - {None}) > 1:  # The row goes by the tariff, if indirectly.
            labels = {tariff: key for tariff, key in picked.items() if key} | labels
        return labels | {label: labels[word] for label, word in self._aliases() if word in labels}

    def captions(self) -> dict[str, str]:
        """Map the words that announce this price, or one like it, to that price."""
        prices = self.rulebook.names.table_keys
        return {words: word for words, word in self._aliases() if word in prices}

    def _aliases(self) -> Iterator[tuple[str, str]]:
        for aliases in (c for c in self.rulebook.program.conventions if isinstance(c, Aliases)):
            if aliases.in_force(self.day) and any(t.text == self.name for t in aliases.tables):
                yield from ((label, read_word(key)) for label, key in aliases.keys.items())

    def suits(self, unit: str) -> bool:
        """A title often leaves out the time, as in `€/kW` for a yearly price."""
        stems = {self.unit.name, self.unit.name.rpartition("/")[0]}
        return unit in stems or unit_named(unit).dimension == self.unit.dimension

    def fitted(self, rows: Iterable[IncomingRow]) -> dict[str, Cells]:
        """Return the rows to write. Raises InputError where a value is missing or left over."""
        fitted: dict[str, Cells] = {}
        for row in rows:
            cells = dict(self._fitted_cells(row))
            if fitted.setdefault(row.key, cells) != cells:
                raise InputError(
                    Text(
                        "{key} aparece dos veces, con valores distintos",
                        "{key} appears twice, with different values",
                    ).format(key=row.key),
                    Text("importe una sola tabla cada vez", "import one table at a time"),
                    row.origin,
                )
        return {key: cells for key, cells in fitted.items() if cells}

    def _fitted_cells(self, row: IncomingRow) -> Iterator[tuple[int, Decimal | str]]:
        before = row_before(self.rulebook, self.name, row.key, self.day)
        earlier = before.row.cells if before else {}
        is_single = self.rulebook.names.values[self.name].shape is Shape.SINGLE
        if EVERY_PERIOD in row.cells or is_single:
            yield from self._one_value(row, {cell.value for cell in earlier.values()}, is_single)
            return
        width = count_periods(self.rulebook, self.name, row.key, self.day) or max(row.cells)
        for period in sorted({*range(1, width + 1), *row.cells}):
            value = row.cells.get(period, EMPTY)
            was = earlier.get(period) or earlier.get(EVERY_PERIOD)
            is_due = bool(was and not was.blank)
            if period > width:
                if isinstance(value, Decimal) and value:
                    raise _spare(row, period, width)
            elif value == EMPTY and is_due:
                raise _missing(row, period)
            elif value not in (EMPTY, BLANK):
                yield period, value
            elif was or (value == BLANK and any(map(_is_number, row.cells.values()))):
                yield period, BLANK

    def _one_value(
        self, row: IncomingRow, earlier: set[Decimal], is_single: bool
    ) -> Iterator[tuple[int, Decimal | str]]:
        values = {value for value in row.cells.values() if value != EMPTY}
        if len(values) > 1 or (not is_single and len(earlier) > 1):
            cause = Text(
                "«{name}» tiene un precio por periodo, y aquí hay uno solo",
                "'{name}' has a price for each period, and here there is only one",
            )
            if is_single:
                cause = Text(
                    "«{name}» tiene un solo precio, y aquí hay uno por periodo",
                    "'{name}' has a single price, and here there is one for each period",
                )
            hint = Text("revise --component y la tabla", "check --component and the table")
            raise InputError(cause.format(name=self.name), hint, row.origin)
        yield from ((EVERY_PERIOD, value) for value in values)

    def standing_norms(self, keys: Iterable[str], days: tuple[date, date]) -> Mapping[str, bool]:
        """Return the norms that price these rows on these days, and if each only stands in.

        A price stands in until another is set where it has no last day, or where it comes from
        the very norm that declares the price.
        """
        declaration = self.rulebook.names.declarations[self.name]
        declaring = declaration.norm.id if isinstance(declaration, Price) else None
        wanted = set(keys)

        def competes(table: Table) -> bool:
            shares_rows = wanted & table.rows.keys() or EVERY_ROW in wanted | table.rows.keys()
            overlaps = table.first_day <= days[1] and days[0] <= table.last_day
            return table.name == self.name and overlaps and bool(shares_rows)

        return {
            table.norm.id: table.norm.id == declaring or table.last_day == date.max
            for table in filter(competes, tables_of(self.rulebook))
        }


def _is_number(value: Decimal | str) -> bool:
    return isinstance(value, Decimal)


def _missing(row: IncomingRow, period: int) -> InputError:
    return InputError(
        Text("falta el valor de {key} en P{n}", "{key} has no value in P{n}").format(
            key=row.key, n=period
        ),
        Text(
            "escríbalo, o ponga «-» si vale cero o «?» si no se conoce",
            "write it, or put '-' if it is zero or '?' if it is not known",
        ),
        row.origin,
    )


def _spare(row: IncomingRow, period: int, width: int) -> InputError:
    return InputError(
        Text(
            "{key} tiene un valor en P{n}, pero solo {width} periodos para este precio",
            "{key} has a value in P{n}, but only {width} periods for this price",
        ).format(key=row.key, n=period, width=width),
        Text("revise --component y las columnas", "check --component and the columns"),
        row.origin,
    )
