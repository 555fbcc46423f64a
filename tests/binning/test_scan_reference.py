"""The scan and the variance/mean test against independently computed values."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scipy import stats
from support import assert_close, cases, clusters, lattice, reference, unit_box

import quadrat as qd
from quadrat.binning.kernels import block_statistics
from quadrat.binning.level_tests import permutation_tails, two_within_four_test
from quadrat.binning.pair_law import pair_cumulants
from quadrat.core.stats.tails import holm, three_moment_tails

pytestmark = pytest.mark.filterwarnings("ignore::quadrat.RoundingWarning")
DRAWS = 99_999


def data_of(case):
    """The case's data, and the level that it speaks of."""
    given = case["input"]
    if "counts" in given:
        counts = qd.Counts(np.array(given["counts"]).T)
        return counts, (max(counts.shape) - 1).bit_length()
    given = given | reference("binning")["datasets"].get(given.get("dataset"), {})
    if "polygon" in given:
        return qd.Pattern(given["points"], qd.Region(shapely.Polygon(given["polygon"]))), given[
            "level"
        ]
    return qd.Pattern(given["points"], qd.Box(*given["window"])), given["level"]


def curve_tails(row):
    if math.isnan(row.z):
        return {"p_upper": row.p_clustered, "p_lower": row.p_regular}
    tails = three_moment_tails(row.z, row.skewness, row.continuity)
    return dict(zip(("p_upper", "p_lower"), tails, strict=True))


def check_within(row, expected, tolerance):
    found = {"blocks": row.blocks, "z": row.z, "skew": row.skewness, "delta": row.continuity}
    found["three_moment"] = curve_tails(row)
    assert_close(found, {key: expected[key] for key in found}, tolerance)
    for law in expected.keys() - found.keys():
        for p, wanted in zip((row.p_clustered, row.p_regular), expected[law].values(), strict=True):
            allowed = tolerance["monte_carlo_abs"] * (law == "monte_carlo") + tolerance["abs"]
            if row.method == "permutation":
                allowed += 4.5 * math.sqrt(abs(wanted * (1 - wanted)) / DRAWS) + 1 / (DRAWS + 1)
            assert abs(p - wanted) <= allowed, law


@cases("binning", "block")
def test_block(case):
    groups, expected = np.array(case["input"]["groups"]), case["expected"]
    equal, z, sd, skew = block_statistics(groups.ravel(), *groups.shape)
    assert (equal < groups.size - 1) == expected["informative"]
    found = {"var": sd**2, "k3": skew * sd**3}
    if expected["informative"]:
        found |= {"z": z, "skew": skew, "theta": expected["mean"] + z * sd}
    assert_close(found, {key: expected[key] for key in found}, case["tolerance"])


@cases("binning", "block", having="exact")
def test_block_permutation_law(case):
    tails = permutation_tails([np.array(case["input"]["groups"])], DRAWS, seed=0)
    for p, exact in zip(tails, case["expected"]["exact"].values(), strict=True):
        assert abs(p - exact) <= 4.5 * math.sqrt(exact * (1 - exact) / DRAWS) + 1 / (DRAWS + 1)


@cases("binning", "partition_count")
def test_the_partitions_that_permutation_samples(case):
    g, m = case["input"]["g"], case["input"]["m"]
    count = math.factorial(g * m) // math.factorial(m) ** g // math.factorial(g)
    assert_close({"count": count}, case["expected"], case["tolerance"])


@cases("binning", "score_forms")
def test_score_forms(case):
    for form, (mean, var) in enumerate(zip(*case["expected"].values(), strict=True)):
        at_0, at_1 = (
            two_within_four_test(np.eye(3, dtype=int)[form].tolist(), s).z for s in (0, 1)
        )
        assert_close([-at_0 / (at_1 - at_0), (at_1 - at_0) ** -2], [mean, var], case["tolerance"])


@cases("binning", "vm_moments")
def test_variance_mean_moments(case):
    n, cells = case["input"]["n"], case["input"]["N"]
    mean, var, k3 = pair_cumulants(n, cells)
    found = {
        "vm_mean": 2 * mean / n + 1 - n / cells,
        "vm_var": 4 * var / n**2,
        "vm_k3": 8 * k3 / n**3,
    }
    assert_close(found, case["expected"], case["tolerance"])


@cases("binning", "two_within_four")
def test_two_within_four(case):
    counts, level = data_of(case)
    (row,) = qd.binning.scan(counts, level).levels
    found = {"z": row.z, "p_upper": row.p_clustered, "p_lower": row.p_regular}
    expected = case["expected"]
    assert_close(found, {key: expected[key] for key in found if key in expected}, case["tolerance"])
    assert row.blocks == sum(expected.get("forms", [1, 1, 1]))


@cases("binning", "grid", "points", having="within")
def test_within_blocks(case):
    data, level = data_of(case)
    expected = case["expected"]
    phase = {None: 0, "1/3": 1, "2/3": 2}[case["input"].get("phase")]
    row = qd.binning.scan(data, level, phases=3 if phase else 1, n_resamples=DRAWS, rng=0).levels[
        phase
    ]
    check_within(row, expected["within"], case["tolerance"])
    assert row.scale == pytest.approx(expected.get("scale", row.cell_side * 2), abs=1e-9)
    if "within_coarsened" in expected:
        (coarse,) = qd.binning.scan(data, level - 1, n_resamples=DRAWS, rng=0).levels
        check_within(coarse, expected["within_coarsened"], case["tolerance"])
    if "groups_kept" in expected:
        (whole,) = qd.binning.variance_mean(data, level - 1).levels
        assert whole.cells == expected["groups_kept"]
    if "groups_per_block" in expected:
        assert row.window_used == pytest.approx(
            4 * sum(expected["groups_per_block"]) / data.array.size
        )
    if "counts" in expected:
        assert data.count(2**level).array.T.tolist() == expected["counts"]


