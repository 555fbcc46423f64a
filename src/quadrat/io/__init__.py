"""Readers for users' files."""

from quadrat.io.counts import read_counts
from quadrat.io.points import read_groups, read_points
from quadrat.io.window_files import read_window

__all__ = ["read_counts", "read_groups", "read_points", "read_window"]
