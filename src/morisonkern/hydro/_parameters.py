"""The dimensionless groups of Dummer's (1988) Task 3, and the roughness Reynolds number."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.member import Member


def _regime(u: Any, a: Any) -> Any:
    quadrant = np.where(u >= 0, np.where(a < 0, 1.0, 4.0), np.where(a < 0, 2.0, 3.0))
    return np.where(np.isnan(u + a), np.nan, quadrant)


# A formula's argument names say which quantities it needs. They are in the report's order.
_FORMULAS: dict[str, Callable[..., Any]] = {
    "regime": _regime,
    "re": lambda u_peak, d, nu: u_peak * d / nu,
    "re_instant": lambda u, d, nu: u * d / nu,
    "kc": lambda u_peak, period, d: u_peak * period / d,
    "current_ratio": lambda current, u_peak: current / u_peak,
    "current_ratio_instant": lambda current, u: current / u,
    "eccentricity": lambda w_peak, u_peak: w_peak / u_peak,
    "peak_inertia_to_force": lambda inertia_peak, f_peak: inertia_peak / f_peak,
    "peak_drag_to_force": lambda drag_peak, f_peak: drag_peak / f_peak,
    "peak_inertia_to_drag": lambda inertia_peak, drag_peak: inertia_peak / drag_peak,
    "force_to_peak": lambda f, f_peak: f / f_peak,
    "inertia_to_peak": lambda inertia, f_peak: inertia / f_peak,
    "drag_to_peak": lambda drag, f_peak: drag / f_peak,
    "inertia_to_force": lambda inertia, f: inertia / f,
    "drag_to_force": lambda drag, f: drag / f,
    "inertia_to_drag": lambda inertia, drag: inertia / drag,
    "frequency_ratio": lambda period, wave_shedding: period / wave_shedding,
    "frequency_ratio_instant": lambda period, shedding: period / shedding,
    "froude": lambda u_peak, g, d: u_peak / np.sqrt(g * d),
    "beta": lambda d, nu, period: d * d / (nu * period),
    "strouhal_record": lambda d, u_peak, record_shedding: d / (u_peak * record_shedding),
    "strouhal_peak": lambda d, u_peak, shedding: d / (u_peak * shedding),
    "strouhal_signed": lambda d, u_signed_peak, shedding: d / (u_signed_peak * shedding),
    "strouhal_instant": lambda d, u, shedding: d / (u * shedding),
    "relative_diameter": lambda d, g, period: d / (g * period**2),
    "ursell": lambda wavelength, height, depth: wavelength**2 * height / depth**3,
    "ursell_modified": lambda wavelength, height, depth: wavelength * height**2 / depth**3,
    "phase": lambda elapsed, period: elapsed / period,
    "steepness": lambda height, g, period: height / (g * period**2),
    "froude2_to_re": lambda u_peak, nu, g, d: u_peak * nu / (g * d * d),
    "froude2_to_kc": lambda u_peak, g, period: u_peak / (g * period),
    "relative_roughness": lambda roughness, d: roughness / d,
    "re_roughness": lambda u_peak, roughness, nu: u_peak * roughness / nu,
}
_ARGUMENTS = {name: tuple(inspect.signature(f).parameters) for name, f in _FORMULAS.items()}
_OF_MEMBER = ("d", "nu", "g", "roughness")
_INSTANTANEOUS = {"u", "a", "f", "drag", "inertia", "shedding", "elapsed"}
_SOURCES = {
    "w_peak": "vertical_velocity",
    "height": "elevation",
    "depth": "depth",
    **dict.fromkeys(("shedding", "wave_shedding", "record_shedding"), "lift"),
    **dict.fromkeys(("f", "f_peak", "drag", "drag_peak", "inertia", "inertia_peak"), "force"),
}

PARAMETERS: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {name: tuple(q for q in needs if q not in _OF_MEMBER) for name, needs in _ARGUMENTS.items()}
)
"""Each dimensionless parameter's name, and the quantities that ``parameter`` needs for it."""


