"""The `tarifdsl` command: thin click commands over the API."""

import click

from tarifdsl.base.version import VERSION
from tarifdsl.cli.invoices import audit, bill, explain
from tarifdsl.cli.readings import readings
from tarifdsl.cli.regulation import periods, prices
from tarifdsl.cli.rules import rules


@click.group(
    commands=[audit, bill, explain, readings, periods, prices, rules],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="tarifdsl")
def main() -> None:
    """Check Spanish electricity invoices against the regulation and the meter's readings.

    \b
    Exit status: 0 nothing wrong found; 1 an error finding, or a failing rule or example;
    2 wrong usage or unusable input; 3 a regulated term could not be recomputed.
    """
