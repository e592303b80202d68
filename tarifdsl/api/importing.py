"""`import_table`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from tarifdsl.api.inputs import PathLike, Paths, as_paths, check_span
from tarifdsl.api.rules import files_laid_over, write_rule_file
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text, suggestion
from tarifdsl.engine.rulebook import rulebook_with
from tarifdsl.language.definitions import (
    SUFFIX,
    RuleFile,
    read_rule_file,
    read_source,
    source_from_text,
)
from tarifdsl.language.syntax import FIRMNESS, Norm, Table

if TYPE_CHECKING:
    from tarifdsl.authoring.importing import Cells, Component
    from tarifdsl.report.authoring import Imported


def import_table(
    table: PathLike | BinaryIO,
    *,
    component: str,
    norm: str,
    first_day: date,
    last_day: date,
    output: PathLike,
    title: str | None = None,
    cite: str | None = None,
    checked: str | None = None,
    unit: str | None = None,
    number: int | None = None,
    replaces: Iterable[str] = (),
    overwrite: bool = False,
    rules: Paths = (),
) -> Imported:
    """Write a price table into the rule file of its norm, which is created if need be.

    `number` picks one of a file's several tables. Raises `InputError` or `RuleError`, having
    written nothing, where the table is unclear or the rules would no longer load.
    """
    from tarifdsl.api.price_tables import read_prices, table_source
    from tarifdsl.authoring.drafting import Draft, add_table, as_string
    from tarifdsl.authoring.importing import Component
    from tarifdsl.authoring.lint import lint
    from tarifdsl.report.authoring import Imported

    path, norm = Path(output), as_string(norm)
    _check_arguments(path, norm, checked)
    check_span(first_day, last_day)
    existing = read_source(path) if path.exists() else None
    beneath = files_laid_over(as_paths(rules), without=[path])
    layer = max((file.source.layer for file in beneath), default=0) + 1
    own = [read_rule_file(replace(existing, layer=layer))] if existing else []
    rulebook = rulebook_with([*beneath, *(file for file in own if not file.diagnostics)])
    price = Component.named(rulebook, component, first_day)
    rows, unit, notes = read_prices(table_source(table), price, unit, number)
    replaced = _norms_replaced(
        price, rows, (first_day, last_day), norm, set(map(as_string, replaces))
    )
    notes += [
        Text("la tabla sustituye a la de {norm}", "the table replaces that of {norm}").format(
            norm=n
        )
        for n in replaced
    ]
    titles = {file.norm.id: file.norm.title for file in rulebook.program.files if file.norm}
    draft = Draft(
        norm=Norm(norm, as_string(title or titles.get(norm, norm))),
        first_day=first_day,
        last_day=last_day,
        name=price.name,
        unit=unit,
        cite=as_string(cite or f"tabla «{rulebook.label(price.name).es}»"),
        firmness=checked,
        replaces=replaced,
        rows=rows,
    )
    text = add_table(draft, str(path), existing, overwrite)
    written = read_rule_file(source_from_text(str(path), text, layer))
    rulebook = rulebook_with([*beneath, written])
    write_rule_file(path, text)
    found = [each for each in lint(rulebook, first_day) if each.span.source is written.source]
    notes += _rows_lost(own, written, price.name)
    return Imported(rulebook, str(path), draft, found, notes)


def _rows_lost(before: Iterable[RuleFile], after: RuleFile, name: str) -> list[Text]:
    def rows(file: RuleFile) -> set[str]:
        tables = (d for d in file.definitions if isinstance(d, Table) and d.name == name)
        return {key for table in tables for key in table.rows}

    lost = sorted(key for file in before for key in rows(file) - rows(after))
    note = Text("la tabla sustituida tenía también {keys}", "the table replaced also had {keys}")
    return [note.format(keys=", ".join(lost))] if lost else []


def _check_arguments(output: Path, norm: str, checked: str | None) -> None:
    if output.suffix.lower() != SUFFIX:
        raise InputError(
            Text("un archivo de reglas acaba en {suffix}", "a rule file ends in {suffix}").format(
                suffix=SUFFIX
            ),
            Text("cambie --output", "change --output"),
            Origin(str(output)),
        )
    if not norm:
        hint = Text("indique --norm BOE-A-…", "give --norm BOE-A-…")
        raise InputError(Text("falta la norma", "the norm is missing"), hint)
    if checked and checked not in FIRMNESS:
        cause = Text("«{word}» no es un grado de firmeza", "'{word}' is not a firmness")
        raise InputError(cause.format(word=checked[:40]), suggestion(checked, FIRMNESS))


def _norms_replaced(
    price: Component, rows: Mapping[str, Cells], days: tuple[date, date], norm: str, asked: set[str]
) -> list[str]:
    """Another norm's dated prices give way only when asked: the dates may be mistyped."""
    standing = {n: yields for n, yields in price.standing_norms(rows, days).items() if n != norm}
    if firm := [n for n, yields in standing.items() if not yields and n not in asked]:
        raise InputError(
            Text(
                "{norm} ya fija «{name}» en esas fechas",
                "{norm} already sets '{name}' on those days",
            ).format(norm=firm[0], name=price.name),
            Text(
                "revise --from y --until; si la nueva norma la sustituye, añada --replaces {norm}",
                "check --from and --until; if the new norm supersedes it, add --replaces {norm}",
            ).format(norm=firm[0]),
        )
    return sorted(standing.keys() | asked)