def parameter(name: str, member: Member, **quantities: ArrayLike) -> Any:
    """One dimensionless parameter, such as the Keulegan–Carpenter number "kc".

    Parameters
    ----------
    name : str
        A key of ``PARAMETERS``. The manual's page on coefficient tables defines each.
    member : Member
        It gives the diameter, the roughness, the viscosity and gravity.
    **quantities : float or array
        Those that ``PARAMETERS[name]`` lists. Arrays must broadcast together.

        - At one instant: the velocity ``u`` in m/s, the acceleration ``a`` in m/s², the force ``f``
          and its ``drag`` and ``inertia`` parts in N, and the time ``elapsed`` since the wave
          began, in s.
        - Of the wave: its ``period`` in s, its ``height``, its ``wavelength`` and the water's
          ``depth`` in m, and its mean velocity, the ``current``, in m/s.
        - The largest in the wave: the speed ``u_peak``, the same with its sign ``u_signed_peak``,
          and the vertical speed ``w_peak``, in m/s; and the forces ``f_peak``, ``drag_peak`` and
          ``inertia_peak``, in N.
        - Periods of vortex shedding, in s: the present one, ``shedding``; the wave's mean,
          ``wave_shedding``; and the record's mean, ``record_shedding``.

    Returns
    -------
    float or array
        The parameter, which has no unit.

    Examples
    --------
    >>> import morisonkern as mk
    >>> mk.hydro.PARAMETERS["kc"]
    ('u_peak', 'period')
    >>> print(mk.hydro.parameter("kc", mk.Member(0.5), u_peak=1.5, period=8))
    24.0
    """
    checks.one_of("name", name, PARAMETERS)
    if missing := [q for q in PARAMETERS[name] if q not in quantities]:
        raise ValueError(f"parameter {name} needs {' and '.join(missing)}")
    fluid = checks.instance("member", member, Member).fluid
    known = {"d": member.diameter, "nu": fluid.viscosity, "g": fluid.gravity, **quantities}
    known.setdefault("roughness", member.roughness)
    with np.errstate(all="ignore"):
        return _FORMULAS[name](*(np.asarray(known[q], np.float64) for q in _ARGUMENTS[name]))[()]


def inertia_drag_ratio(kc: ArrayLike, cd: ArrayLike, cm: ArrayLike) -> Any:
    """The peak inertia force over the peak drag, for a cylinder in sinusoidal flow.

    Parameters
    ----------
    kc : float or array
        The Keulegan–Carpenter number KC: the peak velocity times the period, over the diameter.
    cd, cm : float or array
        The drag and inertia coefficients.

    Returns
    -------
    float or array
        Sarpkaya's ratio ``(π²/KC)(Cm/Cd)``. Inertia dominates where it is over 1.

    Examples
    --------
    >>> from morisonkern import hydro
    >>> print(f"{hydro.inertia_drag_ratio(kc=10, cd=1.0, cm=2.0):.2f}")
    1.97
    """
    return np.pi**2 * np.divide(cm, np.multiply(kc, cd))


def is_instantaneous(name: str) -> bool:
    return not _INSTANTANEOUS.isdisjoint(PARAMETERS[name])


def resolve(wanted: str | Iterable[str], available: Iterable[str]) -> tuple[str, ...]:
    """The names asked for. "all" gives those that the ``available`` channels and depth allow."""
    have = set(available)

    def lacking(name: str) -> list[str]:
        return sorted({_SOURCES[q] for q in PARAMETERS[name] if q in _SOURCES} - have)

    names = [wanted] if isinstance(wanted, str) else list(wanted)
    if names == ["all"]:
        return tuple(name for name in PARAMETERS if not lacking(name))
    for name in names:
        if missing := lacking(checks.one_of("parameters", name, PARAMETERS)):
            wants = [x if x == "depth" else f"the {x} channel" for x in missing]
            raise ValueError(f"parameter {name} needs {' and '.join(wants)}")
    return tuple(dict.fromkeys(names))
