"""Fits an excerpt under trial faults, with or without terms for real physics."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.lazy import lazy
from ..._base.signal import Held, Signal
from ...hydro._rigs.sensors import load_cell_gain
from ...kernels._passes.moments import moments
from ...signals import _fftw
from ...signals._waves import split_waves
from .._regression import least_squares
from .excerpt import Excerpt
from .faults import Faults

# A load cell is sought between these multiples of the peak frequency. A lower one would pass for
# the waves' own bound harmonics, and a higher one changes no coefficient by 1%.
_SLOWEST_RINGING, _QUICKEST_RINGING = 2.0, 20.0
# With more damping than this, a resonance is broad enough to imitate a wake.
_LEAST_DAMPING, _MOST_DAMPING = 0.002, 0.08
_SCANNED_DAMPINGS = (0.01, 0.04)
# Cross-spectra are summed in bands this wide, in natural logarithms, from 0.3 of the peak.
_BAND_WIDTH, _LOWEST_BAND = 0.01, 0.3
# A free vibration is followed for this many times its decay time.
_DECAYS = 5
# In JONSWAP seas, a distance looks like the lag of waves at about this multiple of the peak.
_DECIDING_FREQUENCY = 1.4
_MOST_STEPS, _MOST_HALVINGS = 12, 3
# A search ends once a step would remove under this share of the residual's variance.
_SETTLED = 2e-4
# Waves whose periods vary by less than this count as regular. Seas give 10% and more.
_REGULAR = 0.04
_FEWEST_WAVES = 8
# Counted by their energy, the waves must be worth this many equal ones.
_FEWEST_CARRYING = 5


class Attempt(NamedTuple):
    """A fit under some ``faults``, whose first two ``coefficients`` are Cd and Cm.

    ``series`` holds the terms at every thinned sample. ``rows`` holds them at the instants, and
    then the force, each about its mean. ``squares`` is the mean squared residual.
    """

    faults: Faults
    series: Floats
    rows: Floats
    coefficients: Floats
    residual: Signal
    squares: float


class Refined(NamedTuple):
    """The best ``fit``, and its rows with the fitted force's slope in each free field added."""

    fit: Attempt
    linearised: Floats


