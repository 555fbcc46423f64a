"""Summaries of many patterns at once, against those of each by itself."""

import numpy as np
import pytest
from support import HOLED, SQUARE, uniform, unit_box

import quadrat as qd
from quadrat.distances import f_function, g_function, l_function
from quadrat.distances.stacked import Stack

FAR = qd.Box((1e6, 1e6 + 1), (-5, -4.5))


@pytest.mark.parametrize("window", [unit_box(1), SQUARE, HOLED, FAR, unit_box(3)])
@pytest.mark.parametrize("sizes", [(40, 0, 2, 1, 300), (0, 0), (1,)])
def test_each_row_is_that_of_its_pattern_alone(window, sizes):
    rng, r = np.random.default_rng(0), np.linspace(0.01, 0.2, 9)
    patterns = [qd.Pattern(uniform(window, 300, rng)[:n], window) for n in sizes]
    stack = Stack(patterns)
    rows = np.stack([*stack.g_and_f(r, 4 * r, 100), stack.l_function(r)], axis=1)
    for pattern, row in zip(patterns, rows, strict=True):
        alone = np.full(row.shape, np.nan)
        if len(pattern) > 1:
            alone[0] = g_function(pattern, r, correction="none").estimate
            alone[1] = f_function(pattern, 4 * r, correction="none", n_locations=100).estimate
            alone[2] = l_function(pattern, r).estimate
        np.testing.assert_allclose(row, alone, rtol=1e-9)
