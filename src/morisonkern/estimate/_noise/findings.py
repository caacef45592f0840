"""What is known of the noise at a flow meter."""

from dataclasses import dataclass
from typing import NamedTuple

from ...signals._filters import LowPass


class NoiseEffect(NamedTuple):
    """How far the noise moves a least-squares fit, and the share of its residual that it causes."""

    cd_bias: float
    cm_bias: float
    residual_share: float


NO_EFFECT = NoiseEffect(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class MeterNoise:
    """Noise that the force does not feel, and the ``filter`` that best removes it.

    ``removed`` and ``in_band`` are shares of the velocity's variance: the noise above the filter,
    and that within the wave band. ``left`` is the standard deviation of all that the filter leaves.
    The effects are on the flow as it was, through the filter, and within the wave band as well.
    ``distortion`` is how far Cd and Cm differ between the last two, as the filter dims some real
    flow. ``residual_squares`` is the mean squared residual that the filtered noise causes.
    """

    filter: LowPass
    removed: float
    in_band: float
    left: float
    unfiltered: NoiseEffect
    filtered: NoiseEffect
    banded: NoiseEffect
    distortion: tuple[float, float]
    residual_squares: float
