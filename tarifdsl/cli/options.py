"""The options that commands share, and how a command's result reaches the user."""

from __future__ import annotations

import contextlib
import functools
import io
import locale
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click

from tarifdsl.base.errors import TarifdslError
from tarifdsl.base.text import Language, Text
from tarifdsl.report.result import Result
from tarifdsl.report.terminal import Terminal

Command = Callable[..., Any]

UNUSABLE_INPUT = 2
_NOT_BUILT_IN = Text("con reglas propias: {files}", "with rules that are not built in: {files}")
_MOST_NOTES_ALIKE = 10
_READ_SPANISH = ("es", "ca", "gl", "eu", "spanish")
_DAY_FORMATS = ("%Y-%m-%d", "%d/%m/%Y")

# Whether a path exists is for its reader to say, so that a batch goes on past a missing file.
PATH = click.Path(path_type=Path, readable=False)


def day(value: object) -> date:
    """An option's type; click shows the function's name in the help."""
    for pattern in _DAY_FORMATS:
        with contextlib.suppress(ValueError):
            return datetime.strptime(str(value), pattern).date()
    # Options are read in the order given, so --lang may still be to come.
    raise click.BadParameter(
        f"{value!r} is not a day such as 2026-01-31 / no es un día como 31/01/2026"
    )


def default_language() -> Language:
    variables = (os.environ.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    setting = next(filter(None, variables), None) or locale.getlocale()[0] or ""
    return "es" if setting.lower().startswith(_READ_SPANISH) else "en"


def stacked(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda c, wrap: wrap(c), reversed(decorators), command)


rules_option = click.option(
    "--rules",
    type=PATH,
    multiple=True,
    help="A rule file or folder to lay over the built-in rules. Repeatable.",
)
readings_option = click.option(
    "--readings", type=PATH, multiple=True, help="A meter file, folder or archive. Repeatable."
)
prices_option = click.option(
    "--prices", type=PATH, multiple=True, help="Hourly prices: OMIE, ESIOS or a CSV. Repeatable."
)
language_option = click.option(
    "--lang",
    type=click.Choice(["es", "en"], case_sensitive=False),
    default=default_language,
    help="The language of messages.  [default: from the locale]",
)
rules_on_option = click.option(
    "--rules-on", type=day, help="Use that day's prices and formulas, on the readings' calendar."
)


def supply_option(required: bool) -> Callable[[Command], Command]:
    return click.option("--supply", type=PATH, required=required, help="A supply or a portfolio.")


def span_options(required: bool) -> Callable[[Command], Command]:
    return stacked(
        click.option("--from", "first_day", type=day, required=required, help="The first day."),
        click.option("--to", "last_day", type=day, required=required, help="The last, included."),
    )


def format_option(default: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(["text", "json", "csv"], case_sensitive=False),
        default=default,
        show_default=True,
        help="How to print the result.",
    )


def prints_result(default_format: str = "text") -> Callable[[Callable[..., Result]], Command]:
    """Add `--format` and `--lang` to a command that returns a result, print it, and exit by it."""

    def decorate(compute: Callable[..., Result]) -> Command:
        @format_option(default_format)
        @language_option
        @functools.wraps(compute)
        def command(output_format: str, lang: Language, **arguments: Any) -> None:
            deliver(lambda: compute(**arguments), output_format, lang)

        return command

    return decorate


def deliver(
    compute: Callable[[], Result], output_format: str, language: Language, in_brief: bool = False
) -> None:
    _prepare_streams(output_format)
    errors = Terminal(sys.stderr, language)
    try:
        result = compute()
    except TarifdslError as error:
        report_error(errors, error)
        sys.exit(UNUSABLE_INPUT)
    if overlays := result.overlays:
        errors.line(_NOT_BUILT_IN.format(files=_listed(overlays, 5)))
    for note in _folded(result.notes):
        errors.line(Text("aviso:", "warning:"), note, style="yellow")
    if output_format == "json":
        result.write_json(sys.stdout, language)
    elif output_format == "csv":
        result.write_csv(sys.stdout, language)
    else:
        (result.show_in_brief if in_brief else result.show)(Terminal(sys.stdout, language))
    sys.stdout.flush()
    for problem in result.problems:
        report_error(errors, problem)
    sys.exit(result.exit_status)


def _listed(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + "…" * (len(names) > most)


def _folded(notes: Sequence[Text]) -> Iterator[Text]:
    """Say once what many supplies or files have in common. JSON and workbooks list each."""
    alike: dict[object, list[Text]] = defaultdict(list)
    for note in notes:
        alike[note.en.partition(": ")[2] or note].append(note)
    for same in alike.values():
        if len(same) <= _MOST_NOTES_ALIKE:
            yield from same
            continue
        names = _listed([note.en.partition(": ")[0] for note in same], 3)
        text = Text(*(words.partition(": ")[2] for words in (same[0].es, same[0].en)))
        many = Text("{names} ({n} en total): {text}", "{names} ({n} in all): {text}")
        yield many.format(names=names, n=len(same), text=text)


def report_error(errors: Terminal, error: TarifdslError) -> None:
    lines = error.describe(errors.language).split("\n")
    for line in lines if len(lines) > 1 else [f"error: {lines[0]}"]:
        errors.line(line, style="red")


def _prepare_streams(output_format: str) -> None:
    """Data is always UTF-8; text for a person must not fail on a narrower console."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_data = output_format != "text" and stream is sys.stdout
            stream.reconfigure(encoding="utf-8" if is_data else None, errors="replace")
