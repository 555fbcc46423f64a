"""Compiled isotropic weights in a polygon, from the places where a circle crosses its outline."""

import math

import numpy as np

from quadrat.core import lanes
from quadrat.core.arrays import Floats, Ints
from quadrat.core.geometry.ties import TIE
from quadrat.core.jit import inner, kernel
from quadrat.core.lanes import WIDTH
from quadrat.distances.kernels import SMALLEST_SHARE, add_weights
from quadrat.distances.rectangle_kernels import arc_cosine

__all__ = ["BATCH", "weigh_in_polygon"]

BATCH = 256  # circles, or crossings, that are gathered before they are worked on
_NO_ARC = 1e-6  # below this angle, rounding cannot tell no turn from a whole one


@inner
def _inside(edges: Floats, runs: Floats, firsts: Ints, x: float, y: float) -> bool:
    """By the number of edges that a ray to the right crosses."""
    odd = False
    for run in range(firsts.size - 1):
        if abs(y - runs[1, run] - runs[3, run] / 2) <= abs(runs[3, run]) / 2 + runs[5, run]:
            for e in range(firsts[run], firsts[run + 1]):
                if (edges[1, e] > y) != (edges[3, e] > y):
                    along = (y - edges[1, e]) / (edges[3, e] - edges[1, e])
                    odd ^= edges[0, e] + along * (edges[2, e] - edges[0, e]) > x
    return odd


@inner
def _runs_near(
    runs: Floats, blocks: Ints, x: float, y: float, reach: float, near: Floats
) -> tuple[int, float]:
    """List the runs within reach: their least and greatest distances, and their numbers.

    Return how many there are, and the radius within which there is none.
    """
    seen, clear = 0, lanes.ramp(math.inf)
    for block in blocks:
        px, py = lanes.load(runs[0], block) - x, lanes.load(runs[1], block) - y
        dx, dy = lanes.load(runs[2], block), lanes.load(runs[3], block)
        along = -(px * dx + py * dy) * lanes.load(runs[4], block)
        along, stray = lanes.lesser(lanes.greater(along, 0.0), 1.0), lanes.load(runs[5], block)
        nx, ny, qx, qy = px + along * dx, py + along * dy, px + dx, py + dy
        low = lanes.root(nx * nx + ny * ny) - stray
        high = lanes.root(lanes.greater(px * px + py * py, qx * qx + qy * qy)) + stray
        reached = low < reach
        lanes.keep(near[0], seen, low, reached)
        lanes.keep(near[1], seen, high, reached)
        lanes.keep(near[2], seen, lanes.ramp(block), reached)
        seen, clear = seen + lanes.count(reached), lanes.lesser(clear, low)
    lanes.store(near[0], seen, math.inf)
    return seen, lanes.lowest(clear)


@inner
def _measure_edges(
    edges: Floats, firsts: Ints, runs: Floats, seen: int, x: float, y: float, spans: Floats,
    places: Ints,
) -> float:  # fmt: skip
    """List the edges of the `runs`: bounds on their squared distances, and their numbers.

    Each run starts at its place, and is filled up with edges that no circle meets. Return a
    distance within which there is none.
    """
    at, least = 0, lanes.ramp(math.inf)
    for run in range(seen):
        places[run], stop = at, firsts[np.uint32(runs[run] + 1)]
        for e in range(firsts[np.uint32(runs[run])], stop, WIDTH):
            px, py = lanes.load(edges[0], e) - x, lanes.load(edges[1], e) - y
            qx, qy = lanes.load(edges[2], e) - x, lanes.load(edges[3], e) - y
            p, q = px * px + py * py, qx * qx + qy * qy
            low = lanes.lesser(p, q) - lanes.load(edges[4], e)
            low = lanes.where(lanes.first(stop - e), low, math.inf)
            lanes.store(spans[0], at, low)
            lanes.store(spans[1], at, lanes.greater(p, q))
            lanes.store(spans[2], at, lanes.ramp(e))
            at, least = at + WIDTH, lanes.lesser(low, least)
    places[seen] = at
    return math.sqrt(max(lanes.lowest(least), 0.0))


