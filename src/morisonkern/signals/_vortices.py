"""Vortex shedding, timed by the peaks of the transverse force."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Floats, Ints
from .._base.signal import Signal, segment_batches, spans
from ..kernels._noise import white_noise
from ..kernels._passes.moments import find_gaps, survey

# A lift's standard deviation must be this share of the force's, and this many times its own noise.
# In Navier-Stokes solutions the share is under 0.001 with no shedding, and over 0.4 with it.
_LEAST_LIFT, _OVER_NOISE = 0.01, 1.3


def shedding_times(lift: ArrayLike, dt: float, *, threshold: float | None = None) -> Floats:
    """When each period of vortex shedding starts and ends, judged from the lift.

    A period runs from one peak of the lift to the next. None spans a gap.

    Parameters
    ----------
    lift : array
        One record of the transverse force, in N.
    dt : float
        The time from one sample to the next, in s.
    threshold : float, optional
        The smallest reversal of the lift that counts, in N. Smaller ones are ignored, as in
        rainflow counting. By default it is set from the size of the lift and its noise.

    Returns
    -------
    array
        A row for each period, with its start and its end in s from the first sample.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> lift = 40 * np.sin(2 * np.pi * 0.01 * np.arange(600) / 2)
    >>> mk.signals.shedding_times(lift, 0.01).round(2).tolist()
    [[0.5, 2.5], [2.5, 4.5]]
    """
    values = checks.series("lift", lift)
    if threshold is None:
        threshold = reversal_threshold(values)
    return checks.positive("dt", dt) * shedding_cycles(values, threshold)


def sheds_vortices(lift: Signal, force: Signal) -> bool:
    """A symmetric flow has no lift but for rounding, cross-talk and the load cell's noise."""
    spread = survey(lift).spread
    is_noise = spread < _OVER_NOISE * white_noise(lift)
    return not is_noise and spread > _LEAST_LIFT * survey(force).spread


def reversal_threshold(lift: Signal) -> float:
    spread = np.nan_to_num(survey(lift).spread)
    return float(min(np.fmax(0.5 * spread, 9 * white_noise(lift)), 1.5 * spread))


def shedding_cycles(lift: Signal, threshold: float) -> Floats:
    """Rows of start and end, in samples. No cycle spans a gap."""
    threshold = checks.non_negative("threshold", threshold)
    cycles = [np.empty((0, 2))]
    for first, last in ranges.complement(find_gaps(lift), len(lift)).tolist():
        parts = []
        for start, stop in spans(last - first):
            values = np.asarray(lift[first + start : first + stop], np.float64)
            parts.append(_reversals(np.arange(first + start, first + stop), values, threshold))
        at, values = (np.concatenate(column) for column in zip(*parts, strict=True))
        peaks = _peak_times(lift, *_reversals(at, values, threshold), threshold)
        cycles.append(np.column_stack((peaks[:-1], peaks[1:])))
    return np.concatenate(cycles)


def _reversals(at: Ints, values: Floats, threshold: float) -> tuple[Ints, Floats]:
    """The ends and the turning points, less every enclosed pair that differs by under threshold."""
    moved = np.append(True, values[1:] != values[:-1])
    at, values = at[moved], values[moved]
    rising = values[1:] > values[:-1]
    turns = np.concatenate(([True], rising[1:] != rising[:-1], [True]))[: len(values)]
    at, values = at[turns], values[turns]
    while len(values) > 3:
        size = abs(np.diff(values))
        inner = size[1:-1]
        small = np.zeros(len(values), bool)
        small[1:-2] = (inner < threshold) & (inner <= size[:-2]) & (inner <= size[2:])
        if not small.any():
            break
        # Neighbouring pairs share a point, so of a run of equal ones every other is taken.
        small[1:-1:2] &= ~(small[:-2:2] | small[2::2])
        kept = ~small
        kept[1:] &= ~small[:-1]
        at, values = at[kept], values[kept]
    return at, values


def _peak_times(lift: Signal, at: Ints, values: Floats, threshold: float) -> Floats:
    """The centroid of each peak's cap, which noise moves far less than its highest sample."""
    rise = np.minimum(values[1:-1] - values[:-2], values[1:-1] - values[2:])
    peaks = 1 + np.flatnonzero((rise >= threshold) & (rise > 0))
    bounds = np.column_stack((at[peaks - 1], at[peaks + 1]))
    base, offsets, done = values[peaks] - 0.4 * rise[peaks - 1], [np.empty(0)], 0
    for local, (block,) in segment_batches(bounds, lift):
        index, owner = ranges.members(local)
        cap = np.maximum(block[index] - base[done + owner], 0)
        offsets.append(
            np.bincount(owner, cap * (index - local[owner, 0])) / np.bincount(owner, cap)
        )
        done += len(local)
    return np.concatenate(offsets) + bounds[:, 0]
