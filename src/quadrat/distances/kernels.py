"""Compiled tallies of pairs by distance, and the edge weight of one pair."""

import math

import numpy as np

from quadrat.core.arrays import Floats, Ints
from quadrat.core.jit import inner, kernel

__all__ = ["count_pairs", "count_smaller", "weigh_in_rectangle", "weigh_pairs"]

NONE, BORDER, TRANSLATION, ISOTROPIC, POLYGON = range(5)
_SMALLEST_SHARE = 0.01  # no pair weighs more than 100, as in spatstat


def _arc_cosine_terms() -> tuple[tuple[float, ...], ...]:
    """acos(x)/sqrt(1 - x) on [0, 1] to rounding error, in powers of 2x - 1, the highest first."""
    series = np.polynomial.Chebyshev.interpolate(
        lambda t: 2 * np.arcsin(np.sqrt((1 - t) / 4)) / np.sqrt((1 - t) / 2), 19
    )
    return tuple(
        map(tuple, np.polynomial.chebyshev.cheb2poly(series.coef)[::-1].reshape(4, 5).tolist())
    )


_ARC_COSINE = _arc_cosine_terms()


@inner
def _bin_of(square: float, limits: Floats, table: Ints, scale: float) -> int:
    """The first limit that `square` does not exceed. The last limit is infinite."""
    place = table[int(min(square * scale, table.size - 1.0))]
    place = ~place if place < 0 else place
    while square > limits[place]:
        place += 1
    return place


@kernel
def count_pairs(
    sources: Floats,
    targets: Floats,
    start: int,
    ranges: Ints,
    limits: Floats,
    table: Ints,
    scale: float,
    squares: Floats,
    slots: Ints,
    layers: Ints,
    tallies: Ints,
) -> None:
    """Add each candidate to the bin of its squared distance. `squares` and `slots` are scratch.

    table[int(square * scale)] is that bin, or its complement where a limit divides the slot.
    """
    top = table.size - 1.0
    for row in range(ranges.shape[0]):
        x, y, z = sources[0, start + row], sources[1, start + row], sources[2, start + row]
        held, tally = 0, tallies[layers[row]]
        for strip in range(ranges.shape[1]):
            first, stop = ranges[row, strip, 0], ranges[row, strip, 1]
            while True:
                size = min(stop - first, squares.size - held)
                xs, ys, zs = targets[0, first:], targets[1, first:], targets[2, first:]
                found = squares[held:]
                for j in range(size):
                    found[j] = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
                first, held = first + size, held + size
                if held < squares.size and strip < ranges.shape[1] - 1:
                    break
                for j in range(held):  # these loops are kept apart so that two can be vectorised
                    slot = squares[j] * scale
                    slots[j] = np.int32(slot if slot < top else top)
                for j in range(held):
                    place = table[np.uint32(slots[j])]
                    if place < 0:
                        place = _bin_of(squares[j], limits, table, scale)
                    tally[np.uint32(place)] += 1
                held = 0
                if first >= stop:
                    break


@inner
def _beyond_three(a: float, b: float, c: float) -> float:
    """The area of the unit sphere where x > a, y > b and z > c, by Gauss and Bonnet."""
    if a * a + b * b + c * c >= 1.0:
        return 0.0
    area = -math.pi
    for _ in range(3):
        ring = math.sqrt(1.0 - a * a)
        area += math.acos(min(a * b / (ring * math.sqrt(1.0 - b * b)), 1.0))
        area -= a * (math.acos(min(b / ring, 1.0)) - math.asin(min(c / ring, 1.0)))
        a, b, c = b, c, a
    return area


@inner
def _share_in_box(gaps: Floats, dim: int, d: float, slack: float) -> float:
    """In 1-D or 3-D, of the sphere of radius `d`, given its centre's distance to each face."""
    if dim == 1:
        return 0.5 * (gaps[0] + slack >= d) + 0.5 * (gaps[1] + slack >= d)
    outside = 0.0
    for i in range(6):
        if gaps[i] < d:
            outside += 2.0 * math.pi * (1.0 - gaps[i] / d)
            for j in range((i | 1) + 1, 6):
                outside -= 2.0 * _beyond_three(gaps[i] / d, gaps[j] / d, 0.0)
                for k in range((j | 1) + 1, 6):
                    outside += _beyond_three(gaps[i] / d, gaps[j] / d, gaps[k] / d)
    return 1.0 - outside / (4.0 * math.pi)


