"""Figures of what a cleaning did."""

from .api import plot_blink_average, plot_removed, plot_spectra, plot_timeline, plot_traces

__all__ = ["plot_blink_average", "plot_removed", "plot_spectra", "plot_timeline", "plot_traces"]
