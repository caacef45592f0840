"""What a diagnosis found."""

from dataclasses import dataclass, field

from ..._base.checks import Floats
from .._lag import Lag

#: A residual under this share of the force's standard deviation is too small to need a cause.
NEGLIGIBLE_MISFIT = 0.01


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """``str()`` of it is the ``sentences``.

    ``cause`` is "none", "noise", "velocity_noise", "lag", "filter", "varying" or "unknown". It is
    "none" for any residual under 1% of the force's standard deviation.

    ``split`` divides the negative Cd, by share, among "noise", "lag", "filter" and "unexplained".
    ``explained`` is how much of the misfit beyond noise each of "lag", "filter" and "varying"
    removes. ``noise``, its part ``velocity_noise``, and ``misfit`` are rms values over the force's
    standard deviation, as are the amplitudes in ``residual_harmonics``, which start at the first.

    ``phase`` holds columns of least-squares fits by wave phase. ``varies`` says whether "cd" and
    "cm" differ significantly among them, and ``shares_cm`` that regular waves allowed only one Cm.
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
