"""Warnings about when a coefficient means less than it seems to. Each quotes its limit."""

from collections.abc import Iterator

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.errors import counted
from ..._base.flags import Flag
from ..._base.signal import Signal
from ...hydro._dispersion import (
    breaking_height,
    breaking_warning,
    diffraction_warning,
    solve_dispersion,
)
from ...hydro._rigs.flow import Flow
from ...kernels._segments import extremes
from .._result import DEAN_HIGH, DEAN_LOW, Fit

_FEWEST_WAVES = 5
_LEAST_KC = 2.0
_LEAST_R_SQUARED = 0.8
_LEAST_VARIANCE_KEPT = 0.95
_LARGEST_OFFSET = 0.05


def fit_warnings(fit: Fit, method: str) -> Iterator[str]:
    if fit.flags & Flag.DRAG_ONLY:
        yield "The flow is steady, so Cm is not identifiable. Cd is fitted alone."
    elif fit.flags & Flag.INERTIA_ONLY:
        yield "The flow has no velocity, so Cd is not identifiable. Cm is fitted alone."
    elif fit.flags & Flag.NO_REAL_ROOT:
        yield f"The {method} method has no real root for this record. Use least_squares."
    elif fit.flags & Flag.NONFINITE:
        yield "The record's values are too large to fit. Name the sentinel, or change the units."
    elif fit.flags & Flag.SINGULAR:
        yield f"The {method} method cannot tell drag from inertia in this record."
    elif fit.dean_ratio < DEAN_LOW:
        yield (
            f"Dean's ratio is {fit.dean_ratio:.2g}, under {DEAN_LOW}: inertia dominates, so do not "
            "trust Cd."
        )
    elif fit.dean_ratio > DEAN_HIGH:
        yield (
            f"Dean's ratio is {fit.dean_ratio:.3g}, over {DEAN_HIGH:g}: drag dominates, so do not "
            "trust Cm."
        )
    trusted = [c for c, ok in ((fit.cd, fit.cd_identifiable), (fit.cm, fit.cm_identifiable)) if ok]
    if trusted and max(trusted) < 0:
        yield (
            "The coefficients that the record determines are under 0: the force looks "
            "sign-reversed against the flow. If it is, scale the force by -1."
        )
    if fit.r_squared < _LEAST_R_SQUARED:
        yield (
            f"R² is {fit.r_squared:.2f}, under {_LEAST_R_SQUARED}: Morison's equation fits poorly. "
            "Check the channels, their timing, and the diagnosis."
        )


def offset_warning(offset: float, error: float, force_rms: float) -> Iterator[str]:
    if force_rms > 0 and abs(offset) > max(_LARGEST_OFFSET * force_rms, 3 * error):
        yield (
            f"The force has an offset of {offset:.4g}, {abs(offset) / force_rms:.0%} of its rms "
            f"and over the limit of {_LARGEST_OFFSET:.0%}. To remove it, set force_offset to 'fit'."
        )


def flow_warnings(flow: Flow, fit: Fit) -> Iterator[str]:
    length, missing = len(flow.u), ranges.size(flow.gaps)
    if missing > abs(round(flow.lag / flow.dt)):
        yield f"{missing} of {length} samples are missing or not finite, and were left out."
    if len(flow.edges) and ranges.touches(flow.spoilt, *flow.usable.T).any():
        yield (
            "Over 80% of the record is within half the filter's reach of an end or a gap, so "
            "those samples were fitted too. A wider transition would shorten the reach."
        )
    if flow.report and flow.report.variance_kept < _LEAST_VARIANCE_KEPT and np.isfinite(fit.cm):
        yield (
            f"The filter keeps {flow.report.variance_kept:.0%} of the variance, under "
            f"{_LEAST_VARIANCE_KEPT:.0%}: it may be too heavy, or the channel very noisy."
        )


@np.errstate(all="ignore")
def wave_warnings(flow: Flow, waves: dict[str, Floats], depth: float | None) -> Iterator[str]:
    count = len(waves["kc"])
    if count < _FEWEST_WAVES:
        yield (
            f"The record has {counted(count, 'whole wave')}, under {_FEWEST_WAVES}: "
            "too few for steady coefficients or error bars."
        )
    known = np.flatnonzero(np.isfinite(waves["kc"]))
    if len(known) == 0:
        return
    largest = known[np.argsort(waves["kc"][known])[2 * len(known) // 3 :]]
    if (kc := waves["kc"][largest].mean()) < _LEAST_KC:
        yield (
            f"KC is {kc:.2g} in the larger waves, under {_LEAST_KC:g}: the flow does not separate, "
            "Morison's drag does not apply, and Cd is meaningless."
        )
    if flow.elevation is not None:
        water = depth or np.inf
        k = solve_dispersion(2 * np.pi / waves["period"], water, 0, flow.member.fluid.gravity)
        # A short wave that rides on a long one can look steep, so only the larger ones count.
        steepness = np.nan_to_num(waves["height"] / breaking_height(k, water))
        steepest = largest[np.argmax(steepness[largest])]
        limits = (
            diffraction_warning(flow.member.diameter, float(np.median(2 * np.pi / k[largest]))),
            breaking_warning(waves["height"][steepest], k[steepest], water),
        )
        yield from filter(None, limits)


def channel_warnings(name: str, signal: Signal, period: int, backend: str | None) -> Iterator[str]:
    """Clipping, flat lines and wild samples. ``period`` is a wave's length in samples."""
    size = max(16, period // 2)
    blocks = np.minimum(np.arange(0, len(signal), size)[:, None] + np.array([0, size]), len(signal))
    low, high = extremes(signal, blocks, backend, skip_gaps=True)
    present = low <= high
    if not present.any():
        yield f"The {name} channel has no values."
        return
    flat = (low == high) & (blocks[:, 1] - blocks[:, 0] == size)
    if low[present].min() == high[present].max():
        yield f"The {name} channel is constant."
        return
    if flat.any():
        yield (
            f"The {name} channel is flat-lined: it holds one value for over {size} samples, "
            f"from about sample {blocks[flat][0, 0]}, and for {flat.mean():.1%} of the record."
        )
    swing = np.quantile((high - low)[present], 0.9, method="lower")
    wild = present & (high - low > 50 * swing) & (swing > 0)
    if wild.any():
        yield (
            f"The {name} channel jumps by {(high - low)[wild].max():.4g} near sample "
            f"{blocks[wild][0, 0]}, over 50 times its usual swing. Name the logger's sentinel, or "
            "despike."
        )
    for ends, sign in ((high, 1), (low, -1)):
        limit = sign * (sign * ends[present]).max()
        if _is_clipped(signal, blocks[ends == limit][:64], limit):
            yield f"The {name} channel looks clipped at {limit:.6g}, for 3 samples or more."


def _is_clipped(signal: Signal, blocks: Ints, limit: float) -> bool:
    """A quantised peak has a flat top too, but spends nearly as long on the next level."""
    values = np.concatenate([signal[start:stop] for start, stop in blocks.tolist()])
    at_limit = values == limit
    others = values[~at_limit & np.isfinite(values)]
    if len(others) == 0 or np.diff(ranges.runs(at_limit)).max() < 3:
        return False
    distance = abs(others - limit)
    next_level = np.count_nonzero(distance == distance.min())
    step = np.diff(np.unique(others)).min(initial=np.inf)
    return bool(at_limit.sum() > 4 * next_level or distance.min() > 4 * step)
