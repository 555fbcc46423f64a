"""Reading a point pattern from a table."""

import os
import warnings
from typing import Any, Literal

import numpy as np

from quadrat.core.arrays import AXES, Floats
from quadrat.core.errors import InputError, WindowWarning
from quadrat.core.filling import Guess, guess_window
from quadrat.core.pattern import Pattern
from quadrat.core.source import Source
from quadrat.core.text import plural, quoted
from quadrat.core.windows import Window
from quadrat.io import columns, count_layouts
from quadrat.io.cells import is_number
from quadrat.io.opening import open_table
from quadrat.io.table import Fetched, Table
from quadrat.io.values import BLANK_LABEL, cell_error, labels_of, numbers_of
from quadrat.io.window_files import read_window, window_file

__all__ = ["points_from", "read_points"]


def read_points(
    source: str | os.PathLike[str],
    *,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    types: str | Literal[False] | None = None,
    window: Window | str | os.PathLike[str] | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Pattern:
    """Read points from a CSV or TSV file. ``pattern.source`` says what was taken and assumed.

    Parameters
    ----------
    source : path
    x, y, z : str, optional
        The coordinate columns, if their names do not give them away. Name only `x` for a line.
    types : str or False, optional
        The column of types; False for none.
    window : Box, Region, path or str, optional
        A window, anything that `read_window` takes, or "box" or "hull" to guess one from the
        points. The default guesses a box and gives a `WindowWarning`.
    unit : str, optional
        The unit of length, if the file does not state it.
    decimal : "." or ",", optional
        The decimal mark, for a file that leaves it open.
    encoding : str, optional
        The encoding of a file that is neither UTF-8 nor UTF-16.
    """
    table = open_table(source, (x, y, z, types or None), decimal, encoding)
    return points_from(table, x, y, z, types, window, unit, decimal)


def points_from(
    table: Table,
    x: str | None,
    y: str | None,
    z: str | None,
    types: str | Literal[False] | None,
    window: Window | str | os.PathLike[str] | None,
    unit: str | None,
    decimal: str | None,
) -> Pattern:
    if x is None and count_layouts.holds_counts(table):
        raise InputError(
            f"{table.name} seems to hold counts per quadrat; use quadrat census (read_counts in "
            "Python), or name its coordinates with --x and --y."
        )
    axes = columns.coordinate_columns(table, (x, y, z))
    if any(
        (found := columns.coordinate_name(table.names[c])) and found.family in ("earth", "sky")
        for c in axes
    ):
        raise InputError(
            f"The columns {table.shown(axes)} are angles, which are not planar; project them first."
        )
    labelled = table.find(types) if types else None
    if types is None:
        labelled = columns.type_column(table, axes)

    texts = [] if labelled is None else [labelled]
    fetched = table.fetch(axes, texts + (axes if decimal else []))
    coords = _coordinates(table, fetched, axes, decimal)
    if z is None and len(axes) == 3 and np.ptp(coords[:, 2]) == 0:
        table.notes.append(f"Column {table.shown(axes[2:])} is constant and was left out.")
        coords, axes = coords[:, :2], axes[:2]
    labels = None if labelled is None else _types(table, fetched, labelled, chosen=bool(types))

    if x is None and len(axes) == 1 and _could_be_counts(coords[:, 0]):
        raise InputError(
            f"The column of {table.name} could be positions on a line or counts per quadrat; give "
            f"--x {table.shown(axes)} for the first, or --layout list for the second."
        )

    taken = [f"{axis} from {table.shown([c])}" for axis, c in zip(AXES, axes, strict=False)]
    taken += [] if labels is None else [f"types from {table.shown(texts)}"]
    notes = [f"Took {', '.join(taken)}.", *table.notes]
    files = table.files + tuple(file.absolute() for file in [window_file(window)] if file)
    guess: Guess | None = "box" if window in (None, "box") else "hull" if window == "hull" else None
    cautions: tuple[str, ...] = ()
    if guess:
        shape, announcement = guess_window(coords, guess)
        cautions = (announcement,)
        if window is None:
            warnings.warn(announcement, WindowWarning, stacklevel=3)
    else:
        shape = read_window(window) if isinstance(window, str | os.PathLike) else window  # type: ignore[assignment]
    if counted := [c for c in range(len(table.names)) if count_layouts.is_count(table, c)]:
        cautions += (
            f"Each row was taken as one point, whatever {table.shown(counted)} says. If the rows "
            "are quadrats, read them as counts instead (--layout list).",
        )
    origin = Source(table.name, files, guess, cautions, tuple(notes))
    return Pattern(coords, shape, labels, unit or columns.unit_of(table, axes), source=origin)


def _coordinates(table: Table, fetched: Fetched, axes: list[int], decimal: str | None) -> Floats:
    coords = numbers_of(table, fetched, axes, decimal)
    if not np.isfinite(coords).all():
        wrong = ~np.isfinite(coords)
        row, axis = np.argwhere(wrong)[0].tolist()
        fault = "missing (NaN)" if np.isnan(coords[row, axis]) else "infinite"
        rows = int(wrong.any(axis=1).sum())
        remedy = "correct or remove " + (f"the {rows:,} rows like it" if rows > 1 else "that row")
        raise cell_error(table, fetched, axes[axis], row, f"the coordinate is {fault}; {remedy}")
    return coords


def _could_be_counts(values: Floats) -> bool:
    return bool(
        (values >= 0).all() and (values % 1 == 0).all() and 0 <= np.ptp(values) < values.size
    )


def _types(table: Table, fetched: Fetched, column: int, chosen: bool) -> Any:
    """The labels, unless a column that nobody chose turns out to hold ids or measurements."""
    labels = labels_of(fetched.columns[column])
    names = list(labels.categories)
    measured = any(is_number(name) and not name.lstrip("-").isdecimal() for name in names)
    if not chosen and (measured or len(names) > max(20, len(labels) / 2)):
        table.notes.append(
            f"Column {table.shown([column])} has {len(names):,} different values and was not "
            "taken as types; name it with --types if it is."
        )
        return None
    if BLANK_LABEL in names:
        blank = plural(int((labels == BLANK_LABEL).sum()), "point")
        table.notes.append(f"The type {quoted(BLANK_LABEL)} stands for {blank} without one.")
    return labels
