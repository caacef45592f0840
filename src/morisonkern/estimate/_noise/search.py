"""Uses the force to tell flow from the meter's noise.

The velocity's own spectrum cannot say whether its high frequencies are flow that the member feels.
If they are, filtering them out makes Morison's equation fit worse. If they are noise, it fits
better. So low-passes are tried on the kinematics, and the one with the least residual is taken.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.member import Member
from ..._base.signal import Signal, median
from ...signals._filters import LowPass, approximate_gain, middle_frequency, widest_low_pass
from .band import BAND
from .findings import MeterNoise, NoiseEffect
from .trial import Extras, Trial, TrialFit

_FEWEST_PERIODS, _FEWEST_SAMPLES_A_PERIOD = 3, 5
# Cutoffs, as multiples of the peak frequency. Far above the waves the residual changes slowly.
_CUTOFFS = (1.1, 1.35, 1.7, 2.1, 2.6, 3.3, 4.2, 5.5, 8, 12, 20, 40, 80, 160)
# A filter must remove this share of the residual's variance, by this many standard errors.
_LEAST_GAIN, _LEAST_CERTAINTY, _BLOCKS = 0.02, 3.0, 12
# A residual under this share of the force's variance leaves no room for noise that matters. Over
# the other, the force follows the flow too loosely to judge it.
_NEGLIGIBLE, _UNRELATED = 1e-5, 0.7
# A sea has next to nothing under this multiple of its peak frequency.
_UNDER_THE_WAVES = 0.4


@np.errstate(all="ignore")
def find_meter_noise(
    flow: Sequence[Signal],
    member: Member,
    dt: float,
    period: float,
    usable: Ints,
    highest: float,
    extras: Extras | None = None,
) -> MeterNoise | None:
    """None unless a filter, with its cutoff at most ``highest``, clearly improves the fit."""
    samples = period / dt
    if not _FEWEST_SAMPLES_A_PERIOD <= samples <= ranges.size(usable) / _FEWEST_PERIODS:
        return None
    trial = Trial(flow, extras or Extras(), member, dt, period, usable)
    if not trial.possible:
        return None
    unfiltered, total = trial.fit(trial.unfiltered), len(trial.force) * trial.force.var()
    if not unfiltered.squares > _NEGLIGIBLE * total:
        return None
    highest = min(highest, 0.3 / dt)
    cutoffs = [multiple / period for multiple in _CUTOFFS if multiple / period < highest]
    if not cutoffs:
        return None
    filters = [widest_low_pass(float(f"{x:.3g}"), dt, len(flow[0])) for x in (*cutoffs, highest)]
    kinematics = [trial.filtered(low_pass) for low_pass in filters]
    fits = [trial.fit(rows) for rows in kinematics]
    best = int(np.argmin(np.nan_to_num([fit.squares for fit in fits], nan=np.inf)))
    if not fits[best].squares < _UNRELATED * total:
        return None
    if _is_clearly_better(fits[best], unfiltered):
        return _measured(trial, filters[best], unfiltered)
    # Noise just above the peak lies among real waves, and no low-pass removes it alone. It shows
    # in that the force follows half of the flow there better than all of it.
    halved = trial.fit((kinematics[min(1, len(cutoffs))] + trial.unfiltered) / 2)
    if _is_clearly_better(halved, unfiltered):
        return _among_the_waves(_measured(trial, filters[best], unfiltered), fits[best])
    return None


def _among_the_waves(noise: MeterNoise, fit: TrialFit) -> MeterNoise:
    """What sets the whole spectrum's fit apart from the wave band's is then the noise's bias."""
    cd_bias, cm_bias = np.add(noise.filtered[:2], noise.distortion).tolist()
    effect = NoiseEffect(cd_bias, cm_bias, 1.0)
    in_band = max(noise.in_band, abs(cm_bias / fit.coefficients[1]))
    return replace(noise, in_band=float(in_band), unfiltered=effect, filtered=effect)


