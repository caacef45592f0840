"""Forces from coefficients."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats
from .._base.errors import blamed, warn, worded
from .._base.member import Member
from ._dispersion import breaking_warning, diffraction_warning
from ._regular import RegularWave


class PileLoad(NamedTuple):
    """The load on a pile at each time, as ``pile_load`` gives it.

    Attributes
    ----------
    force : array
        The total force along the waves, in N.
    moment : array
        The overturning moment about the bottom of the span, in N·m.
    """

    force: Floats
    moment: Floats


class JohnsonPeak(NamedTuple):
    """The peak inertia force on a cylinder, as ``johnson_peak`` gives it.

    Attributes
    ----------
    force : float
        The peak inertia force, in N.
    depth : float
        How far under still water the force acts, in m. It is positive.
    criterion : float
        ``πCm·D/(Cd·H)``, for the diameter D and the wave's height H. It has no unit.
    inertial : bool
        Whether the criterion is over 1. If so, ``force`` is the peak of the whole force as well.
    """

    force: float
    depth: float
    criterion: float
    inertial: bool


def morison_force(u: ArrayLike, a: ArrayLike, member: Member, cd: ArrayLike, cm: ArrayLike) -> Any:
    """The force on a member by Morison's equation, ``Cd·½ρA·u|u| + Cm·ρV·a``.

    Parameters
    ----------
    u : float or array
        The water's velocity, in m/s.
    a : float or array
        The water's acceleration, in m/s².
    member : Member
        What the force acts on, and the fluid.
    cd, cm : float or array
        The drag and inertia coefficients. Arrays must broadcast with ``u``.

    Returns
    -------
    float or array
        The force on the member's whole length, in N.

    Examples
    --------
    >>> import morisonkern as mk
    >>> pile = mk.Member(0.5, fluid="freshwater")
    >>> mk.hydro.morison_force([2.0, 0.0], [0.0, 1.0], pile, cd=1.0, cm=2.0).round().tolist()
    [1000.0, 393.0]
    """
    checks.instance("member", member, Member)
    u, a, cd, cm = (
        np.asarray(checks.samples(name, x), float) if np.ndim(x) else checks.real(name, x)
        for name, x in (("u", u), ("a", a), ("cd", cd), ("cm", cm))
    )
    with np.errstate(invalid="ignore"):
        return cd * member.drag_factor * u * np.abs(u) + cm * member.inertia_factor * a


def checked_span(span: Any, depth: float) -> tuple[float, float]:
    """The bottom and top of a span given in either order; bed to still water for None."""
    if span is None:
        if math.isinf(depth):
            raise ValueError(worded("with an infinite depth, give a <span> or a level <z>"))
        return -depth, 0.0
    if np.shape(span) != (2,):
        raise ValueError(blamed("span") + f" must be two levels, not {span!r}")
    bottom, top = sorted(checks.real("span", level) for level in span)
    if bottom == top or bottom < -depth or bottom >= 0:
        raise ValueError(
            blamed("span")
            + f" must start between the bed, at {-depth:g}, and still water, at 0, and have a "
            f"length; it is {bottom:g} to {top:g}"
        )
    return bottom, top


def pile_load(
    wave: RegularWave,
    t: ArrayLike,
    member: Member,
    cd: ArrayLike,
    cm: ArrayLike,
    *,
    span: tuple[float, float] | None = None,
    to_surface: bool = False,
) -> PileLoad:
    """The force and the overturning moment of a regular wave on a vertical pile.

    It warns if the diameter is over 0.2 wavelengths, where Morison's equation fails.

    Parameters
    ----------
    wave : RegularWave
        The wave, whose crest passes the pile at time 0.
    t : float or array
        The times, in s.
    member : Member
        The pile's cross-section, and the fluid. The loaded length is that of ``span``.
    cd, cm : float or array
        The drag and inertia coefficients. An array has a value for each time.
    span : (float, float), optional
        The levels in m between which the pile is loaded, negative under still water. By default
        they are the bed and still water.
    to_surface : bool
        Take the load up to the moving surface, or to the top of a given span if that is lower.
        Otherwise nothing above still water is loaded.

    Returns
    -------
    PileLoad
        The ``force`` in N, and the ``moment`` in N·m about the bottom of the span, at each time.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> wave = mk.hydro.RegularWave(height=6, period=9, depth=30)
    >>> load = mk.hydro.pile_load(wave, np.linspace(0, 9, 91), mk.Member(1.0), cd=1.0, cm=2.0)
    >>> print(f"{load.force.max() / 1000:.0f} kN")
    45 kN
    """
    checks.instance("wave", wave, RegularWave)
    checks.instance("member", member, Member)
    if warning := diffraction_warning(member.diameter, wave.wavelength):
        warn(warning)
    bottom, top = checked_span(span, wave.depth)
    times = np.asarray(t, np.float64)
    wetted: Any = min(top, 0.0)
    if to_surface:
        wetted = np.clip(wave.elevation(times), bottom, math.inf if span is None else top)
    # Below this the wave has died away, and the nodes are better spent above it.
    split = np.clip(-3 * wave.wavelength, bottom, wetted)
    force, moment = np.zeros(times.shape), np.zeros(times.shape)
    for low, high, count in ((bottom, split, 12), (split, wetted, 48)):
        for node, weight in zip(*np.polynomial.legendre.leggauss(count), strict=True):
            z = low + (high - low) * (node + 1) / 2
            u, a = wave.velocity(times, z), wave.acceleration(times, z)
            part = morison_force(u, a, member, cd, cm) / member.length * weight * (high - low) / 2
            force, moment = force + part, moment + part * (z - bottom)
    return PileLoad(force, moment)


def johnson_peak(
    member: Member, height: float, period: float, *, cd: float = 1.0, cm: float = 2.0
) -> JohnsonPeak:
    """Johnson's (1972) peak force on a large vertical cylinder in deep water, such as a spar.

    It warns if drag adds to the peak, if the diameter is over 0.2 wavelengths, or if the wave is
    steep enough to break.

    Parameters
    ----------
    member : Member
        The cylinder, and the fluid. Its length is how far it reaches under still water.
    height : float
        The wave's height from trough to crest, in m.
    period : float
        The wave's period, in s.
    cd : float
        The drag coefficient. It is used only to judge whether drag adds to the peak.
    cm : float
        The inertia coefficient.

    Returns
    -------
    JohnsonPeak
        The peak inertia ``force`` in N, the ``depth`` in m at which it acts, and whether it is the
        peak of the whole force.

    Examples
    --------
    >>> import morisonkern as mk
    >>> peak = mk.hydro.johnson_peak(mk.Member(6, length=30), height=12, period=18)
    >>> print(f"{peak.force / 1e6:.2f} MN, {peak.depth:.1f} m down", peak.inertial)
    1.06 MN, 14.1 m down True
    """
    fluid = checks.instance("member", member, Member).fluid
    height, cd, cm = (
        checks.positive(*pair) for pair in (("height", height), ("cd", cd), ("cm", cm))
    )
    k = (2 * math.pi / checks.positive("period", period)) ** 2 / fluid.gravity
    draft, diameter = k * member.length, member.diameter
    share = -math.expm1(-draft)
    criterion = math.pi * cm * diameter / (cd * height)
    for warning in (
        diffraction_warning(diameter, 2 * math.pi / k),
        breaking_warning(height, k, math.inf),
    ):
        if warning:
            warn(warning)
    if criterion <= 1:
        warn(f"πCm·D/(Cd·H) is {criterion:.3g}, not over 1: drag adds to the peak.")
    force = cm * member.inertia_factor / member.length * fluid.gravity * height / 2 * share
    return JohnsonPeak(force, (1 - draft * math.exp(-draft) / share) / k, criterion, criterion > 1)
