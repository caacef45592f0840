"""Vortex shedding, timed by the peaks of the transverse force."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Floats
from .._base.signal import Signal
from ..kernels._noise import white_noise
from ..kernels._passes.cycles import cap_centres, turning_points
from ..kernels._passes.moments import find_gaps, survey

# A lift's standard deviation must be this share of the force's, and this many times its own noise.
# In Navier-Stokes solutions the share is under 0.001 with no shedding, and over 0.4 with it.
_LEAST_LIFT, _OVER_NOISE = 0.01, 1.3
# A peak's cap is this share of its height over the higher of the troughs beside it.
_CAP = 0.4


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


def sheds_vortices(lift: Signal, force: Signal, meter_squares: float) -> bool:
    """A symmetric flow has no lift but for rounding, cross-talk and the load cell's noise.

    A lift that is a residual also has the variance ``meter_squares`` from a noisy meter.
    """
    spread = survey(lift).spread
    is_noise = spread < _OVER_NOISE * math.hypot(white_noise(lift), math.sqrt(meter_squares))
    return not is_noise and spread > _LEAST_LIFT * survey(force).spread


def reversal_threshold(lift: Signal) -> float:
    spread = float(np.nan_to_num(survey(lift).spread))
    return float(min(np.fmax(0.5 * spread, 9 * white_noise(lift)), 1.5 * spread))


def shedding_cycles(lift: Signal, threshold: float) -> Floats:
    """Rows of start and end, in samples. No cycle spans a gap."""
    threshold = checks.non_negative("threshold", threshold)
    cycles = [np.empty((0, 2))]
    for first, last in ranges.complement(find_gaps(lift), len(lift)).tolist():
        at, values = turning_points(lift, first, last, threshold)
        peaks = np.arange(1, len(at) - 1, 2)
        rise = values[peaks] - np.maximum(values[peaks - 1], values[peaks + 1])
        # Noise moves the centroid of a peak's cap far less than it moves its highest sample.
        troughs = np.column_stack((at[peaks - 1], at[peaks + 1]))
        times = cap_centres(lift, troughs, values[peaks] - _CAP * rise)
        cycles.append(np.column_stack((times[:-1], times[1:])))
    return np.concatenate(cycles)
