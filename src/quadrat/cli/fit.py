"""quadrat fit"""

import dataclasses
from typing import Annotated, Any

from typer import Option

from quadrat.cli.options import (
    Correction,
    Output,
    Points,
    RMax,
    Seed,
    Simulations,
    numbers,
    with_groups,
)
from quadrat.core.errors import InputError, one_of

__all__ = ["fit"]

_CLUSTERS = ("thomas", "matern")
_HELP = (
    "Clusters: thomas or matern. Interaction: strauss, hard-core, square-well, steps, soft-core, "
    "lennard-jones or poisson."
)


@dataclasses.dataclass(frozen=True)
class _Settings:
    radius: Annotated[
        str | None,
        Option(metavar="R[,R]", help="The radius, radii to choose from, or the ends of the steps."),
    ] = None
    hard_core: Annotated[float | None, Option(metavar="H", help="The least distance.")] = None
    powers: Annotated[str | None, Option(metavar="K[,L]", help="A power law's exponents.")] = None
    r_max: RMax = None
    border: Annotated[float | None, Option(metavar="B", help="The border's width.")] = None
    method: Annotated[str | None, Option(metavar="NAME", help="exact, grid or dummy.")] = None


@with_groups
def fit(
    points: Points,
    output: Output,
    model: Annotated[str, Option(metavar="NAME", help=_HELP)],
    settings: _Settings,
    correction: Correction = None,
    resamples: Annotated[
        int | None,
        Option(metavar="N", min=0, help="Bootstrap samples for intervals; 199 for clusters."),
    ] = None,
    simulations: Simulations = 199,
    seed: Seed = 0,
) -> None:
    """Fit a model of clustering, attraction or repulsion, and test how well it fits."""
    from quadrat.analysis.interactions import INTERACTIONS
    from quadrat.analysis.modelling import model_clusters, model_interaction
    from quadrat.analysis.preparing import as_given, prepare
    from quadrat.cli.running import run
    from quadrat.report.model_sections import model_document

    family = one_of(model, "--model", (*_CLUSTERS, *INTERACTIONS))
    given = {name: value for name, value in vars(settings).items() if value is not None}
    allowed = ("r_max",) if family in _CLUSTERS else (*INTERACTIONS[family], "border", "method")
    if stray := [name for name in given if name not in allowed]:
        raise InputError(f"The model {family} does not take --{stray[0].replace('_', '-')}.")
    given |= {
        name: numbers(given[name], f"--{name}") for name in given.keys() & {"radius", "powers"}
    }
    options = {name: given.pop(name) for name in given.keys() & {"border", "method"}}
    options |= {"correction": correction} if correction else {}

    def work(data: Any) -> Any:
        # Dithering would blur the very distances that a potential is about.
        plain = family not in _CLUSTERS and not points.steps
        prepared = as_given(data, seed) if plain else prepare(data, seed, points.steps)
        pattern: Any = prepared.tested
        if family in _CLUSTERS:
            draws = 199 if resamples is None else resamples
            found = model_clusters(pattern, family, draws, simulations, seed, **given, **options)
        else:
            draws = resamples or 0
            found = model_interaction(pattern, family, draws, simulations, seed, given, **options)
        return model_document(prepared, found), prepared.output(model=found.to_dict())

    run(points, output, work, kind="points")
