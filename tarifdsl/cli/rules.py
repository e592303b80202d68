"""`rules check` and `rules test`."""

from __future__ import annotations

from pathlib import Path

import click

from tarifdsl import check_rules, run_examples
from tarifdsl.cli.options import PATH, prints_result, rules_option
from tarifdsl.report.result import Result

_paths_argument = click.argument("paths", metavar="[PATH]...", type=PATH, nargs=-1)


@click.group("rules")
def rules() -> None:
    """Work on rule files."""


@rules.command()
@_paths_argument
@rules_option
@prints_result()
def check(paths: tuple[Path, ...], rules: tuple[Path, ...]) -> Result:
    """Check the built-in rules, with any PATH laid over them.

    \b
    Example:
      tarifdsl rules check 2027-tolls.tarif
    """
    return check_rules([*rules, *paths])


@rules.command()
@_paths_argument
@rules_option
@prints_result()
def test(paths: tuple[Path, ...], rules: tuple[Path, ...]) -> Result:
    """Run the examples of the built-in rules and of any PATH.

    \b
    Example:
      tarifdsl rules test my-rules/
    """
    return run_examples([*rules, *paths])
