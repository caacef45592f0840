"""Uses the force to tell flow from the meter's noise.

The velocity's own spectrum cannot say whether its high frequencies are flow that the member feels.
If they are, filtering them out makes Morison's equation fit worse. If they are noise, it fits
better. So low-passes are tried on the kinematics, and the one with the least residual is taken.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.signal import dot, or_zero
from ...kernels._passes.combinations import mix
from ...kernels._passes.moments import survey
from ...kernels._passes.ranks import median
from ...kernels._passes.row_fit import RowFit, fit_rows
from ...signals._filters import LowPass, middle_frequency, widest_low_pass
from .._misfit.excerpt import BLOCKS, Excerpt
from .band import BAND
from .findings import MeterNoise, NoiseEffect

# Cutoffs, as multiples of the peak frequency. Far above the waves the residual changes slowly.
_CUTOFFS = (1.1, 1.35, 1.7, 2.1, 2.6, 3.3, 4.2, 5.5, 8, 12, 20, 40, 80, 160)
# The search starts at this one of them, which is at or beside the best in simulated turbulent seas.
_USUAL_CUTOFF = _CUTOFFS.index(2.6)
# A filter must remove this share of the residual's variance, by this many standard errors.
_LEAST_GAIN, _LEAST_CERTAINTY = 0.02, 3.0
# A residual under this share of the force's variance leaves no room for noise that matters. Over
# the other, the force follows the flow too loosely to judge it.
_NEGLIGIBLE, UNRELATED = 1e-5, 0.7
# A sea has next to nothing under this multiple of its peak frequency.
_UNDER_THE_WAVES = 0.4


@np.errstate(all="ignore")
def find_meter_noise(
    excerpt: Excerpt, highest: float, is_physics: Callable[[LowPass, float, float], bool]
) -> MeterNoise | None:
    """None unless a filter, with its cutoff at most ``highest``, clearly improves the fit.

    ``is_physics`` takes a filter, the share of its effect that was tried, and the gain in the fit.
    """
    dt, period, unfiltered = excerpt.dt, excerpt.period, excerpt.plain
    total = unfiltered.target_squares
    if not unfiltered.squares > _NEGLIGIBLE * total:
        return None
    highest = min(highest, 0.3 / dt)
    cutoffs = [multiple / period for multiple in _CUTOFFS if multiple / period < highest]
    if not cutoffs:
        return None
    attempts = _Attempts(excerpt, [*cutoffs, highest], excerpt.record_length, unfiltered)
    best = attempts.best(worth_finding=unfiltered.squares)
    if best.fit.squares < UNRELATED * total and _is_clearly_better(best.fit, unfiltered):
        if is_physics(best.low_pass, 1, 1 - best.fit.squares / unfiltered.squares):
            return None
        return _measured(excerpt, best, unfiltered)
    # Noise just above the peak lies among real waves, and no low-pass removes it alone. It shows
    # in that the force follows half of the flow there better than all of it.
    smooth = excerpt.filtered(excerpt.passband(attempts.low_pass(1)))
    halved = excerpt.fit([mix((0.5, 0.5), x) for x in zip(smooth, excerpt.unfiltered, strict=True)])
    gain = 1 - halved.squares / unfiltered.squares
    if _is_clearly_better(halved, unfiltered) and not is_physics(attempts.low_pass(1), 0.5, gain):
        best = attempts.best()
        if best.fit.squares < UNRELATED * total:
            return _among_the_waves(_measured(excerpt, best, unfiltered), best.fit)
    return None


class _Attempt(NamedTuple):
    low_pass: LowPass
    gain: NDArray[Any]
    fit: RowFit


class _Attempts:
    """The fit through each of some rising cutoffs, made when it is first needed."""

    def __init__(
        self, excerpt: Excerpt, cutoffs: list[float], record_length: int, unfiltered: RowFit
    ) -> None:
        self._excerpt, self._cutoffs, self._record_length = excerpt, cutoffs, record_length
        self._unfiltered = unfiltered
        self._made: dict[int, _Attempt] = {}

    def low_pass(self, index: int) -> LowPass:
        cutoff = float(f"{self._cutoffs[index]:.3g}")
        return widest_low_pass(cutoff, self._excerpt.dt, self._record_length)

    def __getitem__(self, index: int) -> _Attempt:
        if index not in self._made:
            low_pass, excerpt = self.low_pass(index), self._excerpt
            gain = excerpt.passband(low_pass)
            self._made[index] = _Attempt(low_pass, gain, excerpt.fit(excerpt.filtered(gain)))
        return self._made[index]

    def best(self, worth_finding: float = math.inf) -> _Attempt:
        """The one with the least squared residual, if that is under ``worth_finding``.

        A lower cutoff loses all the real flow that a higher one loses, and a higher one keeps all
        the noise that a lower one keeps. Neither can win back more than the least residual so far,
        which says when to stop going each way.
        """
        count = len(self._cutoffs)
        best = self[start := min(_USUAL_CUTOFF, count - 1)]
        # The unfiltered flow keeps all the noise, so it limits what a lower cutoff can win too.
        downwards = reversed(range(start)), self._unfiltered.squares
        for indices, limit in (downwards, (range(start + 1, count), math.inf)):
            for index in indices:
                squares, least = self[index].fit.squares, best.fit.squares
                if squares < least or math.isnan(least):
                    best = self[index]
                elif squares - min(least, limit) > min(least, worth_finding):
                    break
        return best


def _among_the_waves(noise: MeterNoise, fit: RowFit) -> MeterNoise:
    """What sets the whole spectrum's fit apart from the wave band's is then the noise's bias."""
    cd_bias, cm_bias = np.add(noise.filtered[:2], noise.distortion).tolist()
    effect = NoiseEffect(cd_bias, cm_bias, 1.0)
    in_band = max(noise.in_band, abs(cm_bias / fit.coefficients[1]))
    return replace(noise, in_band=float(in_band), unfiltered=effect, filtered=effect)


