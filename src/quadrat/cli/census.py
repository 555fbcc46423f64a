"""quadrat census"""

from typing import Annotated, Any

from typer import Option

from quadrat.cli.options import Cells, Output, Points, Seed, Sheet, whole_numbers, with_groups

__all__ = ["census"]


@with_groups
def census(
    points: Points,
    sheet: Sheet,
    output: Output,
    cells: Cells = None,
    resamples: Annotated[
        int | None, Option(metavar="N", min=0, help="Bootstrap samples for the fit; 0 for none.")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Test counts per quadrat for randomness, and find the laws that fit them."""
    from quadrat.analysis import quadrats
    from quadrat.analysis.preparing import prepare_counts
    from quadrat.cli.running import run
    from quadrat.report.census_sections import census_document

    def work(data: Any) -> Any:
        prepared = prepare_counts(data, seed, points.steps, whole_numbers(cells, "--cells"))
        counts: Any = prepared.tested
        tests = quadrats.classical_tests(counts, seed)
        whole, types = quadrats.take_census(counts, seed, resamples), quadrats.type_censuses(counts)
        return census_document(prepared, whole, tests, types), prepared.output(
            pvalue=whole.dispersion.pvalue,
            tests=tests,
            census=whole.to_dict(),
            by_type=[each.to_dict() for each in types],
        )

    run(points, output, work, sheet, "points" if cells else "counts", tiled=bool(cells))
