"""`optimize`."""

from __future__ import annotations

from typing import Any

import click

from tarifdsl.api import optima
from tarifdsl.cli.options import (
    readings_option,
    rules_on_option,
    rules_option,
    stacked,
    supply_option,
)
from tarifdsl.cli.portfolio import Order, runs_portfolio
from tarifdsl.cli.readings import reading_options
from tarifdsl.report.result import Result

search_options = stacked(
    click.option(
        "--step",
        "step_kw",
        metavar="KW",
        default=str(optima.DEFAULT_STEP_KW),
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
@runs_portfolio
def optimize(
    order: Order, step_kw: str, min_kw: str | None, max_kw: str | None, **arguments: Any
) -> Result:
    """Find the contracted powers that cost least.

    Minimises the power toll, the power charge and excess power together, over a curve or monthly
    peaks. It uses the rules of the days read: add --rules-on to decide at today's prices.

    \b
    Example:
      tarifdsl optimize --supply supply.toml --readings curve.csv --rules-on 2026-06-01
    """
    options = optima.search_options(step_kw, min_kw, max_kw)
    return optima.run_optimizer(order.run, options, **arguments)