def _is_clearly_better(fit: RowFit, other: RowFit) -> bool:
    if not other.squares - fit.squares > _LEAST_GAIN * other.squares:
        return False
    saved = other.block_squares - fit.block_squares
    error = survey(saved).spread * BLOCKS / math.sqrt(BLOCKS - 1)
    return other.squares - fit.squares > _LEAST_CERTAINTY * error


def _measured(excerpt: Excerpt, attempt: _Attempt, unfiltered: RowFit) -> MeterNoise:
    """What the noise that the filter leaves does to a fit, found by adding as much again.

    Its spectrum is carried down from above the filter, and scaled to no more than the residual
    allows. Adding it with both signs cancels its chance effect, and leaves the bias.
    """
    low_pass, gain, fit = attempt
    frequency, power = excerpt.frequency, excerpt.velocity_power()
    band = _bins_between(frequency, BAND[0] / excerpt.period, BAND[1] / excerpt.period)
    edge, bins = middle_frequency(low_pass, excerpt.dt), max(len(gain), band.stop)
    noise_power = _carried_down(frequency, power, edge, excerpt.period, bins)
    spectra, noise = excerpt.spectra[:, :bins], excerpt.noise(noise_power)
    as_is, plus, minus = (
        excerpt.rows(excerpt.filtered(gain, x)) for x in (spectra, spectra + noise, spectra - noise)
    )
    filtered, scale = _effect(fit, *(fit_rows(rows, about_means=True) for rows in (plus, minus)))
    band_fits = [fit_rows(excerpt.in_band(rows)) for rows in (as_is, plus, minus)]
    banded, band_scale = _effect(*band_fits)
    cd_bias, cm_bias = (unfiltered.coefficients - fit.coefficients + filtered[:2]).tolist()
    distortion = fit.coefficients - filtered[:2] - band_fits[0].coefficients + banded[:2]
    other_causes = (1 - filtered.residual_share) * fit.squares / unfiltered.squares
    kept = gain.real**2
    return MeterNoise(
        filter=low_pass,
        removed=max(float(1 - dot(power[: len(kept)], kept) / power.sum()), 0),
        in_band=float(band_scale * noise_power[band].sum() / power[band].sum()),
        left=math.sqrt(scale * dot(noise_power[: len(kept)], kept)),
        unfiltered=NoiseEffect(cd_bias, cm_bias, 1 - other_causes),
        filtered=filtered,
        banded=banded,
        distortion=(or_zero(distortion[0]), or_zero(distortion[1])),
        residual_squares=filtered.residual_share * fit.squares,
    )


def _effect(fit: RowFit, plus: RowFit, minus: RowFit) -> tuple[NoiseEffect, float]:
    """From fits with the noise added and taken off; and the scale that the residual allows it."""
    share = max((plus.squares + minus.squares) / 2 / fit.squares - 1, 0)
    scale = 1 / max(share, 1)
    biases = scale * ((plus.coefficients + minus.coefficients) / 2 - fit.coefficients)
    return NoiseEffect(*map(or_zero, (*biases.tolist(), scale * share))), scale


def _carried_down(
    frequency: Floats, power: Floats, edge: float, period: float, bins: int
) -> Floats:
    """In the first ``bins``, a power law through the two octaves above ``edge``.

    Medians ignore a shaking probe.
    """
    edge = min(1.2 * edge, 0.7 * frequency[-1])
    top = min(4 * edge, frequency[-1])
    middle = math.sqrt(edge * top)
    lower, upper = (
        # The median of a periodogram's values is ln 2 times their mean.
        median(power[_bins_from(frequency, low, high)]) / math.log(2)
        for low, high in ((edge, middle), (middle, top))
    )
    # From white noise to turbulence, whose spectrum falls as f^(-5/3).
    slope = min(max(or_zero(np.log(np.divide(upper, lower)) / math.log(middle / edge)), -5 / 3), 0)
    known = np.maximum(frequency[:bins], _UNDER_THE_WAVES / period / 2)
    law = lower * (known * (2 / (edge + middle))) ** slope
    # Under the waves the noise can be seen again, though slow flow may add to it.
    slow = power[_bins_between(frequency, 0, _UNDER_THE_WAVES / period)]
    at_peak = np.interp(1 / period, known, law)
    return np.minimum(law, max(slow.mean(), at_peak) if len(slow) else at_peak)


def _bins_from(frequency: Floats, low: float, high: float) -> slice:
    """Both ends are included."""
    return slice(frequency.searchsorted(low), frequency.searchsorted(high, "right"))


def _bins_between(frequency: Floats, low: float, high: float) -> slice:
    """Neither end is included."""
    return slice(frequency.searchsorted(low, "right"), frequency.searchsorted(high))
