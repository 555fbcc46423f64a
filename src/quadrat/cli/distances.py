"""quadrat distances"""

from typing import Annotated, Any

from typer import Option

from quadrat.cli.options import Correction, Output, Points, RMax, Seed, with_groups
from quadrat.core.errors import InputError, one_of, positive

__all__ = ["distances"]

_FUNCTIONS = {
    "K": "k_function",
    "L": "l_function",
    "g": "pair_correlation",
    "G": "g_function",
    "F": "f_function",
    "J": "j_function",
    "w": "landy_szalay",
    "power": "power_spectrum",
}


@with_groups
def distances(
    points: Points,
    output: Output,
    function: Annotated[
        str, Option(metavar="F,F,...", help="K, L, g (pair correlation), G, F, J, w or power.")
    ] = "L",
    r_max: RMax = None,
    correction: Correction = None,
    first: Annotated[
        str | None, Option("--from", metavar="TYPE", help="Measure from this type.")
    ] = None,
    second: Annotated[str | None, Option("--to", metavar="TYPE", help="And to this one.")] = None,
    null: Annotated[str, Option(metavar="NAME", help="uniform, or labelling.")] = "uniform",
    bandwidth: Annotated[
        float | None,
        Option(metavar="SIGMA", help="Allow for a trend, smoothed this much; no envelope then."),
    ] = None,
    simulations: Annotated[
        int | None, Option(metavar="N", min=0, help="For each envelope: 199, or 0 for none.")
    ] = None,
    tests: Annotated[
        bool, Option("--tests", help="Add the Skellam, Clark-Evans and Kolmogorov-Smirnov tests.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Summarise the distances between points, with global envelope tests."""
    import numpy as np

    import quadrat as qd
    from quadrat.analysis.preparing import prepare
    from quadrat.cli.running import run
    from quadrat.core.progress import stage
    from quadrat.report.distance_sections import distances_document

    names = [name.strip() for name in function.split(",")]
    if unknown := [name for name in names if name not in _FUNCTIONS]:
        raise InputError(f"--function takes {', '.join(_FUNCTIONS)}; got {unknown[0]!r}.")
    model = one_of(null, "--null", ("uniform", "labelling"))
    if model == "labelling" and not (first or second):
        raise InputError("Shuffling labels changes nothing for all points; give --from and --to.")

    tiled = set(names) <= {"K", "L"} and not (simulations or bandwidth or tests)
    simulations = (0 if points.scheduler else 199) if simulations is None else simulations

    def summarise(pattern: Any, name: str) -> Any:
        stage(f"Estimating {name}")
        family = qd.distributed if points.scheduler else qd.distances
        summary, options = getattr(family, _FUNCTIONS[name]), dict[str, Any]()
        if (name in ("w", "power") and (first or second or correction)) or (
            bandwidth and name not in "KLg"
        ):
            raise InputError(f"Some of these flags do not apply to {name}; ask for it on its own.")
        if r_max is not None and name != "power":
            options["r"] = np.linspace(0, positive(r_max, "--r-max"), 21 if name == "w" else 129)[
                name == "w" :
            ]
        options |= {"correction": correction} if correction else {}
        options |= {"types": (first or second, second or first)} if first or second else {}
        options |= {"intensity": "kernel", "bandwidth": bandwidth} if bandwidth else {}
        if not simulations or (bandwidth and model == "uniform"):
            return summary(pattern, **options)
        return qd.envelope(
            pattern, summary, model=model, n_simulations=simulations, rng=seed, **options
        )

    def work(data: Any) -> Any:
        prepared = prepare(data, seed, points.steps)
        pattern: Any = prepared.tested
        curves, chosen = [summarise(pattern, name) for name in names], list[Any]()
        if tests:
            chosen = [qd.distances.skellam, qd.distances.clark_evans]
            chosen += [qd.distances.kolmogorov_smirnov] * (pattern.dim == 2)
        own = pattern.select(first or second) if tests and (first or second) else pattern
        found = [test(own, n_simulations=simulations or 199, rng=seed) for test in chosen]
        result = prepared.output(distances=dict(zip(names, curves, strict=True)), tests=found)
        return distances_document(prepared, curves, found), result

    run(points, output, work, kind="points", tiled=tiled)
