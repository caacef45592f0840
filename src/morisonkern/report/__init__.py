"""Plots, which take and return matplotlib axes, and a one-page HTML report."""

from ._overview import plot_lag, plot_spectra, plot_sweep
from ._page import write_report
from ._series import plot_force, plot_time
from ._trends import plot_phase, plot_waves

__all__ = [
    "plot_force",
    "plot_lag",
    "plot_phase",
    "plot_spectra",
    "plot_sweep",
    "plot_time",
    "plot_waves",
    "write_report",
]
