"""The slowly changing level that waves ride on: a tide, or a sensor's drift."""

import math

import numpy as np

from .._base.signal import Computed, Signal
from ..kernels._passes.combinations import convolve
from ..kernels._passes.moments import blocks_of, moments, survey
from ..kernels._passes.ranks import quantiles

# The level is a weighted mean over this many wave periods each way.
_REACH_PERIODS = 8
_WINDOW = np.hanning(2 * _REACH_PERIODS + 1)
# It matters if it varies by over this share of the waves' standard deviation.
_LEAST_VARIATION = 0.1
# A period counts if this share of it is present, and it is not this much livelier than most.
_LEAST_PRESENT, _WILD = 0.8, 20


@np.errstate(all="ignore")
def slow_level(signal: Signal, period: float) -> Signal | None:
    """None if the level hardly changes, or the record is too short. ``period`` is in samples."""
    if not 2 <= period <= len(signal) / (2 * _REACH_PERIODS + 1):
        return None
    size = round(period)
    periods = moments(signal, blocks_of(size, len(signal) // size * size))
    known = periods.count >= _LEAST_PRESENT * size
    known &= periods.variance <= _WILD**2 * quantiles(periods.variance[known], 0.9)[0]
    rows = np.zeros((2, len(known) + 2 * _REACH_PERIODS))
    rows[:, _REACH_PERIODS:-_REACH_PERIODS] = np.where(known, periods.mean, 0), known
    levels = (convolve(rows[0], _WINDOW) / convolve(rows[1], _WINDOW))[known]
    wave_variance = survey(periods.variance[known]).mean
    if not survey(levels).spread > _LEAST_VARIATION * math.sqrt(wave_variance):
        return None
    centres = (np.flatnonzero(known) + 0.5) * size
    return Computed(len(signal), lambda i, j: np.interp(np.arange(i, j), centres, levels))