class Trials:
    """The excerpt's kinematics go through the gain ``passed``, which takes out the meter's noise.

    A lag and a distance are filters on the flow, and ringing is a filter on the force that the
    flow causes. The measured force is never changed, so no trial gains by smoothing its noise.
    """

    def __init__(self, excerpt: Excerpt, passed: Floats | float = 1.0, rings: bool = False) -> None:
        self.excerpt, self._passed, self._rings = excerpt, passed, rings
        self._frequency, self._period = excerpt.thinned_frequency, excerpt.period

    def fit(self, faults: Faults, with_physics: bool = False) -> Attempt:
        series = self._series(faults, with_physics)
        coefficients, residual, squares = least_squares(rows := self._rows(series, faults))
        return Attempt(faults, series, rows, coefficients, Held(residual), squares)

    def once_ringing_is_known(self) -> "Trials":
        """The load cell is then let ring from the start of each stretch, with any size and phase.

        Before that, such freedom would only help to accuse it.
        """
        return Trials(self.excerpt, self._passed, True)

    def _rows(self, series: Floats, faults: Faults, shift: int = 0) -> Floats:
        """At the instants to fit, with the ``series`` that many of them later."""
        rows = series.take(self.excerpt.instants - shift, axis=1, mode="clip")
        rows[-1] += self.excerpt.thinned_force
        rows -= rows.mean(axis=1, keepdims=True)
        for first, last in self.excerpt.runs if self._rings else ():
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

    def flow_gain(self, faults: Faults, frequency: Floats) -> Any:
        phase = 2 * np.pi * faults.lag * frequency
        if faults.distance:
            is_thinned = frequency is self._frequency
            k = self._wave_numbers if is_thinned else self.excerpt.travel_numbers(frequency)
            phase = phase + faults.distance * k
        return np.exp(-1j * phase) if faults.lag or faults.distance else 1.0

    @lazy
    def _wave_numbers(self) -> Floats:
        return self.excerpt.travel_numbers(self._frequency)

    def _series(self, faults: Faults, with_physics: bool) -> Floats:
        """The terms, and then the force that takes a moving rig's own inertia off."""
        excerpt, member = self.excerpt, self.excerpt.member
        spectra = excerpt.thinned_spectra * (self._passed * self.flow_gain(faults, self._frequency))
        if with_physics:
            history = np.sqrt(2j * np.pi * self._frequency)
            spectra = np.vstack((spectra, -1j * spectra[0], history * spectra[0]))
        kinematics = _fftw.irfft(spectra, excerpt.thinned_size)
        u, a, rig_force, across = excerpt.parts(kinematics)
        speed = abs(u) if across is None else np.sqrt(u * u + across * across)
        terms = [member.drag_factor * u * speed, member.inertia_factor * a]
        if with_physics:
            terms += _real_physics(terms[0], terms[1], u, kinematics[-2:], excerpt.instants)
        series = np.array([*terms, np.zeros(len(u)) if rig_force is None else rig_force])
        if math.isinf(faults.frequency):
            return series
        gain = load_cell_gain(self._frequency / faults.frequency, faults.damping)
        return _fftw.irfft(gain * _fftw.rfft(series * excerpt.fade, len(u)), len(u))

    @lazy
    def obstacle(self) -> str:
        """Why these waves cannot tell a fault from real physics. It is empty if they can."""
        excerpt = self.excerpt
        u = _fftw.irfft(excerpt.thinned_spectra[0] * self._passed, excerpt.thinned_size)
        reach = math.ceil(0.75 * self._period / excerpt.spacing)
        near = ranges.widened(ranges.singly(excerpt.instants), reach, len(u))
        return _lack_of_variety(np.where(ranges.to_mask(near, len(u)), u, np.nan))

    def scan_shifts(
        self, base: Attempt, longest: float, spacing: float = 0
    ) -> tuple[Floats, Floats]:
        """Further lags, by whole instants, up to the ``longest`` each way; and what each leaves."""
        stride = max(1, round(spacing / self.excerpt.spacing))
        count = max(1, round(longest / self.excerpt.spacing / stride))
        shifts = stride * np.arange(-count, count + 1)
        squares = [
            least_squares(self._rows(base.series, base.faults, i))[2] for i in shifts.tolist()
        ]
        return self.excerpt.spacing * shifts, np.array(squares)

    def scan_ringing(self, base: Attempt, slowest: float) -> Faults:
        """The resonance that fits best, over that multiple of the peak frequency.

        Each trial is only a weighted sum of the cross-spectra.
        """
        instants, terms = self.excerpt.instants, base.series[:2]
        terms = terms - terms[:, instants].mean(axis=1, keepdims=True)
        force = base.coefficients @ terms
        force[instants] += base.residual[:]
        x, y, f = _fftw.rfft(np.vstack((terms, force)) * self.excerpt.fade, len(force))
        edges, ratios, dampings, gains, powers = _resonances()
        bands = edges.searchsorted(self._frequency * self._period)

        def summed(products: Floats) -> NDArray[Any]:
            return np.bincount(bands, products, len(edges) + 1)[1:-1]

        xx, xy, yy = (powers @ summed((p * q.conj()).real) for p, q in ((x, x), (x, y), (y, y)))
        xf, yf = (
            (gains @ (summed(p.real) + 1j * summed(p.imag))).real
            for p in (x * f.conj(), y * f.conj())
        )
        explained = (yy * xf * xf - 2 * xy * xf * yf + xx * yf * yf) / (xx * yy - xy * xy)
        best = int(np.argmax(np.nan_to_num(explained) * (ratios > slowest)))
        return base.faults._replace(
            frequency=float(ratios[best] / self._period), damping=float(dampings[best])
        )

    def refined(self, start: Faults, fields: Sequence[str], with_physics: bool) -> Refined:
        """The best fit near ``start`` when those fields are free, by Gauss and Newton's method."""
        best = self.fit(start, with_physics)
        for _ in range(_MOST_STEPS):
            rows = self._linearised(best, fields, with_physics)
            coefficients, _, hoped_for = least_squares(rows)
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

    def _linearised(self, attempt: Attempt, fields: Sequence[str], with_physics: bool) -> Floats:
        slopes = []
        for name in fields:
            value, change = getattr(attempt.faults, name), self._small_change(name)
            nearby = attempt.faults._replace(**{name: value + change})
            moved = self._rows(self._series(nearby, with_physics), nearby) - attempt.rows
            slopes.append((attempt.coefficients @ moved[:-1] - moved[-1]) / change)
        return np.vstack((attempt.rows[:-1], *slopes, attempt.rows[-1]))

    def _small_change(self, name: str) -> float:
        if name == "distance":
            return 1e-5 * self.distance_of(self._period)
        return 1e-5 * {"lag": self._period, "frequency": 1 / self._period, "damping": 1.0}[name]

    def distance_of(self, lag: float) -> float:
        """How far the waves that decide a shift go in that time."""
        frequency = _DECIDING_FREQUENCY / self._period
        k = np.interp(frequency, self._frequency, self._wave_numbers)
        return float(2 * np.pi * frequency * lag / k)

    def _moved(self, faults: Faults, fields: Sequence[str], step: Floats) -> Faults:
        moved = faults._replace(
            **{name: getattr(faults, name) + float(x) for name, x in zip(fields, step, strict=True)}
        )
        if math.isinf(moved.frequency):
            return moved
        slowest, quickest = _SLOWEST_RINGING / self._period, _QUICKEST_RINGING / self._period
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
    mean = np.average(lengths, weights=energy)
    if np.sqrt(np.average((lengths - mean) ** 2, weights=energy)) - 0.5 < _REGULAR * mean:
        return "the waves are regular, so a wake force at their harmonics would look the same"
    return ""


def _real_physics(
    x: Floats, y: Floats, u: Floats, filtered: Floats, instants: Ints
) -> list[Floats]:
    """What a real force holds besides: linear damping, a current that the sensor misses, the
    boundary layer's memory, coefficients that change with the wave's size, and a wake at the second
    and third harmonics.
    """
    quadrature, history = filtered
    wave = u - u[instants].mean() + 1j * quadrature
    size = abs(wave)
    excess = size / size[instants].mean() - 1
    second = wave * wave
    third = second * wave / np.maximum(size, 1e-300)
    return [
        u,
        abs(u),
        history,
        x * excess,
        y * excess,
        second.real,
        second.imag,
        third.real,
        third.imag,
    ]


@functools.cache
def _resonances() -> tuple[Floats, Floats, Floats, NDArray[Any], Floats]:
    """The bands' edges; and each trial's frequency, damping, gains and squared gains.

    Frequencies are multiples of the peak's, so the same table serves every record.
    """
    edges = np.exp(np.arange(math.log(_LOWEST_BAND), math.log(_QUICKEST_RINGING), _BAND_WIDTH))
    centres = np.sqrt(edges[:-1] * edges[1:])
    tried = centres[centres > _SLOWEST_RINGING]
    ratios, dampings = (x.ravel() for x in np.meshgrid(tried, _SCANNED_DAMPINGS))
    gains = load_cell_gain(centres / ratios[:, None], dampings[:, None])
    return edges, ratios, dampings, gains, abs(gains) ** 2
