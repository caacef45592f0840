"""Plots against time."""

from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from ..workflows._analysis import Analysis
from . import _axes as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _rows(time: checks.Floats, start: float | None, stop: float | None) -> slice:
    low = 0 if start is None else int(np.searchsorted(time, checks.real("start", start)))
    high = (
        len(time)
        if stop is None
        else int(np.searchsorted(time, checks.real("stop", stop), "right"))
    )
    return slice(low, max(low, high))


def plot_force(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """The measured force, that of the whole-record fit, and the residual, from start to stop."""
    forces = checks.instance("analysis", analysis, Analysis).forces(start, stop)
    time, measured, fitted = forces["time"], forces["force"], forces["fitted"]
    ax = style.axes_or_new(ax)
    shown = []
    for values, name, colour, width in (
        (measured, "measured", style.BLUE, 1.6),
        (fitted, "fitted", style.ORANGE, 0.9),
        (measured - fitted, "residual", "black", 0.6),
    ):
        kept = style.peak_indices(values)
        ax.plot(time[kept], values[kept], color=colour, lw=width, label=name)
        shown.append(values[kept])
    # True peaks stay in view; a logger's sentinel does not.
    finite = np.concatenate(shown[:2])
    finite = abs(finite[np.isfinite(finite)])
    if len(finite) and finite.max() > 20 * np.quantile(finite, 0.95) > 0:
        style.limit_view(ax, shown[0], tail=0.005)
    ax.set(xlabel="time [s]", ylabel=f"force [{style.unit_name(analysis.units, 'force')}]")
    ax.margins(x=0)
    style.legend(ax)
    return ax


def plot_time(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """Two-point values coloured by flag, the sliding fit, and the whole record's value."""
    tables = checks.instance("analysis", analysis, Analysis).settings["tables"]
    label, ax = style.coefficient_label(coefficient), style.axes_or_new(ax)
    overall, seen = getattr(analysis, coefficient), np.empty(0)
    if "windows" in tables:
        windows = analysis.arrays("windows")
        rows = _rows(windows["time"], start, stop)
        time, values = windows["time"][rows], windows[coefficient][rows]
        kept, seen = style.peak_indices(values, 600), values[style.some(len(values))]
        ax.plot(time[kept], values[kept], color=style.ORANGE, lw=1, label="sliding fit", zorder=3)
    if "intervals" in tables:
        intervals = analysis.arrays("intervals")
        rows = _rows(intervals["time"], start, stop)
        kept = rows.start + style.some(rows.stop - rows.start)
        seen = intervals[coefficient][kept]
        style.scatter_by_flag(
            ax, intervals["time"][kept], seen, intervals["flags"][kept], coefficient
        )
    ax.axhline(overall, color="black", lw=0.8, ls="--", label="whole record", zorder=4)
    style.limit_view(ax, seen)
    ax.set(xlabel="time [s]", ylabel=label)
    ax.margins(x=0)
    style.legend(ax, 7)
    return ax
