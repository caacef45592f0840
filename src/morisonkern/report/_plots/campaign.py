"""A campaign's Cd and Cm against KC, one point for each run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ...workflows import Campaign
from .._cases import cases_of
from .._wording.numbers import INTERVAL
from . import style
from .references import Names, curve_names, draw_references
from .run_series import series_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# KC gets a logarithmic axis where its highest value is over this many times its lowest.
_WIDE_RANGE = 40
# A doubtful value sets the scale only if it is under this many times the largest trusted one.
_FAR_OUT = 3
_MOST_SERIES_NAMED = 24
# Runs whose KC is within this factor are repeats.
_SAME_KC = 1.03


def plot_campaign(
    campaign: Campaign,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    by: Names = None,
    reference: Names = (),
) -> "Axes":
    """Each run's coefficient against KC, with its 95% interval, in series.

    A marker is hollow where the run has too little drag, or inertia, for that coefficient to be
    trusted. ``save_figure`` draws Cd and Cm together.

    Parameters
    ----------
    campaign : Campaign
        What ``workflows.campaign`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    coefficient : "cd" or "cm"
        Which to draw.
    by : str or list of str, optional
        The labels of the sheet, or other columns of ``campaign.runs``, whose values make the
        series. By default it is "beta".
    reference : str or list of str
        Curves to draw: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import tempfile, morisonkern as mk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mk.simulate(mk.Member(0.8), duration=100, regular=True).to_csv(f"{folder}/run.csv")
    ...     campaign = mk.workflows.campaign(folder, mk.Member(0.8))
    >>> mk.report.plot_campaign(campaign, by="period", reference="dnv").get_ylabel()
    'Cd [–]'
    """
    runs = checks.instance("campaign", campaign, Campaign).runs
    label, curves = style.coefficient_label(coefficient), curve_names(reference)
    series, ax = series_of(campaign, by), style.axes_or_new(ax)
    kc, values = runs["kc"].to_numpy(float), runs[coefficient].to_numpy(float)
    errors = INTERVAL * runs[f"{coefficient}_stderr"].to_numpy(float)
    trusted = runs[f"{coefficient}_identifiable"].to_numpy(bool)

    entries: list[style.Entry] = []
    for number, (name, rows) in enumerate(series.items()):
        look: dict[str, Any] = style.series_style(number) | {"ls": "none", "ms": 5, "zorder": 3}
        for own, face in ((rows[trusted[rows]], look["color"]), (rows[~trusted[rows]], "white")):
            if len(own):
                ax.errorbar(
                    kc[own], values[own], errors[own], mfc=face, elinewidth=0.9, capsize=2, **look
                )
        _join(ax, kc[rows[trusted[rows]]], values[rows[trusted[rows]]], look["color"])
        entries.append((style.proxy(**look), style.literal(name)))
    if (unnamed := len(entries) - _MOST_SERIES_NAMED) > 0:
        entries[_MOST_SERIES_NAMED:] = [(style.proxy(ls="none"), f"and {unnamed} more")]
    # Asked of both coefficients, so that one legend can serve both panels of a chart.
    if not runs.loc[np.isfinite(kc), ["cd_identifiable", "cm_identifiable"]].all(axis=None):
        entries.append(style.doubtful_entry())

    _scale_kc(ax, kc[kc > 0])
    overlay = draw_references(ax, curves, cases_of(campaign), coefficient)
    placed = np.isfinite(kc + values)
    _scale_values(ax, values[placed], errors[placed], trusted[placed], overlay.extent)
    ax.set(xlabel=style.AGAINST["kc"], ylabel=label)
    style.legend(ax, entries + overlay.entries)
    return ax


def _join(ax: "Axes", kc: Floats, values: Floats, colour: str) -> None:
    """A faint line leads the eye along a series, unless repeats would make it zigzag."""
    order = np.argsort(kc)
    if (kc[order][1:] > _SAME_KC * kc[order][:-1]).all():
        ax.plot(kc[order], values[order], color=colour, lw=0.7, alpha=0.5)


def _scale_kc(ax: "Axes", kc: Floats) -> None:
    if len(kc) and kc.max() > _WIDE_RANGE * kc.min():
        ax.set(xscale="log", xlim=(kc.min() / 1.3, kc.max() * 1.3))
        style.plain_log_labels(ax.xaxis)
    else:
        ax.set_xlim(0, 1.08 * kc.max() if len(kc) else 1)


def _scale_values(
    ax: "Axes", values: Floats, errors: Floats, trusted: Any, also: list[float]
) -> None:
    """Every trusted run is in view, with its bar unless that is longer than the value."""
    if len(values) == 0:
        return
    largest = abs(values[trusted] if trusted.any() else values).max()
    near = abs(values) <= _FAR_OUT * largest
    bars = np.where(errors < abs(values), errors, 0)[near]
    ends = [*(values[near] - bars), *(values[near] + bars), *also]
    margin = max(0.08 * np.ptp(ends), 0.05 * largest) or 1.0
    ax.set_ylim(min(ends) - margin, max(ends) + margin)
    if hidden := np.count_nonzero(~near):
        style.corner_note(ax, f"{hidden} of {len(values)} runs out of view")
