"""A record's spectrum, and the filter that it suggests."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Samples
from .._base.signal import Signal, dot, in_memory, remembered, sliced
from ..kernels._passes.combinations import convolve
from ..kernels._passes.moments import survey
from ..kernels._passes.ranks import median, usual_range
from ..kernels._stretches import Stretches, data_runs, is_whole, stretches_in
from . import _fftw
from ._filters import LowPass, widest_low_pass

# The spectrum is the mean of a few stretches, which grow until the peak has so many cycles in each.
_STRETCH, _LONGEST_STRETCH = 1 << 14, 1 << 20
_STRETCHES = 8
_LEAST_CYCLES = 16
# A mean over this many bins cuts a periodogram's scatter to about a third.
_SMOOTHING = 9
# A sample is wild if it lies outside the usual range by this many times that range's width.
_WILD_RANGES = 3
# Flow stands out if its density is this many times the noise floor's, or the second once smoothed.
_OVER_THE_FLOOR, _SMOOTHED_OVER_THE_FLOOR = 10, 6
# Inertia makes the force's density follow the flow's times the frequency squared. A resonance, at
# over the first multiple of the flow's peak frequency, has over the second multiple of that.
_SHORTER_WAVES, _RESONANT = 1.5, 10


class _Spectrum(NamedTuple):
    """A one-sided ``density`` for a time step of 1, from some ``stretches`` of a signal.

    Its ``excess`` is what stands over the noise. The ``peak`` is that one's bin, or NaN.
    """

    density: Floats
    excess: Floats
    peak: float
    stretches: Stretches

    def bin_width(self, dt: float) -> float:
        return 1 / (2 * (len(self.density) - 1) * dt)


@remembered
def _own_spectrum(signal: Signal) -> _Spectrum:
    """From a few stretches that are long enough to resolve the peak."""
    size = _STRETCH
    while True:
        stretches = _stretches(signal, size)
        density = _density(signal, stretches)
        is_longest = size >= _LONGEST_STRETCH or all(j - i < size for i, j in stretches)
        if is_longest or size >= len(signal) or density.argmax() >= _LEAST_CYCLES:
            return _Spectrum(density, excess := _excess(density), _peak(excess), stretches)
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
def _density(signal: Signal, stretches: Stretches) -> Floats:
    longest = max([stop - start for start, stop in stretches])
    pair = _fftw.plans(1, _fftw.power_of_two(max(16, longest)))
    density, weight = np.zeros(pair.spectrum.size), 0.0
    for start, stop in stretches:
        if (tamed := _tamed(_stretch(signal, start, stop))) is not None:
            window, window_squares = _hann(stop - start)
            (values, mean), tapered = tamed, pair.real[0, : stop - start]
            np.subtract(values, np.float64(mean), out=tapered)
            tapered *= window
            pair.real[0, stop - start :] = 0
            pair.forward()
            density += np.square(abs(pair.spectrum[0]))
            weight += window_squares
    return density * (2 / max(weight, 1e-300))


@functools.lru_cache(2)
def _hann(length: int) -> tuple[Floats, float]:
    window = np.hanning(length + 2)[1:-1]
    return window, float(dot(window, window))


def _stretch(signal: Signal, start: int, stop: int) -> Signal:
    return in_memory.when_read(sliced(signal, start, stop))


def _tamed(stretch: Signal) -> tuple[Samples, float] | None:
    """With gaps and wild samples interpolated over, and its mean. None if it hardly varies."""
    found, (low, high) = survey(stretch), usual_range(stretch)
    if not low < high:
        return None
    margin = _WILD_RANGES * (high - low)
    if len(found.gaps) == 0 and low - margin <= found.low and found.high <= high + margin:
        return stretch[:], found.mean
    values = np.asarray(stretch[:], np.float64)
    usable = np.isfinite(values) & (values >= low - margin) & (values <= high + margin)
    values = np.interp(np.arange(len(values)), np.flatnonzero(usable), values[usable])
    return values, float(values.mean())


def _floor(density: Floats) -> float:
    """The noise's density: the median of the upper half of the spectrum."""
    return median(density[len(density) // 2 :])


@np.errstate(all="ignore")
def _excess(density: Floats) -> Floats:
    return np.fmax(density - _OVER_THE_FLOOR * _floor(density), 0)


@np.errstate(all="ignore")
def _peak(excess: Floats) -> float:
    """Weighting by frequency stops a tide or a drift from passing for the wave."""
    energy = np.arange(float(len(excess))) * excess
    strongest = energy.argmax()
    return float(strongest) if energy[strongest] > 0 else math.nan


def power_spectrum(signal: Signal, dt: float) -> tuple[Floats, Floats]:
    """Frequencies, and the one-sided density at each."""
    spectrum = _own_spectrum(signal)
    return np.arange(len(spectrum.density)) * spectrum.bin_width(dt), dt * spectrum.density


def peak_frequency(signal: Signal, dt: float) -> float:
    """The frequency of the dominant wave; NaN if nothing stands above the noise."""
    spectrum = _own_spectrum(signal)
    return spectrum.peak * spectrum.bin_width(dt)


@np.errstate(all="ignore")
def shared_peak(flow: Signal, force: Signal, dt: float) -> float:
    """The dominant frequency of those that both show, or else the flow's own.

    A shaking probe stands out in the flow alone, and a ringing member in the force alone. But a
    sharp resonance can lift even the flow's faint tail above its peak.
    """
    own = _own_spectrum(flow)
    loads = _excess(_density(force, own.stretches))
    peak, is_resonance = _peak(np.sqrt(own.excess) * np.sqrt(loads)), False
    if peak > _SHORTER_WAVES * own.peak:
        usual, magnified = (loads[i] / own.excess[i] / i**2 for i in (int(own.peak), int(peak)))
        is_resonance = 0 < _RESONANT * usual < magnified
    return (own.peak if is_resonance or math.isnan(peak) else peak) * own.bin_width(dt)


@np.errstate(all="ignore")
def white_share(signal: Signal) -> float:
    """How much of the spectrum's top is a flat floor of noise, and not a sea's falling tail."""
    frequency, density = power_spectrum(signal, 0.5)
    middle, top = (density[abs(frequency - centre) < 0.1].mean() for centre in (0.5, 0.9))
    tail_ratio = (0.9 / 0.5) ** 4  # A wind sea's spectrum falls as the fourth power.
    share = float((tail_ratio - middle / top) / (tail_ratio - 1))
    return min(share, 1.0) if share > 0 else 0.0


def choose_low_pass(signal: Signal, dt: float) -> LowPass:
    """Pass all that stands above the noise floor, and at least three harmonics of the peak."""
    spectrum, cutoff = _own_spectrum(signal), 0.1 / dt
    if math.isfinite(spectrum.peak):
        most, all_but = _tops_of_flow(spectrum.density, int(spectrum.peak / 2) + 1)
        # The upper limit keeps out mains hum and coloured noise, which a derivative would magnify.
        cutoff = max(3.2 * spectrum.peak, min(all_but, 8 * most)) * spectrum.bin_width(dt)
    return widest_low_pass(float(f"{cutoff:.3g}"), dt, len(signal))


@np.errstate(all="ignore")
def _tops_of_flow(density: Floats, first: int) -> list[int]:
    """The bins under which lie 99%, and all but a millionth, of the flow from the ``first`` on."""
    margin = np.zeros(_SMOOTHING // 2)
    sums = convolve(np.concatenate((margin, density, margin)), np.ones(_SMOOTHING))
    bins = first + np.flatnonzero(sums[first:] > _SMOOTHED_OVER_THE_FLOOR * _floor(sums))
    if len(bins) == 0:
        return [len(density) - 1] * 2
    energy = density[bins].cumsum()
    return [bins.item(energy[:-1].searchsorted(share * energy[-1])) for share in (0.99, 1 - 1e-6)]
