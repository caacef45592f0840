"""Plots that help to choose settings: the spectra and the lag search."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ...estimate._lag import Lag
from ...signals._filters import Harmonics, LowPass, highest_frequency
from ...signals._spectrum import power_spectrum
from ...workflows._analysis import Analysis, as_allowed
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@as_allowed
def plot_spectra(analysis: Analysis, ax: "Axes | None" = None) -> "Axes":
    """The spectra of the channels as read, each over its peak, and what the filter passes.

    Parameters
    ----------
    analysis : Analysis
        What ``analyze`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_spectra(analysis).get_xlabel()
    'frequency [Hz]'
    """
    record = checks.instance("analysis", analysis, Analysis).excerpt
    ax = style.axes_or_new(ax)
    colours = {"elevation": style.GREEN, "force": style.ORANGE, "moment": style.RED}
    flow = next(
        (n for n in ("velocity", "body_velocity", "body_displacement") if n in record.channels), ""
    )
    lowest = 1.0
    for name in filter(record.channels.__contains__, ("elevation", flow, "force", "moment")):
        frequency, density = power_spectrum(record.channels[name], record.dt)
        if 0 < density.max() < np.inf:
            # Averaged over bands that widen with frequency, as the axis crowds the bins together.
            starts = np.unique(np.geomspace(1, len(density) - 1, 300).astype(int))
            widths = np.diff(starts, append=len(density))
            centres, level = (np.add.reduceat(x, starts) / widths for x in (frequency, density))
            level = np.maximum(level / max(level.max(), 1e-300), 1e-30)
            ax.loglog(
                centres,
                level,
                color=colours.get(name, style.BLUE),
                lw=0.9,
                label=name.replace("_", " "),
            )
            lowest = min(lowest, level.min())
    chosen = analysis.settled["filter"]
    line: dict[str, Any] = {"color": "black", "ls": "--", "lw": 1, "label": "filter"}
    if isinstance(chosen, LowPass):
        taps = chosen.taps(record.dt)
        size = 1 << (4 * len(taps)).bit_length()
        gain = abs(np.fft.rfft(taps, size)) ** 2
        frequency = np.fft.rfftfreq(size, record.dt)
        end = int(np.argmax(np.append(gain, 0) < 1e-12)) + 1
        frequency[0] = min(ax.get_xlim()[0], frequency[1]) if ax.lines else frequency[1]
        ax.loglog(frequency[:end], np.maximum(gain[:end], 1e-30), **line)
    elif chosen is not None:
        count = chosen.count if isinstance(chosen, Harmonics) else 1
        ax.vlines(highest_frequency(chosen) * np.arange(1, count + 1) / count, 1e-30, 1, **line)
    if ax.get_yscale() == "log":
        ax.set_ylim(max(lowest / 10, 1e-11), 5)
        style.plain_log_labels(ax.xaxis, ax.yaxis)
    ax.set(xlabel="frequency [Hz]", ylabel="density over its peak [–]")
    ax.margins(x=0)
    style.legend(ax)
    return ax


def plot_lag(lag: Lag | Analysis, ax: "Axes | None" = None) -> "Axes":
    """The misfit at each trial shift of the force against the flow.

    Parameters
    ----------
    lag : Lag or Analysis
        What ``estimate_lag`` returned, or an analysis, whose diagnosis has one.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> analysis = mk.analyze(mk.simulate(mk.Member(0.8), duration=100), mk.Member(0.8))
    >>> mk.report.plot_lag(analysis).get_xlabel()
    'lag of the force [s]'
    """
    found = lag.diagnosis.lag if isinstance(lag, Analysis) else checks.instance("lag", lag, Lag)
    ax = style.axes_or_new(ax)
    ax.plot(found.trials, 100 * found.misfit, ".-", color=style.BLUE, lw=1, label="trials")
    if np.isfinite(found.seconds):
        verdict = "significant" if found.significant else "not significant"
        name = (
            f"best: {found.seconds:z.3f} s, {verdict if found.identifiable else 'not identifiable'}"
        )
        ax.axvline(found.seconds, color="black", ls="--", lw=1, label=name)
    ax.set(xlabel="lag of the force [s]", ylabel="rms residual [% of force std]")
    ax.set_ylim(bottom=0)
    style.legend(ax)
    return ax
