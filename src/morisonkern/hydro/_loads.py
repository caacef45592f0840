"""Forces from coefficients."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats
from .._base.errors import warn
from .._base.member import Member
from ._dispersion import breaking_warning, diffraction_warning
from ._regular import RegularWave


class PileLoad(NamedTuple):
    """Total force, and moment about the bottom of the span."""

    force: Floats
    moment: Floats


class JohnsonPeak(NamedTuple):
    """The peak inertia force, and how far under still water it acts.

    It is the peak of the whole force where ``criterion``, ``πCm·D/(Cd·H)``, is over 1.
    """

    force: float
    depth: float
    criterion: float
    inertial: bool


def morison_force(u: ArrayLike, a: ArrayLike, member: Member, cd: ArrayLike, cm: ArrayLike) -> Any:
    """The force on the member. Coefficients are numbers, or arrays that broadcast with ``u``."""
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
            raise ValueError("with an infinite depth, give a span or a level z")
        return -depth, 0.0
    if np.shape(span) != (2,):
        raise ValueError(f"span must be two levels, not {span!r}")
    bottom, top = sorted(checks.real("span", level) for level in span)
    if bottom == top or bottom < -depth or bottom >= 0:
        raise ValueError(
            f"span must start between the bed, at {-depth:g}, and still water, at 0, and have a "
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
    """The load at times ``t`` on a vertical pile with the member's cross-section.

    ``span`` is by default from the bed to still water. ``to_surface`` takes the load up to the
    moving surface instead, or to the top of a given span if that is lower.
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
    """Johnson's (1972) peak force on a cylinder reaching ``member.length`` down into deep water."""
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
