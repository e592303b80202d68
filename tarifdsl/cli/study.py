"""`report` and `claim`."""

from __future__ import annotations

from typing import Any

import click

from tarifdsl.api.studies import write_claim, write_study
from tarifdsl.cli.optimize import search_options
from tarifdsl.cli.options import (
    PATH,
    prices_option,
    prints_result,
    readings_option,
    rules_on_option,
    rules_option,
    supply_option,
)
from tarifdsl.cli.readings import reading_options
from tarifdsl.report.result import Result


@click.command()
@supply_option(required=True)
@readings_option
@click.option("--invoices", type=PATH, multiple=True, help="Invoices to audit too. Repeatable.")
@click.option("--output", type=PATH, required=True, help="The file to write: .html or .xlsx.")
@rules_on_option
@search_options
@prices_option
@rules_option
@reading_options
@prints_result()
def report(**arguments: Any) -> Result:
    """Write the study of a supply, as a page or a workbook.

    It opens with what to claim and what to change, and goes on to the tables, charts and formulas
    behind them. The page works offline and prints on A4.

    \b
    Example:
      tarifdsl report --supply supply.toml --readings curve.csv --output study.html
    """
    return write_study(language=click.get_current_context().params["lang"], **arguments)


@click.command()
@click.argument("invoices", metavar="INVOICE...", type=PATH, nargs=-1, required=True)
@click.option("--output", type=PATH, required=True, help="The file to write: .docx, .html or .txt.")
@readings_option
@supply_option(required=False)
@prices_option
@rules_option
@reading_options
@prints_result()
def claim(**arguments: Any) -> Result:
    """Audit invoices and write the letter that claims their errors.

    The letter is in Spanish, and claims only proven errors in the customer's favour. Fill in what
    stands in square brackets.

    \b
    Example:
      tarifdsl claim invoice.xml --readings curve.csv --output claim.docx
    """
    return write_claim(**arguments)
