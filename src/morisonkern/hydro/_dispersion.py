"""Linear wave theory: wave numbers, decay with depth, and its limits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats

GRAVITY = 9.80665
_DIFFRACTION_LIMIT = 0.2
_MICHE_STEEPNESS = 0.142
#: Past this value of HL²/d³, waves are cnoidal, and neither Airy's nor Stokes's theory holds.
URSELL_LIMIT = 26


def wave_number(
    frequency: ArrayLike, depth: float, *, current: float = 0.0, gravity: float = GRAVITY
) -> Any:
    """The wave number, 2π over the wavelength, by linear theory.

    It is the root k of ``(ω − kU)² = gk·tanh(kd)``, for the angular frequency ω, the current U and
    the depth d.

    Parameters
    ----------
    frequency : float or array
        The frequency that a fixed gauge sees, in Hz and not in rad/s.
    depth : float
        The water's depth in m, or ``math.inf``.
    current : float
        The current in m/s, positive along the waves.
    gravity : float
        The acceleration of gravity, in m/s².

    Returns
    -------
    float or array
        The wave number in rad/m, shaped like ``frequency``.

    Raises
    ------
    ValueError
        If an opposing current blocks a wave, so that there is no root.

    Examples
    --------
    >>> import math
    >>> from morisonkern import hydro
    >>> k = hydro.wave_number(frequency=1 / 9, depth=30)
    >>> print(f"{2 * math.pi / k:.0f} m")
    117 m
    """
    hertz = checks.samples("frequency", np.atleast_1d(frequency)).astype(np.float64)
    if not (np.isfinite(hertz) & (hertz >= 0)).all():
        raise ValueError("frequency must be finite and not negative")
    depth, current = checks.positive("depth", depth, infinite=True), checks.real("current", current)
    k = solve_dispersion(2 * np.pi * hertz, depth, current, checks.positive("gravity", gravity))
    if np.isnan(k).any():
        raise ValueError(
            f"a wave of {hertz[np.isnan(k)].min():g} Hz is blocked by a current of {current:g}: "
            "it has no wave number"
        )
    return float(k[0]) if np.ndim(frequency) == 0 else k


@np.errstate(all="ignore")
def solve_dispersion(omega: Floats, depth: float, current: float, gravity: float) -> Floats:
    """Wave numbers, NaN where blocked.

    The start is Eckart's formula, which is up to 5% under the root in still water. ``σ(k) + kU`` is
    concave, so against a current Newton's method climbs to the smaller root without overshooting,
    and a slope that turns negative on the way proves that there is none.
    """
    depth, deep = min(depth, 1e30), omega * omega / gravity
    k = deep / np.sqrt(np.tanh(deep * depth))
    for _ in range(100):
        tanh = np.tanh(kd := k * depth)
        sigma = np.sqrt(gravity * k * tanh)
        slope = (tanh + kd * (1 - tanh * tanh)) * (gravity / 2) / sigma + current
        step = np.where(slope > 0, (omega - sigma - k * current) / slope, np.nan)
        k = k + step
        # The error that a step leaves is about its square.
        if not np.count_nonzero(abs(step) > 1e-8 * k):
            break
    return np.where(omega == 0, 0.0, k)


@np.errstate(all="ignore")
def decay(k: Any, z: Any, depth: float) -> tuple[Floats, Floats]:
    """``cosh k(z+d) / sinh kd`` and ``sinh k(z+d) / sinh kd``, in forms that cannot overflow."""
    near, far = np.exp(k * z), np.exp(-k * (z + 2 * depth))
    scale = -1 / np.expm1(-2 * k * depth)
    return (near + far) * scale, (near - far) * scale


def diffraction_warning(diameter: float, wavelength: float) -> str | None:
    if not diameter / wavelength > _DIFFRACTION_LIMIT:
        return None
    return (
        f"The diameter is {diameter / wavelength:.2f} of the wavelength, over the limit of "
        f"{_DIFFRACTION_LIMIT}: the member diffracts the waves, so Morison's equation fails."
    )


def breaking_height(k: Any, depth: float) -> Any:
    """Miche's limit."""
    return _MICHE_STEEPNESS * np.tanh(k * depth) * 2 * np.pi / k


def breaking_warning(height: float, k: float, depth: float) -> str | None:
    limit = breaking_height(k, depth)
    if not height > limit:
        return None
    return (
        f"A wave of height {height:.3g} is past the breaking limit of {limit:.3g}: "
        "its kinematics cannot be trusted."
    )
