"""What a current does to waves and to coefficients, after Knoll and Herbich (1981)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from ._dispersion import GRAVITY


def knoll_error(measured: ArrayLike, predicted: ArrayLike, height: float, period: float) -> Any:
    """E: the measured velocity less the predicted one of wave plus current, over ``πH/T``."""
    scale = np.pi * checks.positive("height", height) / checks.positive("period", period)
    return np.subtract(measured, predicted) / scale


def knoll_ratio(current: ArrayLike, wave_velocity: ArrayLike) -> Any:
    """R: the current over the velocity that the wave would have in still water."""
    return np.divide(current, wave_velocity)


def dalrymple_bias(current: ArrayLike, amplitude: ArrayLike) -> Any:
    """The relative excess in Cd from ignoring a current under waves of that velocity amplitude."""
    ratio = np.divide(current, amplitude)
    return 64 / (9 * np.pi) * ratio + 4 / 3 * ratio**2


def spectrum_on_current(
    frequency: ArrayLike, density: ArrayLike, current: float, *, gravity: float = GRAVITY
) -> Any:
    """A deep-water elevation spectrum once it has run onto a current; 0 where it is blocked."""
    pull = 4 * checks.real("current", current) / checks.positive("gravity", gravity)
    square = 1 + pull * 2 * np.pi * np.asarray(frequency, np.float64)
    root = np.sqrt(np.where(square > 0, square, np.inf))
    return 4 * np.asarray(density, np.float64) / ((1 + root) ** 2 * root)