@inner
def _add_turns(
    edges: Floats, crossed: Ints, owners: Ints, listed: int, circles: Floats, blur: float,
    turns: Floats,
) -> None:  # fmt: skip
    """Add to each circle's angle the directions in which it meets the `crossed` edges.

    An arc inside the window starts where the outline leaves the circle and ends where it enters,
    so entries count forwards and exits back. An edge that only grazes the circle adds nothing.
    """
    lanes.store(crossed, listed, 0)
    lanes.store(owners, listed, 0)
    for k in range(0, listed, WIDTH):
        x, y = lanes.gather(circles[0], owners, k), lanes.gather(circles[1], owners, k)
        square, d = lanes.gather(circles[2], owners, k), lanes.gather(circles[3], owners, k)
        x0, y0 = lanes.gather(edges[0], crossed, k), lanes.gather(edges[1], crossed, k)
        x1, y1 = lanes.gather(edges[2], crossed, k), lanes.gather(edges[3], crossed, k)
        px, py, qx, qy, dx, dy = x0 - x, y0 - y, x1 - x, y1 - y, x1 - x0, y1 - y0
        starts_in, ends_in = px * px + py * py < square, qx * qx + qy * qy < square
        length, height, touch = dx * dx + dy * dy, px * dy - py * dx, (d - blur) * (1.0 - TIE)
        passes = (px * dx + py * dy < 0.0) & (qx * dx + qy * dy > 0.0)
        dips = passes & (height * height < touch * touch * length)
        enters, leaves = ~starts_in & (ends_in | dips), ~ends_in & (starts_in | dips)
        # As complex numbers of any size: the entry, times the conjugate of the exit.
        half, inverse = (
            lanes.root(lanes.greater(square * length - height * height, 0.0)),
            1 / length,
        )
        half, height = half * inverse, height * inverse
        ax = lanes.where(enters, height * dy - half * dx, 1.0)
        ay = lanes.where(enters, -(half * dy + height * dx), 0.0)
        bx = lanes.where(leaves, height * dy + half * dx, 1.0)
        by = lanes.where(leaves, height * dx - half * dy, 0.0)
        lanes.store(turns[0], k, ax * bx - ay * by)
        lanes.store(turns[1], k, ax * by + ay * bx)
    for k in range(0, listed, WIDTH):
        real, imaginary = lanes.load(turns[0], k), lanes.load(turns[1], k)
        size = lanes.root(real * real + imaginary * imaginary)
        steep = abs(real) < abs(imaginary)  # the smaller part gives the angle more exactly
        angle = arc_cosine(lanes.lesser(abs(real), abs(imaginary)) / size)
        angle = lanes.where(steep, angle, math.pi / 2 - angle)
        angle = lanes.where(real < 0.0, math.pi - angle, angle)
        lanes.store(turns[0], k, lanes.where(imaginary < 0.0, -angle, angle))
    for k in range(listed):
        circles[4, np.uint32(owners[k])] += turns[0, k]


@inner
def _weigh_circles(
    circles: Floats, held: int, counted: float, edges: Floats, runs: Floats, firsts: Ints
) -> None:
    """Divide each circle's weight by its share inside the window, and take off `counted`."""
    for k in range(held):
        turn = circles[4, k] * (1 / math.tau)
        turn -= np.rint(turn)
        share = turn + (turn < 0.0)
        if abs(turn) < _NO_ARC / math.tau:  # any point of the circle tells whether it is inside
            x, y, d = circles[0, k], circles[1, k], circles[3, k]
            far_x, far_y = x + d * math.cos(1.0), y + d * math.sin(1.0)
            share = turn + (d == 0.0 or _inside(edges, runs, firsts, far_x, far_y))
        circles[5, k] = circles[5, k] / max(share, SMALLEST_SHARE) - counted


