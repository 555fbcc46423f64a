"""Windows given as limits, WKT or GeoJSON."""

import json
import os
import re
from pathlib import Path
from typing import Any

import shapely
import shapely.geometry

from quadrat.core.errors import InputError
from quadrat.core.text import printable, quoted
from quadrat.core.windows import Box, Region, Window, as_box
from quadrat.io.content import as_utf8, file_content

__all__ = ["read_window", "window_file"]

_WKT = re.compile(r"\s*(SRID=\d+;\s*)?(?=[A-Z]+\s*([ZM]+\s*)?(\(|EMPTY))", re.IGNORECASE)
_LIMITS = "xmin,xmax[,ymin,ymax[,zmin,zmax]]"


def read_window(source: str | os.PathLike[str]) -> Window:
    """Read a window from a WKT or GeoJSON file, or from text with limits or WKT.

    A rectangle with sides along the axes becomes a `Box`.

    Examples
    --------
    >>> read_window("0,1000,0,500")
    Box((0.0, 1000.0), (0.0, 500.0))
    """
    path = window_file(source)
    if path is None:
        window = _from_text(str(source))
        if window is None:
            raise InputError(
                f"The window {quoted(source)} is neither a file nor a list of limits; give "
                f'{_LIMITS}, a WKT or GeoJSON file, "box" or "hull".'
            )
    else:
        name = printable(path.name)
        text = as_utf8(file_content(path), name)[0].to_pybytes().decode("utf-8-sig")
        window = _from_text(text)
        if window is None:
            raise InputError(f"{name} holds no window; write a WKT or GeoJSON polygon in it.")
    return as_box(window) or window


def window_file(source: object) -> Path | None:
    """The file that a window argument names, if it names one."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and os.path.exists(source)):
        return Path(source)
    return None


def _from_text(text: str) -> Window | None:
    if text.lstrip().startswith("{"):
        return Region(_from_geojson(text))
    if start := _WKT.match(text):
        return Region(text[start.end() :])
    try:
        limits = [float(value) for value in re.split(r"\s*[,\s]\s*", text.strip())]
    except ValueError:
        return None
    if len(limits) not in (2, 4, 6):
        raise InputError(f"The window has {len(limits)} limits; give 2, 4 or 6, as {_LIMITS}.")
    return Box(*zip(limits[0::2], limits[1::2], strict=True))


def _from_geojson(text: str) -> Any:
    try:
        data = json.loads(text)
        features = data["features"] if data["type"] == "FeatureCollection" else [data]
        return shapely.GeometryCollection([shapely.geometry.shape(f) for f in features])
    except (
        ValueError, LookupError, TypeError, AttributeError, RecursionError,
        shapely.errors.ShapelyError,
    ) as error:  # fmt: skip
        raise InputError(
            f"The window is not valid GeoJSON ({quoted(error)}); export it again as a polygon."
        ) from None
