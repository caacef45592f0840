"""Plots of one record against time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks, ranges
from ..._base.checks import Bools, Floats
from ...workflows._analysis import Analysis
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each quantity of the flow: its column of ``Analysis.forces``, its kind of unit, and its colour.
_FLOW = {
    "elevation": ("", "length", style.GREEN),
    "velocity": ("u", "velocity", style.BLUE),
    "acceleration": ("a", "acceleration", style.PURPLE),
}
# With more waves than this in view, dashes would blur into a band.
_MOST_DASHED_WAVES = 25
# A value this many times the size of nearly all others is a logger's sentinel, and not a peak.
_SENTINEL = 20
# The water is taken as still where it swings by under this share of its liveliest swings.
_STILL = 0.1


def _draw_line(ax: "Axes", time: Floats, values: Floats, **appearance: Any) -> Floats:
    """Gives the values that thinning kept."""
    kept = style.peak_indices(values)
    ax.plot(time[kept], values[kept], **appearance)
    return values[kept]


def _finish(ax: "Axes", shown: Floats, label: str) -> "Axes":
    """Keeps true peaks in view, and leaves a logger's sentinel out."""
    sizes = abs(shown[np.isfinite(shown)])
    if len(sizes) and sizes.max() > _SENTINEL * np.quantile(sizes, 0.95) > 0:
        style.limit_view(ax, shown, tail=0.005)
    ax.set(xlabel="time [s]", ylabel=label)
    ax.margins(x=0)
    style.legend(ax)
    return ax


def _between(time: Floats, start: float | None, stop: float | None) -> slice:
    low, high = 0, len(time)
    if start is not None:
        low = int(np.searchsorted(time, checks.real("start", start)))
    if stop is not None:
        high = int(np.searchsorted(time, checks.real("stop", stop), "right"))
    return slice(low, max(low, high))