@inner
def _view_edges(edges: Floats, x: float, y: float, reach: float, seen: Floats) -> tuple[int, float]:
    """List the edges within `reach` as seen from (x, y), and add up the angles that they span."""
    count, angle = 0, 0.0
    for e in range(edges.shape[0]):
        px, py = edges[e, 0] - x, edges[e, 1] - y
        dx, dy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        side = math.sqrt(dx * dx + dy * dy)
        height, first = (px * dy - py * dx) / side, (px * dx + py * dy) / side
        last = first + side
        nearest = height**2 + max(first, -last, 0.0) ** 2
        if nearest < reach**2 and abs(height) > 1e-13 * side:
            seen[count, 0], seen[count, 1] = height, nearest
            seen[count, 2] = height**2 + max(-first, last) ** 2
            seen[count, 3] = math.atan2(first, abs(height))
            seen[count, 4] = math.atan2(last, abs(height))
            angle += math.copysign(seen[count, 4] - seen[count, 3], height)
            count += 1
    return count, angle


@inner
def _hidden_angle(seen: Floats, count: int, d: float) -> float:
    """The signed angle of the parts of the edges that lie within distance `d`."""
    hidden = 0.0
    for e in range(count):
        if seen[e, 1] < d * d:
            half = math.acos(min(abs(seen[e, 0]) / d, 1.0)) if seen[e, 2] > d * d else math.pi
            span = max(min(seen[e, 4], half) - max(seen[e, 3], -half), 0.0)
            hidden += math.copysign(span, seen[e, 0])
    return hidden


@kernel
def weigh_pairs(
    sources: Floats,
    targets: Floats,
    start: int,
    ranges: Ints,
    limits: Floats,
    table: Ints,
    scale: float,
    correction: int,
    counted: float,
    about: Floats,
    target_weights: Floats,
    bounds: Floats,
    edges: Floats,
    nearby: Floats,
    scratch: Floats,
    layers: Ints,
    tallies: Floats,
) -> None:
    """Add each ordered pair's weight to the bin of its distance, less what is already `counted`.

    The rows of `about` hold each source's weight, its own place among the targets, its distance
    from the edge with and without the allowance for ties, and the first bin that it is too near the
    edge for. `nearby` are those of `edges` that these sources can reach.
    """
    dim, largest, gaps = bounds.shape[0], limits[limits.size - 2], scratch[scratch.shape[0] - 1]
    for row in range(ranges.shape[0]):
        i = start + row
        x, y, z = sources[0, i], sources[1, i], sources[2, i]
        own, clear, slack, cut = (
            about[1, i],
            about[2, i],
            about[2, i] - about[3, i],
            int(about[4, i]),
        )
        seen, whole, tally = 0, 2.0 * math.pi, tallies[layers[row]]
        if correction == POLYGON:
            if about[3, i] <= 1e-6 * math.sqrt(largest):  # on the outline: not all of a turn is in
                whole = _view_edges(edges, x, y, math.inf, scratch)[1]
            seen = _view_edges(nearby, x, y, math.sqrt(largest), scratch)[0]
        for axis in range(dim):
            gaps[2 * axis] = max(sources[axis, i] - bounds[axis, 0], 0.0)
            gaps[2 * axis + 1] = max(bounds[axis, 1] - sources[axis, i], 0.0)
        least = clear * clear if counted and correction >= ISOTROPIC else -1.0
        for strip in range(ranges.shape[1]):
            for j in range(ranges[row, strip, 0], ranges[row, strip, 1]):
                dx, dy, dz = targets[0, j] - x, targets[1, j] - y, targets[2, j] - z
                square = dx * dx + dy * dy + dz * dz
                if square > largest or square <= least or j == own:
                    continue
                place, share = _bin_of(square, limits, table, scale), 1.0
                weight = about[0, i] * target_weights[j]
                if correction == BORDER:
                    tally[max(place, cut)] -= weight
                elif correction == TRANSLATION:
                    for axis in range(dim):
                        step = abs(targets[axis, j] - sources[axis, i])
                        share *= 1.0 - step / (bounds[axis, 1] - bounds[axis, 0])
                elif correction == ISOTROPIC and square > clear * clear:
                    share = _share_in_box(gaps, dim, math.sqrt(square), slack)
                elif correction == POLYGON and square > clear * clear:
                    share = (whole - _hidden_angle(scratch, seen, math.sqrt(square))) / math.tau
                tally[place] += weight / max(share, _SMALLEST_SHARE) - counted


