"""`periods` and `prices`."""

from __future__ import annotations

from datetime import date
from pathlib import Path

import click

from tarifdsl.api.inputs import load_rules
from tarifdsl.api.regulation import hourly_periods, prices_on
from tarifdsl.cli.options import day, prints_result, rules_option, span_options
from tarifdsl.model.supply import DEFAULT_TERRITORY
from tarifdsl.report.result import Result

_tariff_option = click.option("--tariff", required=True, help="Such as 2.0TD or 6.1TD.")


@click.command()
@_tariff_option
@click.option("--territory", default=DEFAULT_TERRITORY, show_default=True, help="Whose calendar.")
@span_options(required=True)
@rules_option
@prints_result(default_format="csv")
def periods(
    tariff: str, territory: str, first_day: date, last_day: date, rules: tuple[Path, ...]
) -> Result:
    """List each hour's energy and power period.

    \b
    Example:
      tarifdsl periods --tariff 3.0TD --territory canarias --from 2026-03-01 --to 2026-03-31
    """
    return hourly_periods(load_rules(rules), tariff, territory, first_day, last_day)


@click.command()
@_tariff_option
@click.option("--on", type=day, required=True, help="The day.")
@rules_option
@prints_result()
def prices(tariff: str, on: date, rules: tuple[Path, ...]) -> Result:
    """List the regulated prices in force on a day.

    \b
    Example:
      tarifdsl prices --tariff 6.1TD --on 2026-06-01
    """
    return prices_on(load_rules(rules), tariff, on)
