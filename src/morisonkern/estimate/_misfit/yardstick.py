"""Tells how much of a trial fit's residual is noise, and whether one fit is really the better."""

from dataclasses import dataclass

from ...kernels._passes.combinations import mix
from ...kernels._passes.row_fit import fit_rows
from .excerpt import Excerpt
from .trials import Attempt

#: A fault must remove this share of the misfit. With no fault, Navier-Stokes forces gave more only
#: for a shift that is small, and so has further tests.
LEAST_GAIN = 0.3
# A gain must be this many times what chance would give, which is 3.5 standard errors. A residual
# that is not white has about this many independent values in each period.
_OVER_CHANCE, _VALUES_A_PERIOD = 12, 3
# A misfit counts as at least this share of the force's variance, plus what is not known of the
# noise: these shares of the force's own, and of the meter's. Without the first or the second,
# simulated records were given a shift that they did not have.
_LEAST_MISFIT, _UNKNOWN_WHITE, _UNKNOWN_METER = 1e-5, 0.02, 0.1
# The noise is known well enough for this many times it to be more than noise.
_OVER_NOISE = 1.3
# The quick look passes a record whose gain is under this share of what a fault would need. With no
# such margin, one of 2,400 simulated records lost its fault.
_SAFELY_UNDER = 0.7


@dataclass(frozen=True)
class Yardstick:
    """The misfit is the part of a mean squared residual that noise does not cause.

    ``force_squares`` is the force's variance, and ``meter_squares`` the part of the residual that
    comes from the meter's noise. The instants span that many wave ``periods``.
    """

    force_squares: float
    meter_squares: float
    periods: float

    def beyond_noise(self, attempt: Attempt) -> float:
        return max(attempt.squares - attempt.white - self.meter_squares, 0)

    def misfit(self, attempt: Attempt) -> float:
        return self.beyond_noise(attempt) + self._least_misfit(attempt)

    def gain(self, before: Attempt, after: Attempt) -> float:
        """The share of the misfit that was removed."""
        removed = max(before.squares - after.squares, 0)
        return removed / (removed + self.misfit(after))

    def beats_chance(self, before: Attempt, after: Attempt, new_terms: int = 1) -> bool:
        needed = (_OVER_CHANCE + 2 * (new_terms - 1)) * self._chance(after)
        return before.squares - after.squares > needed

    def is_over_noise(self, attempt: Attempt) -> bool:
        noise = attempt.white + self.meter_squares
        return attempt.squares > _OVER_NOISE * noise + _LEAST_MISFIT * self.force_squares

    def is_only_noise(self, attempt: Attempt, excerpt: Excerpt) -> bool:
        """The quick look that spares a sound record the contest.

        A fault that is lost in the noise still adds some of the fitted force's slope or bend.
        """
        if self.is_over_noise(attempt):
            return False
        fitted = mix(attempt.coefficients.tolist(), attempt.series[:2])
        before, now, after = (excerpt.at_instants(fitted, 1, shift) for shift in (1, 0, -1))
        rows = [*attempt.rows[:2], after - before, after + before - 2 * now, attempt.rows[2]]
        needed = max(_OVER_CHANCE * self._chance(attempt), LEAST_GAIN * self._least_misfit(attempt))
        return attempt.squares - fit_rows(rows, about_means=True).squares < _SAFELY_UNDER * needed

    def _least_misfit(self, attempt: Attempt) -> float:
        unknown = _UNKNOWN_WHITE * attempt.white + _UNKNOWN_METER * self.meter_squares
        return _LEAST_MISFIT * self.force_squares + unknown

    def _chance(self, attempt: Attempt) -> float:
        """What one term that means nothing would take off the mean squared residual."""
        white = attempt.white
        coloured = attempt.squares - white
        return white / len(attempt.residual) + coloured / (_VALUES_A_PERIOD * self.periods)
