"""How kernels are compiled."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event

from quadrat.core.progress import announce

__all__ = ["inner", "kernel"]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels never allocate: callers pass their output and scratch arrays. That lets reference
# counting be switched off, which threads would contend for and which is slow to compile.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, and keep the code on disk if there is anywhere to."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**_OPTIONS)(function)


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call. It gets no entry point from Python."""
    return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


@cache
def _announce_once() -> None:
    announce("Compiling for this machine. That takes a few seconds, on the first run only.")


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Numba calls this when it really compiles, and not when it loads cached code."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("quadrat."):
            _announce_once()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())
