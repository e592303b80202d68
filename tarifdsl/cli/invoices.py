"""`audit`, `bill` and `explain`."""

from __future__ import annotations

from typing import Any

import click

from tarifdsl.api.audits import run_audit
from tarifdsl.api.bills import BillingJob
from tarifdsl.api.explanations import explain_term
from tarifdsl.cli.options import (
    PATH,
    prices_option,
    prints_result,
    readings_option,
    rules_on_option,
    rules_option,
    span_options,
    supply_option,
)
from tarifdsl.cli.portfolio import Order, runs_portfolio
from tarifdsl.cli.readings import reading_options
from tarifdsl.report.result import Result


@click.command()
@click.argument("invoices", metavar="INVOICE...", type=PATH, nargs=-1, required=True)
@readings_option
@prices_option
@supply_option(required=False)
@rules_option
@reading_options
@runs_portfolio
def audit(order: Order, **arguments: Any) -> Result:
    """Audit invoices: files, folders or archives.

    Recomputes each term from the official prices and the invoice's registers, and compares those
    with the readings and the supply where they are given.

    \b
    Examples:
      tarifdsl audit invoice.xml --readings curve.csv
      tarifdsl audit invoices/ --readings curves/ --output audit.xlsx
    """
    return run_audit(order.run, **arguments)


@click.command()
@supply_option(required=True)
@readings_option
@prices_option
@span_options(required=False)
@rules_on_option
@rules_option
@reading_options
@runs_portfolio
def bill(order: Order, **arguments: Any) -> Result:
    """Work out what a supply owes.

    Makes one bill from --from to --to, or else one for each calendar month of the readings.

    \b
    Examples:
      tarifdsl bill --supply supply.toml --readings curve.csv
      tarifdsl bill --supply portfolio.csv --readings curves.parquet --output bills.csv
    """
    job = BillingJob(**arguments)
    return job.bills(order.run) if order.shows_lines else job.totals(order.run)


@click.command()
@click.argument("term")
@click.argument("invoices", metavar="[INVOICE]...", type=PATH, nargs=-1)
@supply_option(required=False)
@readings_option
@prices_option
@span_options(required=False)
@rules_on_option
@rules_option
@reading_options
@prints_result()
def explain(**arguments: Any) -> Result:
    """Show a term's arithmetic, down to readings and rule lines.

    Takes the inputs of audit or those of bill.

    \b
    Examples:
      tarifdsl explain excess_power invoice.xml
      tarifdsl explain toll_energy --supply supply.toml --readings curve.csv
    """
    return explain_term(**arguments)
