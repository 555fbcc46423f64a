"""How often the verdict finds a pattern in uniform points. Usage: false_alarms.py [RUNS]"""

import sys

import numpy as np
import shapely

import quadrat as qd

RUNS = int(sys.argv[1]) if sys.argv[1:] else 1000
SQUARE = qd.Box((0, 1), (0, 1))
DISC = qd.Region(shapely.Point(0.5, 0.5).buffer(0.5, quad_segs=32))
L_SHAPE = qd.Region(shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.45, 1, 1))
HOLED = qd.Region(shapely.box(0, 0, 1, 1) - shapely.Point(0.45, 0.55).buffer(0.27))

print(f"{RUNS} patterns each; standard error at 5%: {(0.05 * 0.95 / RUNS) ** 0.5:.1%}")
rng = np.random.default_rng(0)
for name, window, n, decimals in [
    ("square", SQUARE, 10, None),
    ("square", SQUARE, 200, None),
    ("disc", DISC, 200, None),
    ("L shape", L_SHAPE, 200, None),
    ("square with a hole", HOLED, 200, None),
    ("line", qd.Box((0, 1)), 200, None),
    ("cube", qd.Box((0, 1), (0, 1), (0, 1)), 200, None),
    ("square, rounded to 0.01", SQUARE, 10_000, 2),
]:
    pvalues = np.empty(RUNS)
    for run in range(RUNS):
        points = rng.random((4 * n, window.dim))
        points = points[window.contains(points)][:n]
        pattern = qd.Pattern(points.round(decimals) if decimals else points, window)
        pvalues[run] = qd.analyze(pattern, rng=rng).pvalue
    sizes = f"{np.mean(pvalues <= 0.05):.1%} at 5%, {np.mean(pvalues <= 0.01):.2%} at 1%"
    print(f"{name:<25}{n:>7,} points: {sizes}", flush=True)
