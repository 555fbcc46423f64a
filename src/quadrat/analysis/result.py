"""The result of the whole analysis."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from quadrat.analysis import sentences
from quadrat.analysis.methods_text import enrichment_methods, methods_paragraph, model_methods
from quadrat.analysis.modelling import Modelled, suited_model
from quadrat.analysis.preparing import Prepared
from quadrat.analysis.quadrats import Census
from quadrat.analysis.verdicts import Finding, Verdict
from quadrat.binning import Scan, VarianceMean
from quadrat.core.pattern import Pattern
from quadrat.core.results import Result, frame_of, record
from quadrat.envelopes import Envelope
from quadrat.joins import PairTable

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Analysis"]


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """What `analyze` found."""

    _input: Prepared
    overall: Verdict
    types: tuple[Verdict, ...]
    """One verdict for each type; empty unless there are at least two."""
    census: Census | None
    """For counts, the laws that fit them."""
    enrichment: PairTable | None
    """Which types keep together, if there are several. It is no part of the verdict."""

    @property
    def verdict(self) -> str:
        """One of "clustered", "regular", "mixed" and "no_departure"."""
        return str(self.overall.verdict)

    @property
    def pvalue(self) -> float:
        """The p-value of complete randomness, over all scales and tests together."""
        return self.overall.pvalue

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each departure found, with its scale and strength."""
        return self.overall.findings

    @property
    def scan(self) -> Scan | None:
        """The scan of all points; None for separate quadrats."""
        return self.overall.scan

    @property
    def variance_mean(self) -> VarianceMean:
        """The variance/mean test of all points."""
        assert self.overall.variance_mean is not None
        return self.overall.variance_mean

    @property
    def envelope(self) -> Envelope | None:
        """The L envelope of all points; None for counts."""
        return self.overall.envelope

    @cached_property
    def model(self) -> Modelled | None:
        """A model that suits the verdict, with its goodness of fit. It is fitted on first use."""
        data = self._input.tested
        return suited_model(data, self.verdict, self.seed) if isinstance(data, Pattern) else None

    @property
    def by_type(self) -> dict[Hashable, Verdict]:
        """The verdict of each type, by name."""
        return {verdict.type: verdict for verdict in self.types}

    @property
    def seed(self) -> int:
        """The `rng` that repeats this analysis."""
        return self._input.seed

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the data or done to them, warnings first."""
        return self._input.warnings + self._input.notes

    @property
    def summary(self) -> list[str]:
        """The verdict on all points, in sentences."""
        return sentences.describe(self.overall)

    @property
    def methods(self) -> str:
        """A methods paragraph for a paper."""
        text = methods_paragraph(self._input, self.overall, self.types, self.census)
        text += f" {enrichment_methods(self.enrichment)}" if self.enrichment else ""
        return f"{text} {model_methods(self.model)}" if self.model else text

    def to_frame(self) -> pd.DataFrame:
        """One row for each finding, or for its absence: all points first, then each type."""
        nothing = dict.fromkeys(("scale", "ratio"), float("nan")) | {"direction": None}
        return frame_of(
            {
                "type": "(all)" if verdict is self.overall else verdict.type,
                "points": verdict.points,
                "verdict": verdict.verdict,
                "pvalue": verdict.pvalue,
                "p_adjusted": verdict.p_adjusted,
                **{key: found[key] for key in ("direction", "scale", "ratio")},
            }
            for verdict in (self.overall, *self.types)
            for found in [record(finding) for finding in verdict.findings] or [nothing]
        )

    def to_dict(self) -> dict[str, Any]:
        return self._input.output(
            verdict=self.verdict,
            pvalue=self.pvalue,
            summary=self.summary,
            findings=self.findings,
            scan=self.scan,
            variance_mean=self.variance_mean,
            envelope=self.envelope,
            by_type=[_type_dict(verdict) for verdict in self.types],
            census=self.census and self.census.to_dict(),
            enrichment=self.enrichment,
            model=self.model and self.model.to_dict(),
            methods=self.methods,
        )

    def _heading(self) -> list[str]:
        return [
            *self._input.warnings,
            str(self._input.given),
            *self._input.notes,
            sentences.headline(self.overall),
            *self.summary,
            *(self.enrichment._sentences(5) if self.enrichment else []),
        ]


def _type_dict(verdict: Verdict) -> dict[str, Any]:
    return record(verdict) | {
        "type": str(verdict.type),
        "summary": sentences.describe_type(verdict),
    }
