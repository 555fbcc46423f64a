"""Results of the tests that run over many scales."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from quadrat.core.results import Result, frame_of, json_ready
from quadrat.core.text import p_equals, plural

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["ScaleTest", "Scan", "ScanLevel", "VarianceMean", "VarianceMeanLevel"]


@dataclass(frozen=True, slots=True)
class ScanLevel:
    """One level and phase of the scan. Where `z` is NaN, `reason` says why."""

    level: int
    phase: int
    """0 for the unshifted grid. Of three phases, 1 and 2 are shifted by 1/3 and 2/3 of a side."""
    scale: float
    """The side of a group. Clusters of this width give the largest Z."""
    blocks: int
    """The number of informative blocks."""
    z: float
    """The paper's Z: positive for clustering, negative for regularity."""
    p_clustered: float
    p_regular: float
    p_adjusted: float
    """Two-sided, with Holm's adjustment over all rows."""
    method: str
    ratio: float
    """Pairs of points in different cells of one group, observed over expected."""
    p_normal: float
    """The paper's two-sided p-value from Z alone. It is too small with few blocks."""
    skewness: float
    continuity: float
    cell_side: float
    block_side: float
    window_used: float
    """The share of the window in whole groups that have another in their block."""
    reason: str | None


@dataclass(frozen=True, slots=True)
class VarianceMeanLevel:
    """One level of the variance/mean test. Where `z` is NaN, `reason` says why."""

    level: int
    scale: float
    """The side of a cell."""
    cells: int
    """The number of cells wholly inside the window."""
    points: int
    """The number of points in those cells."""
    pairs: int
    """The number of pairs of points that share a cell."""
    variance_mean: float
    """Variance over mean of the counts, with the paper's divisor: the number of cells."""
    ratio: float
    """`pairs` over its expectation, which is Morisita's index."""
    z: float
    p_clustered: float
    p_regular: float
    p_adjusted: float
    """Two-sided, with Holm's adjustment over all rows."""
    method: str
    skewness: float
    continuity: float
    window_used: float
    reason: str | None


_Row = TypeVar("_Row", ScanLevel, VarianceMeanLevel)


@dataclass(frozen=True, repr=False)
class ScaleTest(Result, Generic[_Row]):
    """A test of each level, and one p-value for them all."""

    name: str
    levels: tuple[_Row, ...]
    points: int
    dim: int
    unit: str | None

    @property
    def pvalue(self) -> float:
        """The smallest adjusted p-value."""
        return min(row.p_adjusted for row in self.levels)

    def to_frame(self) -> pd.DataFrame:
        return frame_of(self.levels)

    def to_dict(self) -> dict[str, Any]:
        return json_ready(
            {"test": self.name, "pvalue": self.pvalue, "unit": self.unit, "levels": self.levels}
        )

    def _heading(self) -> list[str]:
        unit = f"; scales in {self.unit}" if self.unit else ""
        return [
            f"Test '{self.name}' of {plural(self.points, 'point')}: "
            f"{p_equals(self.pvalue)} over all levels{unit}"
        ]

    def _shown(self) -> pd.DataFrame:
        return self.to_frame().loc[:, :"method"]


@dataclass(frozen=True, repr=False)
class Scan(ScaleTest[ScanLevel]):
    """The result of `scan`."""

    seed: int
    n_resamples: int

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"n_resamples": self.n_resamples}

    def _shown(self) -> pd.DataFrame:
        return self.to_frame().loc[:, :"ratio"]


@dataclass(frozen=True, repr=False)
class VarianceMean(ScaleTest[VarianceMeanLevel]):
    """The result of `variance_mean`."""
