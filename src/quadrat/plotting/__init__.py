"""A figure for each result."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from quadrat.analysis import Analysis
from quadrat.binning import Scan, VarianceMean
from quadrat.census import Comparison, Fit
from quadrat.cluster import ClusterFit
from quadrat.core.counts import Counts
from quadrat.core.curve import Curve
from quadrat.core.errors import InputError
from quadrat.core.pattern import Pattern
from quadrat.envelopes import Envelope
from quadrat.gibbs import GibbsFit, LikelihoodCurve, Profile
from quadrat.joins import PairTable, Scores
from quadrat.plotting.curves import draw_cluster_fit, draw_curve, draw_envelope
from quadrat.plotting.heat_map import draw_pairs
from quadrat.plotting.maps import draw_counts, draw_pattern
from quadrat.plotting.potentials import draw_likelihood_curve, draw_potential, draw_profile
from quadrat.plotting.rootogram import draw_rootogram
from quadrat.plotting.scales import draw_analysis, draw_scale_test

__all__ = ["plot"]

_DRAWERS: dict[type, Callable[[Any, Axes], None]] = {
    Analysis: draw_analysis,
    Comparison: draw_rootogram,
    Fit: draw_rootogram,
    ClusterFit: draw_cluster_fit,
    GibbsFit: draw_potential,
    Profile: draw_profile,
    LikelihoodCurve: draw_likelihood_curve,
    Curve: draw_curve,
    Envelope: draw_envelope,
    Counts: draw_counts,
    Pattern: draw_pattern,
    PairTable: draw_pairs,
    Scores: draw_pairs,
    Scan: draw_scale_test,
    VarianceMean: draw_scale_test,
}


def plot(result: object, ax: Axes | None = None) -> Axes:
    """Draw a pattern, counts or a result on `ax`, or on a new figure, and return the axes."""
    draw = next((draw for kind, draw in _DRAWERS.items() if isinstance(result, kind)), None)
    if draw is None:
        kinds = ", ".join(kind.__name__ for kind in _DRAWERS)
        raise InputError(f"There is no plot of a {type(result).__name__}; give one of {kinds}.")
    if ax is None:
        from matplotlib import pyplot  # chooses a backend, which a report must not

        ax = pyplot.figure(layout="constrained").add_subplot()
    draw(result, ax)
    return ax