@cases("binning", "grid", "points", having="dispersion")
def test_variance_mean(case):
    (row,) = qd.binning.variance_mean(*data_of(case)).levels
    x2 = row.variance_mean * row.cells
    found = {
        "pairs": row.pairs,
        "x2": x2,
        "vm": row.variance_mean,
        "morisita": row.ratio,
        "p_chi2_upper": stats.chi2.sf(x2, row.cells - 1),
        "z": row.z,
        "skew": row.skewness,
        "three_moment": {"p_upper": row.p_clustered, "p_lower": row.p_regular},
    }
    expected = case["expected"]["dispersion"]
    if case["id"] == "cells_level3":
        # The curve has ended and gives 0. But 42 points can fall in 42 different cells of 64.
        assert (row.pairs, expected["three_moment"]["p_lower"]) == (0, 0)
        assert row.p_regular == pytest.approx(math.perm(64, 42) / 64**42, rel=1e-9)
        expected = expected | {"three_moment": {"p_upper": expected["three_moment"]["p_upper"]}}
    assert_close(found, {key: expected[key] for key in found}, case["tolerance"])


@cases("binning", "cell_index")
def test_border_rule(case):
    window = qd.Box(*case["input"]["window"])
    for point, cell in zip(case["input"]["points"], case["expected"]["cells"], strict=True):
        counts = qd.Pattern([point], window).count(2 ** case["input"]["level"])
        assert np.argwhere(counts.array).tolist() == [cell]


@cases("binning", "holm")
def test_holm(case):
    assert_close({"adjusted": holm(case["input"]["p"])}, case["expected"], case["tolerance"])


@pytest.mark.slow
@cases("binning", "simulation")
def test_the_papers_figures(case):
    given, expected = case["input"], case["expected"]
    rng, dim = np.random.default_rng(0), given["dim"]
    generate = {"clusters": clusters, "lattice": lattice}[given["generator"]]
    values = []
    for _ in range(300):
        pattern = qd.Pattern(generate(rng, dim, **given["params"]), unit_box(dim))
        if given["statistic"] == "vm":
            rows = qd.binning.variance_mean(pattern, given["levels"]).levels
            values.append([row.variance_mean for row in rows])
        else:
            rows = qd.binning.scan(pattern, given["levels"], n_resamples=1, rng=0).levels
            values.append([row.z for row in rows])
    common = np.array(expected["defined"]) > given["reps"] / 10
    assert np.isfinite(values)[:, ~common].sum() <= 0.2 * 300 * np.sum(~common)
    values = np.array(values)[:, common]
    expected = {key: np.array(column, dtype=float)[common] for key, column in expected.items()}
    mean = np.nanmean(values, axis=0)
    se = np.nanstd(values, axis=0) / np.sqrt(np.isfinite(values).sum(axis=0))
    allowed = case["tolerance"]["combined_standard_errors"] * np.hypot(se, expected["se"])
    assert (np.abs(mean - expected["mean"]) <= allowed).all()
    if case["id"].startswith(("sim_fig2", "sim_fig9", "sim_fig10")):
        assert np.argmax(mean) == np.argmax(expected["mean"])
        assert 0.7 < rows[np.argmax(mean)].scale / given["params"]["width"] < 1.4


@pytest.mark.slow
@cases("binning", "size")
def test_size_of_each_level(case):
    given, levels = case["input"], case["expected"]["levels"]
    rng, runs, dim = np.random.default_rng(0), 600, given["dim"]
    tails = {"normal": [], "three_moment_uncorrected": [], "three_moment": [], "rule": []}
    for _ in range(runs):
        pattern = qd.Pattern(rng.random((given["n"], dim)), unit_box(dim))
        rows = qd.binning.scan(
            pattern, [k["level"] for k in levels], n_resamples=999, rng=rng
        ).levels
        for row in rows:
            z, skew = (row.z, row.skewness) if row.blocks else (0, 0)
            tails["normal"].append(three_moment_tails(z, 0))
            tails["three_moment_uncorrected"].append(three_moment_tails(z, skew))
            tails["three_moment"].append(tuple(curve_tails(row).values()))
            tails["rule"].append((row.p_clustered, row.p_regular))
    for method, found in tails.items():
        p = np.reshape(found, (runs, len(levels), 2))
        columns = itertools.product((0, 1), (0.05, 0.01))
        sizes = np.transpose([(p[..., side] <= alpha).mean(axis=0) for side, alpha in columns])
        expected = np.array([level[method] for level in levels])
        reps = given["reps_rule" if method == "rule" else "reps"]
        se = np.sqrt(expected * (1 - expected) / reps + sizes * (1 - sizes) / runs)
        se = np.maximum(se, np.sqrt(expected * (1 - expected) * (1 / reps + 1 / runs)))
        allowed = case["tolerance"]["combined_standard_errors"] * se + case["tolerance"]["abs"]
        assert (np.abs(sizes - expected) <= allowed).all(), method


@pytest.mark.parametrize("groups", [2, 8, 9, 30])
def test_shuffles_of_any_number_of_groups(groups):
    """Two points share a group of two cells with a chance of one in the other cells."""
    block, chance = np.zeros((groups, 2), dtype=np.int64), 1 / (2 * groups - 1)
    block[-1] = 1
    upper, _ = permutation_tails([block], DRAWS, seed=0)
    assert upper == pytest.approx(chance, abs=4 * (chance / DRAWS) ** 0.5)
