"""A record's spectrum, and the filter that it suggests."""

import numpy as np

from .._base.checks import Floats
from .._base.signal import Signal
from . import _fftw
from ._filters import LowPass, widest_low_pass

_STRETCH = 1 << 14
_STRETCHES = 8
_LEAST_CYCLES = 16
_SMOOTHING = 9


def power_spectrum(signal: Signal, dt: float) -> tuple[Floats, Floats]:
    """Frequencies and one-sided density, from a few stretches long enough to resolve the peak."""
    size = _STRETCH
    while True:
        density = _density(signal, size)
        if size >= len(signal) or size >= 1 << 20 or np.argmax(density) >= _LEAST_CYCLES:
            return np.linspace(0, 0.5 / dt, len(density)), 2 * dt * density
        size *= 8


def _density(signal: Signal, size: int) -> Floats:
    length = min(size, len(signal))
    window, padded_size = np.hanning(length + 2)[1:-1], _fftw.power_of_two(max(length, 16))
    count = min(_STRETCHES, -(-2 * len(signal) // size) - 1)
    powers: list[Floats] = [np.zeros(padded_size // 2 + 1)]
    for start in np.linspace(0, len(signal) - length, max(count, 1)).astype(int):
        values = _tamed(np.asarray(signal[start : start + length], np.float64))
        if values.any():
            with np.errstate(over="ignore"):
                powers.append(abs(_fftw.rfft(values * window, padded_size)) ** 2)
    return np.sum(powers, axis=0) / max(len(powers) - 1, 1) / max((window**2).sum(), 1e-300)


def _tamed(values: Floats) -> Floats:
    """About the mean, with gaps and wild samples interpolated over."""
    usable = np.isfinite(values)
    if usable.sum() < 2:
        return np.zeros_like(values)
    low, high = np.quantile(values[usable], [0.01, 0.99])
    usable &= (values >= low - 3 * (high - low)) & (values <= high + 3 * (high - low))
    if low == high:
        return np.zeros_like(values)
    if not usable.all():
        values = np.interp(np.arange(len(values)), np.flatnonzero(usable), values[usable])
    return values - values.mean()


def _wave_peak(frequency: Floats, density: Floats) -> float:
    # Weighting by frequency stops a tide or a drift from passing for the wave.
    floor = np.median(density[len(density) // 2 :])
    energy = np.maximum(density - 10 * floor, 0) * frequency
    return float(frequency[np.argmax(energy)]) if energy.any() else np.nan


def peak_frequency(signal: Signal, dt: float) -> float:
    """The frequency of the dominant wave; NaN if nothing stands above the noise."""
    return _wave_peak(*power_spectrum(signal, dt))


def choose_low_pass(signal: Signal, dt: float) -> LowPass:
    """Pass all that stands above the noise floor, and at least three harmonics of the peak."""
    frequency, density = power_spectrum(signal, dt)
    peak = _wave_peak(frequency, density)
    cutoff = 0.1 / dt
    if np.isfinite(peak):
        smoothed = np.convolve(density, np.full(_SMOOTHING, 1 / _SMOOTHING), "same")
        floor = np.median(smoothed[len(smoothed) // 2 :])
        above_noise = np.where((smoothed > 6 * floor) & (frequency > peak / 2), density, 0)
        share = np.cumsum(above_noise) / max(above_noise.sum(), 1e-300)
        most, all_but = frequency[np.searchsorted(share[:-1], [0.99, 1 - 1e-6])]
        # The upper limit keeps out mains hum and coloured noise, which a derivative would magnify.
        cutoff = max(3.2 * peak, min(all_but, 8 * most))
    return widest_low_pass(float(f"{cutoff:.3g}"), dt, len(signal))
