"""quadrat joins"""

from typing import Annotated, Any

from typer import Option

from quadrat.cli.options import Cells, Output, Points, Seed, Sheet, whole_numbers, with_groups
from quadrat.core.errors import InputError

__all__ = ["joins"]


@with_groups
def joins(
    points: Points,
    sheet: Sheet,
    output: Output,
    k: Annotated[
        int | None, Option("--k", metavar="K", help="Join K nearest neighbours; 6 by default.")
    ] = None,
    radius: Annotated[float | None, Option(metavar="R", help="Join points within R.")] = None,
    resamples: Annotated[int, Option(metavar="N", help="Draws for the flagged rows.")] = 0,
    cells: Cells = None,
    null: Annotated[
        str | None, Option(metavar="NAME", help="On a grid: independent, labelling or multinomial.")
    ] = None,
    scoring: Annotated[
        str | None, Option(metavar="NAME", help="On a grid: block or nondiagonal.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Tell which types keep together or apart: among neighbours, or on a grid."""
    import quadrat as qd
    from quadrat.analysis.preparing import as_given, prepare_counts
    from quadrat.cli.running import run
    from quadrat.joins import enrichment, scores
    from quadrat.report.join_sections import enrichment_document, scores_document

    def work(data: Any) -> Any:
        if not (cells or null or scoring or isinstance(data, qd.Counts)):
            prepared = as_given(data, seed)
            if points.scheduler and radius is not None:
                pairs = qd.distributed.enrichment(data, radius=radius)
            else:
                pairs = enrichment(data, k=k, radius=radius, n_resamples=resamples, rng=seed)
            result = prepared.output(pvalue=pairs.pvalue, enrichment=pairs)
            return enrichment_document(prepared, pairs), result
        if k is not None or radius is not None:
            raise InputError("--k and --radius do not apply on a grid; leave them out.")
        prepared = prepare_counts(data, seed, points.steps, whole_numbers(cells, "--cells"))
        grid: Any = prepared.tested
        found = scores(
            grid,
            null=null or "independent",
            scoring=scoring or "block",
            n_resamples=resamples,
            rng=seed,
        )
        labelled = None
        if len(grid.type_names) > 1:
            labelled = scores(grid, null="labelling", scoring=found.scoring).pairs
        result = prepared.output(
            pvalue=labelled and labelled.pvalue, scores=found, enrichment=labelled
        )
        return scores_document(prepared, found, labelled), result

    tiled = bool(cells) or (radius is not None and k is None and not resamples)
    run(points, output, work, sheet, "points" if cells else None, tiled)