def plot_flow(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    quantity: str = "velocity",
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """The flow that the force was fitted to, after any filter and any reduction for the rig.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    quantity : "velocity", "acceleration" or "elevation"
        Which to draw. The elevation is as it was read, and only that of ``analysis.excerpt``.
    start, stop : float, optional
        The stretch to draw, in s on the record's clock. By default it is the whole record.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_flow(analysis, start=20, stop=60).get_ylabel()
    'velocity [m/s]'
    """
    record = checks.instance("analysis", analysis, Analysis).excerpt
    column, kind, colour = _FLOW[checks.one_of("quantity", quantity, _FLOW)]
    series = analysis.forces(start, stop, parts=True)
    time = series["time"]
    if column:
        values = series[column]
    elif record.elevation is None:
        raise ValueError("the record has no elevation to draw")
    else:
        # The excerpt still has the ramps of a run whose steady cycles were fitted.
        rows = _between(record.time, *time[[0, -1]]) if len(time) else slice(0)
        time, values = record.time[rows], np.asarray(record.elevation[rows])
    ax = style.axes_or_new(ax)
    shown = _draw_line(ax, time, values, color=colour, lw=0.8)
    return _finish(ax, shown, style.axis_label(quantity, analysis.units, kind))


def plot_force(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """The measured force, that of the whole-record fit, and the residual between them.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    start, stop : float, optional
        The stretch to draw, in s on the record's clock. By default it is the whole record.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> [line.get_label() for line in mk.report.plot_force(analysis, start=20, stop=60).lines]
    ['measured', 'fitted', 'residual']
    """
    series = checks.instance("analysis", analysis, Analysis).forces(start, stop, parts=True)
    time, ax = series["time"], style.axes_or_new(ax)
    is_crowded = len(time) > _MOST_DASHED_WAVES * _wave_samples(analysis)
    measured: dict[str, Any] = {"lw": 1.8 if is_crowded else 3.0, "color": style.SKY}
    fitted: dict[str, Any] = {"lw": 0.4} if is_crowded else {"lw": 1.1, "ls": "--"}
    shown = _draw_line(ax, time, series["force"], label="measured", **measured)
    _draw_line(ax, time, series["fitted"], label="fitted", color="black", **fitted)
    _draw_line(ax, time, series["residual"], label="residual", color=style.RED, lw=0.7)
    return _finish(ax, shown, style.axis_label("force", analysis.units, "force"))


def draw_measured_force(analysis: Analysis, ax: "Axes", marked: tuple[float, float] | None) -> None:
    """All of the force, with a ``marked`` stretch shaded."""
    series, ax = analysis.forces(), style.axes_or_new(ax)
    shown = _draw_line(ax, series["time"], series["force"], color="black", lw=0.6)
    if marked is not None:
        ax.axvspan(*marked, color=style.ORANGE, alpha=0.35, lw=0)
    _finish(ax, shown, style.axis_label("force", analysis.units, "force"))


def plot_parts(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """The fitted force, and the drag and inertia parts that add up to it.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    start, stop : float, optional
        The stretch to draw, in s on the record's clock. By default it is the whole record.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> [line.get_label() for line in mk.report.plot_parts(analysis, start=20, stop=60).lines]
    ['fitted', 'drag', 'inertia']
    """
    series = checks.instance("analysis", analysis, Analysis).forces(start, stop, parts=True)
    time, ax = series["time"], style.axes_or_new(ax)
    shown = _draw_line(
        ax, time, series["fitted"], label="fitted", color="black", lw=1.1, ls="--", zorder=3
    )
    _draw_line(ax, time, series["drag"], label="drag", color=style.ORANGE, lw=2.2)
    _draw_line(ax, time, series["inertia"], label="inertia", color=style.BLUE, lw=1.2)
    return _finish(ax, shown, style.axis_label("force", analysis.units, "force"))


def _wave_samples(analysis: Analysis) -> int:
    """The length of a typical wave, or of a window if there is none."""
    period = analysis.settled["peak_period"] / analysis.excerpt.dt
    return max(2, round(period) if np.isfinite(period) else analysis.settled["window"])


def _still_spells(analysis: Analysis) -> Floats:
    """Rows of the start and stop, in seconds, of each spell with little or no wave motion."""
    series, length = analysis.forces(parts=True), _wave_samples(analysis)
    blocks = series["u"][: len(series["u"]) // length * length].reshape(-1, length)
    # The range between the quartiles, which a spike does not widen.
    with np.errstate(invalid="ignore"):
        swings = np.ptp(np.quantile(blocks, [0.25, 0.75], axis=1), axis=0)
    if not np.isfinite(swings).any():
        return np.empty((0, 2))
    spells = length * ranges.runs(swings < _STILL * np.nanquantile(swings, 0.98))
    # One small wave between large ones is part of a sea.
    spells = spells[spells[:, 1] - spells[:, 0] > length]
    spells[spells == blocks.size] = len(series["u"])
    return series["time"][0] + analysis.excerpt.dt * spells


def _is_within(time: Floats, spells: Floats) -> Bools:
    return np.searchsorted(spells.ravel(), time, "right") % 2 == 1


def plot_time(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    start: float | None = None,
    stop: float | None = None,
) -> "Axes":
    """Two-point values coloured by flag, the sliding fit, and the whole record's value.

    Spells of still water are shaded, and their values, which are noise, are left out.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    coefficient : "cd" or "cm"
        Which to draw.
    start, stop : float, optional
        The stretch to draw, in s on the record's clock. By default it is the whole record.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_time(analysis, coefficient="cm").get_ylabel()
    '$C_m$ [–]'
    """
    tables = checks.instance("analysis", analysis, Analysis).settings["tables"]
    label, ax = style.coefficient_label(coefficient), style.axes_or_new(ax)
    overall, still = getattr(analysis, coefficient), _still_spells(analysis)
    seen = np.empty(0)
    if "windows" in tables:
        windows = analysis.arrays("windows")
        rows = _between(windows["time"], start, stop)
        time = windows["time"][rows]
        values = np.where(_is_within(time, still), np.nan, windows[coefficient][rows])
        kept, seen = style.peak_indices(values, 600), values[style.some(len(values))]
        ax.plot(time[kept], values[kept], color=style.ORANGE, lw=1.3, label="sliding fit", zorder=3)
    if "intervals" in tables:
        intervals = analysis.arrays("intervals")
        rows = _between(intervals["time"], start, stop)
        kept = rows.start + style.some(rows.stop - rows.start)
        time = intervals["time"][kept]
        values = np.where(_is_within(time, still), np.nan, intervals[coefficient][kept])
        style.scatter_by_flag(ax, time, values, intervals["flags"][kept], coefficient)
        seen = values if np.isfinite(values).any() else seen
    ax.axhline(overall, color="black", lw=0.8, ls="--", label="whole record", zorder=4)
    still = np.clip(still, -np.inf if start is None else start, np.inf if stop is None else stop)
    if spells := [(first, last - first) for first, last in still if last > first]:
        shade: dict[str, Any] = {"color": style.SHADE, "lw": 0, "label": "little or no flow"}
        ax.broken_barh(spells, (0, 1), transform=ax.get_xaxis_transform(), zorder=0, **shade)
    style.limit_view(ax, seen)
    ax.set(xlabel="time [s]", ylabel=label)
    ax.margins(x=0)
    style.legend(ax)
    return ax
