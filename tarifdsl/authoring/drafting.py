"""Writing a price table as a block of a rule file, in a new file or in its norm's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tarifdsl.authoring.importing import NOT_KNOWN, Cells
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text
from tarifdsl.language.definitions import RuleFile, read_rule_file, source_from_text
from tarifdsl.language.formatter import format_source
from tarifdsl.language.parser import block_around
from tarifdsl.language.source import RuleError, SourceFile
from tarifdsl.language.syntax import Norm, Table
from tarifdsl.model.bill import EVERY_PERIOD

_LONGEST_TEXT = 200


@dataclass(frozen=True, kw_only=True)
class Draft:
    norm: Norm
    first_day: date
    last_day: date
    name: str
    unit: str
    cite: str
    firmness: str | None
    replaces: Sequence[str]
    rows: Mapping[str, Cells]


def as_string(text: str) -> str:
    """Make a user's text fit between quotes on one line, where it can only be text."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(printable.replace('"', "'").split())[:_LONGEST_TEXT]


def add_table(draft: Draft, name: str, existing: SourceFile | None, overwrite: bool) -> str:
    """Return the file's new text. Raises InputError rather than lose anything in it unasked."""
    days = draft.first_day, draft.last_day
    if existing is None or not existing.text.strip():
        heading = f'norm "{draft.norm.id}" "{draft.norm.title}"\n{_in_force(*days)}\n'
        return format_source(source_from_text(name, f"{heading}\n{_block(draft, days)}"))
    existing = source_from_text(name, format_source(existing))
    file = read_rule_file(existing)
    if file.diagnostics or not file.header:
        raise RuleError(file.diagnostics)
    if file.header.norm.id != draft.norm.id:
        raise InputError(
            Text("es de otra norma, {norm}", "belongs to another norm, {norm}").format(
                norm=file.header.norm.id
            ),
            Text("elija otro --output: un archivo por norma", "use another --output for each norm"),
            Origin(name),
        )
    block = _block(draft, (file.header.first_day, file.header.last_day))
    text = existing.text
    rivals = _rivals(file, draft, overwrite)
    for rival in reversed(rivals):
        old = block_around(rival.span)
        text = text[: old.start] + (block if rival is rivals[0] else "") + text[old.end :]
    return format_source(source_from_text(name, text if rivals else f"{text}\n\n{block}"))


def _rivals(file: RuleFile, draft: Draft, overwrite: bool) -> list[Table]:
    """Return the tables that the draft takes the place of. Those of other rows or days stay."""
    rivals = [
        table
        for table in file.definitions
        if isinstance(table, Table)
        and table.name == draft.name
        and table.rows.keys() & draft.rows.keys()
        and table.first_day <= draft.last_day
        and draft.first_day <= table.last_day
    ]
    if rivals and not overwrite:
        raise InputError(
            Text(
                "ya tiene «{name}» para esas filas y fechas",
                "already has '{name}' for those rows and days",
            ).format(name=draft.name),
            Text(
                "use --overwrite para sustituir esa tabla", "use --overwrite to replace that table"
            ),
            rivals[0].span.origin,
        )
    return rivals


def _in_force(first_day: date, last_day: date) -> str:
    return f"in force from {first_day} until {last_day}"


def _block(draft: Draft, days_of_file: tuple[date, date]) -> str:
    lines = [f"table {draft.name} in {draft.unit or 'ratio'}", f'cite "{draft.cite}"']
    if (draft.first_day, draft.last_day) != days_of_file:
        lines.append(_in_force(draft.first_day, draft.last_day))
    lines += [f'replaces "{norm}"' for norm in draft.replaces]
    lines += [f"checked {draft.firmness}"] if draft.firmness else []
    columns = sorted({period for cells in draft.rows.values() for period in cells})
    if columns != [EVERY_PERIOD]:
        lines.append(" ".join(f"P{period}" for period in columns))
    for key, cells in draft.rows.items():
        values = (cells.get(period, NOT_KNOWN) for period in columns if period <= max(cells))
        lines.append("  ".join([key, *(f"{v:f}" if isinstance(v, Decimal) else v for v in values)]))
    return "\n".join(lines) + "\n"
