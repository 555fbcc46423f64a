"""The error and the warnings that quadrat raises."""

from numbers import Integral

__all__ = ["InputError", "QuadratWarning", "RoundingWarning", "WindowWarning", "whole_number"]


class InputError(ValueError):
    """The data or an argument cannot be used. The message gives the cause and a way out."""


class QuadratWarning(UserWarning):
    """Base class of quadrat's warnings."""


class WindowWarning(QuadratWarning):
    """The window was guessed from the points, or the points plainly do not fill it."""


class RoundingWarning(QuadratWarning):
    """Coordinates are rounded coarsely enough to fake a pattern."""


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    """Return the argument called `name` as an int, or refuse it."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
    raise InputError(f"{name} must be a whole number {allowed}; got {value!r}.")
