"""What a rule file says about price tables, for the tools that import and check them.

None of it changes a bill.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tarifdsl.base.text import Text
from tarifdsl.language.block import Block, Header
from tarifdsl.language.literals import not_an_option, read_string, read_word
from tarifdsl.language.names import Names, describe_type, unknown_name
from tarifdsl.language.source import Diagnostic, Fault, Span
from tarifdsl.language.syntax import EVERY_ROW, Aliases, Breakdown, Confirmation, Convention

_CLAUSES = frozenset({"cite", "in_force"})


def read_aliases(block: Block, header: Header) -> Aliases:
    block.allow(_CLAUSES | {"read_as"})
    keys = {read_string(label): key for label, key in block.every("read_as")}
    if not keys:
        raise block.missing('read "…" as …')
    name, tables = block.head
    return Aliases(**block.common(header, name), tables=tuple(tables.children), keys=keys)


def read_breakdown(block: Block, header: Header) -> Breakdown:
    block.allow(_CLAUSES | {"into"})
    if not (parts := block.one("into")):
        raise block.missing("into …, …")
    return Breakdown(**block.common(header, block.head[0]), parts=tuple(parts[0].children))


def read_confirmation(block: Block, header: Header) -> Confirmation:
    block.allow(_CLAUSES)
    name, keys = block.head
    return Confirmation(**block.common(header, name), keys=tuple(keys.children if keys else ()))


def check_conventions(conventions: Iterable[Convention], names: Names) -> Iterator[Diagnostic]:
    for convention in conventions:
        try:
            if isinstance(convention, Aliases):
                prices = {table.text for table in convention.tables}
                keys = (key for key in convention.keys.values() if key.text not in prices)
                _check_keys(keys, convention.tables, names)
            elif isinstance(convention, Confirmation):
                _check_keys(convention.keys, [convention.span], names)
            else:
                _check_parts(convention, names)
        except Fault as fault:
            yield fault.diagnostic


def _key_of(table: Span, names: Names) -> str:
    if table.text not in names.table_keys:
        raise unknown_name(table, list(names.table_keys))
    return names.table_keys[table.text]


def _check_keys(keys: Iterable[Span], tables: Iterable[Span], names: Names) -> None:
    choices = {_key_of(table, names) for table in tables} & names.values.keys()
    options = {EVERY_ROW, *(word for choice in choices for word in names.values[choice].options)}
    for key in keys:
        if read_word(key) not in options:
            raise not_an_option(key, options)


def _check_parts(breakdown: Breakdown, names: Names) -> None:
    def kind_of(table: Span) -> str:
        key = _key_of(table, names)
        return f"{describe_type(names.values[table.text])} by {key}"

    whole = kind_of(breakdown.span)
    for part in breakdown.parts:
        if kind_of(part) != whole:
            raise Fault(
                "unlike-part",
                part,
                Text("«{part}» no se puede sumar aquí", "'{part}' cannot be added up here").format(
                    part=part.text
                ),
                Text("cada parte debe ser {type}", "each part must be {type}").format(type=whole),
            )
