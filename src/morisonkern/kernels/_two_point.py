"""Instant-by-instant coefficients from two rows of Morison's equation."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import Floats, Ints, Samples
from .._base.member import Member
from .._base.threads import thread_count
from ._axes import as_rows, is_lazy, result_count
from ._backend import select
from ._result import Coefficients, allocate, outputs, reuse

PROCEDURES = {"endpoint": 0, "average": 1, "integral": 2}
#: The extra outputs of a screened solve, in the back ends' order.
DETAILS = ("cd_raw", "cm_raw", "u_mean", "a_mean", "f_mean", "drag_share", "inertia_share")


@dataclass(frozen=True)
class Screen:
    """Limits past which a two-point coefficient is dropped or flagged.

    ``force``, ``velocity`` and ``acceleration`` are fractions of each wave's largest values.
    ``share`` is the least part of the force that a term must carry.
    """

    force: float = 0.1
    velocity: float = 0.1
    acceleration: float = 0.1
    share: float = 0.1
    max_condition: float = math.inf

    def __post_init__(self) -> None:
        for name in ("force", "velocity", "acceleration", "share"):
            fraction = checks.non_negative(name, getattr(self, name))
            if fraction > 1:
                raise ValueError(f"{name} is a fraction from 0 to 1, not {fraction:g}")
            object.__setattr__(self, name, fraction)
        limit = checks.positive("max_condition", self.max_condition, infinite=True)
        object.__setattr__(self, "max_condition", limit)


def two_point(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    ntime: int = 4,
    procedure: str = "endpoint",
    stride: int = 1,
    screen: Screen | None = None,
    waves: ArrayLike | None = None,
    stderr: bool = False,
    noise: float | None = None,
    out: Coefficients | None = None,
    threads: int | None = None,
    backend: str | None = None,
) -> Coefficients:
    """Solve for Cd and Cm over samples ``k*stride`` to ``k*stride + ntime``, for every ``k``.

    Time is the last axis. ``procedure`` is "endpoint", "average" or "integral". ``screen`` drops
    coefficients that mean little, with thresholds set by each of ``waves``. ``stderr=True`` adds
    standard errors for white force noise of standard deviation ``noise``, which is estimated from
    the record if not given. ``out`` is an earlier result to overwrite.
    """
    checks.instance("member", member, Member)
    ntime, stride = checks.whole("ntime", ntime, 1), checks.whole("stride", stride, 1)
    checks.one_of("procedure", procedure, PROCEDURES)
    if screen is not None:
        checks.instance("screen", screen, Screen)
    if noise is not None:
        noise, stderr = checks.non_negative("noise", noise), True
    if is_lazy(u) or is_lazy(a) or is_lazy(f):
        from ._dask import lazy_two_point

        settings = {"ntime": ntime, "procedure": procedure, "stride": stride, "backend": backend}
        return lazy_two_point((u, a, f), member, settings, screen, waves, stderr, noise, out)

    u, a, f, leading = as_rows(u, a, f)
    bounds = None if waves is None else checks.wave_bounds(waves, u.shape[-1], ordered=True)
    shape = (*leading, result_count(u.shape[-1], ntime + 1, stride))
    result = allocate(shape) if out is None else reuse(out, shape, (u, a, f))
    select(backend).two_point(
        u,
        a,
        f,
        member.drag_factor,
        member.inertia_factor,
        ntime,
        stride,
        PROCEDURES[procedure],
        None if screen is None else _screening(screen, bounds, None),
        outputs(result),
        thread_count(threads),
    )
    if stderr:
        from ._stderr import add_two_point_stderr

        add_two_point_stderr(result, (u, a, f), member, ntime, procedure, stride, noise, backend)
    return result


def screened_part(
    flow: tuple[Samples, Samples, Samples],
    member: Member,
    screen: Screen,
    waves: Ints,
    peaks: Floats,
    *,
    ntime: int,
    procedure: str,
    stride: int,
    backend: str | None,
    detailed: bool = False,
    out: Coefficients | None = None,
) -> tuple[Coefficients, dict[str, Floats]]:
    """Screened solves on part of a record whose largest |u|, |a| and |f| are ``peaks``."""
    u, a, f, leading = as_rows(*flow)
    shape = (*leading, result_count(u.shape[-1], ntime + 1, stride))
    result = allocate(shape) if out is None else out
    details: dict[str, Floats] = {name: np.empty(shape) for name in DETAILS if detailed}
    select(backend).two_point(
        u,
        a,
        f,
        member.drag_factor,
        member.inertia_factor,
        ntime,
        stride,
        PROCEDURES[procedure],
        _screening(screen, np.ascontiguousarray(waves), np.array(peaks, np.float64, order="C")),
        (*outputs(result), *details.values()),
        thread_count(),
    )
    return result, details


def _screening(screen: Screen, waves: Ints | None, peaks: Floats | None) -> tuple[Any, ...]:
    limits = screen.force, screen.velocity, screen.acceleration, screen.share, screen.max_condition
    return limits, np.empty((0, 2), np.int64) if waves is None else waves, peaks


def part_for(waves: Ints, first: int, last: int, ntime: int, stride: int) -> tuple[int, int, Ints]:
    """The samples that intervals ``first`` to ``last - 1`` and their waves need.

    Gives a start on the stride's grid, a stop, and those waves counted from that start.
    """
    start, stop = first * stride, (last - 1) * stride + ntime + 1
    near = waves[np.searchsorted(waves[:, 1], start, "right") : np.searchsorted(waves[:, 0], stop)]
    if len(near):
        start, stop = min(start, int(near[0, 0]) // stride * stride), max(stop, int(near[-1, 1]))
    return start, stop, near - start
