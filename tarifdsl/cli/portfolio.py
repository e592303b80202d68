"""The options of the commands that take a whole portfolio: where it runs, and where it goes."""

from __future__ import annotations

import functools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Language, Text
from tarifdsl.cli.options import PATH, Command, deliver, format_option, language_option, stacked
from tarifdsl.portfolio.run import Run, all_cores
from tarifdsl.report.result import Result, check_output

_SECONDS_BEFORE_A_BAR = 1.0


@dataclass(frozen=True, slots=True)
class Order:
    """What a command is given beside its own arguments."""

    run: Run
    shows_lines: bool
    """False where only tables and a summary are wanted, which have no lines of bills."""


_options = stacked(
    click.option(
        "--output",
        type=PATH,
        metavar="FILE",
        help="Write the result as .csv, .parquet, .json or .xlsx. Text is then only a summary.",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="N",
        help="How many processes may work at once.  [default: one for each core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
    format_option("text"),
    language_option,
)


def runs_portfolio(compute: Callable[..., Result]) -> Command:
    """Like `prints_result`, for a command whose first argument is an `Order`."""

    @_options
    @functools.wraps(compute)
    def command(
        output: Path | None,
        jobs: int | None,
        scheduler: str | None,
        output_format: str,
        lang: Language,
        **arguments: Any,
    ) -> None:
        def result() -> Result:
            if output:
                check_output(output)
                _refuse_input(output, arguments.values())
            is_json = output_format == "json" or (output and output.suffix.lower() == ".json")
            shows_lines = bool(is_json or (output_format == "text" and not output))
            with _unwinding_on_termination(), _quiet(scheduler), _ProgressBar(lang) as bar:
                run = Run(jobs or all_cores(), scheduler, bar.update, streams=True)
                made = compute(Order(run, shows_lines), **arguments)
                if output:
                    bar.update(Text("Escribiendo", "Writing"), 0, None)
                    made.save(output, lang)
            return made

        deliver(result, output_format, lang, in_brief=output is not None)

    return command


def _refuse_input(output: Path, arguments: Any) -> None:
    given = (each for one in arguments for each in (one if isinstance(one, tuple) else [one]))
    if output.exists() and any(isinstance(p, Path) and _is_same(p, output) for p in given):
        raise InputError(
            Text("es también un archivo de entrada", "is also an input"),
            Text("dé otro nombre a --output", "give --output another name"),
            Origin(str(output)),
        )


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


@contextmanager
def _quiet(scheduler: str | None) -> Iterator[None]:
    """Dask logs a traceback when it loses its scheduler, which we report in a line."""
    if not scheduler:
        yield
        return
    import logging

    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """Treat `kill` like Ctrl-C, so that no partial file is left."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except KeyboardInterrupt:
        # Click would exit with 1, which says that an invoice is wrong.
        sys.exit(128 + signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, usual)


class _ProgressBar:
    """Appears only on a terminal, and only once the job has proved to be a long one."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._due = time.monotonic() + _SECONDS_BEFORE_A_BAR if sys.stderr.isatty() else None
        self._bar: Any = None
        self._stage: tuple[Text, Any] | None = None

    def __enter__(self) -> _ProgressBar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def update(self, stage: Text, done: int, total: int | None) -> None:
        if self._due is None or time.monotonic() < self._due:
            return
        if self._bar is None:
            if done == total:
                return
            self._bar = _started_bar()
        if self._stage is None or self._stage[0] != stage:
            if self._stage:
                self._bar.remove_task(self._stage[1])
            self._stage = stage, self._bar.add_task(stage.to(self._language), total=total)
        self._bar.update(self._stage[1], completed=done)


def _started_bar() -> Any:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )
    bar.start()
    return bar
