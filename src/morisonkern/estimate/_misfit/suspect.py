"""One fault, fitted with drag and inertia alone, and again with terms for real physics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.checks import Floats
from ..._base.lazy import lazy
from ...kernels._passes.row_fit import fit_rows
from .._confidence import NORMAL_95
from .faults import FIELDS, Faults, fields_of
from .trials import Attempt, Refined, Trials
from .yardstick import LEAST_GAIN, Yardstick

# In regular waves, a resonance can imitate any wake at the third harmonic. So it is sought over
# this multiple of the peak frequency, unless the misfit has over that share of the variance.
_OVER_A_WAKE, _LARGEST_WAKE = 4.0, 0.09
# Real physics can imitate, or hide, a shift of up to this share of a period.
# That is 3°, the lag that best fits Navier-Stokes forces which have none.
_HIDDEN_SHIFT = 3 / 360
# Where real physics cannot be fitted, only a shift that removes this share is worth quoting. A
# quarter of it let a simulated wake pass for a lag of 0.04 of a period.
_EXPLAINS_ALL = 0.95
# The terms for real physics also weight a meter's noise down, and so bias a shift. On Morison's own
# force, about nine in ten simulated records lost under this share of that noise's residual to them.
_NOISE_AS_PHYSICS = 0.15
# The search for a shift starts from the best of this many in each period.
_STARTS_A_PERIOD = 12
# A resonance is not refined unless its scan removes this share of the misfit. With no resonance,
# refining is most of the search's cost. Refining all named no more of 2,400 simulated records.
_WORTH_REFINING = 0.05
# The fit is repeated without each of this many stretches, for its random error.
_STRETCHES = 24
#: A shift that ends up this many times as far out as the search went has only run away.
PAST_THE_SEARCH = 1.2


@dataclass
class Round:
    """What the suspects of one round share. The faults that were ``named`` before it are undone.

    ``meter_share`` is the meter noise's share of the velocity's variance in the wave band.
    """

    trials: Trials
    yardstick: Yardstick
    named: Sequence[str]
    base: Attempt
    longest_lag: float
    meter_share: float

    @lazy
    def is_only_noise(self) -> bool:
        return self.yardstick.is_only_noise(self.base, self.trials.excerpt)

    @lazy
    def with_physics(self) -> Attempt:
        return self.trials.fit(self.base.faults, True)

    @lazy
    def best_shift(self) -> float:
        spacing = self.trials.excerpt.period / _STARTS_A_PERIOD
        shifts, squares = self.trials.scan_shifts(self.base, self.longest_lag, spacing)
        return float(shifts[np.fmin(squares, np.inf).argmin()])


class Suspect:
    """Each finding is worked out when it is first asked for, since most are not needed."""

    def __init__(self, name: str, among: Round) -> None:
        self._name, self._round = name, among
        self._trials, self._yardstick = among.trials, among.yardstick
        self._field, self._fields = FIELDS[name][0], fields_of([*among.named, name])

    @property
    def _is_blind(self) -> bool:
        """Whether the record has too few kinds of wave to fit real physics as well."""
        return bool(self._trials.obstacle)

    def _size_of(self, lag: float) -> float:
        """The shift, of this kind, that delays the dominant waves by so much."""
        return self._trials.distance_of(lag) if self._name == "meter_offset" else lag

    @lazy
    @np.errstate(all="ignore")
    def plain(self) -> Refined:
        base = self._round.base
        if self._name == "ringing":
            is_small = base.squares < _LARGEST_WAKE * self._yardstick.force_squares
            slowest = _OVER_A_WAKE * (self._is_blind and is_small)
            start, removed = self._trials.scan_ringing(base, slowest)
            if not removed > _WORTH_REFINING * self._yardstick.misfit(base):
                return Refined(base, base.rows)
        else:
            size = getattr(base.faults, self._field) + self._size_of(self._round.best_shift)
            start = base.faults._replace(**{self._field: size})
        return self._trials.refined(start, self._fields, False)

    @lazy
    @np.errstate(all="ignore")
    def with_physics(self) -> Refined:
        return self._trials.refined(self.plain.fit.faults, self._fields, True)

    @lazy
    def _best(self) -> Refined:
        """The extra terms cost precision, so they are kept only if the force needs them."""
        if self._is_blind:
            return self.plain
        plain, real = self.plain.fit, self.with_physics.fit
        is_needed = self._yardstick.beats_chance(plain, real, len(real.rows) - len(plain.rows))
        return self.with_physics if is_needed else self.plain

    @property
    def faults(self) -> Faults:
        """This one at the size that fits best, with those that were named before."""
        plain, best = self.plain.fit, self._best.fit
        is_real = plain.squares - best.squares > _NOISE_AS_PHYSICS * self._yardstick.meter_squares
        return (best if is_real else plain).faults

    @property
    def gain(self) -> float:
        """The share of the misfit that it removes, with drag and inertia alone."""
        return self._yardstick.gain(self._round.base, self.plain.fit)

    @lazy
    def beats_physics(self) -> bool:
        """Whether neither chance nor the terms for real physics explain the record as well."""
        if self._is_blind or not self.gain > LEAST_GAIN:
            return False
        fits = self._round.with_physics, self.with_physics.fit
        return self._yardstick.gain(*fits) > LEAST_GAIN and self._yardstick.beats_chance(*fits)

    @lazy
    def is_clear(self) -> bool:
        """A shift must also be larger than its error, and than one that a real force imitates."""
        if self._name == "ringing" or not self.beats_physics:
            return self.beats_physics
        least = max(3 * self._errors[0], NORMAL_95 * self.error)
        if self._best is self.with_physics and self._yardstick.is_over_noise(self.plain.fit):
            least = max(least, self._hidden_shift)
        size = abs(getattr(self.faults, self._field))
        return least < size < PAST_THE_SEARCH * self._size_of(self._round.longest_lag)

    @property
    def _hidden_shift(self) -> float:
        return self._size_of(_HIDDEN_SHIFT * self._trials.excerpt.period)

    @property
    def error(self) -> float:
        """One standard error of a lag or a distance, with its dependence on the model."""
        return math.hypot(*self._errors)

    @property
    def coefficient_errors(self) -> Floats:
        """The standard errors that this ``error`` gives Cd and Cm, once the shift is undone."""
        rows = self.plain.linearised
        slope = rows[2 + self._fields.index(self._field)]
        return self.error * abs(fit_rows([*rows[:2], slope], about_means=True).coefficients)

    @lazy
    @np.errstate(all="ignore")
    def _errors(self) -> tuple[float, float, float]:
        """From chance and noise, from the misfit that is still left, and from the choice of terms.

        A share of that misfit, up to the least gain, may look just like the fault.
        """
        best, rows = self._best
        place = len(rows) - 1 - len(self._fields) + self._fields.index(self._field)
        replicas = fit_rows(rows, about_means=True, blocks=_STRETCHES, jackknife=True).solutions
        random = math.sqrt((_STRETCHES - 1) * replicas[1:, place].var())
        # Noise weakens the two terms unequally, which turns the fit's phase by about its share.
        turn = self._size_of(self._round.meter_share * self._trials.excerpt.period / (2 * math.pi))
        others = rows[:place] + rows[place + 1 : -1]
        distinct = fit_rows([*others, rows[place]], about_means=True).squares
        left = self._yardstick.beyond_noise(best) * LEAST_GAIN / (1 - LEAST_GAIN)
        sizes = [getattr(fit.faults, self._field) for fit in (best, self.plain.fit)]
        alike = float(np.fmin(np.sqrt(np.divide(left, distinct)), self._hidden_shift))
        return math.hypot(random, turn), alike / NORMAL_95, (sizes[0] - sizes[1]) / NORMAL_95

    @lazy
    def furthest(self) -> Faults | None:
        """The most that the record allows, or a small size if it allows any; or else None."""
        is_hinted = self.gain > LEAST_GAIN / 2
        if self._name == "ringing":
            return self.plain.fit.faults if is_hinted else None
        if not (is_hinted or self._yardstick.is_over_noise(self._round.base)):
            return None
        if self._is_blind and not self.gain > _EXPLAINS_ALL:
            # Some shift always suits the phase of a wake, so the best one means nothing.
            base = self._round.base.faults
            return base._replace(**{self._field: self._hidden_shift})
        size, plain = (getattr(x, self._field) for x in (self.faults, self.plain.fit.faults))
        # The extra terms can leave a short record with next to no hold on a shift.
        most = np.fmin(abs(size) + NORMAL_95 * self.error, abs(plain) + 2 * self._hidden_shift)
        return self.faults._replace(**{self._field: math.copysign(most, size)})

    @lazy
    @np.errstate(all="ignore")
    def changes(self) -> Floats:
        """The shares by which Cd and Cm would change if the most of it were undone."""
        if self.furthest is None:
            return np.zeros(2)
        return abs(self._trials.fit(self.furthest).coefficients / self._round.base.coefficients - 1)
