"""quadrat analyze"""

from typing import Any

from quadrat.cli.options import Output, Points, Seed, Sheet, with_groups

__all__ = ["analyze"]


@with_groups
def analyze(points: Points, sheet: Sheet, output: Output, seed: Seed = 0) -> None:
    """Tell whether points, or counts per quadrat, are clustered or regular, and at what scale."""
    from quadrat import analysis
    from quadrat.cli.running import run
    from quadrat.report.sections import analysis_document

    def work(data: Any) -> Any:
        result = analysis.analyze(data, rng=seed, resolution=points.steps)
        return analysis_document(result), result.to_dict()

    run(points, output, work, sheet)
