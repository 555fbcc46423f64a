"""The steps that every command takes: read, work, then show and write the results."""

import json
import sys
import warnings
from collections.abc import Callable
from typing import Any

from rich.console import Console

from quadrat.cli.options import Output, Points, Sheet
from quadrat.cli.progress import showing_progress
from quadrat.core.counts import Counts
from quadrat.core.errors import InputError, QuadratWarning
from quadrat.core.files import check_output
from quadrat.core.pattern import Pattern
from quadrat.core.text import printable
from quadrat.io.count_layouts import holds_counts
from quadrat.io.counts import counts_from
from quadrat.io.opening import open_table
from quadrat.io.points import points_from
from quadrat.io.window_files import window_file
from quadrat.report.document import Document
from quadrat.report.html import write_document
from quadrat.report.terminal import print_document

__all__ = ["run"]


def run(
    points: Points,
    output: Output,
    work: Callable[[Pattern | Counts], tuple[Document, dict[str, Any]]],
    sheet: Sheet | None = None,
    kind: str | None = None,
) -> None:
    """`kind` is "points" or "counts" for a command that takes only one of them."""
    if output.report:  # before the work, not after it
        check_output(output.report, filter(None, [points.file, window_file(points.window)]))
    with showing_progress(), warnings.catch_warnings():
        warnings.simplefilter("ignore", QuadratWarning)  # the document carries them
        document, data = work(_read(points, sheet or Sheet(), kind))
        if output.report:
            write_document(document, output.report)
    for warning in document.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr, flush=True)
    if output.json:
        print(json.dumps(data, indent=2, allow_nan=False))
    else:
        print_document(document, Console(width=None if sys.stdout.isatty() else 120))
    if output.report:
        print(f"Wrote the report to {printable(output.report)}", file=sys.stderr)


def _read(points: Points, sheet: Sheet, kind: str | None) -> Pattern | Counts:
    if points.types and points.no_types:
        raise InputError("--types and --no-types contradict each other; give one.")
    named = sheet.column or []
    asked = points.x, points.y, points.z, points.types, *named
    table = open_table(points.file, asked, points.decimal, points.encoding)
    for_counts = [flag for flag, value in vars(sheet).items() if value is not None]
    for_points = [
        flag for flag in ("window", "x", "y", "z", "types", "resolution") if getattr(points, flag)
    ]
    if kind is None:
        kind = "counts" if for_counts or (not for_points and holds_counts(table)) else "points"
    if stray := for_points if kind == "counts" else for_counts:
        raise InputError(f"--{stray[0]} does not apply, since the file is read as {kind} here.")
    if kind == "counts":
        return counts_from(
            table, sheet.layout, named, sheet.missing, sheet.side, points.unit, points.decimal
        )
    types: Any = False if points.no_types else points.types
    return points_from(
        table, points.x, points.y, points.z, types, points.window, points.unit, points.decimal
    )
