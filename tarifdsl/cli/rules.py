"""`rules` and its subcommands."""

from __future__ import annotations

import sys
from datetime import date
from pathlib import Path
from typing import Any

import click

from tarifdsl.api.changes import diff_rules, list_rules, measure_impact
from tarifdsl.api.importing import import_table
from tarifdsl.api.rules import check_rules, format_rules, run_examples
from tarifdsl.cli.options import (
    PATH,
    day,
    prices_option,
    prints_result,
    readings_option,
    rules_option,
    span_options,
    supply_option,
)
from tarifdsl.cli.readings import reading_options
from tarifdsl.language.syntax import FIRMNESS
from tarifdsl.report.result import Result

_paths_argument = click.argument("paths", metavar="[PATH]...", type=PATH, nargs=-1)


@click.group("rules")
def rules() -> None:
    """Add, check and compare rule files."""


@rules.command()
@_paths_argument
@click.option("--on", type=day, help="Warn of prices that lapse soon after.  [default: today]")
@click.option("--all", "full", is_flag=True, help="Spell out the built-in rules' warnings.")
@rules_option
@prints_result()
def check(paths: tuple[Path, ...], on: date | None, full: bool, rules: tuple[Path, ...]) -> Result:
    """Check each PATH laid over the built-in rules, or else those rules.

    Besides syntax, units and overlaps, finds slipped commas, parts that miss their total, days
    with no price, prices about to expire and unused definitions.

    \b
    Example:
      tarifdsl rules check 2027-tolls.tarif
    """
    return check_rules([*rules, *paths], today=on, full=full)


@rules.command()
@_paths_argument
@rules_option
@prints_result()
def test(paths: tuple[Path, ...], rules: tuple[Path, ...]) -> Result:
    """Run the examples, and list the rules that none reaches.

    \b
    Example:
      tarifdsl rules test my-rules/
    """
    return run_examples([*rules, *paths])


@rules.command()
@_paths_argument
@click.option("--check", is_flag=True, help="Write nothing; exit with 1 if a file would change.")
@prints_result()
def fmt(paths: tuple[Path, ...], check: bool) -> Result:
    """Put rule files in the standard layout.

    Changes only white space, and verifies that before it writes.

    \b
    Example:
      tarifdsl rules fmt my-rules/
    """
    return format_rules(paths, check=check)


@rules.command("list")
@click.option("--on", type=day, help="The day.  [default: today]")
@rules_option
@prints_result()
def list_(on: date | None, rules: tuple[Path, ...]) -> Result:
    """List what is in force on a day, by norm.

    \b
    Example:
      tarifdsl rules list --on 2025-04-01
    """
    return list_rules(on or date.today(), rules=rules)


@rules.command()
@click.argument("before", metavar="DAY", type=day)
@click.argument("after", metavar="DAY", type=day)
@click.option("--tariff", help="Show only this tariff's prices.")
@rules_option
@prints_result()
def diff(**arguments: Any) -> Result:
    """Show the prices and formulas that differ between two days.

    \b
    Example:
      tarifdsl rules diff 2025-03-31 2025-04-01 --tariff 3.0TD
    """
    return diff_rules(**arguments)


@rules.command()
@click.argument("changes", metavar="[PATH]...", type=PATH, nargs=-1)
@supply_option(required=True)
@readings_option
@prices_option
@span_options(required=False)
@click.option("--rules-on", type=day, help="After: that day's rules, not those of the days billed.")
@click.option("--against", type=day, help="Before: that day's rules, not those of the days billed.")
@rules_option
@reading_options
@prints_result()
def impact(**arguments: Any) -> Result:
    """Show the euros that new rule files, or another day's rules, change.

    Bills the same consumption without and with each PATH. Files that begin after the days billed
    are applied to those days.

    \b
    Examples:
      tarifdsl rules impact 2027-tolls.tarif --supply supply.toml --readings curve.csv
      tarifdsl rules impact --against 2025-06-01 --supply portfolio.csv --readings curves/
    """
    return measure_impact(**arguments)


@rules.command("import")
@click.argument("table", type=click.Path(readable=False, allow_dash=True))
@click.option("--component", required=True, help="The price, such as toll_power.")
@click.option("--norm", required=True, help="The norm's identifier, such as BOE-A-2025-26348.")
@click.option("--from", "first_day", type=day, required=True, help="The first day in force.")
@click.option("--until", "last_day", type=day, required=True, help="The last, included.")
@click.option("--output", type=PATH, required=True, help="The norm's .tarif file, new or not.")
@click.option("--title", help="The norm's title, for a new file.")
@click.option("--cite", help="Where the table is in the norm, such as 'anexo I'.")
@click.option("--checked", type=click.Choice(FIRMNESS), help="How the table was verified.")
@click.option("--unit", help="The table's unit, where its title does not say.")
@click.option("--table", "number", type=click.IntRange(1), help="Which of a file's tables.")
@click.option("--replaces", multiple=True, help="A norm whose prices give way. Repeatable.")
@click.option("--overwrite", is_flag=True, help="Replace the file's table of this price.")
@rules_option
@prints_result()
def import_(table: str, **arguments: Any) -> Result:
    """Turn a table from the BOE into a rule file.

    TABLE is text separated by tabs or spaces, CSV, Markdown, HTML or a workbook, or - to paste it.
    More tables of the same norm join the same file.

    \b
    Example:
      tarifdsl rules import power.txt --component toll_power --norm BOE-A-2026-99999 \\
        --from 2027-01-01 --until 2027-12-31 --output 2027-tolls.tarif
    """
    return import_table(sys.stdin.buffer if table == "-" else table, **arguments)