@kernel
def weigh_in_polygon(
    sources: Floats, targets: Floats, start: int, ranges: Ints, limits: Floats, table: Ints,
    scale: float, counted: float, about: Floats, target_weights: Floats, edges: Floats,
    runs: Floats, firsts: Ints, members: Ints, starts: Ints,
    grid: tuple[float, float, float, int, int], blur: float, circles: Floats, near: Floats,
    spans: Floats, turns: Floats, lists: Ints, slots: Ints, layers: Ints, tallies: Floats,
) -> None:  # fmt: skip
    """`weigh_pairs` for the isotropic correction in a polygon, with the arrays of an OutlineIndex.

    The rows of `about` hold each source's weight and its own place among the targets. The arrays
    from `circles` to `slots` are scratch, with lanes to spare. The rows of `circles` are x, y, the
    squared radius, the radius, the angle inside and the weight; they and `slots` hold a BATCH and
    any source's candidates. `near` has 3 rows that hold all runs, and `spans` 3 that hold all edges
    and lanes for each run. `turns` has 2 and `lists` 4, which hold a BATCH and all edges.
    """
    largest, rows, held, listed = limits[limits.size - 2], ranges.shape[0], 0, 0
    reach, squares, weights = math.sqrt(largest), circles[2], circles[5]
    cut, crossed, owners, places = lists[0], lists[1], lists[2], lists[3]
    for row in range(rows):
        i, begin = start + row, held
        x, y, own = sources[0, i], sources[1, i], about[1, i]
        column = min(max(int((x - grid[0]) * grid[2]), 0), grid[3] - 1)
        cell = np.uint32(column * grid[4] + min(max(int((y - grid[1]) * grid[2]), 0), grid[4] - 1))
        seen, clear = 0, math.inf
        if starts[cell] < starts[cell + 1]:
            seen, clear = _runs_near(
                runs, members[starts[cell] : starts[cell + 1]], x, y, reach, near
            )
        least = clear * abs(clear) if counted else -1.0
        for strip in range(ranges.shape[1] if least < largest else 0):
            j, stop = ranges[row, strip, 0], ranges[row, strip, 1]
            while j < stop:
                dx, dy = lanes.load(targets[0], j) - x, lanes.load(targets[1], j) - y
                square, other = dx * dx + dy * dy, lanes.first(stop - j) & (lanes.ramp(j) != own)
                taken = other & (square <= largest) & (square > least)
                lanes.keep(squares, held, square, taken)
                lanes.keep(weights, held, about[0, i] * lanes.load(target_weights, j), taken)
                held, j = held + lanes.count(taken), j + WIDTH
        if held > begin:
            clear = max(clear, _measure_edges(edges, firsts, near[2], seen, x, y, spans, places))
        for k in range(begin, held, WIDTH):
            radii = lanes.root(lanes.load(squares, k))
            lanes.store(circles[0], k, x)
            lanes.store(circles[1], k, y)
            lanes.store(circles[3], k, lanes.where(radii > max(clear, blur), radii, 0.0))
            lanes.store(circles[4], k, 0.0)
        for k in range(begin, held):
            square, d, found = squares[k], circles[3, k], 0
            for at in range(0, seen if d else 0, WIDTH):
                met = (lanes.load(near[0], at) <= d) & (lanes.load(near[1], at) >= d)
                lanes.keep(cut, found, lanes.ramp(at), met)
                found += lanes.count(met)
            for run in range(found):
                at, stop = places[np.uint32(cut[run])], places[np.uint32(cut[run] + 1)]
                while at < stop:
                    met = (lanes.load(spans[0], at) < square) & (lanes.load(spans[1], at) >= square)
                    lanes.keep(crossed, listed, lanes.load(spans[2], at), met)
                    lanes.store(owners, listed, k)
                    listed, at = listed + lanes.count(met), at + WIDTH
            if listed >= BATCH:
                _add_turns(edges, crossed, owners, listed, circles, blur, turns)
                listed = 0
        if held >= BATCH or row + 1 == rows or layers[row + 1] != layers[row]:
            _add_turns(edges, crossed, owners, listed, circles, blur, turns)
            _weigh_circles(circles, held, counted, edges, runs, firsts)
            add_weights(squares, weights, held, limits, table, scale, slots, tallies[layers[row]])
            held, listed = 0, 0
