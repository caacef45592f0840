"""Splits a flow into waves, allowing for a tide and for noise."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import Signal, SignalStorage, cached
from ...hydro._rigs.flow import Flow
from ...kernels._noise import white_noise
from ...kernels._passes.combinations import mixed
from ...kernels._passes.cycles import find_waves
from ...kernels._passes.moments import survey
from ...kernels._stretches import sample_of
from ...signals._convolve import convolved
from ...signals._filters import middle_frequency, widest_low_pass
from ...signals._tide import slow_level
from ...signals._waves import NOISE_BAND, crossing_rule, has_calm
from .settings import Settings

# A hysteresis over this share of the standard deviation would hide many small waves. The signal is
# then smoothed, keeping this many times the peak frequency, if its rate leaves room for that.
_WIDE_HYSTERESIS, _KEPT_HARMONICS, _FEWEST_SAMPLES_A_PERIOD = 0.12, 3, 16
_CALM_PERIODS = 3


@dataclass(frozen=True)
class Waves:
    """``bounds`` are rows of start and stop between the up-crossings of ``signal`` at ``level``.

    ``follows_tide`` says that the signal has had its slow changes taken out.
    """

    bounds: Ints
    signal: Signal
    level: float
    hysteresis: float
    follows_tide: bool

    def phase(self, start: int, stop: int) -> Floats:
        """Each sample's part of its wave, from crossings placed between samples; NaN outside."""
        near = ranges.overlapping(self.bounds, start, stop)
        phase = np.full(stop - start, np.nan)
        if len(near) == 0:
            return phase
        first = int(near[0, 0]) - 1
        heights = np.asarray(self.signal[first : int(near[-1, 1]) + 1], np.float64) - self.level
        above, below = heights[near - first], heights[near - first - 1]
        begins, ends = (near - np.clip(np.nan_to_num(above / (above - below)), 0, 1)).T
        at, wave = ranges.members(np.clip(near, start, stop))
        phase[at - start] = (at - begins[wave]) / (ends - begins)[wave]
        return phase


def split(flow: Flow, settings: Settings, noise_left: float, keep: SignalStorage) -> Waves:
    """``noise_left`` is the standard deviation of smooth noise in the flow's velocity."""
    signal, period = cached(flow.wave_signal), flow.period / flow.dt
    if flow.acceleration_source == "none" and flow.elevation is None:
        return Waves(ranges.empty(), signal, *crossing_rule(signal), False)
    noise = noise_left if flow.elevation is None else 0.0
    tide = slow_level(signal, period) if settings.level is None else None
    if tide is not None:
        mean = crossing_rule(signal, hysteresis=0)[0]
        signal = cached(keep(mixed((1, -1), (signal, tide), plus=mean)))
    level, hysteresis = crossing_rule(signal, settings.level, settings.hysteresis)
    if settings.hysteresis is None and period >= _FEWEST_SAMPLES_A_PERIOD:
        some = survey(sample_of(signal))
        if hysteresis > _WIDE_HYSTERESIS * math.hypot(some.spread, some.mean - level):
            low_pass = widest_low_pass(_KEPT_HARMONICS / flow.period, flow.dt, len(flow))
            noise = white_noise(signal) * math.sqrt(
                2 * flow.dt * middle_frequency(low_pass, flow.dt)
            )
            signal = cached(keep(convolved(signal, low_pass.taps(flow.dt))))
            hysteresis = crossing_rule(signal, level)[1]
        # Smooth noise cannot chatter about a crossing, but it can make waves of still water.
        if noise > 0:
            is_calm = has_calm(sample_of(signal), level, noise, round(_CALM_PERIODS * period))
            hysteresis = max(hysteresis, NOISE_BAND * noise if is_calm else noise)
    return Waves(find_waves(signal, level, hysteresis), signal, level, hysteresis, tide is not None)


def lost_to_gaps(flow: Flow, waves: Ints) -> int:
    """About how many waves a gap has cut. A long gap counts for one, and not for its length."""
    missing = flow.missing
    if len(missing) == 0 or not len(flow) * flow.dt > flow.period:
        return 0
    whole = waves[~ranges.touches(missing, waves[:, 0], waves[:, 1])]
    length = ranges.size(waves) / len(waves) if len(waves) else flow.period / flow.dt
    between = ranges.complement(ranges.union(whole), len(flow))
    gaps = missing[(missing[:, 0] > 0) & (missing[:, 1] < len(flow))]
    cut = between[ranges.touches(gaps, between[:, 0], between[:, 1])]
    beyond_a_wave = np.maximum(gaps[:, 1] - gaps[:, 0] - length, 0).sum()
    return max(len(cut), round((ranges.size(cut) - beyond_a_wave) / length))
