"""Lanes against NumPy, on this machine and on one without vector instructions."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from quadrat.core import lanes
from quadrat.core.arrays import WIDTH, padded_zeros, three_rows


@numba.njit
def kept(values, signs, size, out):
    held = 0
    for at in range(0, size, WIDTH):
        flags = (lanes.load(signs, at) > 0.0) & lanes.first(size - at)
        lanes.keep(out, held, lanes.load(values, at), flags)
        held += lanes.count(flags)
    return out[:held]


def check_keeping():
    signs = np.unpackbits(np.arange(256, dtype=np.uint8)).astype(float)  # every pattern of flags
    values = np.random.default_rng(0).uniform(0, 1e6, signs.size)
    for kind in np.float64, np.int32:
        for size in 0, 1, *range(signs.size - WIDTH, signs.size + 1):
            found = kept(values, signs, size, np.empty(signs.size + WIDTH, kind))
            np.testing.assert_array_equal(found, values[:size][signs[:size] > 0].astype(kind))


@numba.njit
def low_places(values, at, limit):
    bits, places = lanes.at_most(values, at, limit), []
    while lanes.rarely(bits != 0):
        places.append(lanes.first_bit(bits))
        bits &= bits - 1
    return places, lanes.first_bit(bits)


def check_bits():
    values = np.random.default_rng(0).integers(-(2**15), 2**15, lanes.WORD + 3, dtype=np.int16)
    for limit in -(2**15), *values.tolist(), 2**15 - 1:
        expected = np.flatnonzero(values[3:] <= limit).tolist()
        assert low_places(values, 3, limit) == (expected, lanes.WORD)


def test_keeping_flagged_values():
    check_keeping()


def test_bits_of_small_integers():
    check_bits()


@pytest.mark.slow
def test_keeping_on_any_processor():
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    subprocess.run([sys.executable, __file__], env=plain, check=True)


def test_arithmetic_is_that_of_single_numbers():
    @numba.njit
    def work(a, b, places, out):
        x, y = lanes.load(a, 1), lanes.gather(b, places, 0)
        lanes.store(out[0], 0, (2 - x * y) / (y + 0.1) + -x)
        lanes.store(out[1], 0, lanes.root(abs(x)))
        lanes.store(out[2], 0, lanes.where(~(x < y) | (x >= 1.0), lanes.ramp(3), 0.5))
        lanes.store(out[3], 0, lanes.lesser(x, y) - lanes.greater(x, 0))
        lanes.store(out[4], 0, lanes.fused(lanes.ramp(0), 3.0, 1.0))
        return lanes.lowest(x)

    rng, out = np.random.default_rng(0), np.empty((5, WIDTH))
    for _ in range(50):
        (a, b), places = rng.normal(size=(2, WIDTH + 1)), rng.integers(WIDTH, size=WIDTH)
        x, y, steps = a[1:], b[places], np.arange(WIDTH)
        assert work(a, b, places, out) == x.min()
        expected = [
            (2 - x * y) / (y + 0.1) - x,
            np.sqrt(abs(x)),
            np.where((x >= y) | (x >= 1), steps + 3, 0.5),
            np.minimum(x, y) - x.clip(0),
            3 * steps + 1,
        ]
        np.testing.assert_array_equal(out, expected)


def test_arrays_with_gaps_are_refused():
    with pytest.raises(numba.TypingError):
        kept(np.zeros(64)[::2], np.zeros(32), 8, np.zeros(32))


def test_points_have_lanes_to_spare():
    for rows in padded_zeros(2, 5), three_rows(np.ones((1, 2))):
        assert rows.base.size == rows.size + WIDTH
        assert rows.flags.c_contiguous


if __name__ == "__main__":
    assert not lanes._has_avx2()
    check_keeping()
    check_bits()
