"""Plots of the coefficients against wave phase, KC and Re."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._store.parts import Columns
from ..._store.reading import Results, column_batches
from ...signals._waves import phase_of
from ...workflows._analysis import Analysis
from .._cases import cases_of
from .._wording.numbers import INTERVAL
from . import style
from .references import References, curve_names, data_kc, draw_references

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WAVES, _LARGEST_WAVES, _MEDIAN_BINS = 400, 20, 12


def plot_phase(
    analysis: Analysis,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    statistic: str = "least_squares",
) -> "Axes":
    """The fit in each bin of wave phase, with its 95% interval.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    coefficient : "cd" or "cm"
        Which to draw.
    statistic : "least_squares" or "median"
        With "median", the two-point values are drawn with their median and quartiles. Screening
        biases those where a term is small.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_phase(analysis, coefficient="cm").get_ylabel()
    '$C_m$ [–]'
    """
    checks.instance("analysis", analysis, Analysis)
    label, ax = style.coefficient_label(coefficient), style.axes_or_new(ax)
    if checks.one_of("statistic", statistic, ("least_squares", "median")) == "median":
        _draw_medians(analysis, ax, coefficient)
    else:
        _draw_fits(analysis, ax, coefficient)
    ax.set(xlabel="phase after the up-crossing [°]", ylabel=label, xlim=(0, 360))
    ax.set_xticks(range(0, 361, 90))
    style.legend(ax)
    return ax


def _draw_fits(analysis: Analysis, ax: "Axes", coefficient: str) -> None:
    bins, overall = analysis.diagnosis.phase, getattr(analysis, coefficient)
    raw, error = bins[f"{coefficient}_raw"], INTERVAL * bins[f"{coefficient}_stderr"]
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
    reference: References = (),
) -> "Axes":
    """Each wave's coefficient, with its 95% interval, against KC or Re.

    Parameters
    ----------
    results : Analysis or Results
        What ``analyze``, ``process_archive`` or ``open_results`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    coefficient : "cd" or "cm"
        Which to draw.
    against : "kc" or "re"
        The horizontal axis.
    reference : str, path or list of them
        Curves to draw against KC: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".
        A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_waves(analysis, reference="dnv").get_ylabel()
    '$C_d$ [–]'
    """
    label, curves = style.coefficient_label(coefficient), curve_names(reference)
    across = style.AGAINST[checks.one_of("against", against, style.AGAINST)]
    if curves and against != "kc":
        raise ValueError("reference curves are drawn against kc, and not against re")
    names = [against, coefficient, f"{coefficient}_stderr"]
    x, values, errors = some_waves(results, names, _MOST_WAVES, _LARGEST_WAVES).values()
    errors = INTERVAL * errors
    ax = style.axes_or_new(ax)
    line: dict[str, Any] = {"color": style.BLUE, "ms": 3, "elinewidth": 0.6, "alpha": 0.7}
    line["ecolor"] = style.SKY
    ax.errorbar(x, values, errors, fmt="o", label="wave, 95% interval", **line)
    if isinstance(results, Analysis):
        overall = getattr(results, coefficient)
        ax.axhline(overall, color=style.RED, lw=1, ls="--", label="whole record")
    if len(known := x[x > 0]):
        largest = style.well_determined(x, errors)
        typical = np.nanquantile(largest if (largest > 0).any() else known, 0.9, method="lower")
        ax.set_xlim(0, 1.05 * min(known.max(), 10 * typical))
    if len(own := data_kc(curves)):
        ax.set_xlim(0, max(ax.get_xlim()[1], 1.05 * own.max()))
    overlay = draw_references(ax, curves, cases_of(results) if curves else [], coefficient)
    firm, bars = (style.well_determined(y, errors) for y in (values, errors))
    in_view = list(overlay.extent)
    if np.isfinite(firm + bars).any():
        in_view += [np.nanmedian(firm - bars), np.nanmedian(firm + bars)]
    style.limit_view(ax, values, also=in_view, firm=firm)
    ax.set(xlabel=across, ylabel=label)
    style.legend(ax, overlay.entries)
    return ax


def some_waves(
    results: Analysis | Results, names: list[str], most: int, largest: int = 0
) -> Columns:
    """A fair sample of ``most`` waves, and those with the ``largest`` values of the first name."""
    if isinstance(results, Results):
        batches: Any = column_batches(results, "waves", names)
    else:
        batches = [checks.instance("results", results, Analysis).arrays("waves")]
    random, lots = np.random.default_rng(0), np.empty(0)
    kept: Columns = {name: np.empty(0) for name in names}
    for batch in batches:
        lots = np.append(lots, random.random(len(batch[names[0]])))
        kept = {name: np.append(kept[name], batch[name]) for name in names}
        rows = np.union1d(np.argsort(lots)[:most], np.argsort(-kept[names[0]])[:largest])
        lots, kept = lots[rows], {name: values[rows] for name, values in kept.items()}
    return kept
