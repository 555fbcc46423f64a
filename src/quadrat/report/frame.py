"""What every report has: a title, notes, a map and methods."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from quadrat.analysis.preparing import Prepared
from quadrat.binning import Scan, VarianceMean
from quadrat.core.counts import Counts
from quadrat.core.overview import Overview
from quadrat.core.pattern import Pattern
from quadrat.report.document import Document, Figure, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["document", "drawing", "methods_section", "with_unit"]


def drawing(result: object, alpha: float | None = None, title: str = "") -> Callable[[Axes], None]:
    """Draw `result` later, so that a terminal run never loads Matplotlib."""

    def draw(ax: Axes) -> None:
        from quadrat.plotting import plot, scales, style

        if alpha is not None and isinstance(result, Scan | VarianceMean):
            scales.draw_scale_test(result, ax, alpha)
        else:
            plot(result, ax)
        if title:
            ax.figure.suptitle(style.label(title), x=0.02, ha="left", fontweight="bold")

    return draw


def document(
    prepared: Prepared, headline: str, summary: Sequence[str], sections: Sequence[Section]
) -> Document:
    """A report on `prepared` that opens with its map."""
    data = prepared.given
    return Document(
        title=data.source.name
        or ("Quadrat counts" if isinstance(data, Counts) else "Point pattern"),
        subject=f"{data}{' (a guessed window)' if data.source.guessed_window else ''}",
        warnings=prepared.warnings,
        notes=prepared.notes,
        headline=headline,
        summary=summary,
        sections=[*_map_sections(data), *sections],
        inputs=data.source.files,
    )


def methods_section(methods: str, references: Sequence[str]) -> Section:
    return Section("Methods", [methods, *references], terminal="nothing")


def _map_sections(data: Pattern | Overview | Counts) -> list[Section]:
    if isinstance(data, Counts) and not data.arranged:
        return []
    window = data.window
    caption = f"{data}{', seen along z' if window.dim == 3 else ''}."
    if isinstance(data, Overview):
        caption, data = f"A random {len(data.sample):,} of {caption}", data.sample
    aspect = 0.3 if window.dim == 1 else 0.1 + 0.7 * window.sides[1] / window.sides[0]
    figure = Figure(drawing(data), caption, "wide", min(max(aspect, 0.3), 0.75))
    return [Section("Map", figures=[figure], terminal="nothing")]


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
