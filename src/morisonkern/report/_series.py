"""Plots against time."""

from typing import TYPE_CHECKING

import numpy as np

from .._base import checks
from .._base.signal import combined, spans
from ..hydro._loads import morison_force
from ..workflows._analyze import Analysis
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
    prepared = checks.instance("analysis", analysis, Analysis)._prepared
    flow, ax = prepared.basis.flow, style.axes_or_new(ax)
    time = prepared.start + flow.dt * np.arange(len(prepared))
    rows = _rows(time, start, stop)
    cd, cm = np.nan_to_num([analysis.cd, analysis.cm])
    model = combined(lambda u, a: morison_force(u, a, flow.member, cd, cm), flow.u, flow.a)
    parts = [model[rows.start + i : rows.start + j] for i, j in spans(rows.stop - rows.start)]
    measured, fitted = flow.f[rows], np.concatenate([np.empty(0), *parts])
    shown = []
    for values, name, colour, width in (
        (measured, "measured", style.BLUE, 1.6),
        (fitted, "fitted", style.ORANGE, 0.9),
        (measured - fitted, "residual", "black", 0.6),
    ):
        kept = style.peak_indices(values)
        ax.plot(time[rows][kept], values[kept], color=colour, lw=width, label=name)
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
    tables = checks.instance("analysis", analysis, Analysis)._tables
    label, ax = style.coefficient_label(coefficient), style.axes_or_new(ax)
    overall, seen = getattr(analysis, coefficient), np.empty(0)
    if windows := tables.get("windows"):
        rows = _rows(windows["time"], start, stop)
        time, values = windows["time"][rows], windows[coefficient][rows]
        kept, seen = style.peak_indices(values, 600), values[style.some(len(values))]
        ax.plot(time[kept], values[kept], color=style.ORANGE, lw=1, label="sliding fit", zorder=3)
    if intervals := tables.get("intervals"):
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
