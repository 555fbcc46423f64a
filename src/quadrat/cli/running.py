"""The steps that every command takes: read, work, then show and write the results."""

import json
import sys
import warnings
from collections.abc import Callable
from typing import Any

from rich.console import Console

from quadrat.cli.options import Output, Points
from quadrat.cli.progress import showing_progress
from quadrat.core.errors import InputError, QuadratWarning
from quadrat.core.files import check_output
from quadrat.core.pattern import Pattern
from quadrat.core.text import printable
from quadrat.io import read_points
from quadrat.io.window_files import window_file
from quadrat.report.document import Document
from quadrat.report.html import write_document
from quadrat.report.terminal import print_document

__all__ = ["run"]


def run(
    points: Points, output: Output, work: Callable[[Pattern], tuple[Document, dict[str, Any]]]
) -> None:
    if output.report:  # before the work, not after it
        check_output(output.report, filter(None, [points.file, window_file(points.window)]))
    with showing_progress(), warnings.catch_warnings():
        warnings.simplefilter("ignore", QuadratWarning)  # the document carries them
        document, data = work(_read(points))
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


def _read(points: Points) -> Pattern:
    if points.types and points.no_types:
        raise InputError("--types and --no-types contradict each other; give one.")
    return read_points(
        points.file,
        x=points.x,
        y=points.y,
        z=points.z,
        types=False if points.no_types else points.types,
        window=points.window,
        unit=points.unit,
        decimal=points.decimal,
        encoding=points.encoding,
    )
