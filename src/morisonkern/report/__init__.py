"""Plots, which take and return matplotlib axes; figures for a paper; and a one-page HTML report."""

from ._figures import save_figure
from ._notebook import plot_analysis
from ._page import write_report
from ._plots.campaign import plot_campaign
from ._plots.checks import plot_lag, plot_spectra
from ._plots.history import plot_history
from ._plots.series import plot_flow, plot_force, plot_parts, plot_time
from ._plots.sweep_map import plot_sweep
from ._plots.trends import plot_phase, plot_waves

__all__ = [
    "plot_analysis",
    "plot_campaign",
    "plot_flow",
    "plot_force",
    "plot_history",
    "plot_lag",
    "plot_parts",
    "plot_phase",
    "plot_spectra",
    "plot_sweep",
    "plot_time",
    "plot_waves",
    "save_figure",
    "write_report",
]
