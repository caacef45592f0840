"""The three ways to keep noise out of a derivative."""

import functools
import math
from dataclasses import astuple, dataclass

import numpy as np

from .._base import checks
from .._base.checks import Floats
from ..kernels._passes.twins import twinned

# A Kaiser window for 120 dB, and the half-length in seconds that it needs, times the transition.
_KAISER_BETA = 12.3
_REACH_CYCLES = 3.95
# Fitted to that window's response.
_ROLL_OFF = (5.65, 22.0)
_CHEAP_REACH, _LONGEST_REACH = 1 << 16, 1 << 22
_LONGEST_CACHED_REACH = 1 << 11


@dataclass(frozen=True)
class LowPass:
    """A zero-phase filter of finite support: flat to ``cutoff``, stopping from there plus
    ``transition``, both in Hz. The transition is by default as wide as the pass band.
    """

    cutoff: float
    transition: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cutoff", checks.positive("cutoff", self.cutoff))
        if self.transition is not None:
            object.__setattr__(self, "transition", checks.positive("transition", self.transition))

    def reach(self, dt: float) -> int:
        """How many samples on each side a result depends on."""
        reach = _REACH_CYCLES / (transition_width(self, checks.positive("dt", dt)) * dt)
        if reach > _LONGEST_REACH:
            raise ValueError(f"{self} would reach over {reach:.3g} samples; widen its transition")
        return math.ceil(reach)

    def taps(self, dt: float, derivative: int = 0) -> Floats:
        """The impulse response of the filter itself, or of its first or second derivative."""
        if checks.whole("derivative", derivative, 0) > 2:
            raise ValueError(f"derivative must be 0, 1 or 2, not {derivative}")
        is_short = self.reach(dt) <= _LONGEST_CACHED_REACH
        return (
            _cached_taps(self, float(dt), derivative).copy()
            if is_short
            else _taps(self, dt, derivative)
        )


def _taps(low_pass: LowPass, dt: float, derivative: int) -> Floats:
    reach = low_pass.reach(dt)
    lag = np.arange(-reach, reach + 1)
    edge = 2 * (low_pass.cutoff + transition_width(low_pass, dt) / 2) * dt
    taps = edge * np.sinc(edge * lag) * np.kaiser(2 * reach + 1, _KAISER_BETA)
    if derivative == 0:
        return taps / taps.sum()
    # Differentiating the windowed response, rather than windowing a differentiator, keeps the
    # error relative to the derivative small right down to zero frequency.
    size = 1 << (8 * reach).bit_length()
    omega = 2j * np.pi * np.fft.rfftfreq(size, dt)
    taps = np.fft.irfft(np.fft.rfft(taps, size) * omega**derivative, size)[: 2 * reach + 1]
    taps = (taps + (-1) ** derivative * taps[::-1]) / 2
    if derivative == 2:
        taps -= taps.sum() * low_pass.taps(dt)
    return taps / (taps * (-lag * dt) ** derivative / derivative).sum()


# Chosen cutoffs have three digits, so an archive's bursts share a few hundred filters.
_cached_taps = functools.lru_cache(1024)(_taps)


def check_reach(low_pass: LowPass, dt: float, length: int) -> None:
    """Refuse a long filter that dwarfs the record: it would take gigabytes, and pass no wave."""
    if (reach := low_pass.reach(dt)) > max(_CHEAP_REACH, 10 * length):
        raise ValueError(
            f"the filter {filter_text(low_pass)} reaches {reach * dt:.3g} s each way, but the "
            f"record lasts only {length * dt:.3g} s; raise its cutoff, or widen its transition"
        )


def transition_width(low_pass: LowPass, dt: float) -> float:
    """The transition, narrowed if need be to end at the Nyquist frequency."""
    room = 0.5 / dt - low_pass.cutoff
    if room <= 0:
        raise ValueError(
            f"cutoff must be under the Nyquist frequency, {0.5 / dt:g} Hz, not {low_pass.cutoff:g}"
        )
    return min(room, low_pass.transition or low_pass.cutoff)


def middle_frequency(low_pass: LowPass, dt: float) -> float:
    """The middle of the transition, where the gain is one half."""
    return low_pass.cutoff + transition_width(low_pass, dt) / 2


def approximate_gain(low_pass: LowPass, dt: float, frequency: Floats) -> Floats:
    """The gain to within 0.01, without making the taps."""
    width = transition_width(low_pass, dt)
    return _roll_off(frequency, low_pass.cutoff + width / 2, width, *_ROLL_OFF)


@twinned
def _roll_off(
    frequency: Floats, middle: float, width: float, linear: float, cubic: float
) -> Floats:
    past_middle = (frequency - middle) / width
    return (1 - np.tanh(past_middle * (linear + cubic * past_middle**2))) / 2


@dataclass(frozen=True)
class Harmonics:
    """Keeps the mean and the first ``count`` harmonics of a regular wave.

    The ``period`` in seconds is found from the record if it is not given.
    """

    count: int = 2
    period: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", checks.whole("count", self.count, 1))
        if self.period is not None:
            object.__setattr__(self, "period", checks.positive("period", self.period))


@dataclass(frozen=True)
class Cutoff:
    """Zeroes every bin of the whole record's transform above ``frequency``, in Hz.

    It takes the record as periodic, and is here to reproduce old results.
    """

    frequency: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", checks.positive("frequency", self.frequency))


Filter = LowPass | Harmonics | Cutoff


def checked_filter(value: object) -> Filter | None:
    if value is None or isinstance(value, Filter):
        return value
    raise TypeError(f"filter must be a LowPass, Harmonics, Cutoff or None, not {value!r}")


def highest_frequency(chosen: Filter) -> float:
    """The top of the pass band of a filter whose settings have all been settled."""
    if isinstance(chosen, Harmonics):
        return chosen.count / (chosen.period or math.inf)
    return chosen.cutoff if isinstance(chosen, LowPass) else chosen.frequency


def widest_low_pass(cutoff: float, dt: float, length: int) -> LowPass:
    """A low-pass under the Nyquist frequency that leaves most of the record off its edges."""
    cutoff = min(cutoff, 0.3 / dt)
    transition = max(cutoff, 8 * _REACH_CYCLES / (max(length, 1) * dt))
    return LowPass(cutoff, min(transition, 0.5 / dt - cutoff))


_SPELLINGS = {"lowpass": LowPass, "harmonics": Harmonics, "cutoff": Cutoff}


def filter_text(chosen: Filter | None) -> str:
    """The likes of ``lowpass:0.5:0.25``, as ``parse_filter`` reads them."""
    if chosen is None:
        return "auto"
    numbers = [repr(x).removesuffix(".0") for x in astuple(chosen) if x is not None]
    return ":".join([type(chosen).__name__.lower(), *numbers])


def parse_filter(name: str, text: str) -> Filter | None:
    """A bare number is a LowPass's cutoff."""
    if text.lower() == "auto":
        return None
    kind, *rest = text.lower().split(":")
    if kind not in _SPELLINGS:
        kind, rest = "lowpass", [kind, *rest]
    fewest = 0 if kind == "harmonics" else 1
    most = 1 if kind == "cutoff" else 2
    try:
        numbers = [int(x) if x.isdecimal() else float(x) for x in rest]
    except ValueError:
        numbers = None
    if numbers is None or not fewest <= len(numbers) <= most:
        raise ValueError(
            f"{name} must be auto, lowpass:CUTOFF[:TRANSITION], harmonics[:COUNT[:PERIOD]] or "
            f"cutoff:FREQUENCY, not {text!r}"
        )
    return _SPELLINGS[kind](*numbers)
