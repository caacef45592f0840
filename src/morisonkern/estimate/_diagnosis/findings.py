"""What a diagnosis found."""

from dataclasses import dataclass, field

from ..._base.checks import Floats
from .._lag import Lag

#: A residual under this share of the force's standard deviation is too small to need a cause.
NEGLIGIBLE_MISFIT = 0.01


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Why some two-point Cd are negative, and what constant coefficients fail to explain.

    ``Analysis.diagnosis`` gives one. Print it to read its ``sentences``.

    Attributes
    ----------
    cause : str
        What explains the misfit: "none", "noise", "velocity_noise", "lag", "meter_offset",
        "ringing", "drift", "meter_zero", "filter", "varying" or "unknown". It is "none" for any
        residual under 1% of the force's standard deviation, and where the residual is only noise
        and no Cd is negative.
    negative_share : float
        The share of the unscreened two-point Cd that are negative.
    split : dict
        The shares of those negative Cd that are put down to "noise", "lag" and "filter", and that
        are "unexplained".
    explained : dict
        The share of the misfit beyond noise that each of "lag", "meter_offset", "ringing", "filter"
        and "varying" removes.
    noise : float
        The root mean square (rms) of the noise, over the force's standard deviation.
    misfit : float
        The standard deviation of what a least-squares fit leaves, over that of the force. Unlike
        R², it does not count an offset.
    lag : Lag
        The time shift that fits best, and whether it can be trusted.
    phase : dict
        Columns of least-squares fits in 24 bins of the wave's ``phase``, which runs from 0 to 1.
        ``cd`` has a 95% interval from ``cd_low`` to ``cd_high``, and so has ``cm``.
    residual_harmonics : array
        The amplitudes of the residual's harmonics, starting at the first, over the force's standard
        deviation. They show a wake force that is locked to the waves.
    samples : int
        The number of samples that were examined.
    sentences : list of str
        The findings in words.
    velocity_noise : float
        The part of ``noise`` that comes from the velocity meter, on the same scale.
    varies : dict
        Whether "cd" and "cm" each differ significantly among the bins of phase. They are not said
        to where a fault of the rig would make them seem to.
    shares_cm : bool
        Whether the waves are regular, which allows only one Cm for all the bins.
    """

    cause: str
    negative_share: float
    split: dict[str, float]
    explained: dict[str, float]
    noise: float
    misfit: float
    lag: Lag
    phase: dict[str, Floats]
    residual_harmonics: Floats
    samples: int
    sentences: list[str]
    velocity_noise: float = 0.0
    varies: dict[str, bool] = field(default_factory=dict)
    shares_cm: bool = False

    def __str__(self) -> str:
        return "\n".join(self.sentences)
