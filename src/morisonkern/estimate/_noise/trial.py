"""Fits a sample of a record again and again: through other filters, and with noise added."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.signal import Signal
from ...kernels._passes.twins import twinned
from ...signals import _fftw
from ...signals._filters import LowPass, approximate_gain, middle_frequency
from .._sample import joined_sample
from .band import BAND

# Fits use this many instants of a period or more, and keep this many periods from ends and gaps.
_ROWS_A_PERIOD, _CLEAR_PERIODS = 24, 1.0
_FEWEST_ROWS = 48
BLOCKS = 12
# Past this, the fourth powers in a fit could overflow.
_LARGEST_VALUE = 1e50
# The gains for longer transforms would take too much memory to keep.
_LONGEST_REMEMBERED = 1 << 13


class TrialFit(NamedTuple):
    """Cd and Cm, and the sum of the squared residuals: in all, and in each of ``BLOCKS`` parts.

    ``force_squares`` is that sum for no fit at all.
    """

    coefficients: Floats
    squares: float
    block_squares: Floats
    force_squares: float


class Extras(NamedTuple):
    """Further signals that are filtered with u and a.

    ``rig_force`` is the part of the force that was worked out from the kinematics. ``across`` is
    the velocity normal to both the member and u, which adds to the speed in the drag.
    """

    rig_force: Signal | None = None
    across: Signal | None = None


class Trial:
    """Kinematics here are rows of u and a, and then of each of the extras that is present."""

    def __init__(
        self,
        flow: Sequence[Signal],
        extras: Extras,
        member: Member,
        dt: float,
        period: float,
        usable: Ints,
    ) -> None:
        self.member, self.dt, self.period, self._extras = member, dt, period, extras
        samples = period / dt
        u, a, force = flow
        signals = [u, a, *(signal for signal in extras if signal is not None), force]
        self._step = _fftw.power_of_two(samples / _ROWS_A_PERIOD / 2)
        joined, self._instants = joined_sample(
            signals, usable, samples, _CLEAR_PERIODS * samples, self._step
        )
        rows = [np.ascontiguousarray(self._at_instants(x, self._step)) for x in joined]
        *self.unfiltered, self.force = rows
        self._samples = len(joined[0])
        self._size = _fftw.quick_size(max(self._samples, 16 * self._step))
        self.frequency = _fftw.frequencies(self._size, dt)
        pair = _fftw.plans(len(self.unfiltered), self._size)
        self._means, peak = _load_centred(pair.real, joined)
        pair.forward()
        self._spectra = pair.spectrum.copy()
        self.possible = len(self.force) > _FEWEST_ROWS and peak < _LARGEST_VALUE

    def _at_instants(self, values: Floats, step: int) -> Floats:
        """``step`` counts the values from one instant to the next. A single run is not copied."""
        instants = self._instants
        if len(instants) and instants.item(-1) - instants.item(0) < len(instants):
            return values[..., instants.item(0) * step : instants.item(-1) * step + 1 : step]
        return values.take(instants * step, axis=-1)

    def velocity_power(self) -> Floats:
        """The velocity's variance at each frequency."""
        return 2 * abs(self._spectra[0]) ** 2 / (self._size * self._samples)

    def filtered(self, low_pass: LowPass) -> Floats:
        return self._through(low_pass, self._spectra, self._means).copy()

    def fit_through(self, low_pass: LowPass) -> TrialFit:
        return self.fit(self._through(low_pass, self._spectra, self._means))

    def noise(self, low_pass: LowPass, power: Floats) -> Floats:
        """Kinematics of noise alone, with that variance at each frequency before the filter."""
        sizes, phases = self._size * np.sqrt(power / 2), _random_phases(len(power))
        along = sizes * phases[0]
        spectra = [along, 2j * np.pi * self.frequency * along]
        if self._extras.rig_force is not None:
            acceleration, rig_force = self.unfiltered[1:3]
            spectra.append(spectra[1] * (rig_force @ acceleration) / (acceleration @ acceleration))
        if self._extras.across is not None:
            spectra.append(sizes * phases[1])
        return self._through(low_pass, np.array(spectra), np.zeros(len(spectra))).copy()

    def _through(self, low_pass: LowPass, spectra: NDArray[Any], offsets: Floats) -> Floats:
        """The next transform may overwrite the result."""
        design = _remembered_passband if self._size <= _LONGEST_REMEMBERED else _passband
        gain, thinning = design(low_pass, self.dt, self._size, self._step)
        pair = _fftw.plans(len(spectra), self._size // thinning)
        _fill_spectra(pair.spectrum, spectra, gain, offsets)
        pair.backward()
        return self._at_instants(pair.real, self._step // thinning)

    def fit(self, kinematics: Floats | list[Floats], banded: bool = False) -> TrialFit:
        """Least squares about the means, so that an offset in the force plays no part."""
        u, a = kinematics[0], kinematics[1]
        across = None if self._extras.across is None else kinematics[-1]
        force = self.force
        if self._extras.rig_force is not None:
            force = force + (kinematics[2] - self.unfiltered[2])
        factors = self.member.drag_factor, self.member.inertia_factor
        if not banded:
            return TrialFit(*_centred_fit(u, across, a, force, *factors, BLOCKS))
        rows = self._in_band(_centred_terms(u, across, a, force, *factors))
        return TrialFit(*_two_term_fit(rows, BLOCKS))

    def _in_band(self, rows: Floats) -> Floats:
        """The real and imaginary parts of the transforms, within the wave band."""
        size = _fftw.quick_size(rows.shape[1])
        low, high = (math.ceil(edge / self.period * self.dt * self._step * size) for edge in BAND)
        return _fftw.rfft(rows, size, slice(low, high)).view(np.float64)


def _passband(low_pass: LowPass, dt: float, size: int, step: int) -> tuple[Floats, int]:
    """The gain of each bin that is not stopped, over ``size``; and the thinning that they allow.

    What the filter stops need not be transformed back, which makes low cutoffs quick.
    """
    stopped, thinning = 2 * middle_frequency(low_pass, dt) - low_pass.cutoff, step
    while thinning > 1 and 2 * stopped * dt * thinning > 1:
        thinning //= 2
    passed = _fftw.frequencies(size, dt)[: math.ceil(stopped * dt * size) + 1]
    return approximate_gain(low_pass, dt, passed) / size, thinning


# The cutoffs have three digits, so an archive's bursts share a few hundred filters.
_remembered_passband = functools.lru_cache(512)(_passband)


@twinned
def _load_centred(out: Floats, signals: list[Floats]) -> tuple[Floats, float]:
    """Fills the rows of ``out`` with the first signals, each about its mean, and then with zeros.

    Gives those means, and the largest size in any signal, which is infinite if one has a gap.
    """
    loaded = np.array(signals[: len(out)])
    means, peak = loaded.mean(axis=1), np.abs(signals).max()
    out[:, : loaded.shape[1]], out[:, loaded.shape[1] :] = loaded - means[:, None], 0
    return means, float(peak) if np.isfinite(peak) else math.inf


@twinned
def _fill_spectra(out: NDArray[Any], spectra: NDArray[Any], gain: Floats, offsets: Floats) -> None:
    """The bins past the last ``gain`` are stopped. Each row's signal gains its offset."""
    bins = min(len(gain), out.shape[1])
    out[:, :bins], out[:, bins:] = spectra[:, :bins] * gain[:bins], 0
    out[:, 0] += offsets


@functools.lru_cache(2)
def _random_phases(count: int) -> NDArray[Any]:
    """Always the same ones, so that an analysis can be repeated."""
    return np.exp(2j * np.pi * np.random.default_rng(0).random((2, count)))


@twinned
def _centred_terms(
    u: Floats,
    across: Floats | None,
    a: Floats,
    force: Floats,
    drag_factor: float,
    inertia_factor: float,
) -> Floats:
    """Rows of the two terms and the force, each about its mean."""
    speed = abs(u) if across is None else np.hypot(u, across)
    rows = np.array([drag_factor * u * speed, inertia_factor * a, force])
    return rows - rows.sum(axis=1, keepdims=True) / rows.shape[1]


@twinned
def _two_term_fit(rows: Floats, blocks: int) -> tuple[Floats, float, Floats, float]:
    """The parts of a TrialFit."""
    (xx, xy, xf), (_, yy, yf) = rows[:2] @ rows.T
    coefficients = np.array([yy * xf - xy * yf, xx * yf - xy * xf]) / (xx * yy - xy * xy)
    squares = (rows[2] - coefficients @ rows[:2]) ** 2
    parts = np.split(squares, np.arange(1, blocks) * len(squares) // blocks)
    block_squares = np.array([part.sum() for part in parts])
    return coefficients, float(squares.sum()), block_squares, float(rows[2] @ rows[2])


@twinned
def _centred_fit(
    u: Floats,
    across: Floats | None,
    a: Floats,
    force: Floats,
    drag_factor: float,
    inertia_factor: float,
    blocks: int,
) -> tuple[Floats, float, Floats, float]:
    return _two_term_fit(_centred_terms(u, across, a, force, drag_factor, inertia_factor), blocks)