def _is_clearly_better(fit: TrialFit, other: TrialFit) -> bool:
    savings = other.residual**2 - fit.residual**2
    saved = np.add.reduceat(savings, np.arange(_BLOCKS) * len(savings) // _BLOCKS)
    error = saved.std(ddof=1) * math.sqrt(_BLOCKS)
    return bool(saved.sum() > max(_LEAST_GAIN * other.squares, _LEAST_CERTAINTY * error))


def _measured(trial: Trial, low_pass: LowPass, unfiltered: TrialFit) -> MeterNoise:
    """What the noise that the filter leaves does to a fit, found by adding as much again.

    Its spectrum is carried down from above the filter, and scaled to no more than the residual
    allows. Adding it with both signs cancels its chance effect, and leaves the bias.
    """
    frequency, power = trial.frequency, trial.velocity_power()
    noise_power = _carried_down(
        frequency, power, middle_frequency(low_pass, trial.dt), trial.period
    )
    kinematics, noise = trial.filtered(low_pass), trial.noise(low_pass, noise_power)

    def effect(banded: bool) -> tuple[TrialFit, NoiseEffect, float]:
        fit = trial.fit(kinematics, banded)
        plus, minus = (trial.fit(kinematics + sign * noise, banded) for sign in (1, -1))
        share = max((plus.squares + minus.squares) / 2 / fit.squares - 1, 0)
        scale = 1 / max(share, 1)
        biases = scale * ((plus.coefficients + minus.coefficients) / 2 - fit.coefficients)
        return fit, NoiseEffect(*np.nan_to_num([*biases, scale * share]).tolist()), scale

    (fit, filtered, scale), (band_fit, banded, band_scale) = effect(False), effect(True)
    cd_bias, cm_bias = (unfiltered.coefficients - fit.coefficients + filtered[:2]).tolist()
    distortion = np.nan_to_num(fit.coefficients - filtered[:2] - band_fit.coefficients + banded[:2])
    other_causes = (1 - filtered.residual_share) * fit.squares / unfiltered.squares
    gain = approximate_gain(low_pass, trial.dt, frequency)
    band = (frequency > BAND[0] / trial.period) & (frequency < BAND[1] / trial.period)
    return MeterNoise(
        filter=low_pass,
        removed=float((power * (1 - gain**2)).sum() / power.sum()),
        in_band=float(band_scale * noise_power[band].sum() / power[band].sum()),
        left=math.sqrt(scale * (noise_power * gain**2).sum()),
        unfiltered=NoiseEffect(cd_bias, cm_bias, 1 - other_causes),
        filtered=filtered,
        banded=banded,
        distortion=(float(distortion[0]), float(distortion[1])),
    )


def _carried_down(frequency: Floats, power: Floats, edge: float, period: float) -> Floats:
    """A power law through the two octaves above ``edge``. Medians ignore a shaking probe."""
    edge = min(1.2 * edge, 0.7 * frequency[-1])
    top = min(4 * edge, frequency[-1])
    middle = math.sqrt(edge * top)
    lower, upper = (
        # The median of a periodogram's values is ln 2 times their mean.
        median(power[(frequency >= low) & (frequency <= high)]) / math.log(2)
        for low, high in ((edge, middle), (middle, top))
    )
    # From white noise to turbulence, whose spectrum falls as f^(-5/3).
    slope = np.clip(
        np.nan_to_num(np.log(np.divide(upper, lower)) / math.log(middle / edge)), -5 / 3, 0
    )
    law = (
        lower
        * (np.maximum(frequency, _UNDER_THE_WAVES / period / 2) / ((edge + middle) / 2)) ** slope
    )
    # Under the waves the noise can be seen again, though slow flow may add to it.
    slow = (frequency > 0) & (frequency < _UNDER_THE_WAVES / period)
    at_peak = np.interp(1 / period, frequency, law)
    return np.minimum(law, max(power[slow].mean(), at_peak) if slow.any() else at_peak)
