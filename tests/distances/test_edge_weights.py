"""Isotropic weights against Shapely's arcs, and simulated K against that of each pattern alone."""

import numpy as np
import pytest
import shapely
from support import DISC, HOLED, ISLANDS, L_SHAPE, SQUARE, uniform

import quadrat as qd
from quadrat.distances import k_function
from quadrat.distances.uniform import uniform_totals

TURNS = np.linspace(0, 2 * np.pi, 1500, endpoint=False)
WAVES = 0.5 + 0.05 * np.sin(9 * TURNS) + 0.01 * np.sin(317 * TURNS)
TRACED = qd.Region(
    shapely.Polygon(np.column_stack([np.cos(TURNS), np.sin(TURNS)]) * WAVES[:, None])
)
PINHOLES = qd.Region(
    shapely.box(0, 0, 1, 1)
    - shapely.multipoints(np.mgrid[1:4, 1:4].reshape(2, -1).T / 4).buffer(0.02)
)
MOAT = qd.Region(
    shapely.box(0, 0, 1, 1) - (shapely.box(0.2, 0.2, 0.8, 0.8) - shapely.box(0.4, 0.4, 0.6, 0.6))
)
BELT = qd.Box((1e6, 1e6 + 30), (0, 0.3))
POLYGONS = {"traced": TRACED, "pinholes": PINHOLES, "moat": MOAT, "islands": ISLANDS}


def by_shapely(coords, window, r):
    """Each circle is a polygon of 8,000 sides, and its share is the length inside."""
    total = np.zeros(len(r))
    for centre in coords:
        distances = np.hypot(*(coords - centre).T)
        distances = distances[(distances > 0) & (distances <= r[-1] + 1e-12)]
        circles = shapely.boundary(shapely.buffer(shapely.Point(centre), distances, quad_segs=2000))
        shares = shapely.length(circles & window.geometry) / shapely.length(circles)
        total += (distances <= r[:, None] + 1e-12) @ (1 / np.maximum(shares, 0.01))
    return total * window.volume / (len(coords) * (len(coords) - 1))


@pytest.mark.parametrize("name", POLYGONS)
def test_weights_in_a_polygon(name):
    window, r = POLYGONS[name], np.array([0.2, 0.45])
    coords = uniform(window, 12, np.random.default_rng(0))
    found = k_function(qd.Pattern(coords, window), r).estimate
    np.testing.assert_allclose(found, by_shapely(coords, window, r), rtol=1e-4)


@pytest.mark.parametrize("window", [MOAT, L_SHAPE], ids=["moat", "L"])
def test_points_on_corners_and_circles_through_them(window):
    coords, r = np.unique(shapely.get_coordinates(window.geometry), axis=0), np.array([0.5, 1.5])
    found = k_function(qd.Pattern(coords, window), r).estimate
    np.testing.assert_allclose(found, by_shapely(coords, window, r), rtol=1e-4)


@pytest.mark.parametrize("window", [SQUARE, BELT, DISC, HOLED, PINHOLES, ISLANDS])
@pytest.mark.parametrize(
    ("n", "reach"), [(2, 0.1), (150, 0.003), (150, 0.12), (300, 0.49), (40, 2)]
)
def test_many_patterns_at_once(window, n, reach):
    coords, r = uniform(window, 3 * n, np.random.default_rng(n)), reach * np.geomspace(0.01, 1, 30)
    together = uniform_totals(n, window, r, "isotropic")(coords) * window.volume / (n * (n - 1))
    for row, part in zip(together, np.split(coords, 3), strict=True):
        # An intensity takes the general way, which weighs each ordered pair by itself.
        alone = k_function(qd.Pattern(part, window), r, intensity=np.ones(n)).estimate
        np.testing.assert_allclose(row, alone * window.volume**2 / (n * (n - 1)), rtol=1e-8)


def test_more_circles_and_crossings_than_a_word_holds():
    teeth = np.column_stack([np.linspace(0, 1, 401), 0.5 + 0.2 * (np.arange(401) % 2)])
    comb = qd.Region(shapely.Polygon([(1, 0), (0, 0), *teeth]))
    coords = uniform(comb, 150, np.random.default_rng(0))
    types, r = np.arange(150) > 0, np.array([0.3, 1.2])
    found = k_function(qd.Pattern(coords, comb, types), r, types=(False, True)).estimate
    turns = np.exp(2j * np.pi * (np.arange(20_000) + 0.5) / 20_000)
    radii = np.hypot(*(coords[1:] - coords[0]).T)
    circles = complex(*coords[0]) + np.outer(radii, turns)
    height = np.interp(circles.real, *teeth.T, left=-1, right=-1)
    shares = np.mean((circles.imag > 0) & (circles.imag < height), axis=1)
    expected = (radii <= r[:, None]) @ (1 / shares.clip(0.01)) * comb.volume / 149
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_long_runs_of_candidates():
    n, r = 1500, np.linspace(0, 0.49, 513)
    pattern = qd.Pattern(uniform(SQUARE, n, np.random.default_rng(0)), SQUARE)
    alone = k_function(pattern, r, intensity=np.ones(n)).estimate
    np.testing.assert_allclose(uniform_totals(n, SQUARE, r, "isotropic")(pattern.coords)[0], alone)
    np.testing.assert_allclose(k_function(pattern, r).estimate * n * (n - 1), alone)


@pytest.mark.parametrize("window", [SQUARE, L_SHAPE, PINHOLES], ids=["box", "L", "pinholes"])
def test_a_border_on_a_crowded_lattice(window):
    """Points repeat, and many lie exactly a radius from one another and from the edge."""
    coords = np.round(uniform(window, 3000, np.random.default_rng(0)) * 50) / 50
    coords = coords[window.contains(coords)]
    pattern, r = qd.Pattern(coords, window), np.arange(6) / 50
    even = np.full(len(coords), len(coords) / window.volume)
    alone = k_function(pattern, r, correction="border", intensity=even).estimate
    np.testing.assert_allclose(k_function(pattern, r, correction="border").estimate, alone)
