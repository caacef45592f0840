"""A campaign's Cd and Cm against KC, one point for each run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ...workflows import Campaign
from .._cases import cases_of
from .._wording.numbers import INTERVAL, rounded
from . import style
from .references import Names, References, curve_names, data_kc, draw_references
from .run_series import series_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# KC gets a logarithmic axis where its highest value is over this many times its lowest.
_WIDE_RANGE = 40
# A doubtful value over this many times the largest trusted one would flatten a linear axis.
_FAR_OUT = 3
_MOST_FAR_TICKS = 3
_MOST_SERIES_NAMED = 24
# Runs whose KC is within this factor are repeats.
_SAME_KC = 1.03


def plot_campaign(
    campaign: Campaign,
    ax: "Axes | None" = None,
    *,
    coefficient: str = "cd",
    by: Names = None,
    reference: References = (),
) -> "Axes":
    """Each run's coefficient against KC, with its 95% interval, in series.

    A marker is hollow where the run has too little drag, or inertia, for that coefficient to be
    trusted. The bars are the combined uncertainty if the campaign has one, and otherwise the fit's
    random error. ``save_figure`` draws Cd and Cm together.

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
    reference : str, path or list of them
        Curves to draw: any of "dnv", "api", "stokes-wang" and "maccamy-fuchs".
        A CSV file with the columns kc, and cd, cm or ca, adds your own points or curves.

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
    '$C_d$ [–]'
    """
    runs = checks.instance("campaign", campaign, Campaign).runs
    label, curves = style.coefficient_label(coefficient), curve_names(reference)
    series, ax = series_of(campaign, by), style.axes_or_new(ax)
    kc, values = runs["kc"].to_numpy(float), runs[coefficient].to_numpy(float)
    combined = _combined(campaign, coefficient)
    random = INTERVAL * runs[f"{coefficient}_stderr"].to_numpy(float)
    errors = np.where(np.isfinite(combined), combined, random)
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

    _scale_kc(ax, np.append(kc[np.isfinite(kc)], data_kc(curves)))
    overlay = draw_references(ax, curves, cases_of(campaign), coefficient)
    placed = np.isfinite(kc + values)
    _scale_values(ax, values[placed], errors[placed], trusted[placed], overlay.extent)
    if unplaced := np.count_nonzero(~placed & (runs["error"] == "")):
        lacking = style.subscripted(f"no KC or no {coefficient.title()}")
        style.corner_note(ax, f"{unplaced} of {len(runs)} runs gave {lacking}")
    ax.set(xlabel=style.AGAINST["kc"], ylabel=label)
    style.legend(ax, entries + overlay.entries, f"Bars: {interval_words(campaign)}")
    return ax


def _combined(campaign: Campaign, coefficient: str) -> Floats:
    """Each run's combined 95% half-width, or NaN if it has none."""
    return campaign.runs.reindex(columns=[f"{coefficient}_uncertainty"]).to_numpy(float)[:, 0]


def interval_words(campaign: Campaign) -> str:
    """What the bars of both coefficients stand for."""
    values = campaign.runs[["cd", "cm"]].to_numpy(float).T
    widths = np.array([_combined(campaign, name) for name in ("cd", "cm")])
    is_combined = np.isfinite(widths[np.isfinite(values)])
    if not is_combined.any():
        return "95% intervals of random error alone"
    if is_combined.all():
        return "95% intervals of combined uncertainty"
    return "95% intervals, combined or else of random error"


def _join(ax: "Axes", kc: Floats, values: Floats, colour: str) -> None:
    """A faint line leads the eye along a series, unless repeats would make it zigzag."""
    order = np.argsort(kc)
    if (kc[order][1:] > _SAME_KC * kc[order][:-1]).all():
        ax.plot(kc[order], values[order], color=colour, lw=0.7, alpha=0.5)


def _scale_kc(ax: "Axes", kc: Floats) -> None:
    if len(kc) and 0 < _WIDE_RANGE * kc.min() < kc.max():
        ax.set(xscale="log", xlim=(kc.min() / 1.3, kc.max() * 1.3))
        style.plain_log_labels(ax.xaxis)
    else:
        ax.set_xlim(0, 1.08 * kc.max(initial=0) or 1)


def _scale_values(
    ax: "Axes", values: Floats, errors: Floats, trusted: Any, also: list[float]
) -> None:
    """Every run is in view, with its bar unless that is longer than the value."""
    if len(values) == 0:
        return
    largest = abs(values[trusted] if trusted.any() else values).max()
    near = abs(values) <= _FAR_OUT * largest
    bars = np.where(errors < abs(values), errors, 0)[near]
    ends = [*(values[near] - bars), *(values[near] + bars), *also]
    margin = max(0.08 * np.ptp(ends), 0.05 * largest) or 1.0
    ax.set_ylim(min(ends) - margin, max(ends) + margin)
    if not near.all():
        _widen_logarithmically(ax, values)


def _widen_logarithmically(ax: "Axes", values: Floats) -> None:
    """What is in view stays linear, and shaded logarithmic parts take in the other values."""
    from matplotlib.ticker import MaxNLocator

    limits = list(ax.get_ylim())
    edge = max(map(abs, limits))
    linear = np.clip([min(limits[0], values.min()), max(limits[1], values.max())], -edge, edge)
    ticks = [x for x in MaxNLocator(4).tick_values(*linear) if linear[0] <= x <= linear[1]]
    decades = 0.0
    for end, sign in enumerate((-1, 1)):
        farthest = (sign * values).max()
        if farthest < edge:
            limits[end] = sign * max(sign * limits[end], farthest + 0.08 * edge)
            continue
        # The axis ends at a power of ten, far enough out to leave room for the marker.
        power = int(np.ceil(np.log10(max(1.3 * farthest, 3 * edge))))
        powers = np.arange(power, np.log10(3 * edge) - 1e-9, -1)
        ticks += list(sign * 10.0 ** powers[:: -(-len(powers) // _MOST_FAR_TICKS)])
        limits[end] = sign * 10.0**power
        decades += power - np.log10(edge)
        ax.axhspan(sign * edge, limits[end], color=style.SHADE, lw=0, zorder=0)
        place = 0.99, sign * np.sqrt(edge * 10.0**power)
        ax.annotate(
            "log scale",
            place,
            xycoords=("axes fraction", "data"),
            ha="right",
            va="center",
            size="x-small",
        )
    # The linear part keeps about two thirds of the height.
    ax.set_yscale("symlog", linthresh=edge, linscale=2 * decades * edge / np.ptp(linear))
    ax.set_yticks(ticks, ["\N{MINUS SIGN}" * int(x < 0) + rounded(abs(x)) for x in ticks])
    ax.set_yticks([], minor=True)
    ax.set_ylim(*limits)
