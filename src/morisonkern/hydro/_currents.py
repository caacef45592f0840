"""What a current does to waves and to coefficients, after Knoll and Herbich (1981)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from ._dispersion import GRAVITY


def knoll_error(measured: ArrayLike, predicted: ArrayLike, height: float, period: float) -> Any:
    """Knoll and Herbich's (1981) error E in the velocity predicted for a wave on a current.

    Parameters
    ----------
    measured : float or array
        The measured velocity, in m/s.
    predicted : float or array
        The predicted velocity of the wave plus the current, in m/s.
    height : float
        The wave's height H, in m.
    period : float
        The wave's period T, in s.

    Returns
    -------
    float or array
        The measured velocity less the predicted one, over ``πH/T``. It has no unit.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(f"{hydro.knoll_error(0.33, 0.30, height=0.15, period=1.5):.3f}")
    0.095
    """
    scale = np.pi * checks.positive("height", height) / checks.positive("period", period)
    return np.subtract(measured, predicted) / scale


def knoll_ratio(current: ArrayLike, wave_velocity: ArrayLike) -> Any:
    """Knoll and Herbich's (1981) ratio R of the current to the wave's own velocity.

    Parameters
    ----------
    current : float or array
        The current in m/s, positive along the waves.
    wave_velocity : float or array
        The velocity in m/s that the wave would give the water if there were no current.

    Returns
    -------
    float or array
        The current over the wave's velocity. It has no unit.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(hydro.knoll_ratio(0.1, 0.4))
    0.25
    """
    return np.divide(current, wave_velocity)


def dalrymple_bias(current: ArrayLike, amplitude: ArrayLike) -> Any:
    """Dalrymple's estimate of how much too high Cd comes out if a current is ignored.

    Parameters
    ----------
    current : float or array
        The current in m/s, positive along the waves.
    amplitude : float or array
        The amplitude of the waves' own velocity, in m/s.

    Returns
    -------
    float or array
        The excess as a fraction of the true Cd. It is ``(64/9π)r + (4/3)r²``, where ``r`` is the
        current over the amplitude.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(f"{hydro.dalrymple_bias(current=0.2, amplitude=1.5):.0%}")
    33%
    """
    ratio = np.divide(current, amplitude)
    return 64 / (9 * np.pi) * ratio + 4 / 3 * ratio**2


def spectrum_on_current(
    frequency: ArrayLike, density: ArrayLike, current: float, *, gravity: float = GRAVITY
) -> Any:
    """The spectrum of deep-water waves once they have run from still water onto a current.

    Parameters
    ----------
    frequency : float or array
        The frequencies that a fixed gauge sees, in Hz.
    density : float or array
        The elevation's spectral density at those frequencies in still water, in m²/Hz.
    current : float
        The current in m/s, positive along the waves.
    gravity : float
        The acceleration of gravity, in m/s².

    Returns
    -------
    float or array
        The density on the current, in m²/Hz. It is 0 where an opposing current blocks the waves.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> hydro.spectrum_on_current([0.1, 0.5], [10.0, 0.1], current=-1.0).round(1).tolist()
    [13.4, 0.0]
    """
    pull = 4 * checks.real("current", current) / checks.positive("gravity", gravity)
    square = 1 + pull * 2 * np.pi * np.asarray(frequency, np.float64)
    root = np.sqrt(np.where(square > 0, square, np.inf))
    return 4 * np.asarray(density, np.float64) / ((1 + root) ** 2 * root)
