"""The options that commands share, and how a command's result reaches the user."""

from __future__ import annotations

import contextlib
import functools
import io
import json
import locale
import os
import sys
from collections.abc import Callable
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
_READ_SPANISH = ("es", "ca", "gl", "eu", "spanish")
_DAY_FORMATS = ("%Y-%m-%d", "%d/%m/%Y")

# Whether a path exists is for its reader to say, so that a batch goes on past a missing file.
PATH = click.Path(path_type=Path, readable=False)


def day(value: object) -> date:
    """An option's type; click shows the function's name in the help."""
    for pattern in _DAY_FORMATS:
        with contextlib.suppress(ValueError):
            return datetime.strptime(str(value), pattern).date()
    raise click.BadParameter(f"{value!r} is not a day such as 2026-01-31")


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


def prints_result(default_format: str = "text") -> Callable[[Callable[..., Result]], Command]:
    """Add `--format` and `--lang` to a command that returns a result, print it, and exit by it."""

    def decorate(compute: Callable[..., Result]) -> Command:
        @click.option(
            "--format",
            "output_format",
            type=click.Choice(["text", "json", "csv"], case_sensitive=False),
            default=default_format,
            show_default=True,
            help="How to print the result.",
        )
        @language_option
        @functools.wraps(compute)
        def command(output_format: str, lang: Language, **arguments: Any) -> None:
            _prepare_streams(output_format)
            errors = Terminal(sys.stderr, lang)
            try:
                result = compute(**arguments)
            except TarifdslError as error:
                report_error(errors, error)
                sys.exit(UNUSABLE_INPUT)
            if overlays := result.overlays:
                errors.line(
                    _NOT_BUILT_IN.format(files=", ".join(overlays[:5]) + "…" * (len(overlays) > 5))
                )
            for note in result.notes:
                errors.line(Text("aviso:", "warning:"), note, style="yellow")
            _print(result, output_format, lang)
            for problem in result.problems:
                report_error(errors, problem)
            sys.exit(result.exit_status)

        return command

    return decorate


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


def _print(result: Result, output_format: str, language: Language) -> None:
    if output_format == "json":
        sys.stdout.write(json.dumps(result.to_dict(language), indent=2) + "\n")
    elif output_format == "csv":
        result.write_csv(sys.stdout, language)
    else:
        result.show(Terminal(sys.stdout, language))
    sys.stdout.flush()
