"""A whole-record fit that allows for the meter's noise."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ..._base.checks import Ints
from ..._base.flags import Flag
from ..._base.member import Member
from ..._base.signal import Signal
from .._confidence import with_bias
from .._result import Fit
from .._whole_record import WholeRecord
from .band import in_wave_band
from .findings import MeterNoise, NoiseEffect

# Under this relative bias, the whole spectrum is fitted: the wave band alone would gain nothing.
_SMALL_BIAS = 0.0025
# The bias is known to about this share of itself, since the noise under the waves is not seen.
_BIAS_UNCERTAINTY = 0.5


def fit_despite_noise(
    plain: Fit,
    flow: Sequence[Signal],
    member: Member,
    usable: Ints,
    period: float,
    noise: MeterNoise,
) -> Fit:
    """``plain`` is the least-squares fit of the filtered ``flow``. ``period`` is in samples."""
    if math.isnan(plain.cd + plain.cm):
        return plain
    values, errors = (plain.cd, plain.cm), (plain.cd_stderr, plain.cm_stderr)
    effect, distortion = noise.filtered, noise.distortion
    if relative_bias(plain, effect) > _SMALL_BIAS:
        in_band = in_wave_band(flow, usable, period)
        sums = WholeRecord(in_band.flow, member, in_band.usable, period=in_band.period)
        cd, cm, band_errors, _ = sums.estimate()
        if math.isfinite(cd + cm):
            # The band's filter reaches across the stretches that are left out, which shrinks its
            # errors.
            values, errors = (cd, cm), np.fmax(band_errors, errors).tolist()
            effect, distortion = noise.banded, (0.0, 0.0)
    cd_error = math.hypot(errors[0], _BIAS_UNCERTAINTY * effect.cd_bias, distortion[0])
    cm_error = math.hypot(errors[1], _BIAS_UNCERTAINTY * effect.cm_bias, distortion[1])
    values = values[0] - effect.cd_bias, values[1] - effect.cm_bias
    return with_coefficients(plain, values, (cd_error, cm_error))


def with_coefficients(plain: Fit, values: Iterable[float], errors: Iterable[float]) -> Fit:
    """With a better Cd and Cm, and their errors, if those are known."""
    (cd, cm), (cd_error, cm_error) = map(float, values), map(float, errors)
    if math.isnan(cd + cm):
        return plain
    flags = plain.flags & ~(Flag.NEGATIVE_CD | Flag.NEGATIVE_CM)
    if cd < 0:
        flags |= Flag.NEGATIVE_CD
    if cm < 0:
        flags |= Flag.NEGATIVE_CM
    return replace(plain, cd=cd, cm=cm, cd_stderr=cd_error, cm_stderr=cm_error, flags=flags)


def widened(fit: Fit, effect: NoiseEffect) -> Fit:
    """The same coefficients, with errors that cover the bias left in them."""
    return replace(
        fit,
        cd_stderr=float(with_bias(fit.cd_stderr, effect.cd_bias)),
        cm_stderr=float(with_bias(fit.cm_stderr, effect.cm_bias)),
    )


def relative_bias(fit: Fit, effect: NoiseEffect) -> float:
    """The larger of the two biases, each over its coefficient."""
    pairs = (effect.cd_bias, fit.cd), (effect.cm_bias, fit.cm)
    return max((abs(bias / value) for bias, value in pairs if abs(value) > 0), default=0.0)
