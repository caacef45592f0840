"""Instant-by-instant coefficients from two rows of Morison's equation."""

from numpy.typing import ArrayLike

from .._base import checks
from .._base.member import Member
from .._base.threads import thread_count
from ._axes import as_rows, is_lazy, result_count
from ._backend import select
from ._result import Coefficients, allocate, outputs, reuse
from ._screening import PROCEDURES, Screen, screening_arguments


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
        return lazy_two_point(
            two_point, (u, a, f), member, settings, screen, waves, stderr, noise, out
        )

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
        None if screen is None else screening_arguments(screen, bounds, None),
        outputs(result),
        thread_count(threads),
    )
    if stderr:
        from ._stderr import add_two_point_stderr

        add_two_point_stderr(result, (u, a, f), member, ntime, procedure, stride, noise, backend)
    return result
