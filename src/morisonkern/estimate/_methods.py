"""Each estimator, as sums that add over segments and a solve of those sums.

The linear ones give equations ``A·(Cd, Cm) = b``, and ``z``, the covariance of ``b`` under unit
white noise.
"""

import sys
from collections.abc import Sequence

import numpy as np

from .._base import checks, ranges
from .._base.checks import FlagBits, Floats, Ints, Samples
from .._base.errors import worded
from .._base.flags import Flag
from .._base.member import Member
from ..kernels._segments import Sums
from ._regression import solve_pair

METHODS = (
    "least_squares",
    "bearman",
    "klopman",
    "fourier",
    "crest_trough",
    "mean_square",
    "moments",
)
"""The estimators that ``method`` may name. Start with least squares, which is the default."""

#: These sum over whole waves.
BY_WAVES = ("fourier", "mean_square")
#: These rest on the statistics of many waves.
WHOLE_RECORD_ONLY = ("mean_square", "moments")

_NAMES = ("a11", "a12", "a21", "a22", "b1", "b2", "z11", "z12", "z22")
_FROM_SUMS = {
    "least_squares": ("xx", "xy", "xy", "yy", "xf", "yf", "xx", "xy", "yy"),
    "weighted": ("wxx", "wxy", "wxy", "wyy", "wxf", "wyf", "wwxx", "wwxy", "wwyy"),
    "bearman": ("ux", "uy", "xy", "yy", "uf", "yf", "uu", "uy", "yy"),
}

Solved = tuple[Floats, Floats, FlagBits]


def checked_method(method: str, weight_power: float) -> tuple[str, float]:
    power = checks.real("weight_power", weight_power)
    if checks.one_of("method", method, METHODS) != "least_squares" and power:
        raise ValueError(
            worded("<weight_power> applies only to least_squares, not to <method> ") + f"{method}"
        )
    return method, power


def equations(method: str, sums: Sums) -> Sums:
    """The terms of any method but crest_trough, which needs the samples themselves."""
    if method == "moments":
        return sums
    if method == "mean_square":
        p, q = sums["xx"] / sums["yy"], sums["ff"] / sums["yy"]
        return _equations(p * p, p, p, np.ones_like(p), p * q, q)
    if method == "fourier":
        return _fourier(sums)
    if method == "klopman":
        xx, xy, yy, zero = sums["xx"], sums["xy"], sums["yy"], np.zeros(len(sums["n"]))
        return _equations(xx, zero, zero, yy, sums["xf"], sums["yf"], xx, xy, yy)
    return sums.renamed(_NAMES, _FROM_SUMS["weighted" if "wxx" in sums else method])


def _equations(*values: Floats) -> Sums:
    """In the order of ``_NAMES``. Those of ``z`` may be left out."""
    return Sums.of(dict(zip(_NAMES, values, strict=False)))


def _fourier(sums: Sums) -> Sums:
    """Averages against each cycle's first harmonic of u, and against its quadrature."""
    cos, sin = 2 * sums["uc"] / sums["n"], 2 * sums["us"] / sums["n"]
    along = [cos * sums[f"{name}c"] + sin * sums[f"{name}s"] for name in "xyf"]
    across = [sin * sums[f"{name}c"] - cos * sums[f"{name}s"] for name in "xyf"]
    power = (cos**2 + sin**2) * sums["n"] / 2
    return _equations(*along[:2], *across[:2], along[2], across[2], power, 0 * power, power)


def crest_trough(flow: Sequence[Samples], member: Member, bounds: Ints, mean_u: Floats) -> Sums:
    """Drag where a is zero, and inertia where u equals its mean, less that mean's drag.

    A segment's crossings are combined by least squares, so a faint one counts for little.
    """
    at, owner = ranges.members(bounds)
    u, a, f = (np.asarray(x[at], np.float64) for x in flow)
    same = owner[1:] == owner[:-1]

    def crossings(x: Floats) -> tuple[Ints, list[Floats]]:
        i = np.flatnonzero(same & ((x[:-1] < 0) != (x[1:] < 0)))
        part = x[i] / (x[i] - x[i + 1])
        return owner[i], [v[i] + part * (v[i + 1] - v[i]) for v in (u, a, f)]

    def total(owners: Ints, values: Floats) -> Floats:
        return np.bincount(owners, values, len(bounds)).astype(np.float64)

    crests, (speed, _, drag) = crossings(a)
    nodes, (current, acceleration, inertia) = crossings(u - mean_u[owner])
    x, y = member.drag_factor * speed * abs(speed), member.inertia_factor * acceleration
    xx, yy, zero = total(crests, x * x), total(nodes, y * y), np.zeros(len(bounds))
    steady = total(nodes, y * member.drag_factor * current * abs(current))
    loads = total(crests, x * drag), total(nodes, y * inertia)
    return _equations(xx, zero, steady, yy, *loads, xx, zero, yy)


def solve(method: str, terms: Sums, member: Member, count: Floats | float) -> Solved:
    """``count`` is the number of samples summed, which sets the rounding error."""
    if method == "moments":
        return _moments(terms, member)
    if method == "mean_square":
        # In regular waves every block gives the same point, and no line can be drawn through them.
        return _roots(*_linear(terms, 1e-3))
    return _linear(terms, 8 * sys.float_info.epsilon * np.minimum(count, 1 << 16))


def _linear(terms: Sums, tolerance: Floats | float) -> Solved:
    a11, a12, a21, a22, b1, b2 = (terms[name] for name in _NAMES[:6])
    cd, cm = solve_pair((a11, a12, a21, a22), (b1, b2), tolerance)
    return cd, cm, np.isnan(cd) * np.uint16(Flag.SINGULAR)


def _moments(terms: Sums, member: Member) -> Solved:
    count = terms["n"]
    second, fourth = terms["ff"] / count, terms["ffff"] / count
    var_u, var_y = (terms[v * 2] / count - (terms[v] / count) ** 2 for v in "uy")
    drag = np.sqrt((fourth - 3 * second**2) / 78)  # K_D² σu⁴
    cd2, cm2 = drag / (member.drag_factor * var_u) ** 2, (second - 3 * drag) / var_y
    return _roots(cd2, cm2, ~((var_u > 0) & (var_y > 0)) * np.uint16(Flag.SINGULAR))


def _roots(cd2: Floats, cm2: Floats, flags: FlagBits) -> Solved:
    cd, cm = (np.where(flags == 0, np.sqrt(square), np.nan) for square in (cd2, cm2))
    return cd, cm, flags | ((flags == 0) & np.isnan(cd + cm)) * np.uint16(Flag.NO_REAL_ROOT)
