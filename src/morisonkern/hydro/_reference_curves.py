"""Published values of Cd and Cm for a circular cylinder, to compare measurements with.

The DNV figures come from independent implementations that cite DNV-RP-C205, not from its text.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import Floats

#: The range of KC in which the API's values, and Stokes and Wang's theory, are given.
API_LOWEST_KC, STOKES_WANG_HIGHEST_KC = 30.0, 1.0
# Wang's series is in powers of 1/sqrt(πβ). From here up it is within 0.1% of Stokes's solution.
_STOKES_WANG_LOWEST_BETA = 10.0
_SMOOTH_CD, _ROUGH_CD = 0.65, 1.05
_API_SMOOTH_CM, _API_ROUGH_CM = 1.6, 1.2
# The relative roughness under which a cylinder is smooth, and over which it is fully rough.
_SMOOTH, _ROUGH = 1e-4, 1e-2
# Above KC 12, DNV gives its wake amplification only as a figure against KC/Cds. The line for Cπ
# meets these readings of it at 20. They reach 1 between 60 and 100, of which 80 is the middle.
_WAKE_FIGURE = (10.0, 20.0, 40.0, 80.0), (1.50, 1.26, 1.10, 1.0)


class ReferenceCoefficients(NamedTuple):
    """The coefficients of a reference curve. They are NaN outside the curve's range.

    Attributes
    ----------
    cd : float or array
        The drag coefficient.
    cm : float or array
        The inertia coefficient, which is 1 plus the added-mass coefficient Ca.
    """

    cd: Any
    cm: Any


class Diffraction(NamedTuple):
    """The inertia force on a pile that diffracts the waves, as ``maccamy_fuchs`` gives it.

    Attributes
    ----------
    cm : float or array
        The inertia coefficient.
    delay : float or array
        The angle in degrees by which the force follows the acceleration.
    """

    cm: Any
    delay: Any


def _not_negative(name: str, value: ArrayLike) -> Floats:
    try:
        values = np.asarray(value, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number or an array of numbers, not {value!r}") from None
    if (values < 0).any():
        raise ValueError(f"{name} must not be negative, not {np.nanmin(values):g}")
    return values


def _within(in_range: Any, cd: ArrayLike, cm: ArrayLike) -> ReferenceCoefficients:
    return ReferenceCoefficients(*(np.where(in_range, values, np.nan)[()] for values in (cd, cm)))


def dnv_steady_drag(relative_roughness: ArrayLike = 0.0) -> Any:
    """DNV-RP-C205's drag coefficient Cds in steady flow, at post-critical Reynolds numbers.

    Parameters
    ----------
    relative_roughness : float or array
        The roughness height over the diameter [–].

    Returns
    -------
    float or array
        Cds [–], from 0.65 for a smooth cylinder to 1.05 for a rough one.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(hydro.dnv_steady_drag(0.001).round(2))
    0.85
    """
    roughness = _not_negative("relative_roughness", relative_roughness)
    return (29 + 4 * np.log10(np.clip(roughness, _SMOOTH, _ROUGH))) / 20


def dnv_coefficients(kc: ArrayLike, relative_roughness: ArrayLike = 0.0) -> ReferenceCoefficients:
    """DNV-RP-C205's Cd and Cm in waves, at post-critical Reynolds numbers.

    Above KC 12, Cd follows readings of a figure; see "Reference curves" in the manual.

    Parameters
    ----------
    kc : float or array
        The Keulegan–Carpenter number [–].
    relative_roughness : float or array
        The roughness height over the diameter [–].

    Returns
    -------
    ReferenceCoefficients
        ``cd`` and ``cm`` [–], where ``cm`` is 1 + Ca.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> cd, cm = hydro.dnv_coefficients(12, relative_roughness=0.01)
    >>> print(f"{cd:.2f} {cm:.2f}")
    1.54 1.60
    """
    kc, steady = _not_negative("kc", kc), dnv_steady_drag(relative_roughness)
    c_pi = 1.50 - 0.024 * (12 / steady - 10)
    amplification = np.select(
        [kc < 0.75, kc < 2, kc < 12],
        [c_pi - 1 - 2 * (kc - 0.75), c_pi - 1, c_pi + 0.10 * (kc - 12)],
        np.interp(kc / steady, *_WAKE_FIGURE),
    )
    ca = np.clip(1 - 0.044 * (kc - 3), 0.6 - (steady - _SMOOTH_CD), 1)
    return ReferenceCoefficients((amplification * steady)[()], 1 + ca)


def api_coefficients(kc: ArrayLike, rough: bool = False) -> ReferenceCoefficients:
    """API RP 2A's Cd and Cm for KC over 30, at post-critical Reynolds numbers.

    Parameters
    ----------
    kc : float or array
        The Keulegan–Carpenter number [–].
    rough : bool
        Whether the cylinder is rough, as it is under marine growth.

    Returns
    -------
    ReferenceCoefficients
        ``cd`` and ``cm`` [–]. They are NaN up to KC 30.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(hydro.api_coefficients([20, 40], rough=True).cd)
    [ nan 1.05]
    """
    if not isinstance(rough, bool | np.bool_):
        raise TypeError(f"rough must be True or False, not {rough!r}")
    cd, cm = (_ROUGH_CD, _API_ROUGH_CM) if rough else (_SMOOTH_CD, _API_SMOOTH_CM)
    return _within(_not_negative("kc", kc) > API_LOWEST_KC, cd, cm)


def stokes_wang(kc: ArrayLike, beta: ArrayLike) -> ReferenceCoefficients:
    """Stokes's (1851) and Wang's (1968) Cd and Cm in laminar flow that does not separate.

    Parameters
    ----------
    kc : float or array
        The Keulegan–Carpenter number [–]. The theory is for KC well under 1.
    beta : float or array
        The frequency parameter D²/(νT) [–].

    Returns
    -------
    ReferenceCoefficients
        ``cd`` and ``cm`` [–]. They are NaN at KC 0, over KC 1, and under β 10.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> cd, cm = hydro.stokes_wang(0.5, beta=1000)
    >>> print(f"{cd:.3f} {cm:.3f}")
    1.689 2.071
    """
    kc, beta = _not_negative("kc", kc), _not_negative("beta", beta)
    in_range = (kc > 0) & (kc <= STOKES_WANG_HIGHEST_KC) & (beta >= _STOKES_WANG_LOWEST_BETA)
    with np.errstate(all="ignore"):
        s = np.pi * beta
        cd = 3 * np.pi**3 / (2 * kc) * (s**-0.5 + s**-1 - s**-1.5 / 4)
        return _within(in_range, cd, 2 + 4 * s**-0.5 + s**-1.5)


def maccamy_fuchs(kr: ArrayLike) -> Diffraction:
    """MacCamy and Fuchs's (1954) Cm of a vertical pile that diffracts linear waves.

    Parameters
    ----------
    kr : float or array
        The wave number times the pile's radius [–], which is πD over the wavelength.

    Returns
    -------
    Diffraction
        ``cm`` [–], and the ``delay`` [°] of the force after the acceleration at the pile's axis.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> cm, delay = hydro.maccamy_fuchs(1.0)
    >>> print(f"{cm:.3f} {delay:.1f}")
    1.372 20.5
    """
    from scipy.special import jvp, yvp

    # The slope of Y₁ is infinite at 0. This kR already gives the long-wave limit, to rounding.
    x = np.maximum(_not_negative("kr", kr), 1e-12)
    first, second = jvp(1, x), yvp(1, x)
    cm = 4 / (np.pi * x**2 * np.hypot(first, second))
    return Diffraction(cm, np.degrees(np.arctan2(first, second)))
