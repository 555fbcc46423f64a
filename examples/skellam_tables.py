"""Regenerate Tables 1 to 3 of Skellam (1952). docs/census.md lists where his print differs."""

from pathlib import Path

import numpy as np
import pandas as pd

import quadrat as qd
from quadrat import census

DATA = Path(__file__).parent / "data"


def show(title, columns, decimals):
    print(f"\n{title}\n{pd.DataFrame(columns).rename_axis('x').round(decimals).to_string()}")


carex = qd.read_counts(DATA / "carex.csv")
thomas = census.fit(carex, "thomas", method="moments", ddof=1)
binomial_clusters = census.fit(carex, "poisson_binomial", method="moments", n=3)
show(
    "Table 1. Carex flacca",
    {"observed": thomas.observed, "thomas": thomas.expected, "eq. 7": binomial_clusters.expected},
    2,
)

plantago = qd.read_counts(DATA / "plantago.csv")
diffuse = census.fit(plantago, "diffuse", method="moments")
negbin = census.fit(plantago, "negbin", method="moments")
k1, k2, _ = census.factorial_cumulants(plantago)
q = 0.6  # Skellam's last trial value; method="zero_class" finds the root, 0.52
varying = census.DiffuseGammaC(k1 / q, q, k1**2 / (k2 - k1 * q / 2))
corrected = census.DifferenceSeries(negbin.law, {3: -6 * 0.0084})
x = np.arange(diffuse.observed.size)
show(
    "Table 2. Plantago major",
    {
        "observed": diffuse.observed,
        "I": diffuse.expected,
        "II": 400 * varying.pmf(x),
        "III": negbin.expected,
        "IV": 400 * corrected.pmf(x),
    },
    2,
)

series, x = census.DifferenceSeries(census.Poisson(1), {2: 0.4}), np.arange(5)
thinned = series.thin(0.1)
show(
    "Table 3. A Gram-Charlier series thinned to a tenth",
    {
        "thinned": thinned.pmf(x),
        "kernel": thinned.kernel.pmf(x),
        "ratio": thinned.ratio(x),
        "limit": series.thin(1e-9).ratio(x),
    },
    6,
)
