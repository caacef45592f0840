"""A record's spectrum, and the filter that it suggests."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import ranges
from .._base.checks import Floats
from .._base.signal import Signal, held, in_memory, remembered, sliced
from ..kernels._passes.moments import survey
from ..kernels._passes.ranks import finite_quantiles, usual_range
from ..kernels._passes.twins import twinned
from ..kernels._stretches import Stretches, data_runs, is_whole, stretches_in
from . import _fftw
from ._filters import LowPass, widest_low_pass

_STRETCH, _LONGEST_STRETCH = 1 << 14, 1 << 20
_STRETCHES = 8
_LEAST_CYCLES = 16
_SMOOTHING = 9
# A sample is wild if it lies outside the usual range by this many times that range's width.
_WILD_RANGES = 3
# Flow stands out if its density is this many times the noise floor's, or the second once smoothed.
_OVER_THE_FLOOR, _SMOOTHED_OVER_THE_FLOOR = 10, 6


class _Spectrum(NamedTuple):
    """A one-sided ``density``, for a time step of 1, and its ``excess`` over the noise."""

    density: Floats
    excess: Floats

    def frequency(self, dt: float) -> Floats:
        return _frequencies(len(self.density), dt)


@functools.lru_cache(8)
def _frequencies(count: int, dt: float) -> Floats:
    return np.linspace(0, 0.5 / dt, count)


@remembered
def _own_spectrum(signal: Signal) -> tuple[_Spectrum, Stretches]:
    """From a few stretches that are long enough to resolve the peak."""
    size = _STRETCH
    while True:
        stretches = _stretches(signal, size)
        found = _spectrum(signal, stretches)
        is_longest = size >= _LONGEST_STRETCH or all(j - i < size for i, j in stretches)
        if is_longest or size >= len(signal) or found.density.argmax() >= _LEAST_CYCLES:
            return found, stretches
        size *= 8


def _stretches(signal: Signal, size: int) -> Stretches:
    """They overlap by half if the record is short, and keep clear of long gaps."""
    length = min(size, len(signal))
    count = max(1, min(_STRETCHES, -(-2 * len(signal) // size) - 1))
    starts = [(len(signal) - length) * k // max(count - 1, 1) for k in range(count)]
    even = [(start, start + length) for start in starts]
    if is_whole(signal, even):
        return even
    runs = data_runs(signal)
    if ranges.size(runs) in (0, len(signal)):
        return even
    return stretches_in(runs, size, _STRETCHES)


@np.errstate(all="ignore")
def _spectrum(signal: Signal, stretches: Stretches) -> _Spectrum:
    padded_size = _fftw.power_of_two(max(16, *(stop - start for start, stop in stretches)))
    density, weight = np.zeros(padded_size // 2 + 1), 0.0
    for start, stop in stretches:
        if (values := _tamed(_stretch(signal, start, stop))) is not None:
            window, window_squares = _hann(stop - start)
            values *= window
            _add_power(density, _fftw.rfft(values, padded_size))
            weight += window_squares
    density *= 2 / max(weight, 1e-300)
    return _Spectrum(density, np.fmax(density - _OVER_THE_FLOOR * _floor(density), 0))


@twinned
def _add_power(power: Floats, transform: NDArray[Any]) -> None:
    power += transform.real**2 + transform.imag**2


@functools.lru_cache(2)
def _hann(length: int) -> tuple[Floats, float]:
    window = np.hanning(length + 2)[1:-1]
    return window, float(window @ window)


def _stretch(signal: Signal, start: int, stop: int) -> Signal:
    return held(in_memory(sliced(signal, start, stop)))


def _tamed(stretch: Signal) -> Floats | None:
    """About the mean, with gaps and wild samples interpolated over. None if it hardly varies."""
    (low, high), found = usual_range(stretch), survey(stretch)
    if not low < high:
        return None
    values, margin = np.asarray(stretch[:], np.float64), _WILD_RANGES * (high - low)
    if len(found.gaps) == 0 and low - margin <= found.low and found.high <= high + margin:
        return values - found.mean
    usable = np.isfinite(values) & (values >= low - margin) & (values <= high + margin)
    values = np.interp(np.arange(len(values)), np.flatnonzero(usable), values[usable])
    return values - values.mean()


def _floor(density: Floats) -> float:
    """The noise's density: the median of the upper half of the spectrum."""
    return finite_quantiles(density[len(density) // 2 :], 0.5)[0]


def _peak(frequency: Floats, excess: Floats) -> float:
    # Weighting by frequency stops a tide or a drift from passing for the wave.
    energy = excess * frequency
    strongest = energy.argmax()
    return float(frequency[strongest]) if energy[strongest] > 0 else math.nan


def power_spectrum(signal: Signal, dt: float) -> tuple[Floats, Floats]:
    """Frequencies, and the one-sided density at each."""
    spectrum = _own_spectrum(signal)[0]
    return spectrum.frequency(dt), dt * spectrum.density


@np.errstate(all="ignore")
def peak_frequency(signal: Signal, dt: float) -> float:
    """The frequency of the dominant wave; NaN if nothing stands above the noise."""
    spectrum = _own_spectrum(signal)[0]
    return _peak(spectrum.frequency(dt), spectrum.excess)


@np.errstate(all="ignore")
def shared_peak(flow: Signal, force: Signal, dt: float) -> float:
    """The dominant frequency of those that both show, or else the flow's own.

    A shaking probe stands out in the flow alone, and a ringing member in the force alone.
    """
    own, stretches = _own_spectrum(flow)
    shared = np.sqrt(own.excess) * np.sqrt(_spectrum(force, stretches).excess)
    peak = _peak(own.frequency(dt), shared)
    return peak_frequency(flow, dt) if math.isnan(peak) else peak


@np.errstate(all="ignore")
def white_share(signal: Signal) -> float:
    """How much of the spectrum's top is a flat floor of noise, and not a sea's falling tail."""
    frequency, density = power_spectrum(signal, 0.5)
    middle, top = (density[abs(frequency - centre) < 0.1].mean() for centre in (0.5, 0.9))
    tail_ratio = (0.9 / 0.5) ** 4  # A wind sea's spectrum falls as the fourth power.
    share = float((tail_ratio - middle / top) / (tail_ratio - 1))
    return min(share, 1.0) if share > 0 else 0.0


@np.errstate(all="ignore")
def choose_low_pass(signal: Signal, dt: float) -> LowPass:
    """Pass all that stands above the noise floor, and at least three harmonics of the peak."""
    spectrum = _own_spectrum(signal)[0]
    frequency, density = spectrum.frequency(dt), spectrum.density
    peak, cutoff = _peak(frequency, spectrum.excess), 0.1 / dt
    if math.isfinite(peak):
        most, all_but = _tops_of_flow(
            frequency, density, peak / 2, _SMOOTHING, _SMOOTHED_OVER_THE_FLOOR, (0.99, 1 - 1e-6)
        )
        # The upper limit keeps out mains hum and coloured noise, which a derivative would magnify.
        cutoff = max(3.2 * peak, min(all_but, 8 * most))
    return widest_low_pass(float(f"{cutoff:.3g}"), dt, len(signal))


@twinned
def _tops_of_flow(
    frequency: Floats,
    density: Floats,
    lowest: float,
    smoothing: int,
    over_the_floor: float,
    shares: tuple[float, ...],
) -> list[float]:
    """The frequencies under which lie those shares of all that stands above the noise."""
    smoothed = np.convolve(density, np.full(smoothing, 1 / smoothing), "same")
    is_flow = (smoothed > over_the_floor * _floor(smoothed)) & (frequency > lowest)
    energy = np.cumsum(np.where(is_flow, density, 0))
    return frequency[np.searchsorted(energy[:-1] / max(energy[-1], 1e-300), shares)].tolist()
