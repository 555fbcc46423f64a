"""The simulation study of Clyde and Strauss (1991), and their Figures 2 to 5.

Give the number of runs for each beta as an argument; 200 take a few minutes.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import quadrat as qd
from quadrat import gibbs

LINE, ALPHA, WELL = qd.Box((0, 1)), 5.2, gibbs.SquareWell(0.0001, 0.0005)


def pseudolikelihood(pattern, cells=None, alpha=None):
    grid = {"method": "grid", "shape": cells, "position": "centroid"} if cells else {}
    return gibbs.fit(pattern, WELL, correction="none", alpha=alpha, **grid).coef[1]


def errors(estimators, betas, runs, rng):
    """Bias and mean squared error, over the runs that have a finite estimate."""
    rows = []
    for beta in betas:
        process = gibbs.Process(WELL, [ALPHA, beta], boundary="free")
        patterns = [process.sample(LINE, rng) for _ in range(runs)]
        for name, estimate in estimators.items():
            gaps = pd.Series([estimate(pattern) - beta for pattern in patterns])
            gaps = gaps[np.isfinite(gaps)]
            rows.append((name, round(beta, 1), gaps.mean(), (gaps**2).mean(), runs - len(gaps)))
    return pd.DataFrame(rows, columns=["estimator", "beta", "bias", "MSE", "left out"])


def main(folder, runs):
    rng = np.random.default_rng(0)
    curve = gibbs.likelihood_curve(WELL, LINE, ALPHA, np.linspace(-1, 0, 50), rng=rng)
    estimators = {
        "graphical MLE": curve.estimate,
        "grid, alpha known": lambda pattern: pseudolikelihood(pattern, 10_000, ALPHA),
        "grid": lambda pattern: pseudolikelihood(pattern, 10_000),
        "exact, alpha known": lambda pattern: pseudolikelihood(pattern, None, ALPHA),
    }
    sizes = {
        1 / cells: lambda pattern, cells=cells: pseudolikelihood(pattern, cells, ALPHA)
        for cells in (2000, 5000, 10_000, 20_000)
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qd.FitWarning)  # coarse cells are part of the study
        by_beta = errors(estimators, np.linspace(-1, 0, 11), runs, rng)
        by_cell = errors(sizes, [-0.5], runs, rng).rename(columns={"estimator": "cell"})
    print(by_beta.round(3).to_string(index=False), by_cell.to_string(index=False), sep="\n\n")

    figure = Figure((12, 7), layout="constrained")
    axes = figure.subplot_mosaic([["curve", "bias", "MSE"], [".", "cell bias", "cell MSE"]])
    qd.plot(curve, axes["curve"])
    for measure in "bias", "MSE":
        for marker, (name, rows) in zip("o^sv", by_beta.groupby("estimator"), strict=True):
            axes[measure].plot(rows["beta"], rows[measure], marker=marker, label=name)
        axes[measure].set(xlabel="beta", ylabel=measure)
        axes[f"cell {measure}"].plot(by_cell["cell"], by_cell[measure], "o-k")
        axes[f"cell {measure}"].set(xlabel="Cell size, at beta = -0.5", ylabel=measure)
    axes["MSE"].legend()
    figure.savefig(folder / "clyde-strauss-study.png")
    return by_beta


if __name__ == "__main__":
    main(Path(), int(sys.argv[1]) if sys.argv[1:] else 200)
