"""`optimize`."""

from __future__ import annotations

from typing import Any

import click

from tarifdsl.api.optima import DEFAULT_STEP_KW, optimize_power
from tarifdsl.cli.options import (
    prints_result,
    readings_option,
    rules_on_option,
    rules_option,
    stacked,
    supply_option,
)
from tarifdsl.cli.readings import reading_options
from tarifdsl.report.result import Result

search_options = stacked(
    click.option(
        "--step",
        "step_kw",
        metavar="KW",
        default=str(DEFAULT_STEP_KW),
        show_default=True,
        help="Propose multiples of this power.",
    ),
    click.option(
        "--min-kw", metavar="KW", help="The least to propose: one value, or 10/10/10/10/10/20."
    ),
    click.option("--max-kw", metavar="KW", help="The most to propose, written in the same way."),
)


@click.command()
@supply_option(required=True)
@readings_option
@rules_on_option
@search_options
@rules_option
@reading_options
@prints_result()
def optimize(**arguments: Any) -> Result:
    """Find the contracted powers that cost least.

    Minimises the power toll, the power charge and excess power together, over a curve or monthly
    peaks. It uses the rules of the days read: add --rules-on to decide at today's prices.

    \b
    Example:
      tarifdsl optimize --supply supply.toml --readings curve.csv --rules-on 2026-06-01
    """
    return optimize_power(**arguments)
