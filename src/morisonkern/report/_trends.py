"""Plots of the coefficients against wave phase, KC and Re."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._store.parts import Columns
from .._store.reading import Results, column_batches
from ..signals._waves import phase_of
from ..workflows._analysis import Analysis
from . import _axes as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGAINST = {"kc": "Keulegan–Carpenter number KC [–]", "re": "Reynolds number Re [–]"}
_MOST_WAVES, _MEDIAN_BINS = 400, 12


def plot_phase(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    statistic: str = "least_squares",
) -> "Axes":
    """The fit in each bin of wave phase, with its 95% interval.

    With ``statistic="median"``, the two-point values with their median and quartiles, which
    screening biases where a term is small.
    """
    checks.instance("analysis", analysis, Analysis)
    label, ax = style.coefficient_label(coefficient), style.axes_or_new(ax)
    if checks.one_of("statistic", statistic, ("least_squares", "median")) == "median":
        _draw_medians(analysis, ax, coefficient)
    else:
        _draw_fits(analysis, ax, coefficient)
    ax.set(xlabel="phase after the up-crossing [°]", ylabel=label, xlim=(0, 360))
    ax.set_xticks(range(0, 361, 90))
    style.legend(ax, 3)
    return ax


def _draw_fits(analysis: Analysis, ax: "Axes", coefficient: str) -> None:
    bins, overall = analysis.diagnosis.phase, getattr(analysis, coefficient)
    raw, error = bins[f"{coefficient}_raw"], 1.96 * bins[f"{coefficient}_stderr"]
    reported = np.isfinite(bins[coefficient])
    for chosen, colour, name in (
        (reported, style.BLUE, "bin, 95% interval"),
        (~reported & np.isfinite(raw + error), style.GREY, "too uncertain"),
    ):
        if chosen.any():
            degrees = 360 * bins["phase"][chosen]
            ax.errorbar(
                degrees, raw[chosen], error[chosen], fmt="o", ms=3.5, lw=1, color=colour, label=name
            )
    ax.axhline(overall, color="black", lw=0.8, ls="--", label="whole record")
    # At least a tenth each way, so that scatter too small to matter looks small.
    if np.isfinite(raw).any():
        style.limit_view(ax, raw, also=np.nanmedian(raw) * np.array([0.9, 1.1]))


def _draw_medians(analysis: Analysis, ax: "Axes", coefficient: str) -> None:
    intervals = analysis.arrays("intervals")
    rows = style.some(len(intervals["time"]), 100_000)
    centres = rows * analysis.settings["stride"] + analysis.settings["ntime"] / 2
    phase, values = phase_of(analysis.wave_bounds, centres), intervals[coefficient][rows]
    few = style.some(len(rows))
    style.scatter_by_flag(
        ax, 360 * phase[few], values[few], intervals["flags"][rows[few]], coefficient
    )
    bins = np.floor(phase * _MEDIAN_BINS)
    groups = [values[(bins == i) & np.isfinite(values)] for i in range(_MEDIAN_BINS)]
    low, median, high = np.transpose(
        [np.quantile(g, [0.25, 0.5, 0.75]) if len(g) else [np.nan] * 3 for g in groups]
    )
    degrees = 360 * (np.arange(_MEDIAN_BINS) + 0.5) / _MEDIAN_BINS
    line: dict[str, Any] = {"color": "black", "lw": 1, "marker": "o", "ms": 3, "capsize": 2}
    ax.errorbar(degrees, median, [median - low, high - median], label="median, quartiles", **line)
    style.limit_view(ax, values, also=median)


def plot_waves(
    results: Analysis | Results,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    against: str = "kc",
) -> "Axes":
    """Each wave's coefficient, with its 95% interval, against "kc" or "re"."""
    label, across = (
        style.coefficient_label(coefficient),
        _AGAINST[checks.one_of("against", against, _AGAINST)],
    )
    waves = _some_waves(results, [against, coefficient, f"{coefficient}_stderr"])
    x, values, errors = waves.values()
    ax = style.axes_or_new(ax)
    line: dict[str, Any] = {"color": style.BLUE, "ms": 3, "elinewidth": 0.6, "alpha": 0.7}
    ax.errorbar(x, values, 1.96 * errors, fmt="o", label="wave, 95% interval", **line)
    if isinstance(results, Analysis):
        ax.axhline(
            getattr(results, coefficient), color="black", lw=0.8, ls="--", label="whole record"
        )
    barred = np.isfinite(values + errors)
    typical = (
        np.median([values[barred], 1.96 * errors[barred]], axis=1)
        if barred.any()
        else (np.nan,) * 2
    )
    style.limit_view(ax, values, also=(typical[0] - typical[1], typical[0] + typical[1]))
    if len(known := x[x > 0]):
        ax.set_xlim(0, 1.05 * min(known.max(), 10 * np.quantile(known, 0.9, method="lower")))
    ax.ticklabel_format(axis="x", scilimits=(-3, 4), useMathText=True)
    ax.set(xlabel=across, ylabel=label)
    style.legend(ax)
    return ax


def _some_waves(results: Analysis | Results, names: list[str]) -> Columns:
    """A fair sample, and the waves with the largest values of the first name."""
    if isinstance(results, Results):
        batches: Any = column_batches(results, "waves", names)
    else:
        batches = [checks.instance("results", results, Analysis).arrays("waves")]
    random, kept = np.random.default_rng(0), np.empty((len(names) + 1, 0))
    for batch in batches:
        rows = [batch[name] for name in names]
        kept = np.hstack((kept, [*rows, random.random(len(rows[0]))]))
        kept = kept[:, np.union1d(np.argsort(kept[-1])[:_MOST_WAVES], np.argsort(-kept[0])[:20])]
    return dict(zip(names, kept, strict=False))
