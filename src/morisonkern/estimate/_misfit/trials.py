"""Fits an excerpt under trial faults, with or without terms for real physics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import Floats
from ..._base.lazy import lazy
from ...hydro._rigs.sensors import load_cell_gain
from ...kernels._noise import roughness
from ...kernels._passes.combinations import mix
from ...kernels._passes.moments import moments, survey
from ...kernels._passes.row_fit import fit_rows
from ...signals import _fftw
from ...signals._waves import split_waves
from .._noise.band import BAND
from .excerpt import Excerpt
from .faults import Faults
from .resonances import QUICKEST_RINGING, SLOWEST_RINGING, best_resonance

# With more damping than this, a resonance is broad enough to imitate a wake.
_LEAST_DAMPING, _MOST_DAMPING = 0.002, 0.08
# A free vibration is followed for this many times its decay time.
_DECAYS = 5
# In JONSWAP seas, a distance looks like the lag of waves at about this multiple of the peak.
_DECIDING_FREQUENCY = 1.4
_MOST_STEPS, _MOST_HALVINGS = 12, 3
# A search ends once a step would remove under this share of the residual's variance.
_SETTLED = 2e-4
# Waves whose periods vary by less than this count as regular. Seas give 10% and more.
_REGULAR = 0.04
# Under this share of the largest one's energy, a wave may be noise in the calm before a run.
_RIPPLE = 0.04
_FEWEST_WAVES = 8
# Counted by their energy, the waves must be worth this many equal ones.
_FEWEST_CARRYING = 5


@dataclass
class Attempt:
    """A fit under some ``faults``. With no terms for physics, its ``coefficients`` are Cd and Cm.

    ``series`` holds the terms at every thinned sample, and then any force that takes a moving rig's
    own inertia off. ``rows`` holds the terms at the instants, and then the force. ``squares`` is
    the mean squared residual, and ``force_squares`` the force's variance.
    """

    faults: Faults
    series: list[Floats]
    rows: list[Floats]
    coefficients: Floats
    residual: Floats
    squares: float
    force_squares: float

    @lazy
    def white(self) -> float:
        """The part of ``squares`` that is white noise."""
        return min(self.squares, roughness([self.residual]) ** 2)


class Refined(NamedTuple):
    """The best ``fit``, and its rows with the fitted force's slope in each free field added."""

    fit: Attempt
    linearised: list[Floats]


