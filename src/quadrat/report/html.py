"""A document as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import io
import os
import warnings
from importlib import resources
from pathlib import Path

from quadrat._version import __version__
from quadrat.analysis import Analysis
from quadrat.core.errors import InputError
from quadrat.core.files import replacing
from quadrat.core.progress import stage
from quadrat.core.text import printable
from quadrat.report.document import Document, Figure
from quadrat.report.sections import analysis_document

__all__ = ["write_document", "write_report"]

_INCHES = {"wide": 8.4, "half": 4.4, "third": 3.3}
_DPI = 150


def write_report(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    """Write the HTML report of an analysis. It never replaces the files that were analysed."""
    if not isinstance(analysis, Analysis):
        raise InputError(f"A report needs the result of analyze; got {type(analysis).__name__}.")
    write_document(analysis_document(analysis), Path(path))


def write_document(document: Document, path: Path) -> None:
    import jinja2

    stage("Drawing the report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, finalize=printable
    )
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(doc=document, image=_png, version=__version__)
    with replacing(path, document.inputs) as stream:
        stream.write(page.encode())


def _png(figure: Figure) -> str:
    import matplotlib.style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas

    width = _INCHES[figure.size]
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # A name in a script that the font lacks is still legible in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas((width, width * figure.aspect), dpi=_DPI, layout="compressed")
        figure.draw(canvas.add_subplot())
        image = io.BytesIO()
        # savefig would draw it twice
        FigureCanvasAgg(canvas).print_png(image, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()
