"""What a reader has to say about the data that it read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

__all__ = ["Source"]


@dataclass(frozen=True, slots=True)
class Source:
    """Where data came from, and what was assumed on the way. Reports repeat all of it."""

    name: str | None = None
    files: tuple[Path, ...] = ()
    """The input files, which no output may replace."""
    guessed_window: Literal["box", "hull"] | None = None
    warnings: tuple[str, ...] = ()
    """Whatever could make the results mislead, a guessed window first."""
    notes: tuple[str, ...] = ()