class Trials:
    """The excerpt's kinematics go through the gain ``passed``, which takes out the meter's noise.

    A lag and a distance are filters on the flow, and ringing is a filter on the force that the
    flow causes. The measured force is never changed, so no trial gains by smoothing its noise.
    """

    def __init__(self, excerpt: Excerpt, passed: Floats | None = None, rings: bool = False) -> None:
        self.excerpt, self._rings = excerpt, rings
        self._frequency, self._period = excerpt.thinned_frequency, excerpt.period
        passed = np.ones(len(self._frequency)) if passed is None else passed
        # A shift's gain is the dearest part of a trial, and is not needed where nothing passes.
        self._passed = passed[: np.count_nonzero(passed)]
        self._passing = self._frequency[: len(self._passed)]

    def fit(self, faults: Faults, with_physics: bool = False) -> Attempt:
        series = self._series(faults, with_physics)
        found = fit_rows(rows := self._rows(series, faults), about_means=True)
        return Attempt(
            faults,
            series,
            rows,
            found.coefficients,
            found.residual,
            found.squares,
            found.target_squares,
        )

    def once_ringing_is_known(self) -> "Trials":
        """The load cell is then let ring from the start of each stretch, with any size and phase.

        Before that, such freedom would only help to accuse it.
        """
        return Trials(self.excerpt, self._passed, True)

    def _rows(self, series: list[Floats], faults: Faults, shift: int = 0) -> list[Floats]:
        """At the instants to fit, with the ``series`` that many of them later."""
        excerpt, force = self.excerpt, self.excerpt.thinned_force
        rows = [excerpt.at_instants(values, 1, shift) for values in series]
        rows.append(rows.pop() + force if excerpt.setup.has_rig_force else force)
        return list(self._less_free_vibration(np.array(rows), faults)) if self._rings else rows

    def _less_free_vibration(self, rows: Floats, faults: Faults) -> Floats:
        rows -= rows.mean(axis=1, keepdims=True)
        for first, last in self.excerpt.runs:
            turn = 2 * np.pi * faults.frequency * self.excerpt.spacing
            count = min(last - first, math.ceil(_DECAYS / (faults.damping * turn)))
            time = self.excerpt.instants[first : first + count] - self.excerpt.instants[first]
            decay = np.exp((1j - faults.damping) * turn * time)
            shapes, own = (
                np.linalg.qr(decay.view(float).reshape(-1, 2))[0],
                rows[:, first:][:, :count],
            )
            own -= own @ shapes @ shapes.T
        return rows

    @lazy
    def _wave_numbers(self) -> Floats:
        return self.excerpt.travel_numbers(self._passing)

    @lazy
    def _spectra_for_physics(self) -> NDArray[Any]:
        """Those of the kinematics, the velocity's quadrature, the history term, and the flow that
        the filters leave out. The force of that is real too.
        """
        spectra, setup = self.excerpt.spectra[:, : len(self._passing)], self.excerpt.setup
        (u, a), slope = spectra[:2], 2j * np.pi * self._passing
        history = np.sqrt(np.pi * self._passing) * (1 + 1j) * u
        left_out = [(slope * u if setup.is_differentiated else a) - self._passed * a]
        if setup.is_velocity_alone_filtered:
            is_short = self._passing * self._period > 1
            left_out.append(np.divide(a, slope, out=u.copy(), where=is_short) - u)
        return np.array([*spectra, -1j * u, history, *left_out])

    def _series(self, faults: Faults, with_physics: bool) -> list[Floats]:
        excerpt, size = self.excerpt, self.excerpt.thinned_size
        gain = self._passed * faults.shift_gain(self._passing, lambda _: self._wave_numbers)
        spectra = self._spectra_for_physics if with_physics else excerpt.spectra
        kinematics = excerpt.thinned(spectra, gain).copy()
        series = excerpt.terms(kinematics)
        if with_physics:
            u, (quadrature, *linear) = kinematics[0], kinematics[len(excerpt.spectra) :]
            wave = u - survey(excerpt.at_instants(u)).mean
            series += [*linear, *_real_physics(series, u, wave, quadrature)]
        if excerpt.setup.has_rig_force:
            series.append(kinematics[2])
        if math.isinf(faults.frequency):
            return series
        gain = load_cell_gain(self._frequency / faults.frequency, faults.damping)
        return list(_fftw.irfft(gain * _fftw.rfft(np.array(series) * excerpt.fade, size), size))

    @lazy
    def obstacle(self) -> str:
        """Why these waves cannot tell a fault from real physics. It is empty if they can."""
        excerpt = self.excerpt
        # A tide or a drifting meter would make regular waves cross their mean irregularly.
        is_wave = self._passing * self._period > BAND[0]
        u = excerpt.thinned(excerpt.spectra[:1], self._passed * is_wave)[0]
        # So would a wave that ran over a joint.
        reach = math.ceil(0.75 * min(self._period, excerpt.margin) / excerpt.spacing)
        near = ranges.widened(ranges.runs(np.bincount(excerpt.instants) > 0), reach, len(u))
        return _lack_of_variety(np.where(ranges.to_mask(near, len(u)), u, np.nan))

    def scan_shifts(
        self, base: Attempt, longest: float, spacing: float = 0
    ) -> tuple[Floats, Floats]:
        """Further lags, by whole instants, up to the ``longest`` each way; and what each leaves."""
        stride = max(1, round(spacing / self.excerpt.spacing))
        count = max(1, round(longest / self.excerpt.spacing / stride))
        shifts = stride * np.arange(-count, count + 1)
        shifted = (self._rows(base.series, base.faults, i) for i in shifts.tolist())
        squares = [fit_rows(rows, about_means=True).squares for rows in shifted]
        return self.excerpt.spacing * shifts, np.array(squares)

    def scan_ringing(self, base: Attempt, slowest: float) -> tuple[Faults, float]:
        """The resonance that fits best, over that multiple of the peak frequency.

        Also gives about how much it takes off the mean squared residual.
        """
        excerpt, rows = self.excerpt, np.empty((3, self.excerpt.thinned_size))
        for term, row in zip(base.series[:2], rows, strict=False):
            np.subtract(term, survey(excerpt.at_instants(term)).mean, out=row)
        rows[2] = mix(base.coefficients.tolist(), rows[:2])
        rows[2, excerpt.instants] += base.residual
        spectra = _fftw.rfft(rows * excerpt.fade, size := excerpt.thinned_size)
        ratio, damping, removed = best_resonance(spectra, self._frequency * self._period, slowest)
        found = base.faults._replace(frequency=ratio / self._period, damping=damping)
        return found, removed * 2 / size / len(excerpt.instants)

    def refined(self, start: Faults, fields: Sequence[str], with_physics: bool) -> Refined:
        """The best fit near ``start`` when those fields are free, by Gauss and Newton's method."""
        best = self.fit(start, with_physics)
        for _ in range(_MOST_STEPS):
            rows = self._linearised(best, fields, with_physics)
            coefficients, _, hoped_for, *_ = fit_rows(rows, about_means=True)
            if not hoped_for < (1 - _SETTLED) * best.squares:
                break
            before, step = best, coefficients[-len(fields) :]
            for halving in range(_MOST_HALVINGS + 1):
                tried = self.fit(self._moved(best.faults, fields, step / 2**halving), with_physics)
                if tried.squares < best.squares:
                    best = tried
                    break
            # A step that did as it was meant to leaves nothing for another.
            is_as_hoped = abs(best.squares - hoped_for) < _SETTLED * best.squares
            if is_as_hoped or not best.squares < (1 - 10 * _SETTLED) * before.squares:
                break
        return Refined(best, rows)

    def _linearised(
        self, attempt: Attempt, fields: Sequence[str], with_physics: bool
    ) -> list[Floats]:
        slopes, weights = [], [*attempt.coefficients.tolist(), -1.0]
        for name in fields:
            if name == "lag" and not self._rings:
                fitted = mix(weights[: len(attempt.series)], attempt.series)
                slopes.append(self._slope_in_lag(fitted))
                continue
            value, change = getattr(attempt.faults, name), self._small_change(name)
            nearby = attempt.faults._replace(**{name: value + change})
            moved = mix(weights, self._rows(self._series(nearby, with_physics), nearby))
            slopes.append((moved + attempt.residual) / change)
        return [*attempt.rows[:-1], *slopes, attempt.rows[-1]]

    def _slope_in_lag(self, fitted: Floats) -> Floats:
        """A lag delays every term alike, so the terms need not be made again."""
        spectrum = _fftw.rfft(fitted, len(fitted)) * (-2j * np.pi * self._frequency)
        return self.excerpt.at_instants(_fftw.irfft(spectrum, len(fitted)))

    def _small_change(self, name: str) -> float:
        if name == "distance":
            # Against a current, short waves barely move. The exact slope would be mostly their
            # noise, which stalls the search, so it is taken over 3° of the dominant waves.
            return self.distance_of(self._period / 120)
        return 1e-5 * {"lag": self._period, "frequency": 1 / self._period, "damping": 1.0}[name]

    def distance_of(self, lag: float) -> float:
        """How far the waves that decide a shift go in that time."""
        frequency = _DECIDING_FREQUENCY / self._period
        k = np.interp(frequency, self._passing, self._wave_numbers)
        return float(2 * np.pi * frequency * lag / k)

    def _moved(self, faults: Faults, fields: Sequence[str], step: Floats) -> Faults:
        moved = faults._replace(
            **{name: getattr(faults, name) + float(x) for name, x in zip(fields, step, strict=True)}
        )
        if math.isinf(moved.frequency):
            return moved
        slowest, quickest = SLOWEST_RINGING / self._period, QUICKEST_RINGING / self._period
        return moved._replace(
            frequency=min(max(moved.frequency, slowest), quickest),
            damping=min(max(moved.damping, _LEAST_DAMPING), _MOST_DAMPING),
        )


