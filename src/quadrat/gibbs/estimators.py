"""The three ways from a setting to a solution."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quadrat.core.errors import InputError
from quadrat.core.gridding import grid_shape, square_shape
from quadrat.core.text import plural
from quadrat.core.windows import Window, as_box
from quadrat.gibbs.arcs import exact_rows
from quadrat.gibbs.meshes import Grid, dummy_table, midpoint_table
from quadrat.gibbs.potentials import Steps
from quadrat.gibbs.setting import Setting
from quadrat.gibbs.solver import Solution, solve
from quadrat.gibbs.tables import Table

__all__ = ["Estimate", "Options", "default_method", "estimate"]

_MOST_COUNTED, _MOST_STORED = 1 << 25, 5 << 20  # cells, where rows collapse and where they do not


@dataclass(frozen=True, slots=True, eq=False)
class Options:
    method: str
    alpha: float | None = None
    dummies: ArrayLike | None = None
    shape: int | Sequence[int] | None = None
    position: str = "event"
    stride: int = 1
    mask: ArrayLike | None = None
    keep_empty: float = 1.0
    tolerance: float | None = None

    def grid(self, setting: Setting, shape: tuple[int, ...], seed: int) -> Grid:
        return Grid(setting, shape, self.position, self.stride, self.mask, self.keep_empty, seed)


@dataclass(frozen=True, slots=True, eq=False)
class Estimate:
    solution: Solution
    events: int
    offset: float | None = None
    """That of the sandwich."""
    details: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def default_method(setting: Setting) -> str:
    return "exact" if _has_arcs(setting) and as_box(setting.window) else "dummy"


def _has_arcs(setting: Setting) -> bool:
    return setting.counted and setting.window.dim < 3


def estimate(setting: Setting, options: Options, seed: int) -> Estimate:
    def solved(table: Table, offset: float | None = None, **details: Any) -> Estimate:
        solution = solve(table, setting.potential, options.alpha)
        return Estimate(solution, round(table.total[0]), offset, details)

    def on_grid(shape: tuple[int, ...]) -> Estimate:
        table, tallies = options.grid(setting, shape, seed).table()
        # With few of the empty cells kept, they act as dummies do.
        offset = table.offset if options.keep_empty < 1 else None
        found = solved(table, offset, shape=shape, **tallies)
        return replace(found, notes=_grid_notes(tallies, options))

    if options.method == "dummy":
        table, count = dummy_table(setting, options.dummies, seed)
        return solved(table, table.offset, dummies=count, seed=seed)
    fixed = None if options.shape is None else grid_shape(options.shape, setting.window.dim)
    if options.method == "grid":
        if fixed:
            return on_grid(fixed)
        return _refined(on_grid, setting, setting.window, options.tolerance or 0.01, 2)
    if not (box := setting.eroded_box):
        raise InputError('The method "exact" needs a box; in a polygon use "dummy" or "grid".')
    if not fixed and isinstance(setting.potential, Steps) and _has_arcs(setting):
        total = setting.own_rows[setting.events].sum(axis=0)
        return solved(Table(*exact_rows(setting.neighbours, setting.potential, box), total))

    def on_mesh(shape: tuple[int, ...]) -> Estimate:
        return solved(midpoint_table(setting, box, shape), shape=shape)

    return (
        on_mesh(fixed) if fixed else _refined(on_mesh, setting, box, options.tolerance or 0.002, 1)
    )


def _refined(
    on: Callable[[tuple[int, ...]], Estimate], setting: Setting, window: Window, tolerance: float,
    quiet_steps: int,
) -> Estimate:  # fmt: skip
    """Halve the cells until the coefficients have stood still so many times running."""
    most = _MOST_COUNTED if setting.counted else _MOST_STORED
    shape = square_shape(window, min(max(16 * len(setting.pattern), 1 << 14), most))
    trace: list[dict[str, Any]] = []
    quiet = 0
    while True:
        found = on(shape)
        theta = found.solution.theta
        still = trace and np.allclose(theta, trace[-1]["coef"], 0, tolerance, equal_nan=True)
        quiet = quiet + 1 if still else 0
        trace.append({"shape": shape, "coef": theta})
        settled = quiet >= quiet_steps and not found.details.get("multiple")
        shape = tuple(2 * size for size in shape)
        if settled or math.prod(shape) > most:
            break
    note = (
        f"The estimates had not settled to {tolerance:g} on the finest mesh, of "
        f'{math.prod(trace[-1]["shape"]):,} cells; the method "dummy" has no mesh error.'
    )
    details = found.details | {"trace": trace, "settled": settled}
    return replace(found, details=details, notes=(*found.notes, *[note] * (not settled)))


def _grid_notes(tallies: dict[str, int], options: Options) -> tuple[str, ...]:
    notes = []
    if tallies["multiple"]:
        notes.append(
            f"In {plural(tallies['multiple'], 'cell')} several points count as one; use a finer "
            "grid."
        )
    if tallies["occupied_dropped"]:
        notes.append(
            f"Dropped {plural(tallies['occupied_dropped'], 'occupied cell')} whose centre lies in "
            'a hard core; the position "event" keeps them.'
        )
    if options.stride > 1 or options.mask is not None:
        notes.append("The sandwich does not hold for a sample of cells; a bootstrap gives errors.")
    return tuple(notes)
