"""Tests on counts in cells, at one scale or at many (Gosset and Louis 1986)."""

from quadrat.binning.scale_results import Scan, ScanLevel, VarianceMean, VarianceMeanLevel
from quadrat.binning.shared_cells import variance_mean
from quadrat.binning.within_blocks import scan

__all__ = ["Scan", "ScanLevel", "VarianceMean", "VarianceMeanLevel", "scan", "variance_mean"]