def _lack_of_variety(velocity: Floats) -> str:
    waves = split_waves(velocity)
    if len(waves) < _FEWEST_WAVES:
        return f"there are {len(waves)} whole waves, and it takes {_FEWEST_WAVES} to tell"
    lengths = waves[:, 1] - waves[:, 0]
    troughs, crests = moments(velocity, waves)[:2]
    energy = (crests - troughs) ** 2
    if energy.sum() ** 2 / (energy**2).sum() < _FEWEST_CARRYING:
        return "a few waves carry the force, and their own model error would look the same"
    energy[energy < _RIPPLE * energy.max()] = 0
    mean = np.average(lengths, weights=energy)
    if np.sqrt(np.average((lengths - mean) ** 2, weights=energy)) - 0.5 < _REGULAR * mean:
        return "the waves are regular, so a wake force at their harmonics would look the same"
    return ""


def _real_physics(terms: list[Floats], u: Floats, wave: Floats, quadrature: Floats) -> list[Floats]:
    """What a real force holds besides the drag and inertia ``terms`` and the history term.

    That is linear damping, a current that the sensor misses, coefficients that change with the
    wave's size, and a wake at the second and third harmonics. ``wave`` is u less its mean.
    """
    squares = wave * wave, quadrature * quadrature
    size = np.sqrt(mix((1, 1), squares, plus=1e-300))
    second = squares[0] - squares[1], wave * quadrature
    pair = second[0] / size, size
    third = wave * mix((2, -1), pair), quadrature * mix((2, 1), pair)
    return [u, abs(u), *(term * size for term in terms), *second, *third]
