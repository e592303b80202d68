"""`compare`, `contract` and `extract`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import click

from tarifdsl import compare_contracts
from tarifdsl.api.contracts import templates
from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import atomic_output
from tarifdsl.base.text import Language, Text
from tarifdsl.cli.options import (
    PATH,
    UNUSABLE_INPUT,
    language_option,
    prices_option,
    prints_result,
    readings_option,
    report_error,
    rules_on_option,
    rules_option,
    span_options,
    supply_option,
)
from tarifdsl.cli.readings import reading_options
from tarifdsl.formats.invoices import read_invoices
from tarifdsl.report.result import Result
from tarifdsl.report.terminal import Terminal, printable


@click.command()
@click.argument("contracts", metavar="CONTRACT...", type=PATH, nargs=-1, required=True)
@supply_option(required=True)
@readings_option
@prices_option
@span_options(required=False)
@rules_on_option
@rules_option
@reading_options
@prints_result()
def compare(**arguments: Any) -> Result:
    """Rank contracts by what the same readings cost under each.

    A CONTRACT is a contract file, a folder of them, or the word pvpc.

    \b
    Example:
      tarifdsl compare offer.tarif pvpc --supply supply.toml --readings curve.csv --prices esios/
    """
    return compare_contracts(**arguments)


@click.command()
@click.argument("template", type=click.Choice(list(templates())))
def contract(template: str) -> None:
    """Print a contract template to copy and fill in.

    \b
    Example:
      tarifdsl contract fixed > my-contract.tarif
    """
    click.echo(templates()[template].read_bytes(), nl=False)


@click.command()
@click.argument("invoice", type=PATH)
@click.option("--output", type=PATH, help="A new file to write.  [default: standard output]")
@language_option
def extract(invoice: Path, output: Path | None, lang: Language) -> None:
    """Write what was read of an invoice as a typed TOML, to correct and audit.

    \b
    Example:
      tarifdsl extract factura.pdf --output factura.toml
    """
    from tarifdsl.formats.supplier.typed_writer import typed_toml

    try:
        first, *others = read_invoices([invoice])
        if isinstance(first, InputError):
            raise first
        if others:
            cause = Text("contiene varias facturas", "this holds several invoices")
            raise InputError(cause, Text("indique solo una", "give just one"), Origin(str(invoice)))
        content = printable(typed_toml(first)).encode()
        if output is None:
            click.echo(content, nl=False)
        elif output.exists():
            cause = Text(
                "ya existe, y puede tener correcciones", "this exists, and may hold corrections"
            )
            raise InputError(
                cause, Text("elija otro nombre", "choose another name"), Origin(str(output))
            )
        else:
            with atomic_output(output) as partial:
                partial.write_bytes(content)
    except InputError as error:
        report_error(Terminal(sys.stderr, lang), error)
        sys.exit(UNUSABLE_INPUT)
