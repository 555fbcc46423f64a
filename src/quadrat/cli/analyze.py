"""quadrat analyze"""

from typing import Any

from quadrat.cli.options import Output, Points, Seed, numbers, with_groups

__all__ = ["analyze"]


@with_groups
def analyze(points: Points, output: Output, seed: Seed = 0) -> None:
    """Tell whether points are clustered or regular, and at what scale."""
    from quadrat import analysis
    from quadrat.cli.running import run
    from quadrat.report.sections import analysis_document

    def work(data: Any) -> Any:
        resolution = numbers(points.resolution, "--resolution")
        result = analysis.analyze(data, rng=seed, resolution=resolution)
        return analysis_document(result), result.to_dict()

    run(points, output, work)
