"""Least squares within the wave band, where the flow stands far above the meter's noise.

One linear filter on the force and on both terms leaves Morison's equation exact, whatever the
filter is. So it can be short, and can run over zeros where samples are unusable.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import Computed, Signal, combined
from ...signals._convolve import convolved

#: The band's edges, as multiples of the peak frequency.
BAND = (0.5, 1.6)
_REACH_PERIODS = 2


def in_wave_band(flow: Sequence[Signal], usable: Ints, period: float) -> list[Signal]:
    """The u, a and f whose terms and force are band-passed. ``period`` is in samples."""
    u, a, f = flow
    taps = _band_pass(period)
    drag, a, f = (
        convolved(_zero_outside(signal, usable), taps)
        for signal in (combined(lambda u: u * abs(u), u), a, f)
    )
    return [combined(lambda x: np.sign(x) * np.sqrt(abs(x)), drag), a, f]


def _band_pass(period: float) -> Floats:
    reach = math.ceil(_REACH_PERIODS * period)
    lag = np.arange(-reach, reach + 1)
    lower, upper = (np.sinc(2 * edge * lag / period) * np.hanning(len(lag)) for edge in BAND)
    return upper / upper.sum() - lower / lower.sum()


def _zero_outside(signal: Signal, usable: Ints) -> Signal:
    def compute(start: int, stop: int) -> Floats:
        return np.where(ranges.to_mask(usable - start, stop - start), signal[start:stop], 0.0)

    return Computed(len(signal), compute)
