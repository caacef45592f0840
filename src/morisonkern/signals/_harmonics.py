"""A Fourier series fitted to a regular wave, for any number of periods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats
from .._base.errors import worded
from .._base.signal import Computed, Signal, spans
from . import _fftw
from ._filters import Harmonics

# Harmonics that are dropped are still fitted, or they would leak into those that are kept.
_FITTED = 5
_SEARCH = 1 << 16
_CHUNK = 1 << 13


@dataclass(frozen=True)
class Series:
    """``mean + Re Σ amplitudes[k-1] exp(i k step n)`` at sample ``n``."""

    step: float
    mean: float
    amplitudes: NDArray[Any]

    def on(self, signal: Signal, dt: float, derivative: int) -> Signal:
        """The series or its derivative, NaN where ``signal`` has a gap."""
        orders = np.arange(1, len(self.amplitudes) + 1)
        terms = self.amplitudes * (1j * orders * self.step / dt) ** derivative
        polynomial = np.append(terms[::-1], 0 if derivative else self.mean)

        def compute(start: int, stop: int) -> Floats:
            values = np.empty(stop - start)
            for i, j in spans(stop - start, _CHUNK):
                phasor = np.exp(1j * self.step * np.arange(start + i, start + j))
                values[i:j] = np.polyval(polynomial, phasor).real
            values[~np.isfinite(signal[start:stop])] = np.nan
            return values

        return Computed(len(signal), compute)


def fit_series(signal: Signal, dt: float, harmonics: Harmonics) -> Series:
    given = harmonics.period
    step = _fundamental(signal) if given is None else 2 * math.pi * dt / given
    if harmonics.count * step >= math.pi:
        raise ValueError(
            worded("[count|the count in <filter>] is too high: harmonic ")
            + f"{harmonics.count} of a {2 * math.pi * dt / step:.4g} s period is above the Nyquist "
            f"frequency, {0.5 / dt:g} Hz"
        )
    order = _order(step, len(signal), harmonics.count)
    weights = _solve(signal, len(signal), step, order, None)[0]
    amplitudes = weights[1 : order + 1] - 1j * weights[order + 1 :]
    return Series(step, weights[0], amplitudes[: harmonics.count])


def _order(step: float, length: int, least: int) -> int:
    """Extra harmonics need a whole period or more to be told apart."""
    enough = step * length >= 3 * math.pi
    return max(least, min(_FITTED, int(0.95 * math.pi / step))) if enough else least


def _designs(
    signal: Signal, length: int, step: float, order: int
) -> Iterator[tuple[Floats, Floats]]:
    """Rows 1, cosines, sines, a spare one and the samples; and each column's place from -½ to ½."""
    turns = np.arange(1, order + 1)[:, None] * step
    within = np.exp(1j * turns * np.arange(min(_CHUNK, length)))
    for start, stop in spans(length, _CHUNK):
        values = signal[start:stop]
        waves = within[:, : stop - start] * np.exp(1j * turns * start)
        rows = np.vstack((np.ones(len(values)), waves.real, waves.imag, 0 * waves[0].real, values))
        rows[:, ~np.isfinite(values)] = 0
        yield rows, np.arange(start, stop) / length - 0.5


def _solve(
    signal: Signal, length: int, step: float, order: int, around: Floats | None
) -> tuple[Floats, float, float]:
    """The weights and, given earlier ones, a correction to ``step`` with its standard error."""
    gram = np.zeros((2 * order + 3,) * 2)
    orders = np.arange(1, order + 1)
    for rows, place in _designs(signal, length, step, order):
        if around is not None:
            turned = np.concatenate(([0], orders * around[order + 1 :], -orders * around[1:-order]))
            rows[-2] = place * (turned @ rows[:-2])
            rows[-1] -= around @ rows[:-2]
        gram += rows @ rows.T
    scale = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1))[:-1]
    inverse = np.linalg.pinv(gram[:-1, :-1] / np.outer(scale, scale)) / np.outer(scale, scale)
    solution = inverse @ gram[:-1, -1]
    scatter = max(gram[-1, -1] - solution @ gram[:-1, -1], 0) / max(gram[0, 0] - len(gram), 1)
    weights = solution[:-1] if around is None else around + solution[:-1]
    return weights, solution[-1] / length, math.sqrt(scatter * inverse[-1, -1]) / length


def _strongest(signal: Signal, length: int) -> float:
    values = np.asarray(signal[:length], np.float64)
    finite = np.isfinite(values)
    if finite.sum() < 4 or np.ptp(values[finite]) == 0:
        return math.nan
    size = _fftw.power_of_two(8 * length)
    spectrum = abs(_fftw.rfft(np.where(finite, values - values[finite].mean(), 0), size))
    return 2 * math.pi * (1 + int(np.argmax(spectrum[1:]))) / size


def _fundamental(signal: Signal) -> float:
    """The strongest frequency, in radians a sample, refined over ever longer stretches."""
    total, length = len(signal), min(len(signal), _SEARCH)
    while not (step := _strongest(signal, length)) * length > 16 * math.pi and length < total:
        length = min(total, 8 * length)
    if math.isnan(step):
        raise ValueError(
            worded("[Harmonics|<filter> harmonics] finds no oscillation in the record; give its ")
            + worded("period[|, as in harmonics:3:4.6]")
        )
    step = _refine(signal, length, step, 1)[0]
    while True:
        step, error = _refine(signal, length, step, _order(step, length, 1))
        if length == total:
            break
        length = min(total, 8 * length)
    # A record cut to whole periods, as far as can be told, gets exactly the FFT's bins.
    on_bin = round(step * total / (2 * math.pi)) * 2 * math.pi / total
    return on_bin if on_bin and abs(step - on_bin) < 4 * error else step


def _refine(signal: Signal, length: int, step: float, order: int) -> tuple[float, float]:
    error = 0.0
    for _ in range(30):
        weights = _solve(signal, length, step, order, None)[0]
        _, change, error = _solve(signal, length, step, order, weights)
        step = abs(step + float(np.clip(change, -1 / length, 1 / length)))
        if abs(change) < max(0.1 * error, 1e-7 / length):
            break
    return step, error
