"""Least squares within the wave band, where the flow stands far above the meter's noise.

One linear filter on the force and on both terms leaves Morison's equation exact, whatever the
filter is. So it can be short, and can run over zeros where samples are unusable.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import BLOCK, Computed, Signal, spans
from ...kernels._passes.combinations import convolve, drag_shape, velocity_with
from ...signals._convolve import convolved

#: The band's edges, as multiples of the peak frequency.
BAND = (0.5, 1.6)
_REACH_PERIODS = 2
# The band needs only this many samples of a period, so a long record is first averaged into
# them. That saves a quarter of the time of the benchmark's long record with turbulence.
_SAMPLES_A_PERIOD, _LONG_RECORD = 16, 1 << 16


class Banded(NamedTuple):
    """The u, a and f of each component, the samples to fit, and the period in samples."""

    flow: list[Signal]
    usable: Ints
    period: float


def in_wave_band(flow: Sequence[Signal], usable: Ints, period: float) -> Banded:
    """A flow whose terms and force are band-passed. ``period`` is in samples."""
    length = len(flow[0])
    step = max(1, int(period / _SAMPLES_A_PERIOD)) if length > _LONG_RECORD else 1
    # A mean that holds any unusable sample is unusable.
    unusable = ranges.union((ranges.complement(usable, length) + np.array([0, step - 1])) // step)
    taps = _band_pass(period / step)

    def passed(signal: Signal) -> Signal:
        return convolved(ranges.filled(_averaged(signal, step), unusable, 0.0), taps)

    banded = []
    for u, a, f in zip(flow[0::3], flow[1::3], flow[2::3], strict=True):
        banded += [velocity_with(passed(drag_shape(u))), passed(a), passed(f)]
    return Banded(banded, ranges.union(usable // step), period / step)


def _averaged(signal: Signal, step: int) -> Signal:
    """The mean of each ``step`` samples. That is a linear filter too."""

    def compute(start: int, stop: int) -> Floats:
        parts = spans(stop - start, max(1, BLOCK // step))
        slices = (signal[(start + first) * step : (start + last) * step] for first, last in parts)
        return np.concatenate([convolve(x, np.full(step, 1 / step), stride=step) for x in slices])

    return signal if step == 1 else Computed(len(signal) // step, compute)


def _band_pass(period: float) -> Floats:
    reach = math.ceil(_REACH_PERIODS * period)
    lag = np.arange(-reach, reach + 1)
    lower, upper = (np.sinc(2 * edge * lag / period) * np.hanning(len(lag)) for edge in BAND)
    return upper / upper.sum() - lower / lower.sum()
