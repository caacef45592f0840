"""Least squares within the wave band, where the flow stands far above the meter's noise.

One linear filter on the force and on both terms leaves Morison's equation exact, whatever the
filter is. So it can be short, and can run over zeros where samples are unusable.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import Signal, combined, signed_root, signed_square
from ...signals._convolve import convolved

#: The band's edges, as multiples of the peak frequency.
BAND = (0.5, 1.6)
_REACH_PERIODS = 2


def in_wave_band(flow: Sequence[Signal], usable: Ints, period: float) -> list[Signal]:
    """The u, a and f, of each component, whose terms and force are band-passed.

    ``period`` is in samples.
    """
    taps, unusable = _band_pass(period), ranges.complement(usable, len(flow[0]))

    def passed(signal: Signal) -> Signal:
        return convolved(ranges.filled(signal, unusable, 0.0), taps)

    banded = []
    for u, a, f in zip(flow[0::3], flow[1::3], flow[2::3], strict=True):
        banded += [combined(signed_root, passed(combined(signed_square, u))), passed(a), passed(f)]
    return banded


def _band_pass(period: float) -> Floats:
    reach = math.ceil(_REACH_PERIODS * period)
    lag = np.arange(-reach, reach + 1)
    lower, upper = (np.sinc(2 * edge * lag / period) * np.hanning(len(lag)) for edge in BAND)
    return upper / upper.sum() - lower / lower.sum()
