"""`lsp`."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from pathlib import Path

import click

from tarifdsl.base.errors import InputError
from tarifdsl.base.text import Language, Text
from tarifdsl.cli.options import UNUSABLE_INPUT, language_option, report_error, rules_option
from tarifdsl.report.terminal import Terminal

_NO_PYGLS = InputError(
    Text("el servidor de lenguaje necesita pygls", "the language server needs pygls"),
    Text('instálelo con: pip install "tarifdsl[lsp]"', 'install it: pip install "tarifdsl[lsp]"'),
)


@click.command()
@rules_option
@language_option
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False, help="Editors pass it.")
def lsp(rules: tuple[Path, ...], lang: Language) -> None:
    """Serve an editor with diagnostics, hover, definitions, completion and formatting.

    The editor starts this command and talks to it on standard input and output.

    \b
    Example:
      tarifdsl lsp --lang es
    """
    if find_spec("pygls") is None:
        report_error(Terminal(sys.stderr, lang), _NO_PYGLS)
        sys.exit(UNUSABLE_INPUT)
    from tarifdsl.lsp.server import serve

    serve(rules, lang)
