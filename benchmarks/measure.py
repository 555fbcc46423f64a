"""Timing, memory and reporting for the benchmarks."""

import importlib
import time
import tracemalloc


def seconds(*functions, repeats=5):
    """The best time of each function, taking turns so that both meet the same machine load."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for place, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[place] = min(best[place], time.perf_counter() - start)
    return best if len(best) > 1 else best[0]


def peak_bytes(function):
    """The most memory that NumPy and Python held during a call. Kernels allocate none."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def peer(name):
    """A peer's module, or None with a line that says so."""
    try:
        return importlib.import_module(name)
    except ImportError:
        print(f"{name} is not installed, so its comparison is skipped.")
        return None


def report(name, value, *, at_most=None, at_least=None, detail=""):
    target = ""
    if at_most is not None:
        target = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{name:<58}{value:>9.3g}  {target:<23} {detail}", flush=True)
