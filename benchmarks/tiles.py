"""The scan of 2e8 points on workers of 2 GB, beside that in memory. It needs 4 GB of disk."""

import tempfile
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from measure import report, seconds

import quadrat as qd

SQUARE, PART = qd.Box((0, 1), (0, 1)), 4_000_000


def write(folder, points):
    folder.mkdir()
    for k in range(points // PART):
        frame = pd.DataFrame(np.random.default_rng(k).random((PART, 2)), columns=["x", "y"])
        frame.to_parquet(folder / f"{k}.parquet", compression=None, use_dictionary=False)
    return folder


def in_tiles(folder):
    return qd.distributed.scan(qd.distributed.read_points(folder, window=SQUARE), rng=0)


def in_memory(folder):
    return qd.binning.scan(qd.read_points(folder, window=SQUARE), rng=0)


def watch(pids, peaks, done):
    while not done.wait(0.05):
        peaks += [psutil.Process(pid).memory_info().rss for pid in pids]


def main(folder):
    small, large = write(folder / "small", 2 * 10**7), write(folder / "large", 2 * 10**8)
    expected, memory = in_memory(small), seconds(lambda: in_memory(small), repeats=2)
    with qd.distributed.connect("local", workers=2, memory_limit="2GB") as client:
        pd.testing.assert_frame_equal(in_tiles(small).to_frame(), expected.to_frame(), rtol=1e-10)
        tenth, peaks, done = seconds(lambda: in_tiles(small), repeats=1), [], threading.Event()
        pids = list(client.run(lambda: psutil.Process().pid).values())
        threading.Thread(target=watch, args=(pids, peaks, done), daemon=True).start()
        tiled = seconds(lambda: in_tiles(large), repeats=1)
        done.set()
    detail = f"{tiled / 0.2:.0f} ns against {memory / 0.02:.0f} ns, reading included"
    report(
        "scan in tiles, 2e8 points: time a point over in memory", tiled / memory / 10, detail=detail
    )
    report("scan in tiles: time at ten times the points", tiled / tenth)
    report("scan in tiles: a worker's peak GB", max(peaks) / 1e9, at_most=2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
