"""Delays of any fraction of a sample."""

import functools

import numpy as np

from .._base.checks import Floats
from .._base.signal import Computed, Signal, padded
from ._convolve import convolved

# The interpolator is a windowed sinc that reaches this many samples each way.
SHIFT_REACH = 16
# By Kaiser's formula, this window keeps the ripple about 118 dB down.
_KAISER_BETA = 12


def delayed(signal: Signal, samples: float) -> Signal:
    """The signal ``samples`` later; NaN where it would come from outside the record."""
    whole = round(samples)
    if abs(samples - whole) > 1e-9:
        signal = convolved(signal, _interpolator(samples - whole))
    if whole == 0:
        return signal
    return Computed(len(signal), lambda start, stop: padded(signal, start - whole, stop - whole))


@functools.lru_cache(4)
def _interpolator(fraction: float) -> Floats:
    """Several channels are delayed by the same part of a sample."""
    lag = np.arange(-SHIFT_REACH, SHIFT_REACH + 1) - fraction
    closeness = 1 - (lag / (SHIFT_REACH + 0.5)) ** 2
    taps = np.sinc(lag) * np.i0(_KAISER_BETA * np.sqrt(closeness))
    return taps / taps.sum()
