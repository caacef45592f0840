"""Undoes what a load cell's ringing, and a meter's distance from the member, do to a channel."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from ..._base.errors import blamed
from ..._base.options import parse_number_or_word
from ...signals import _fftw
from ...signals._filters import check_reach, widest_low_pass
from ...signals._shift import SHIFT_REACH
from .._dispersion import solve_dispersion

#: The damping ratio of a steel rig in water, which is taken if none is given or found.
USUAL_DAMPING = 0.02
# The force keeps this many times the peak frequency, however slowly its load cell rings.
_KEPT_HARMONICS = 4
# Waves are carried by their own speed up to this many times the peak frequency. A sea has under
# 0.1% of its variance above that, so the rest is only delayed, which keeps the filter short.
_SHORTEST_WAVES = 6
# An opposing current all but stops the waves that it slows by more than this factor.
_MOST_SLOWED = 3

#: A natural frequency in Hz, that with its damping ratio, or "auto".
Ringing = float | tuple[float, float] | str


def checked_ringing(name: str, value: Any) -> Ringing | None:
    if isinstance(value, str):
        value = parse_ringing(name, value)
    if value is None or isinstance(value, str):
        return value
    if np.ndim(value) == 0:
        return checks.positive(name, value)
    if np.shape(value) != (2,):
        raise ValueError(
            blamed(name) + f" must be a frequency, or that and a damping ratio, not {value!r}"
        )
    frequency, damping = checks.positive(name, value[0]), checks.real(name, value[1])
    if not 0 <= damping < 1:
        raise ValueError(
            blamed(name)
            + f" needs a damping ratio from 0 to 1, such as 0.02 for 2%, not {damping:g}"
        )
    return frequency, damping


def parse_ringing(name: str, text: str | None) -> Any:
    if text is None or text.lower() in ("auto", "none"):
        return "auto" if text and text.lower() == "auto" else None
    parts = [parse_number_or_word(name, part) for part in text.split(":")]
    if len(parts) > 2 or any(isinstance(part, str) for part in parts):
        raise ValueError(blamed(name) + f" must be auto, or FREQUENCY[:DAMPING], not {text!r}")
    return parts[0] if len(parts) == 1 else tuple(parts)


def load_cell_gain(ratio: Any, damping: Any) -> Any:
    """What a load cell reads of a force, at that ratio to its natural frequency."""
    return 1 / (1 - ratio * ratio + 2j * damping * ratio)


def ringing_cutoff(frequency: float, period: float) -> float:
    """Where a force that is corrected for ringing starts to be rolled off."""
    return float(np.fmax(frequency, _KEPT_HARMONICS / period))


def ringing_taps(frequency: float, damping: float, period: float, dt: float, length: int) -> Floats:
    """They divide a force by the load cell's gain, and roll off from its frequency to twice that.

    That division adds the force's first and second derivatives to it.
    """
    low_pass = widest_low_pass(ringing_cutoff(frequency, period), dt, length)
    check_reach(low_pass, dt, length)
    if frequency * period < 1:
        raise ValueError(
            blamed("ringing")
            + f" is {frequency:g} Hz, which is under the waves' own {1 / period:.3g} Hz; give the "
            "load cell's natural frequency in Hz"
        )
    omega = 2 * math.pi * frequency
    force, slope, bend = (low_pass.taps(dt, order) for order in range(3))
    return force + 2 * damping / omega * slope + bend / omega / omega


def check_crossing(option: str, distance: float, slowness: float, duration: float) -> None:
    """The waves of a record must have time to go from the sensor to the member."""
    if (travel := abs(distance) * float(slowness)) > duration:
        raise ValueError(
            blamed(option)
            + f" is {distance:g}, which waves take up to {travel:.3g} s to cross, but the record "
            f"lasts only {duration:.3g} s"
        )


class Travel(NamedTuple):
    """How waves of that peak ``period`` go from a meter to the member.

    Above the frequency ``bound``, the flow is only harmonics, which keep the speed of that one.
    """

    period: float
    depth: float
    current: float
    gravity: float
    bound: float = math.inf

    @property
    def is_blocked(self) -> bool:
        """Whether the current all but stops the dominant waves. Only a strong one needs a look."""
        speed = min(
            self.gravity * self.period / (2 * math.pi), math.sqrt(self.gravity * self.depth)
        )
        return not self.current > -0.05 * speed and math.isnan(self.wave_numbers(np.zeros(1))[0])

    def wave_numbers(self, frequency: Floats) -> Floats:
        """All are NaN if the current blocks the dominant waves."""
        known = np.linspace(0, _SHORTEST_WAVES / self.period, 256)
        k, still = (
            solve_dispersion(2 * np.pi * known, self.depth, current, self.gravity)
            for current in (self.current, 0.0)
        )
        last = int(np.argmin(np.append(np.diff(k) < _MOST_SLOWED * np.diff(still), False)))
        if not known[last] * self.period > 1:
            return np.full(len(frequency), np.nan)
        slowness = (k[last] - k[last - 1]) / known[1]
        free = np.minimum(frequency, self.bound)
        beyond = np.maximum(free - known[last], 0)
        k = np.interp(free, known[: last + 1], k[: last + 1]) + slowness * beyond
        return k * np.maximum(frequency / self.bound, 1)

    def taps(self, distance: float, dt: float, length: int) -> Floats:
        """They carry a velocity that far down-wave."""
        if math.isnan(self.period):
            raise ValueError(blamed("meter_offset") + " needs waves, and the velocity shows none")
        slowness = np.diff(self.wave_numbers(np.array([1, 2]) * _SHORTEST_WAVES / self.period))[0]
        if math.isnan(slowness):
            raise ValueError(
                blamed("meter_offset")
                + f" cannot be used: the mean velocity of {self.current:.3g} blocks the waves. The "
                "velocity must be positive along them"
            )
        slowness *= self.period / (2 * math.pi * _SHORTEST_WAVES)
        check_crossing("meter_offset", distance, slowness, length * dt)
        travel = abs(distance) * slowness
        reach = max(SHIFT_REACH, math.ceil((self.period + 2 * travel) / dt))
        size = _fftw.power_of_two(16 * reach)
        gain = np.exp(-1j * distance * self.wave_numbers(np.fft.rfftfreq(size, dt)))
        return finite_taps(gain, size, reach)


def finite_taps(gain: Any, size: int, reach: int) -> Floats:
    """Those of a gain, or of rows of them, in the first bins of a transform of that ``size``."""
    lag = np.arange(-reach, reach + 1)
    # Flat over its inner half, so that the pass band is not smeared.
    taper = np.sin(np.pi * np.clip(1 - abs(lag) / (reach + 1), 0, 0.5)) ** 2
    return _fftw.irfft(gain, size).take(lag, axis=-1) * taper
