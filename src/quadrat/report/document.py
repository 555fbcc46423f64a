"""A report as plain text, tables and figures, before it is laid out for a terminal or a page."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Document", "Figure", "Section", "Table"]


@dataclass(frozen=True, slots=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: Sequence[int] = ()
    """These are set to the left; the others are numbers."""
    marked: Sequence[bool] = ()
    """For each row, whether it is significant."""


@dataclass(frozen=True, slots=True)
class Figure:
    draw: Callable[[Axes], object]
    caption: str
    size: Literal["wide", "half", "third"] = "half"
    aspect: float = 0.75
    """Height over width."""


@dataclass(frozen=True, slots=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    items: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    terminal: Literal["all", "text", "nothing"] = "all"
    """How much of it a terminal shows. It never shows figures."""


@dataclass(frozen=True, slots=True)
class Document:
    title: str
    subject: str
    warnings: Sequence[str]
    notes: Sequence[str]
    headline: str
    summary: Sequence[str]
    sections: Sequence[Section]
    inputs: Sequence[Path]
