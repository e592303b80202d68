"""`readings`, and the options that settle what a meter file leaves open."""

from __future__ import annotations

import functools
from typing import Any

import click

from tarifdsl.cli.options import Command


def reading_options(command: Command) -> Command:
    @functools.wraps(command)
    def with_hints(**arguments: Any) -> Any:
        return command(hints={}, **arguments)

    return with_hints


@click.command()
def readings() -> None:
    """Say what was understood of meter files."""
