"""The slowly changing level that waves ride on: a tide, or a sensor's drift."""

import numpy as np

from .._base.checks import Floats
from .._base.signal import BLOCK, Computed, Signal, quantiles, spans

# The level is a weighted mean over this many wave periods each way.
_REACH_PERIODS = 8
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
    parts = spans(len(signal) // size * size, max(1, BLOCK // 16 // size) * size)
    means, variances = np.hstack([_moments(signal[i:j], size) for i, j in parts])
    known = np.isfinite(means + variances)
    if not known.any():
        return None
    known &= variances <= _WILD**2 * quantiles(variances[known], 0.9)[0]
    window = np.hanning(2 * _REACH_PERIODS + 1)
    weights = np.convolve(known, window, "same")
    levels = (np.convolve(np.where(known, means, 0), window, "same") / weights)[known]
    if not levels.var() > _LEAST_VARIATION**2 * variances[known].mean():
        return None
    centres = (np.flatnonzero(known) + 0.5) * size
    return Computed(len(signal), lambda i, j: np.interp(np.arange(i, j), centres, levels))


def _moments(values: Floats, size: int) -> Floats:
    """The mean and the variance of each block of ``size`` samples."""
    blocks = np.asarray(values, np.float64).reshape(-1, size)
    count: Floats | int = size
    totals = blocks.sum(axis=1)
    if not np.isfinite(totals).all():
        present = np.isfinite(blocks)
        blocks = np.where(present, blocks, 0)
        count = np.where(present.mean(axis=1) >= _LEAST_PRESENT, present.sum(axis=1), np.nan)
        totals = blocks.sum(axis=1)
    means = totals / count
    return np.array([means, np.einsum("ij,ij->i", blocks, blocks) / count - means**2])
