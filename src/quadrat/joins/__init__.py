"""Which types keep together: join scores and enrichment, with exact moments (David 1972)."""

from quadrat.joins import symmetric
from quadrat.joins.grid_scores import ScoreMoments, Scores, moments, scores
from quadrat.joins.line import line_distribution
from quadrat.joins.neighbourhoods import enrichment
from quadrat.joins.pair_table import PairTable

__all__ = [
    "PairTable",
    "ScoreMoments",
    "Scores",
    "enrichment",
    "line_distribution",
    "moments",
    "scores",
    "symmetric",
]
