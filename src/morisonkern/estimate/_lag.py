"""The time shift between force and kinematics, and whether the record can show it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks, ranges
from .._base.checks import Floats, Ints, Samples
from .._base.member import Member
from .._base.signal import Held, combined, padded
from ..kernels._passes.moments import find_gaps, moments, survey
from ..signals._convolve import convolved
from ..signals._fftw import analytic
from ..signals._filters import widest_low_pass
from ..signals._shift import SHIFT_REACH, delayed
from ..signals._spectrum import shared_peak
from ..signals._waves import split_waves
from ._noise.correction import fit_despite_noise
from ._noise.findings import MeterNoise
from ._noise.search import find_meter_noise
from ._regression import GROUPS, regress
from ._whole_record import WholeRecord

_PASSED_HARMONICS = 8
_SAMPLES_PER_PERIOD = 48
# Waves whose periods vary by less than this count as regular.
_REGULAR = 0.04
_FEWEST_WAVES = 8
# Counted by their energy, the waves must be worth this many equal ones.
_FEWEST_CARRYING = 5


@dataclass(frozen=True, eq=False)
class Lag:
    """The time shift between the force and the flow, as ``estimate_lag`` finds it.

    The numbers are NaN if the record has too little oscillating flow to show a shift.

    Attributes
    ----------
    seconds : float
        The time in s by which the force is late. It is negative if the force is early.
    stderr : float
        One standard error of that time, in s.
    identifiable : bool
        False if an error of the model could explain the shift as well, as it can in regular waves.
    cd : float
        The drag coefficient once the shift is undone.
    cm : float
        The inertia coefficient once the shift is undone.
    significant : bool
        Whether the shift is identifiable, and differs from zero by over three standard errors.
    reason : str
        Why the shift is not identifiable. It is empty if it is.
    trials : array
        The shifts that the search tried before it refined the best, in s.
    misfit : array
        At each of the trials, the root mean square residual over the force's standard deviation.
    """

    seconds: float
    stderr: float
    identifiable: bool
    cd: float
    cm: float
    significant: bool
    reason: str
    trials: Floats
    misfit: Floats


def estimate_lag(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    dt: float,
    *,
    max_lag: float | None = None,
) -> Lag:
    """Find how late the force is against the flow, to a fraction of a sample.

    A small error of timing moves force between the inertia and drag terms, and so biases Cd and
    Cm. This finds the shift of the flow that fits the force best. Gaps are left out, and noise in
    the flow that the force does not feel is filtered out first.

    Parameters
    ----------
    u : array
        The water's velocity at each sample, in m/s.
    a : array
        The water's acceleration at each sample, in m/s².
    f : array
        The force on the member's whole length at each sample, in N.
    member : Member
        What the force acts on, and the fluid.
    dt : float
        The time from one sample to the next, in s.
    max_lag : float, optional
        How far to search each way, in s. By default it is a quarter of the peak period.

    Returns
    -------
    Lag
        The shift in s, whether it can be trusted, and the coefficients once it is undone.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5)
    >>> sea = mk.simulate(pile, cd=1.2, cm=1.8, duration=200, with_acceleration=True, lag=0.13)
    >>> lag = mk.estimate_lag(sea.velocity, sea.acceleration, sea.force, pile, sea.dt)
    >>> print(f"{lag.seconds:.2f} s, Cd {lag.cd:.1f}", lag.significant)
    0.13 s, Cd 1.2 True
    """
    flow = checks.equal_series(u=u, a=a, f=f)
    checks.instance("member", member, Member)
    dt = checks.positive("dt", dt)
    max_lag = None if max_lag is None else checks.positive("max_lag", max_lag)
    period = 1 / shared_peak(flow[0], flow[2], dt)
    found = search_lag(flow, member, dt, period, max_lag)
    if math.isnan(found.seconds):
        return found
    moved, usable = _shifted(flow, found.seconds / dt)
    noise = find_meter_noise(moved, member, dt, period, usable, math.inf)
    if noise is None:
        return found
    taps, reach = noise.filter.taps(dt), noise.filter.reach(dt)
    u, a = (convolved(x, taps)[:] for x in flow[:2])
    edges = ranges.around(find_gaps(u, a), reach // 2, len(u))
    f = np.where(ranges.to_mask(edges, len(u)), np.nan, flow[2])
    return search_lag([u, a, f], member, dt, period, max_lag, noise)


def search_lag(
    flow: list[Samples],
    member: Member,
    dt: float,
    period: float,
    max_lag: float | None = None,
    noise: MeterNoise | None = None,
) -> Lag:
    """The search itself. With ``noise``, the kinematics have been through its filter."""
    search = _Search(flow, member, dt, period, max_lag or period / 4) if period > 0 else None
    if search is None or not search.possible:
        reason = "the record has too little oscillating flow and force to show a shift"
        return Lag(math.nan, math.nan, False, math.nan, math.nan, False, reason, *np.empty((2, 0)))

    with np.errstate(all="ignore"):
        trials, misfit = search.scan()
        shift, error = search.refine(trials[np.argmin(misfit)])
        if noise is not None:
            # Noise weakens the two terms unequally, which turns the fit's phase by about its share.
            error = math.hypot(error, noise.in_band * period / (2 * math.pi * dt))
        differs = abs(shift) > max(3 * error, 1e-4 * period / dt)
        reason = search.doubt(shift, differs)
        moved, usable = _shifted(flow, shift)
    best = WholeRecord(moved, member, usable).fit()
    if noise is not None:
        best = fit_despite_noise(best, moved, member, usable, period / dt, noise)
    return Lag(
        seconds=shift * dt,
        stderr=error * dt,
        identifiable=not reason,
        cd=best.cd,
        cm=best.cm,
        significant=bool(differs and not reason),
        reason=reason,
        trials=trials * dt,
        misfit=misfit,
    )


def _shifted(flow: list[Samples], shift: float) -> tuple[list[Samples], Ints]:
    """The flow with its kinematics delayed, and the samples that can still be fitted."""
    moved, length = [*(delayed(x, shift)[:] for x in flow[:2]), flow[2]], len(flow[2])
    ends = ranges.around(ranges.empty(), SHIFT_REACH, length)
    return moved, ranges.complement(ranges.union(find_gaps(*moved), ends), length)


class _Search:
    """Shifts are in samples.

    Force and both terms pass through one low-pass. That keeps the model exact, and removes the
    noise that a fractional shift would smooth, and so seem to explain.
    """

    def __init__(
        self, flow: list[Samples], member: Member, dt: float, period: float, max_lag: float
    ) -> None:
        length = len(flow[0])
        low_pass = widest_low_pass(min(_PASSED_HARMONICS / period, 0.2 / dt), dt, length)
        u, a, f = flow
        drag = combined(lambda v: member.drag_factor * v * abs(v), u)
        inertia = combined(lambda v: member.inertia_factor * v, a)
        taps = low_pass.taps(dt)
        self.u, self.x, self.y, force = (Held(convolved(v, taps)[:]) for v in (u, drag, inertia, f))
        self.step = max(1, int(period / dt / _SAMPLES_PER_PERIOD))
        self.limit = min(math.ceil(max_lag / dt), length // 4)
        gaps = find_gaps(*flow)
        for reach in (low_pass.reach(dt) + self.limit + 2, self.limit + 2):
            self.rows = np.flatnonzero(~ranges.to_mask(ranges.around(gaps, reach, length), length))
            if 4 * len(self.rows) > length:
                break
        self.rows = self.rows[self.rows % self.step == 0]
        self.f = force.values[self.rows]
        self.possible = len(self.rows) > 2 * GROUPS and np.ptp(self.f) > 1e-9 * abs(self.f).max()

    def _terms(self, shift: float) -> list[Floats]:
        return [np.asarray(delayed(v, shift)[:]) for v in (self.x, self.y)]

    def _design(self, terms: list[Floats], rows: Ints) -> Floats:
        return np.array([*(v.take(rows) for v in terms), np.ones(len(rows))])

    def scan(self) -> tuple[Floats, Floats]:
        count = self.limit // self.step
        trials = np.arange(-count, count + 1) * float(self.step)
        misfit = np.empty(len(trials))
        for i, shift in enumerate(trials):
            design = self._design([self.x.values, self.y.values], self.rows - int(shift))
            misfit[i] = survey(self.f - regress(design, self.f)[0] @ design).spread
        return trials, misfit / self.f.std()

    def _linearised(self, shift: float) -> Floats:
        """Rows x, y and 1, then the fitted force's change for one more sample of shift."""
        terms = self._terms(shift)
        design = self._design(terms, self.rows)
        cd, cm, _ = regress(design, self.f)[0]
        model = padded(cd * terms[0] + cm * terms[1], -1, len(self.x) + 1)
        return np.vstack((design, (model[self.rows] - model[self.rows + 2]) / 2))

    def refine(self, shift: float) -> tuple[float, float]:
        error = math.nan
        for _ in range(20):
            solution, errors = regress(self._linearised(shift), self.f)
            change, error = float(np.clip(solution[3], -self.step, self.step)), float(errors[3])
            shift = float(np.clip(shift + change, -self.limit, self.limit))
            if abs(change) < max(1e-6, 0.01 * error) or abs(shift) == self.limit:
                break
        return shift, error

    def doubt(self, shift: float, differs: bool) -> str:
        """Why the shift cannot be told from model error; empty if it can."""
        waves = split_waves(self.u.values)
        if len(waves) < _FEWEST_WAVES:
            return f"there are {len(waves)} whole waves, and it takes {_FEWEST_WAVES} to tell"
        lengths = waves[:, 1] - waves[:, 0]
        troughs, crests = moments(self.u, waves)[:2]
        energy = (crests - troughs) ** 2
        if energy.sum() ** 2 / (energy**2).sum() < _FEWEST_CARRYING:
            return "a few waves carry the force, and their own model error would look the same"
        mean = np.average(lengths, weights=energy)
        if np.sqrt(np.average((lengths - mean) ** 2, weights=energy)) - 0.5 < _REGULAR * mean:
            return "the waves are regular, so a wake force at their harmonics would look the same"
        if abs(shift) == self.limit:
            return "the best shift is at the limit of the search"

        # Let linear damping, and wake forces locked to the first three harmonics, compete.
        wave = analytic(np.asarray(delayed(self.u, shift)[:])[:: self.step])[self.rows // self.step]
        size = abs(wave)
        turn = np.where(size > 0, wave / size, 0)
        locked = [size * wave, wave * wave, wave * wave * turn]
        rivals = [wave.real, *(w.real for w in locked), *(w.imag for w in locked)]
        solution, errors = regress(np.vstack((self._linearised(shift), *rivals)), self.f)
        change, error = solution[3], errors[3]
        if differs and (
            abs(change) > 0.25 * abs(shift) + 3 * error or abs(shift + change) < 2 * error
        ):
            return "a wake force, or drag that is not quadratic, explains the record as well"
        return "" if np.isfinite(error) else "the fit does not depend on the shift"
