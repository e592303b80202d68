"""The templates, which escape everything that is not a chart."""

from __future__ import annotations

from decimal import Decimal
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from tarifdsl.report.result import plain
from tarifdsl.report.study.tables import Period


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["period"] = lambda cell: isinstance(cell, Period)
    environment.tests["amount"] = lambda cell: isinstance(cell, Decimal)
    environment.filters["plain"] = plain
    environment.filters["sentence"] = lambda text: text[:1].upper() + text[1:].rstrip(".") + "."
    return environment
