"""Plots that help to choose settings: the spectra, the lag search and a sweep."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from ..estimate._lag import Lag
from ..signals._filters import Harmonics, LowPass, highest_frequency
from ..signals._spectrum import power_spectrum
from ..workflows._analysis import Analysis
from . import _axes as style

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_AXIS_UNITS = {"ntime": " [samples]", "window": " [samples]", "lag": " [s]", "filter": " [Hz]"}
_MOST_TICKS = 16


def plot_spectra(analysis: Analysis, ax: "Axes | None" = None) -> "Axes":
    """The spectra of the channels as read, each over its peak, and what the filter passes."""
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
    ax.set(xlabel="frequency [Hz]", ylabel="density over its peak [–]")
    ax.margins(x=0)
    style.legend(ax)
    return ax


def plot_lag(lag: Lag | Analysis, ax: "Axes | None" = None) -> "Axes":
    """The misfit at each trial shift, from ``estimate_lag`` or from an analysis's diagnosis."""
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


def plot_sweep(
    dataset: "xr.Dataset",
    ax: "Axes | None" = None,
    *,
    variable: str = "force_error",
    x: str | None = None,
    y: str | None = None,
) -> "Axes":
    """A heat map over two swept settings, by default the longest two.

    Any others are held at their recommended values, and a star marks the recommended cell.
    """
    values = dataset[checks.one_of("variable", variable, [str(name) for name in dataset.data_vars])]
    dims = sorted(map(str, values.dims), key=lambda name: -values.sizes[name])
    if not dims:
        raise ValueError(f"{variable} was not swept over any setting")
    x = checks.one_of("x", x or next((name for name in dims if name != y), None), dims)
    others = [name for name in dims if name != x]
    y = checks.one_of("y", y or others[0], others) if others or y else None
    best = json.loads(dataset.attrs.get("recommended", "{}"))

    def position(name: str) -> int | None:
        labels = values[name].values.tolist()
        return labels.index(best[name]) if best.get(name) in labels else None

    held = {name: position(name) or 0 for name in others if name != y}
    grid = np.atleast_2d(values.isel(held).transpose(..., x).values)
    grid = np.where(np.isfinite(grid), grid, np.nan)
    ax = style.axes_or_new(ax)
    ax.grid(False)
    low, high = np.nanquantile(grid, [0.02, 0.95]) if np.isfinite(grid).any() else (0, 1)
    image = ax.imshow(
        grid, aspect="auto", origin="lower", vmin=low, vmax=high, interpolation="nearest"
    )
    meaning = values.attrs.get("long_name", variable)
    ax.figure.colorbar(
        image, ax=ax, extend="both", format="%.5g", label=f"{style.literal(variable)} [–]"
    )
    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        labels = [style.literal(label) for label in values[name].values.tolist()] if name else []
        step = len(labels) // _MOST_TICKS + 1
        axis.set_ticks(range(0, len(labels), step), labels[::step], fontsize="small")
        axis.set_label_text(name + _AXIS_UNITS.get(name, "") if name else "")
    if sum(len(label.get_text()) + 1 for label in ax.get_xticklabels()) > 40:
        ax.tick_params("x", rotation=90)
    if position(x) is not None and (y is None or position(y) is not None):
        ax.plot(
            position(x) or 0, position(y) or 0 if y else 0, "*", color="white", mec="black", ms=13
        )
    fixed = ", ".join(f"{name} {values[name].values[i]}" for name, i in held.items())
    ax.set_title(
        style.literal(f"{meaning}\nat {fixed}" if fixed else meaning), fontsize="medium", loc="left"
    )
    return ax
