"""Fits a sample of a record again and again: through other filters, and with noise added."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.signal import Signal
from ...signals import _fftw
from ...signals._filters import LowPass, approximate_gain, middle_frequency
from .._sample import joined_sample
from .band import BAND

# Fits use this many instants of a period or more, and keep this many periods from ends and gaps.
_ROWS_A_PERIOD, _CLEAR_PERIODS = 24, 1.0
_FEWEST_ROWS = 48


class TrialFit(NamedTuple):
    coefficients: Floats
    residual: Floats

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual)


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
        signals = [*flow, *(signal for signal in extras if signal is not None)]
        joined, clear = joined_sample(signals, usable, samples, _CLEAR_PERIODS * samples)
        self._step = _fftw.power_of_two(samples / _ROWS_A_PERIOD / 2)
        self._rows = np.flatnonzero(clear[:: self._step])
        self.possible = len(self._rows) > _FEWEST_ROWS and bool(abs(joined).max() < 1e50)
        kinematics, instants = np.delete(joined, 2, axis=0), self._rows * self._step
        self.unfiltered = kinematics[:, instants]
        self.force = joined[2, instants]
        self._size = _fftw.quick_size(max(len(clear), 16 * self._step))
        self.frequency = np.fft.rfftfreq(self._size, dt)
        self._means = kinematics.mean(axis=1, keepdims=True)
        self._spectra = np.fft.rfft(kinematics - self._means, self._size)
        self._samples = len(clear)

    def velocity_power(self) -> Floats:
        """The velocity's variance at each frequency."""
        return 2 * abs(self._spectra[0]) ** 2 / (self._size * self._samples)

    def filtered(self, low_pass: LowPass) -> Floats:
        return self._means + self._through(low_pass, self._spectra)

    def noise(self, low_pass: LowPass, power: Floats) -> Floats:
        """Kinematics of noise alone, with that variance at each frequency before the filter."""
        phases = np.exp(2j * np.pi * np.random.default_rng(0).random((2, len(power))))
        along, across = self._size * np.sqrt(power / 2) * phases
        spectra = [along, 2j * np.pi * self.frequency * along]
        if self._extras.rig_force is not None:
            acceleration, rig_force = self.unfiltered[1:3]
            spectra.append(spectra[1] * (rig_force @ acceleration) / (acceleration @ acceleration))
        if self._extras.across is not None:
            spectra.append(across)
        return self._through(low_pass, np.array(spectra))

    def _through(self, low_pass: LowPass, spectra: NDArray[Any]) -> Floats:
        """What the filter stops need not be transformed back, which makes low cutoffs quick."""
        stopped = 2 * middle_frequency(low_pass, self.dt) - low_pass.cutoff
        thinning = self._step
        while thinning > 1 and 2 * stopped * self.dt * thinning > 1:
            thinning //= 2
        passed = self.frequency[: math.ceil(stopped * self.dt * self._size) + 1]
        gain = approximate_gain(low_pass, self.dt, passed) / thinning
        thinned = np.fft.irfft(spectra[:, : len(gain)] * gain, self._size // thinning)
        return thinned.take(self._rows * (self._step // thinning), axis=1)

    def fit(self, kinematics: Floats, banded: bool = False) -> TrialFit:
        """Least squares about the means, so that an offset in the force plays no part."""
        u, a = kinematics[:2]
        speed = abs(u) if self._extras.across is None else np.hypot(u, kinematics[-1])
        force = self.force
        if self._extras.rig_force is not None:
            force = force + (kinematics[2] - self.unfiltered[2])
        rows = np.array(
            [self.member.drag_factor * u * speed, self.member.inertia_factor * a, force]
        )
        rows -= rows.sum(axis=1, keepdims=True) / rows.shape[1]
        if banded:
            rows = self._in_band(rows)
        (xx, xy, xf), (_, yy, yf) = rows[:2] @ rows.T
        coefficients = np.array([yy * xf - xy * yf, xx * yf - xy * xf]) / (xx * yy - xy * xy)
        return TrialFit(coefficients, rows[2] - coefficients @ rows[:2])

    def _in_band(self, rows: Floats) -> Floats:
        """The real and imaginary parts of the transforms, within the wave band."""
        size = _fftw.quick_size(rows.shape[1])
        low, high = (math.ceil(edge / self.period * self.dt * self._step * size) for edge in BAND)
        return np.ascontiguousarray(np.fft.rfft(rows, size)[:, low:high]).view(np.float64)
