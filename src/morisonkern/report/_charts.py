"""Which plots each kind of result has, under the names that they can be saved by."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import worded
from .._store.reading import Results
from ..workflows import Analysis, Campaign
from ._cases import kind_of
from ._layout import Chart, Panel
from ._plots.campaign import interval_words, plot_campaign
from ._plots.checks import plot_lag, plot_spectra
from ._plots.history import plot_history
from ._plots.references import Names, References, curve_names, reference_caption
from ._plots.series import draw_measured_force, plot_flow, plot_force, plot_parts, plot_time
from ._plots.sweep_map import plot_sweep
from ._plots.trends import plot_phase, plot_waves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The charts that each kind of result may have. The first that it has is its main one.
CHART_NAMES = {
    "analysis": ("force", "inputs", "kc", "re", "time", "phase", "checks"),
    "archive": ("time", "kc", "re"),
    "campaign": ("kc",),
    "sweep": ("intervals", "windows"),
}
_BOTH = ("cd", "cm")
_CLOSE_UP_WAVES = 5
# The heights of plots, in inches.
_STRIP, _LOW, _TALL = 1.25, 1.9, 2.4
_SWEEP_MAPS = ("force_error", "negative_share", "cd_median", "cd_spread", "cm_median", "cm_spread")
# A sweep's map has this many inches for each row, up to a limit, and for its title and axis.
_MAP_ROW, _MOST_MAP_ROWS, _MAP_FRAME = 0.2, 32, 1.2


def charts_of(result: Any, by: Names, reference: References) -> dict[str, Chart]:
    """Nothing is drawn yet."""
    kind, curves = kind_of(result), curve_names(reference)
    if by is not None and kind != "campaign":
        raise ValueError("by sorts the runs of a campaign, and applies to no other result")
    if kind == "sweep":
        if curves:
            raise ValueError("a sweep has no plot against KC for a reference curve")
        return _sweep_charts(result)
    if kind == "campaign":
        return {"kc": _campaign_chart(result, by, curves)}
    own = _analysis_charts(result) if kind == "analysis" else {"time": _history_chart(result)}
    if "waves" not in result.settings["tables"]:
        if curves:
            raise ValueError(
                worded("reference curves are drawn over the waves; add waves to <tables>")
            )
        return own
    return own | (
        _wave_charts(result, curves) if kind == "archive" or len(result.wave_bounds) else {}
    )


def _both(plot: Callable[..., object], result: Any, **options: Any) -> list[Panel]:
    return [partial(plot, result, coefficient=name, **options) for name in _BOTH]


def _under_one_legend(panels: list[Panel]) -> list[Panel]:
    def without_legend(panel: Panel, ax: "Axes") -> None:
        panel(ax)
        if legend := ax.get_legend():
            legend.remove()

    return [panels[0], *(partial(without_legend, panel) for panel in panels[1:])]


def _close_up(analysis: Analysis) -> tuple[float, float] | None:
    """The start and stop of a few large waves, unless the record has only a few."""
    bounds = analysis.wave_bounds
    if len(bounds) <= _CLOSE_UP_WAVES + 1:
        return None
    series = analysis.forces()
    force = series["force"][: bounds[-1, 1]]
    edges = bounds.ravel()[:-1]
    with np.errstate(invalid="ignore"):
        swings = (np.maximum.reduceat(force, edges) - np.minimum.reduceat(force, edges))[::2]
    # Not the very largest, which may be a logger's spike.
    large = int(np.argsort(np.nan_to_num(swings))[-2])
    first = int(np.clip(large - _CLOSE_UP_WAVES // 2, 0, len(bounds) - _CLOSE_UP_WAVES))
    start, stop = bounds[first, 0], bounds[first + _CLOSE_UP_WAVES - 1, 1] - 1
    return float(series["time"][start]), float(series["time"][stop])


def _analysis_charts(analysis: Analysis) -> dict[str, Chart]:
    close_up = _close_up(analysis)
    start, stop = close_up or (None, None)
    flow = ["velocity", "acceleration"]
    if analysis.excerpt.elevation is not None:
        flow.insert(0, "elevation")
    inputs: list[Panel] = [partial(plot_flow, analysis, quantity=name) for name in flow]
    inputs.append(partial(draw_measured_force, analysis, marked=close_up))
    shaded = " The shaded waves are shown closer below." if close_up else ""
    charts = {
        "inputs": Chart(
            f"The flow past the member, and the measured force.{shaded}",
            inputs,
            _STRIP,
            is_stacked=True,
        ),
        "force": Chart(
            "Above, the measured force against the fitted one. Below, the fit's two parts.",
            [partial(plot, analysis, start=start, stop=stop) for plot in (plot_force, plot_parts)],
            _LOW,
            is_stacked=True,
        ),
        "checks": Chart(
            "The spectra with the filter, and the search for a lag.",
            [partial(plot_spectra, analysis), partial(plot_lag, analysis)],
            _TALL,
        ),
    }
    if {"intervals", "windows"} & set(analysis.settings["tables"]):
        caption = "Through time. The dots are a sample of the two-point solves."
        charts["time"] = Chart(caption, _both(plot_time, analysis), _LOW, is_stacked=True)
    if len(analysis.wave_bounds):
        caption = "Through the wave, by least squares in each bin of phase."
        charts["phase"] = Chart(caption, _both(plot_phase, analysis), _TALL)
    return charts


def _wave_charts(results: Analysis | Results, curves: list[str | Path]) -> dict[str, Chart]:
    sample = "Of many waves, a sample and the largest are shown."
    return {
        "kc": Chart(
            f"Wave by wave, against KC. {sample}{reference_caption(curves)}",
            _both(plot_waves, results, reference=curves),
            _TALL,
        ),
        "re": Chart("The same against Re.", _both(plot_waves, results, against="re"), _TALL),
    }


def _history_chart(results: Results) -> Chart:
    caption = "Each source's own fit through time, over a sample of its waves if they were kept."
    return Chart(caption, _under_one_legend(_both(plot_history, results)), _LOW, is_stacked=True)


def _campaign_chart(campaign: Campaign, by: Names, curves: list[str | Path]) -> Chart:
    panels = _under_one_legend(_both(plot_campaign, campaign, by=by, reference=curves))
    caption = f"One point for each run. The bars are {interval_words(campaign)}."
    caption += " They may be smaller than a point."
    return Chart(caption + reference_caption(curves), panels, _TALL, is_stacked=True)


def _sweep_charts(dataset: Any) -> dict[str, Chart]:
    charts = {}
    for name, prefix in (("intervals", ""), ("windows", "window_")):
        sizes = dataset[prefix + "cd_median"].sizes if prefix + "cd_median" in dataset else {}
        if sizes:
            # Numbers are wider than they are tall, so the longer list runs up the map.
            longest, *others = sorted(sizes, key=lambda axis: -sizes[axis])
            axes = {"x": others[0], "y": longest} if others else {"x": longest}
            rows = min(sizes[longest], _MOST_MAP_ROWS) if others else 0
            maps = [partial(plot_sweep, dataset, variable=prefix + x, **axes) for x in _SWEEP_MAPS]
            height = _MAP_FRAME + max(1.0, _MAP_ROW * (rows + 2))
            charts[name] = Chart("The recommended cell is outlined.", maps, height, is_map=True)
    return charts
