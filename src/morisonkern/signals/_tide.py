"""The slowly changing level that waves ride on: a tide, or a sensor's drift."""

import numpy as np

from .._base.checks import Floats, Ints
from .._base.signal import Computed, Signal, quantiles
from ..kernels._passes.moments import blocks_of, moments
from ..kernels._passes.twins import twinned

# The level is a weighted mean over this many wave periods each way.
_REACH_PERIODS = 8
_WINDOW = np.hanning(2 * _REACH_PERIODS + 1)
# It matters if it varies by over this share of the waves' standard deviation.
_LEAST_VARIATION = 0.1
# A period counts if this share of it is present, and it is not this much livelier than most.
_LEAST_PRESENT, _WILD = 0.8, 20


def slow_level(signal: Signal, period: float) -> Signal | None:
    """None if the level hardly changes, or the record is too short. ``period`` is in samples."""
    if not 2 <= period <= len(signal) / (2 * _REACH_PERIODS + 1):
        return None
    size = round(period)
    periods = moments(signal, blocks_of(size, len(signal) // size * size))
    limits = _LEAST_PRESENT, _WILD, _LEAST_VARIATION
    found = _levels(periods.mean, periods.variance, periods.count / size, _WINDOW, *limits)
    if found is None:
        return None
    centres, levels = (found[0] + 0.5) * size, found[1]
    return Computed(len(signal), lambda i, j: np.interp(np.arange(i, j), centres, levels))


@twinned
def _levels(
    means: Floats,
    variances: Floats,
    present: Floats,
    window: Floats,
    least_present: float,
    wild: float,
    least_variation: float,
) -> tuple[Ints, Floats] | None:
    """The periods that count, and the level at each; or None if it hardly varies."""
    known = np.isfinite(variances) & (present >= least_present)
    if not known.any():
        return None
    known &= variances <= wild**2 * quantiles(variances[known], 0.9)[0]
    weights = np.convolve(known, window, "same")
    levels = (np.convolve(np.where(known, means, 0), window, "same") / weights)[known]
    if not levels.var() > least_variation**2 * variances[known].mean():
        return None
    return np.flatnonzero(known), levels
