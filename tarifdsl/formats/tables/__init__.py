"""The table reader that every format shares: any container to grids of cells."""

from __future__ import annotations

import re
from dataclasses import replace

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import decode
from tarifdsl.base.text import Text
from tarifdsl.formats.sources import Source
from tarifdsl.formats.tables.grid import Grid, RowGrid

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r"\s*(\{\s*[\"}]|\[\s*[\[{\]]|[\[{]\s*$)")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19]")


def open_grids(source: Source) -> list[Grid]:
    """Return the grids in a file, whose kind is told by its content and never by its name."""
    content = source.content
    if content.startswith(b"PAR1"):
        from tarifdsl.formats.tables.arrow import parquet_grid

        return [parquet_grid(source)]
    if content.startswith(_WORKBOOK):
        from tarifdsl.formats.tables.workbooks import workbook_grids

        return [_split_if_one_column(grid) for grid in workbook_grids(source)]
    start = decode(content[:4096])
    if _JSON.match(start):
        from tarifdsl.formats.tables.records import json_grids

        return json_grids(source)
    if start.lstrip().startswith("<"):
        from tarifdsl.formats.tables.markup import markup_grids

        return list(markup_grids(source))
    if content.startswith(b"%PDF") or _CONTROL_CHARACTERS.search(start.rstrip("\x00")):
        raise InputError(
            Text("es un PDF o contiene datos binarios", "is a PDF or holds binary data"),
            Text("use CSV, Excel, JSON o Parquet", "use CSV, Excel, JSON or Parquet"),
            Origin(source.name),
        )
    from tarifdsl.formats.tables.delimited import delimited_grid

    return [delimited_grid(source)]


def _split_if_one_column(grid: RowGrid) -> Grid:
    """Excel leaves each line of a CSV in one cell when it expects another separator."""
    if any(any(row[1:]) for row in grid.head):
        return grid
    from tarifdsl.formats.tables.delimited import delimited_grid

    text = "\n".join(row[0] if row else "" for row in grid.rows)
    return replace(delimited_grid(Source(grid.file, text.encode())), sheet=grid.sheet)
