"""`audit`, `bill` and `explain`."""

from __future__ import annotations

from typing import Any

import click

from tarifdsl import audit_invoices, compute_bills, explain_term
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
from tarifdsl.cli.readings import reading_options
from tarifdsl.report.result import Result


@click.command()
@click.argument("invoices", metavar="INVOICE...", type=PATH, nargs=-1, required=True)
@readings_option
@prices_option
@supply_option(required=False)
@rules_option
@reading_options
@prints_result()
def audit(**arguments: Any) -> Result:
    """Audit invoices: files, folders or archives.

    Recomputes each term from the official prices and the invoice's registers, and compares those
    with the readings and the supply where they are given.

    \b
    Example:
      tarifdsl audit invoice.xml --readings curve.csv
    """
    return audit_invoices(**arguments)


@click.command()
@supply_option(required=True)
@readings_option
@prices_option
@span_options(required=False)
@rules_on_option
@rules_option
@reading_options
@prints_result()
def bill(**arguments: Any) -> Result:
    """Work out what a supply owes.

    Makes one bill from --from to --to, or else one for each calendar month of the readings.

    \b
    Example:
      tarifdsl bill --supply supply.toml --readings curve.csv
    """
    return compute_bills(**arguments)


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
