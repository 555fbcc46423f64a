"""Views of results: terminal text and HTML."""

from quadrat.report.html import write_report

__all__ = ["write_report"]
