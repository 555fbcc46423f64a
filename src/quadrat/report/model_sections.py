"""What a report says about a fitted model."""

from quadrat.analysis.methods_text import MYLLYMAKI, data_methods, model_methods
from quadrat.analysis.modelling import Modelled
from quadrat.analysis.preparing import Prepared
from quadrat.core.tails import ALPHA
from quadrat.core.text import number, p_equals
from quadrat.report.distance_sections import envelope_figure
from quadrat.report.document import Document, Figure, Section, Table
from quadrat.report.frame import document, drawing, methods_section

__all__ = ["model_document", "model_section"]


def model_document(prepared: Prepared, modelled: Modelled) -> Document:
    methods = methods_section(f"{data_methods(prepared)} {model_methods(modelled)}", [MYLLYMAKI])
    headline = f"Model: {modelled.fit.family}" + ("" if modelled.fit.model else " (no usable fit)")
    return document(prepared, headline, [], [model_section(modelled), methods])


def model_section(modelled: Modelled, in_full: bool = True) -> Section:
    fit, test = modelled.fit, modelled.goodness
    paragraphs, tables = list(fit.summary), []
    figures = [Figure(drawing(fit), "The estimate of K, and the curve fitted to it.", "wide", 0.42)]
    if modelled.intervals:
        rows = [
            [name, number(fit.params[name]), *map(number, ends)]
            for name, ends in modelled.intervals.items()
        ]
        tables.append(Table(["Parameter", "Estimate", "95% from", "to"], rows, text_columns=[0]))
    if test:
        outcome = "fits poorly" if test.pvalue <= ALPHA else "shows no lack of fit"
        paragraphs.append(
            f"By {test.curve.name} the model {outcome} ({p_equals(test.pvalue)}; conservative, "
            "since it was fitted to these points). A model that fits need not be the mechanism."
        )
        figures.append(envelope_figure(test))
    return Section("A fitted model", paragraphs, [], figures, tables, "all" if in_full else "text")
