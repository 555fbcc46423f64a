"""Opening a source as a table."""

import os
from collections.abc import Iterable
from pathlib import Path

from quadrat.core.errors import InputError
from quadrat.core.progress import stage
from quadrat.core.text import printable
from quadrat.io import columns, count_layouts
from quadrat.io.cells import is_number, plain_name
from quadrat.io.content import as_utf8, file_content
from quadrat.io.delimited import open_delimited
from quadrat.io.table import Table

__all__ = ["open_table"]


def open_table(
    source: str | os.PathLike[str],
    named: Iterable[str | None],
    decimal: str | None,
    encoding: str | None,
) -> Table:
    """`named` are the columns that the user asked for, which help to find the header."""
    path = Path(source)
    name, asked = printable(path.name), {plain_name(column) for column in named if column}
    stage(f"Reading {name}")

    def known(cell: str) -> bool:
        return not is_number(cell) and (
            plain_name(cell) in asked or columns.is_known(cell) or count_layouts.is_known(cell)
        )

    content, notes = as_utf8(file_content(path), name, encoding)
    table = open_delimited(content, name, known, decimal)
    table.notes[:0] = notes
    table.files = (path.absolute(),)
    if not table.sample:
        raise InputError(f"{name} has a header but no rows; give one row for each record.")
    return table
