"""The three ways to keep noise out of a derivative."""

import functools
import math
from dataclasses import astuple, dataclass

import numpy as np

from .._base import checks
from .._base.checks import Floats
from .._base.errors import blamed, worded
from .._base.options import spelt

# A Kaiser window for 120 dB, and the half-length in seconds that it needs, times the transition.
_KAISER_BETA = 12.3
_REACH_CYCLES = 3.95
# Fitted to that window's response.
_ROLL_OFF = (5.65, 22.0)
_CHEAP_REACH, _LONGEST_REACH = 1 << 16, 1 << 22
_LONGEST_CACHED_REACH = 1 << 11
# The ends of a second derivative fade over this share of its reach, or over a few samples.
_FADED_SHARE, _FEWEST_FADED, _MOST_FADED_SHARE = 0.05, 5, 0.25


@dataclass(frozen=True)
class LowPass:
    """A filter that passes low frequencies and shifts nothing in time. It suits any sea.

    Each result depends on a limited number of samples to each side, which ``reach`` gives.

    Parameters
    ----------
    cutoff : float
        The frequency in Hz up to which the signal passes unchanged. It must be under the Nyquist
        frequency, which is half the sampling rate.
    transition : float, optional
        The width in Hz of the band above the cutoff in which the gain falls to nothing. By default
        it equals the cutoff. It is narrowed if it would pass the Nyquist frequency. A narrower
        transition makes the filter reach further.

    Examples
    --------
    This passes all under 0.5 Hz, and stops all over 0.75 Hz.

    >>> import morisonkern as mk
    >>> mk.LowPass(0.5, 0.25)
    LowPass(cutoff=0.5, transition=0.25)
    """

    cutoff: float
    transition: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cutoff", checks.positive("cutoff", self.cutoff))
        if self.transition is not None:
            object.__setattr__(self, "transition", checks.positive("transition", self.transition))

    def reach(self, dt: float) -> int:
        """How many samples on each side a result depends on.

        Parameters
        ----------
        dt : float
            The time from one sample to the next, in s.

        Returns
        -------
        int
            The number of samples. Results that near an end or a gap are approximate.

        Examples
        --------
        >>> import morisonkern as mk
        >>> mk.LowPass(0.6).reach(dt=0.05)
        132
        """
        reach = _REACH_CYCLES / (transition_width(self, checks.positive("dt", dt)) * dt)
        if reach > _LONGEST_REACH:
            raise ValueError(f"{self} would reach over {reach:.3g} samples; widen its transition")
        return math.ceil(reach)

    def taps(self, dt: float, derivative: int = 0) -> Floats:
        """The filter's impulse response: the weights that a signal is convolved with.

        Parameters
        ----------
        dt : float
            The time from one sample to the next, in s.
        derivative : int
            0 for the filter itself, or 1 or 2 for its first or second derivative.

        Returns
        -------
        array
            ``2 * reach(dt) + 1`` weights. They have no unit, or for a derivative 1/s or 1/s².

        Examples
        --------
        >>> import morisonkern as mk
        >>> taps = mk.LowPass(0.6).taps(dt=0.05)
        >>> print(len(taps), f"{taps.sum():.3f}")
        265 1.000
        """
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
    if derivative == 2:
        # The window ends in a tiny step, which a second derivative magnifies by the sampling rate.
        ramp = min(max(_FADED_SHARE * reach, _FEWEST_FADED), _MOST_FADED_SHARE * reach)
        taps *= np.sin(np.pi / 2 * np.minimum((reach + 1 - abs(lag)) / ramp, 1)) ** 3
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
            worded("[cutoff|the frequency of <filter>] must be under the Nyquist frequency, ")
            + f"{0.5 / dt:g} Hz, not {low_pass.cutoff:g}"
        )
    return min(room, low_pass.transition or low_pass.cutoff)


def middle_frequency(low_pass: LowPass, dt: float) -> float:
    """The middle of the transition, where the gain is one half."""
    return low_pass.cutoff + transition_width(low_pass, dt) / 2


def approximate_gain(low_pass: LowPass, dt: float, frequency: Floats) -> Floats:
    """The gain to within 0.01, without making the taps. Single precision is ample for that."""
    width, (linear, cubic) = transition_width(low_pass, dt), _ROLL_OFF
    past_middle = (frequency / width - (low_pass.cutoff / width + 0.5)).astype(np.float32)
    return 0.5 - 0.5 * np.tanh(past_middle * (linear + cubic * past_middle**2))


@dataclass(frozen=True)
class Harmonics:
    """A filter for a regular wave, which keeps its mean and its first few harmonics.

    Parameters
    ----------
    count : int
        How many harmonics to keep. The first is at the wave's own frequency.
    period : float, optional
        The wave's period, in s. By default it is found from the record.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> u = np.sin(2 * np.pi * 0.05 * np.arange(600) / 2.5)
    >>> print(f"{mk.signals.filter_report(u, 0.05, mk.Harmonics(3)).filter.period:.2f}")
    2.50
    """

    count: int = 2
    period: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", checks.whole("count", self.count, 1))
        if self.period is not None:
            object.__setattr__(self, "period", checks.positive("period", self.period))


@dataclass(frozen=True)
class Cutoff:
    """A filter that zeroes the whole record's Fourier transform above a frequency.

    It takes the record as periodic, so it rings where the two ends do not meet. It is here to
    reproduce old results. Use LowPass for new work.

    Parameters
    ----------
    frequency : float
        The highest frequency to keep, in Hz.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> u = np.sin(2 * np.pi * 0.05 * np.arange(400) / 4)  # Exactly five waves of 4 s.
    >>> print(f"{mk.differentiate(u, 0.05, mk.Cutoff(0.44)).max():.2f}")
    1.57
    """

    frequency: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency", checks.positive("frequency", self.frequency))


Filter = LowPass | Harmonics | Cutoff


def checked_filter(value: object) -> Filter | None:
    """It may be spelt as the command spells it."""
    return spelt(parse_filter, _filter_or_none)("filter", value)


def _filter_or_none(name: str, value: object) -> Filter | None:
    if value is None or isinstance(value, Filter):
        return value
    raise TypeError(blamed(name) + f" must be a LowPass, Harmonics, Cutoff or None, not {value!r}")


def highest_frequency(chosen: Filter) -> float:
    """The top of the pass band of a filter whose settings have all been settled."""
    if isinstance(chosen, Harmonics):
        return chosen.count / (chosen.period or math.inf)
    return chosen.cutoff if isinstance(chosen, LowPass) else chosen.frequency


@functools.lru_cache(1024)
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
    values = [repr(x).removesuffix(".0") for x in astuple(chosen) if x is not None]
    return ":".join([type(chosen).__name__.lower(), *values])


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
        values = [int(x) if x.isdecimal() else float(x) for x in rest]
    except ValueError:
        values = None
    if values is None or not fewest <= len(values) <= most:
        raise ValueError(
            blamed(name)
            + " must be auto, lowpass:CUTOFF[:TRANSITION], harmonics[:COUNT[:PERIOD]] or "
            f"cutoff:FREQUENCY, not {text!r}"
        )
    return _SPELLINGS[kind](*values)
