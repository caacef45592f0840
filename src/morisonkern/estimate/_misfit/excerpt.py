"""A sample of a record, transformed once, on which every explanation of its misfit is tried."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.lazy import lazy
from ..._base.member import Member
from ..._base.signal import Signal, dot
from ...hydro._rigs.sensors import Travel
from ...kernels._passes.combinations import mix
from ...kernels._passes.moments import survey
from ...kernels._passes.row_fit import RowFit, fit_rows
from ...signals import _fftw
from ...signals._filters import LowPass, approximate_gain, middle_frequency
from .._noise.band import BAND
from .._sample import joined_sample
from .drift import slow_curve

# Fits use this many instants of a period or more, and keep this many periods from ends and gaps.
# Where the record is in short pieces, half of that must do.
_ROWS_A_PERIOD, _CLEAR_PERIODS = 24, 1.0
_FEWEST_ROWS, _FEWEST_PERIODS, _FEWEST_SAMPLES_A_PERIOD = 48, 3, 5
# A gain's standard error comes from its scatter among this many stretches.
BLOCKS = 12
# A slow curve in the residual is taken off if it is over this share of the force's deviation.
_NOTABLE_DRIFT, _PERIODS_FOR_A_CURVE = 0.02, 8
# Up to this many slices are copied sooner than their values are picked one by one. That saves a
# sixth of the time of the benchmark's short record with a lag.
_MOST_SLICES = 16
# Past this, the fourth powers in a fit could overflow.
_LARGEST_VALUE = 1e50


class Setup(NamedTuple):
    """``travel`` is how waves go from the meter to the member, and holds their peak period.

    The kinematics are rows of u and a, and then of these two if the rig has them: the force that
    takes a moving rig's inertia off, and the velocity across u, which adds to the speed.

    The last three fields say that the acceleration came through a filter, that the velocity did but
    a measured acceleration did not, and that a meter measured the water's velocity.
    """

    member: Member
    dt: float
    record_length: int
    travel: Travel
    has_rig_force: bool = False
    has_across: bool = False
    is_differentiated: bool = False
    is_velocity_alone_filtered: bool = False
    has_meter: bool = False


@np.errstate(all="ignore")
def excerpt_of(
    signals: Sequence[Signal], setup: Setup, usable: Ints, bridged: Ints, margin: float = 0.0
) -> "Excerpt | None":
    """``signals`` are the kinematics and then the force. None if there is too little to judge.

    The instants keep at least ``margin`` seconds from an end or a gap.
    """
    samples = setup.travel.period / setup.dt
    if not _FEWEST_SAMPLES_A_PERIOD <= samples <= ranges.size(usable) / _FEWEST_PERIODS:
        return None
    step = _fftw.power_of_two(samples / _ROWS_A_PERIOD / 2)
    pieces = len(usable) - len(bridged)
    is_in_pieces = pieces > 1 and ranges.size(usable) < 4 * _CLEAR_PERIODS * samples * pieces
    clear = max(_CLEAR_PERIODS * samples / (2 if is_in_pieces else 1), margin / setup.dt)
    joined, instants = joined_sample(signals, usable, samples, clear, step, bridged)
    if len(instants) <= _FEWEST_ROWS:
        return None
    if len(bridged):
        known = np.flatnonzero(np.isfinite(joined[-1]))
        joined[-1] = np.interp(np.arange(len(joined[-1])), known, joined[-1][known])
    excerpt = Excerpt(joined, instants, step, clear * setup.dt, setup)
    return excerpt if excerpt.is_fit_to_judge else None


class Excerpt:
    """Stretches of a record, end to end. Fits use its ``instants``, ``step`` samples apart.

    They keep ``margin`` seconds from each joint. Any notable ``drift`` has been taken off the
    force, so that it hides nothing else.
    """

    def __init__(
        self, joined: list[Floats], instants: Ints, step: int, margin: float, setup: Setup
    ) -> None:
        self._joined, self.instants, self._step, self.setup = joined, instants, step, setup
        self.margin = margin
        self.member, self.dt, self.period = setup.member, setup.dt, setup.travel.period
        self.spacing, self.travel_numbers = step * setup.dt, setup.travel.wave_numbers
        self.record_length = setup.record_length
        self.periods = len(instants) * self.spacing / self.period
        rows = [np.ascontiguousarray(self.at_instants(x, step)) for x in joined]
        *self.unfiltered, self.force = rows
        self.samples = len(joined[0])
        self._size = _fftw.quick_size(max(self.samples, 16 * step))
        self.frequency = np.fft.rfftfreq(self._size, self.dt)
        self.thinned_size = self._size // step
        self.thinned_frequency = self.frequency[: self.thinned_size // 2 + 1]
        surveys = [survey(values) for values in joined]
        means = [found.mean for found in surveys[:-1]]
        #: Those of the kinematics, which are their means past the last sample.
        self.spectra = self._transformed(joined[:-1], means)
        self.spectra[:, 0] += means
        self.drift: Floats | None = None
        is_finite = all(x.peak < _LARGEST_VALUE and len(x.gaps) == 0 for x in surveys)
        swing = self.force.max() - self.force.min()
        self.is_fit_to_judge = is_finite and swing > 1e-9 * abs(self.force[0])
        if self.is_fit_to_judge:
            self._take_off_drift()

    def _transformed(self, rows: Sequence[Floats], means: Sequence[float]) -> NDArray[Any]:
        """Each row less its mean, scaled so that ``thinned`` gives it back."""
        pair = _fftw.plans(1, self._size)
        spectra = np.empty((len(rows), len(self.frequency)), np.complex128)
        for row, mean, parts in zip(rows, means, spectra.view(np.float64), strict=True):
            np.subtract(row, mean, out=pair.real[0, : self.samples])
            pair.real[0, self.samples :] = 0
            pair.forward()
            np.multiply(pair.spectrum[0].view(np.float64), 1 / self._size, out=parts)
        return spectra

    def thinned(self, spectra: NDArray[Any], gain: NDArray[Any]) -> Floats:
        """Every ``step``-th sample, through a gain for the first bins that stops all the others.

        The next transform may overwrite the result.
        """
        pair, half = _fftw.plans(len(spectra), self.thinned_size), self.thinned_size // 2
        bins = min(len(gain), half + 1)
        np.multiply(spectra[:, :bins], gain[:bins], out=pair.spectrum[:, :bins])
        pair.spectrum[:, bins:] = 0
        # What those samples cannot resolve is folded back, as it would be if they were picked out.
        for fold, first in enumerate(range(half, len(gain) - 1, half)):
            last = min(first + half + 1, len(gain))
            above = spectra[:, first:last] * gain[first:last]
            if fold % 2:
                pair.spectrum[:, : last - first] += above
            else:
                pair.spectrum[:, ::-1][:, : last - first] += above.conj()
        pair.backward()
        return pair.real

    def _take_off_drift(self) -> None:
        self.plain = plain = self.fit(self.unfiltered)
        self.is_fit_to_judge = math.isfinite(plain.squares)
        least, size = _NOTABLE_DRIFT**2 * plain.target_squares, round(self.period / self.spacing)
        whole_periods = plain.residual[: len(plain.residual) // size * size]
        means = whole_periods.reshape(-1, size).sum(axis=1) / size
        if not means @ means > least * len(means):
            return
        curve = slow_curve(means, np.ones(len(means)))
        # The curve keeps a sixth of the variance of unrelated means. This is four times that.
        if survey(curve).spread ** 2 > max(least, 0.7 * survey(means - curve).spread ** 2):
            drift = self.slow_part(plain.residual)
            # A first fit puts some of a large drift into the drag, so the curve is found again.
            self.force = self.force - drift
            self.drift = self.slow_part(self.fit(self.unfiltered).residual + drift)
            self.force += drift - self.drift
            self.plain = self.fit(self.unfiltered)

    @lazy
    def runs(self) -> list[tuple[int, int]]:
        """Which of the instants lie in each stretch."""
        steps = self.instants[1:] - self.instants[:-1]
        joints = 1 + np.flatnonzero(steps * self.spacing > self.period / 2)
        return list(itertools.pairwise([0, *joints.tolist(), len(self.instants)]))

    @lazy
    def fade(self) -> Floats:
        """A window that is open over each run. A sudden start or stop would cause ringing."""
        ramp = 0.45 * self.period / self.spacing
        ends = [(self.instants[first], self.instants[last - 1]) for first, last in self.runs]
        knots = np.ravel([(first - ramp, first, last, last + ramp) for first, last in ends])
        opened = np.interp(np.arange(self.thinned_size), knots, np.tile([0, 1, 1, 0], len(ends)))
        return np.sin(np.pi / 2 * opened) ** 2

    def slow_part(self, residual: Floats) -> Floats:
        """The slow curve through a residual at the instants."""
        size, places = round(self.period / self.spacing), self.instants
        if 1 < len(self.runs) < len(places) / size / _PERIODS_FOR_A_CURVE:
            # Long stretches may lie far apart in the record, so each has a curve of its own.
            owners = ranges.members(np.array(self.runs))[1]
            places = places + _PERIODS_FOR_A_CURVE * size * owners
        periods = places // size
        curve = slow_curve(np.bincount(periods, residual), np.bincount(periods).astype(float))
        return np.interp(places, (np.arange(len(curve)) + 0.5) * size, curve)

    def wave_sizes(self, kinematics: list[Floats]) -> Floats:
        """The amplitude of the waves' velocity at each instant, apart from any current."""
        u, a = kinematics[:2]
        return np.hypot(u - self.slow_part(u), a * self.period / (2 * np.pi))

    def parts(self, kinematics: Any) -> tuple[Floats, Floats, Floats | None, Floats | None]:
        """u, a, the rig's force and the velocity across. Those that the rig lacks are None."""
        setup = self.setup
        rig_force = kinematics[2] if setup.has_rig_force else None
        across = kinematics[2 + setup.has_rig_force] if setup.has_across else None
        return kinematics[0], kinematics[1], rig_force, across

    @lazy
    def thinned_force(self) -> Floats:
        """The measured force at the instants, without what they cannot resolve, such as noise."""
        force = self._measured_force
        if self._step > 1:
            force = self.thinned(self._force_spectrum, np.ones(len(self.thinned_frequency)))[0]
        return self.at_instants(force) - (0 if self.drift is None else self.drift)

    @property
    def _force_spectrum(self) -> NDArray[Any]:
        force = self._measured_force
        return self._transformed([force], [survey(force).mean])

    @property
    def _measured_force(self) -> Floats:
        rig_force = self.parts(self._joined)[2]
        return self._joined[-1] if rig_force is None else self._joined[-1] - rig_force

    def through(self, flow_gain: Any, force_gain: Any) -> "Excerpt":
        """With its kinematics through one gain, and its measured force through any other."""
        spectra = self.spectra * (flow_gain * self._size)
        kinematics = _fftw.irfft(spectra, self._size)[:, : self.samples]
        force, rig_force = self._measured_force, self.parts(kinematics)[2]
        if force_gain is not None:
            spectrum = self._force_spectrum[0] * (force_gain * self._size)
            force = _fftw.irfft(spectrum, self._size)[: self.samples] + survey(force).mean
        joined = [*kinematics, force if rig_force is None else force + rig_force]
        return Excerpt(joined, self.instants, self._step, self.margin, self.setup)

    def at_instants(self, values: Floats, step: int = 1, shift: int = 0) -> Floats:
        """``step`` counts the values from one instant to the next. A single run is not copied.

        With a ``shift``, each value is that of so many instants before.
        """
        spans = self._unbroken
        if not spans or spans[0][0] < shift or (spans[-1][1] - shift) * step >= values.shape[-1]:
            return values.take((self.instants - shift) * step, axis=-1, mode="clip")
        parts = [values[..., (i - shift) * step : (j - shift) * step + 1 : step] for i, j in spans]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    @lazy
    def _unbroken(self) -> list[tuple[int, int]]:
        """The first and last of each series of consecutive instants; none if there are many."""
        instants = self.instants
        if instants.item(-1) - instants.item(0) < len(instants):
            return [(instants.item(0), instants.item(-1))]
        ends = np.flatnonzero(np.diff(instants, append=-1) != 1)
        starts = np.append(0, ends[:-1] + 1)
        pairs = zip(instants[starts].tolist(), instants[ends].tolist(), strict=True)
        return list(pairs) if len(ends) <= _MOST_SLICES else []

    def velocity_power(self) -> Floats:
        """The velocity's variance at each frequency."""
        power = np.square(abs(self.spectra[0])) * (2 * self._size / self.samples)
        power[0] = 0
        return power

    def passband(self, low_pass: LowPass) -> NDArray[Any]:
        """Its gain in the first bins, up to those that it stops."""
        stopped = 2 * middle_frequency(low_pass, self.dt) - low_pass.cutoff
        passed = self.frequency[: math.ceil(stopped * self.dt * self._size) + 1]
        return approximate_gain(low_pass, self.dt, passed).astype(complex)

    def filtered(self, gain: NDArray[Any], spectra: NDArray[Any] | None = None) -> Floats:
        """The kinematics at the instants. The next transform may overwrite them."""
        return self.at_instants(self.thinned(self.spectra if spectra is None else spectra, gain))

    def noise(self, power: Floats) -> NDArray[Any]:
        """The kinematics' spectra for noise alone, with that variance in each of the first bins."""
        sizes, phases = np.sqrt(power / 2), _random_phases(len(self.frequency))[:, : len(power)]
        along = sizes * phases[0]
        spectra = [along, 2j * np.pi * self.frequency[: len(power)] * along]
        if self.setup.has_rig_force:
            acceleration, rig_force = self.unfiltered[1:3]
            mass = dot(rig_force, acceleration) / dot(acceleration, acceleration)
            spectra.append(mass * spectra[1])
        if self.setup.has_across:
            spectra.append(sizes * phases[1])
        return np.array(spectra)

    def rows(self, kinematics: Floats | list[Floats]) -> list[Floats]:
        """The two terms and the force that go with those kinematics at the instants."""
        force = self.force
        if self.setup.has_rig_force:
            force = force + (kinematics[2] - self.unfiltered[2])
        return [*self.terms(kinematics), force]

    def fit(self, kinematics: Floats | list[Floats]) -> RowFit:
        """Least squares about the means, so that an offset in the force plays no part."""
        return fit_rows(self.rows(kinematics), about_means=True, blocks=BLOCKS)

    def terms(self, kinematics: Floats | list[Floats]) -> list[Floats]:
        """The drag and inertia terms."""
        (u, a, _, across), member = self.parts(kinematics), self.member
        if across is None:
            drag = mix([member.drag_factor], [u], squared=1)
        else:
            drag = mix([member.drag_factor, 0], [u, across], times_speed=True)
        return [drag, member.inertia_factor * a]

    def in_band(self, rows: Sequence[Floats]) -> Floats:
        """The real and imaginary parts of the rows' transforms, within the wave band."""
        table = np.array(rows)
        table -= table.sum(axis=1, keepdims=True) / table.shape[1]
        size = _fftw.quick_size(table.shape[1])
        low, high = (math.ceil(edge / self.period * self.dt * self._step * size) for edge in BAND)
        return _fftw.rfft(table, size, slice(low, high)).view(np.float64)


@functools.lru_cache(2)
def _random_phases(count: int) -> NDArray[Any]:
    """Always the same ones, so that an analysis can be repeated. Keeping them saves an eighth of
    the benchmark's long record with turbulence.
    """
    return np.exp(2j * np.pi * np.random.default_rng(0).random((2, count)))
