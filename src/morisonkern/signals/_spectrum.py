"""A record's spectrum, and the filter that it suggests."""

import functools
from collections.abc import Sequence

import numpy as np

from .._base import ranges
from .._base.checks import Floats
from .._base.signal import Signal, median, quantiles
from ..kernels._stretches import Stretches, data_runs, stretches_in
from . import _fftw
from ._filters import LowPass, widest_low_pass

_STRETCH, _LONGEST_STRETCH = 1 << 14, 1 << 20
_STRETCHES = 8
_LEAST_CYCLES = 16
_SMOOTHING = 9


@np.errstate(all="ignore")
def power_spectrum(signal: Signal, dt: float) -> tuple[Floats, Floats]:
    """Frequencies and one-sided density, from a few stretches long enough to resolve the peak."""
    frequency, (density,) = _spectra([signal], dt)
    return frequency, density


def _spectra(signals: Sequence[Signal], dt: float) -> tuple[Floats, list[Floats]]:
    """The first signal sets the stretches of all."""
    size = _STRETCH
    while True:
        stretches = _stretches(signals[0], size)
        first = _density(signals[0], stretches)
        is_longest = size >= _LONGEST_STRETCH or all(j - i < size for i, j in stretches)
        if is_longest or size >= len(signals[0]) or np.argmax(first) >= _LEAST_CYCLES:
            densities = first, *(_density(signal, stretches) for signal in signals[1:])
            return np.linspace(0, 0.5 / dt, len(first)), [2 * dt * x for x in densities]
        size *= 8


def _stretches(signal: Signal, size: int) -> Stretches:
    """They overlap by half if the record is short, and keep clear of long gaps."""
    length = min(size, len(signal))
    count = max(1, min(_STRETCHES, -(-2 * len(signal) // size) - 1))
    starts = [(len(signal) - length) * k // max(count - 1, 1) for k in range(count)]
    even = [(start, start + length) for start in starts]
    if all(np.isfinite(signal[start:stop]).all() for start, stop in even):
        return even
    runs = data_runs(signal)
    if ranges.size(runs) in (0, len(signal)):
        return even
    return stretches_in(runs, size, _STRETCHES)


def _density(signal: Signal, stretches: Stretches) -> Floats:
    """Through NumPy, so that a record that needs no filter need not wait for pyFFTW to load."""
    padded_size = _fftw.power_of_two(max(16, *(stop - start for start, stop in stretches)))
    power, weight = np.zeros(padded_size // 2 + 1), 0.0
    for start, stop in stretches:
        values = _tamed(np.asarray(signal[start:stop], np.float64))
        if values.any():
            window = _hann(stop - start)
            power += abs(np.fft.rfft(values * window, padded_size)) ** 2
            weight += float(window @ window)
    return power / max(weight, 1e-300)


@functools.lru_cache(2)
def _hann(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1]


def _tamed(values: Floats) -> Floats:
    """About the mean, with gaps and wild samples interpolated over."""
    usable = np.isfinite(values)
    if usable.sum() < 2:
        return np.zeros_like(values)
    low, high = quantiles(values[usable], 0.01, 0.99)
    usable &= (values >= low - 3 * (high - low)) & (values <= high + 3 * (high - low))
    if low == high:
        return np.zeros_like(values)
    if not usable.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(usable), values[usable])
    return values - values.mean()


def _above_noise(density: Floats) -> Floats:
    return np.maximum(density - 10 * median(density[len(density) // 2 :]), 0)


def _wave_peak(frequency: Floats, density: Floats) -> float:
    # Weighting by frequency stops a tide or a drift from passing for the wave.
    energy = np.nan_to_num(_above_noise(density) * frequency)
    return float(frequency[np.argmax(energy)]) if energy.any() else np.nan


@np.errstate(all="ignore")
def peak_frequency(signal: Signal, dt: float) -> float:
    """The frequency of the dominant wave; NaN if nothing stands above the noise."""
    return _wave_peak(*power_spectrum(signal, dt))


@np.errstate(all="ignore")
def shared_peak(flow: Signal, force: Signal, dt: float) -> float:
    """The dominant frequency of those that both show, or else the flow's own.

    A shaking probe stands out in the flow alone, and a ringing member in the force alone.
    """
    frequency, densities = _spectra([flow, force], dt)
    flow_part, force_part = (np.sqrt(_above_noise(density)) for density in densities)
    energy = np.nan_to_num(flow_part * force_part * frequency)
    if not energy.any():
        return _wave_peak(frequency, densities[0])
    return float(frequency[np.argmax(energy)])


@np.errstate(all="ignore")
def white_share(signal: Signal) -> float:
    """How much of the spectrum's top is a flat floor of noise, and not a sea's falling tail."""
    frequency, density = power_spectrum(signal, 0.5)
    middle, top = (np.mean(density[abs(frequency - centre) < 0.1]) for centre in (0.5, 0.9))
    tail_ratio = (0.9 / 0.5) ** 4  # A wind sea's spectrum falls as the fourth power.
    return float(np.clip(np.nan_to_num((tail_ratio - middle / top) / (tail_ratio - 1)), 0, 1))


@np.errstate(all="ignore")
def choose_low_pass(signal: Signal, dt: float) -> LowPass:
    """Pass all that stands above the noise floor, and at least three harmonics of the peak."""
    frequency, density = power_spectrum(signal, dt)
    peak = _wave_peak(frequency, density)
    cutoff = 0.1 / dt
    if np.isfinite(peak):
        smoothed = np.convolve(density, np.full(_SMOOTHING, 1 / _SMOOTHING), "same")
        floor = median(smoothed[len(smoothed) // 2 :])
        above_noise = np.where((smoothed > 6 * floor) & (frequency > peak / 2), density, 0)
        share = np.cumsum(above_noise) / max(above_noise.sum(), 1e-300)
        most, all_but = frequency[np.searchsorted(share[:-1], [0.99, 1 - 1e-6])]
        # The upper limit keeps out mains hum and coloured noise, which a derivative would magnify.
        cutoff = max(3.2 * peak, min(all_but, 8 * most))
    return widest_low_pass(float(f"{cutoff:.3g}"), dt, len(signal))
