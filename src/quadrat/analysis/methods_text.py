"""The paragraph that tells a paper's readers what was done."""

from quadrat._version import __version__
from quadrat.analysis.modelling import Modelled
from quadrat.analysis.preparing import Prepared
from quadrat.analysis.quadrats import Census
from quadrat.analysis.verdicts import Verdict
from quadrat.binning import Scan
from quadrat.binning.level_tests import MOST_CONVOLVED, MOST_PERMUTED
from quadrat.core.pattern import Pattern
from quadrat.core.text import length, number, plural
from quadrat.envelopes import Envelope
from quadrat.gibbs import GibbsFit
from quadrat.joins import PairTable, Scores

__all__ = [
    "CLYDE_STRAUSS",
    "DAVID",
    "GOSSET_LOUIS",
    "MYLLYMAKI",
    "SKELLAM",
    "census_methods",
    "data_methods",
    "enrichment_methods",
    "envelope_methods",
    "methods_paragraph",
    "model_methods",
    "scan_methods",
    "scores_methods",
]

CLYDE_STRAUSS = (
    "Clyde, M. and Strauss, D. (1991). Logistic regression for spatial pair-potential models."
)
DAVID = "David, F. N. (1972). Measurement of diversity: multiple cell contents."
GOSSET_LOUIS = (
    "Gosset, E. and Louis, B. (1986). The binning analysis: towards a better significance test. "
    "Astrophysics and Space Science."
)
MYLLYMAKI = (
    "Myllymäki, M., Mrkvička, T., Grabarnik, P., Seijo, H. and Hahn, U. (2017). Global envelope "
    "tests for spatial processes."
)
SKELLAM = "Skellam, J. G. (1952). Studies in statistical ecology: I. Spatial pattern. Biometrika."


def data_methods(prepared: Prepared) -> str:
    """The sentences on the data and what was done to them."""
    data = prepared.given
    text = f"We analysed {data} with quadrat {__version__} (seed {prepared.seed})."
    if data.source.guessed_window:
        shape = "bounding box" if data.source.guessed_window == "box" else "convex hull"
        text += f" The window was taken to be the {shape} of the points."
    if prepared.dithered:
        text += (
            f" Coordinates rounded to {prepared.rounding} were dithered with uniform noise of that "
            "width, within the window."
        )
    if isinstance(data, Pattern) and data.duplicates:
        text += f" We kept {plural(data.duplicates, 'point')} at the same position as another."
    return text


def scan_methods(scan: Scan) -> str:
    """The sentences on the scan."""
    scales = sorted({row.scale for row in scan.levels})
    phases = len(scan.levels) // len(scales)
    tails = (
        f"{scan.n_resamples:,} permutations within blocks (or their exact law) at scales with at "
        f"most {MOST_PERMUTED} informative blocks"
    )
    if scan.dim == 1:
        tails = f"the exact law at scales with at most {MOST_CONVOLVED:,} informative blocks"
    return (
        f"Pattern was tested at {plural(len(scales), 'scale')}, halving from {number(scales[-1])} "
        f"to {length(scales[0], scan.unit)}"
        + (f" and in {phases} placements of the grid" if phases > 1 else "")
        + f", by the '{scan.name}' randomization test of Gosset and Louis (1986), using only "
        f"groups of cells wholly inside the window. P-values came from {tails}, and otherwise from "
        "a Pearson type III curve with the exact first three moments; they were two-sided and "
        "adjusted over scales by Holm's method."
    )


def census_methods(census: Census) -> str:
    """The sentences on counts per quadrat."""
    law = "exact law" if census.dispersion.method == "exact" else "first three moments"
    text = (
        f"The index of dispersion of the quadrats was tested, two-sided, by its {law} given the "
        "total. The census distributions of Skellam (1952) were fitted by maximum likelihood, "
        "taking quadrats to be independent, and ranked by AIC."
    )
    if census.goodness and not census.goodness.reason:
        text += (
            " For the best we give profile-likelihood intervals, and tested Pearson's statistic on "
            "classes expecting at least five quadrats by a parametric bootstrap "
            f"({census.goodness.details['n_resamples']:,} samples)."
        )
    return text


def enrichment_methods(pairs: PairTable) -> str:
    """The sentences on the joins between types."""
    return (
        f"Association between types was tested by counting the joins ({pairs.graph}) of each pair "
        "of types under random labelling, after David (1972), with a Pearson type III curve on the "
        "exact first three moments, a continuity correction, and Holm's adjustment of two-sided "
        "p-values over pairs."
        + (
            " Pairs for which that curve is unreliable were permuted."
            if pairs.seed is not None
            else ""
        )
    )


def scores_methods(scores: Scores) -> str:
    """The sentences on David's scores."""
    return (
        f"We computed the join scores of David (1972) with {scores.scoring} scoring on a grid of "
        f"{' x '.join(map(str, scores.shape))} cells, under the null '{scores.null}', with a "
        "Pearson type III curve on their exact first three moments and a continuity correction. "
        + "The tails of the four scores were simulated. " * (scores._draws is not None)
        + "Pairs of types were tested under random labelling, with Holm's adjustment."
    )


def envelope_methods(test: Envelope) -> str:
    """The sentence on one envelope."""
    curve, unit = test.curve, test.curve.unit if test.curve.axis == "r" else None
    return (
        f"The summary {curve.title} "
        f"(edge correction: {curve.correction.replace('_', '-')}; {curve.axis} from "
        f"{number(curve.r.min())} to {length(curve.r.max(), unit)}) was compared with "
        f"{test.n_simulations:,} simulations of {test.null} by the global extreme-rank-length test "
        "(Myllymäki et al. 2017)."
    )


def model_methods(modelled: Modelled) -> str:
    """The sentences on a fitted model."""
    fit = modelled.fit
    if isinstance(fit, GibbsFit):
        border = f" of {length(fit.border, fit.unit)}" if fit.border else ""
        text = (
            f"The Gibbs model {fit.potential!r} was fitted by pseudolikelihood (Clyde and Strauss "
            f"1991; method: {fit.method}; edge correction: {fit.correction}{border})."
        )
        text += " Intervals are from sandwich standard errors." * (not modelled.resamples)
    else:
        text = (
            f"A {fit.family.capitalize()} cluster process was fitted by minimum contrast on the "
            f"fourth root of K, up to {length(fit.curve.r[-1], fit.curve.unit)}."
        )
    text = " ".join([text, *modelled.notes])
    if modelled.intervals and modelled.resamples:
        text += f" Intervals are from {modelled.resamples:,} parametric bootstrap samples."
    return f"{text} {envelope_methods(modelled.goodness)}" if modelled.goodness else text


def methods_paragraph(
    prepared: Prepared, overall: Verdict, types: tuple[Verdict, ...], census: Census | None
) -> str:
    text = data_methods(prepared)
    if overall.scan:
        text += (
            f" {scan_methods(overall.scan)} Complete spatial randomness was tested on the same "
            "grids by the variance/mean ratio of the counts in whole cells, with three-moment "
            "tails and the same adjustment. "
            + (f"{envelope_methods(overall.envelope)} " if overall.envelope else "")
            + "These tests shared the 5% level equally (Bonferroni), so the verdict is a single "
            "test. The scale reported is that of the largest significant standardised statistic, "
            "from the randomization test where it was significant."
        )
    if tested := sum(verdict.reason is None for verdict in types):
        text += (
            f" The tests on cells were repeated for {plural(tested, 'type')}, with Holm's "
            "adjustment over types."
        )
    return f"{text} {census_methods(census)}" if census else text
