"""The `tarifdsl` command: thin click commands over the API."""

from __future__ import annotations

from importlib import import_module

import click

from tarifdsl.base.version import VERSION

# Each command's module loads only when it runs, to keep an audit's start-up short.
_MODULES = {
    "audit": "invoices",
    "bill": "invoices",
    "explain": "invoices",
    "compare": "contracts",
    "contract": "contracts",
    "extract": "contracts",
    "optimize": "optimize",
    "report": "study",
    "claim": "study",
    "readings": "readings",
    "periods": "regulation",
    "prices": "regulation",
    "rules": "rules",
    "lsp": "lsp",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        command: click.Command = getattr(
            import_module(f"{__name__}.{_MODULES[cmd_name]}"), cmd_name
        )
        return command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="tarifdsl")
def main() -> None:
    """Check Spanish electricity invoices against the regulation and the meter's readings.

    \b
    Exit status: 0 nothing wrong found; 1 an error finding, or a failing rule or example;
    2 wrong usage or unusable input; 3 a regulated term could not be recomputed.
    """
