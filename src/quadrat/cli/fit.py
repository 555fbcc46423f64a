"""quadrat fit"""

from typing import Annotated, Any

from typer import Option

from quadrat.cli.options import Correction, Output, Points, RMax, Seed, Simulations, with_groups

__all__ = ["fit"]


@with_groups
def fit(
    points: Points,
    output: Output,
    model: Annotated[str, Option(metavar="NAME", help="thomas or matern.")],
    r_max: RMax = None,
    correction: Correction = None,
    resamples: Annotated[
        int, Option(metavar="N", min=0, help="Bootstrap samples for intervals; 0 for none.")
    ] = 199,
    simulations: Simulations = 199,
    seed: Seed = 0,
) -> None:
    """Fit a model of clustering, and test how well it fits."""
    from quadrat.analysis.modelling import model_clusters
    from quadrat.analysis.preparing import prepare
    from quadrat.cli.running import run
    from quadrat.report.model_sections import model_document

    def work(data: Any) -> Any:
        prepared = prepare(data, seed, points.steps)
        pattern: Any = prepared.tested
        options = {"r_max": r_max, "correction": correction or "isotropic"}
        modelled = model_clusters(pattern, model, resamples, simulations, seed, **options)
        return model_document(prepared, modelled), prepared.output(model=modelled.to_dict())

    run(points, output, work, kind="points")
