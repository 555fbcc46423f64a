"""A fitted model with its intervals and its goodness of fit."""

from dataclasses import dataclass
from typing import Any

from quadrat import cluster
from quadrat.core.pattern import Pattern
from quadrat.core.progress import stage
from quadrat.core.results import json_ready
from quadrat.core.seeds import substream
from quadrat.distances import g_function
from quadrat.envelopes import Envelope, envelope

__all__ = ["Modelled", "model_clusters"]


@dataclass(frozen=True, slots=True, eq=False)
class Modelled:
    fit: cluster.ClusterFit
    intervals: dict[str, tuple[float, float]]
    """At 95%."""
    goodness: Envelope | None
    resamples: int

    def to_dict(self) -> dict[str, Any]:
        checks = {"intervals": self.intervals, "goodness_of_fit": self.goodness}
        return self.fit.to_dict() | json_ready(checks)


def model_clusters(
    pattern: Pattern, family: str, resamples: int, simulations: int, seed: int, **options: Any
) -> Modelled:
    stage(f"Fitting a {family} process")
    fit, intervals, goodness = cluster.fit(pattern, family, **options), {}, None
    if fit.model and resamples:
        stage("Bootstrapping the fit")
        intervals = fit.intervals(n_resamples=resamples, rng=substream(seed, 2))
    if fit.model and simulations:  # K was fitted, so another summary is the fairer test
        stage("Testing the fit")
        goodness = envelope(
            pattern, g_function, model=fit, n_simulations=simulations, rng=substream(seed, 3)
        )
    return Modelled(fit, intervals, goodness, resamples)