@inner
def _arc_cosines(gap: float, inverses: Floats, size: int, spare: Floats, out: Floats) -> None:
    """acos(min(gap * inverses, 1)), into `out`, which starts at 0."""
    for k in range(size):
        twice = 2.0 * gap * inverses[k]
        spare[k] = (twice if twice < 2.0 else 2.0) - 1.0
    for a, b, c, d, e in _ARC_COSINE:
        for k in range(size):
            t = spare[k]
            out[k] = ((((out[k] * t + a) * t + b) * t + c) * t + d) * t + e
    for k in range(size):
        out[k] *= math.sqrt(0.5 - 0.5 * spare[k])


@kernel
def weigh_in_rectangle(
    sources: Floats, targets: Floats, start: int, ranges: Ints, limits: Floats, table: Ints,
    scale: float, counted: float, about: Floats, target_weights: Floats, bounds: Floats,
    scratch: Floats, layers: Ints, tallies: Floats,
) -> None:  # fmt: skip
    """`weigh_pairs` for the isotropic correction in a rectangle, in loops that can be vectorised.

    `scratch` has 8 rows, each longer than any source's candidates.
    """
    largest, squares, weights, shares = limits[limits.size - 2], scratch[4], scratch[5], scratch[6]
    for row in range(ranges.shape[0]):
        i, held, tally = start + row, 0, tallies[layers[row]]
        x, y, own, clear = sources[0, i], sources[1, i], about[1, i], about[2, i] ** 2
        least = clear if counted else -1.0
        for strip in range(ranges.shape[1]):
            for j in range(ranges[row, strip, 0], ranges[row, strip, 1]):
                at = np.uint64(j)
                square = (targets[0, at] - x) ** 2 + (targets[1, at] - y) ** 2
                squares[np.uint64(held)], weights[np.uint64(held)] = square, target_weights[at]
                held += (square <= largest) & (square > least) & (j != own)
        for k in range(held):
            shares[k] = 1.0 / math.sqrt(squares[k] + 1e-300)
        for face in range(4):  # half the angle of each circle that lies beyond this side
            gap, angles = abs(sources[face >> 1, i] - bounds[face >> 1, face & 1]), scratch[face]
            for k in range(held):
                angles[k] = 0.0
            if gap * gap < largest:
                _arc_cosines(gap, shares, held, scratch[7], angles)
        left, right, bottom, top = scratch[0], scratch[1], scratch[2], scratch[3]
        for k in range(held):
            low, high = math.pi / 2 - bottom[k], math.pi / 2 - top[k]
            inside = max(low - left[k], 0.0) + max(low - right[k], 0.0)
            inside += max(high - left[k], 0.0) + max(high - right[k], 0.0)
            inside = inside if squares[k] > clear else math.tau
            shares[k] = weights[k] * math.tau / max(inside, math.tau * _SMALLEST_SHARE)
        for k in range(held):
            tally[_bin_of(squares[k], limits, table, scale)] += about[0, i] * shares[k] - counted


@kernel
def count_smaller(ranks: Ints, tree: Ints, out: Ints) -> None:
    """For each rank, how many up to and including its own place are at most as large.

    `tree` is a zeroed Fenwick tree with one more slot than there are ranks.
    """
    for i in range(ranks.size):
        node = ranks[i] + 1
        while node < tree.size:
            tree[node] += 1
            node += node & -node
        node, out[i] = ranks[i] + 1, 0
        while node:
            out[i] += tree[node]
            node -= node & -node
