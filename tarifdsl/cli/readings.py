"""`readings`, and the options that settle what a meter file leaves open."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import click

from tarifdsl.api.inputs import load_rules, read_readings
from tarifdsl.cli.options import PATH, Command, prints_result, rules_option, stacked
from tarifdsl.formats.readings.options import CHOICES
from tarifdsl.model.days import EARLIEST_DAY, LATEST_DAY
from tarifdsl.model.supply import DEFAULT_TERRITORY
from tarifdsl.report.readings import ReadingsSummary
from tarifdsl.report.result import Result

_HINTS: dict[str, dict[str, Any]] = {
    "sheet": {"help": "The sheet to read, where a workbook has several."},
    "unit": {"help": "The unit of readings whose title names none."},
    "labels": {"help": "Which end of its interval a time names, where the format does not say."},
    "year": {
        "type": click.IntRange(EARLIEST_DAY.year, LATEST_DAY.year),
        "help": "The year of the first row of a table whose months have none.",
    },
    "minutes": {"help": "The step of a column of values with only a start date."},
    "clock": {"help": "The clock of times with no UTC offset, in a table of your own."},
    "decimal": {"help": "The decimal mark, where a value such as 1.234 could be either."},
    "net": {"is_flag": True, "help": "Offset import against export within each interval."},
}


def _hint_option(name: str) -> Command:
    choices = click.Choice(CHOICES[name], case_sensitive=False) if name in CHOICES else None
    settings: dict[str, Any] = {"type": choices, **_HINTS[name]}
    return click.option(f"--{name}", **settings)


def reading_options(command: Command) -> Command:
    """Add the options about meter files, and pass those that were given as `hints`."""

    @stacked(*map(_hint_option, _HINTS))
    @functools.wraps(command)
    def with_hints(**arguments: Any) -> Any:
        hints = {name: value for name in _HINTS if (value := arguments.pop(name))}
        return command(hints=hints, **arguments)

    return with_hints


@click.command()
@click.argument("files", metavar="FILE...", type=PATH, nargs=-1, required=True)
@click.option(
    "--territory", default=DEFAULT_TERRITORY, show_default=True, help="Whose clock the files keep."
)
@rules_option
@reading_options
@prints_result()
def readings(
    files: tuple[Path, ...], territory: str, rules: tuple[Path, ...], hints: dict[str, object]
) -> Result:
    """Say what was understood of meter files, folders or archives.

    Shows each file's format, and each supply's span, resolution, totals and gaps. Whatever had to
    be assumed is a warning that names the option which changes it.

    \b
    Examples:
      tarifdsl readings Consumo.csv Potencias.csv
      tarifdsl readings study.xlsx --sheet Lecturas --unit kW
    """
    rulebook = load_rules(rules)
    read = read_readings(files, territory=territory, hints=hints, rules=rulebook)
    return ReadingsSummary(rulebook, read)
