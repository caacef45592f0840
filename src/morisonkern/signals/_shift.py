"""Delays of any fraction of a sample."""

import numpy as np

from .._base.signal import Computed, Signal, padded
from ._convolve import convolved

SHIFT_REACH = 16


def delayed(signal: Signal, samples: float) -> Signal:
    """The signal ``samples`` later; NaN where it would come from outside the record."""
    whole = round(samples)
    if abs(samples - whole) > 1e-9:
        lag = np.arange(-SHIFT_REACH, SHIFT_REACH + 1) - (samples - whole)
        taps = np.sinc(lag) * np.i0(12 * np.sqrt(1 - (lag / (SHIFT_REACH + 0.5)) ** 2))
        signal = convolved(signal, taps / taps.sum())
    if whole == 0:
        return signal
    return Computed(len(signal), lambda start, stop: padded(signal, start - whole, stop - whole))
