"""Instant-by-instant coefficients from two rows of Morison's equation."""

from numpy.typing import ArrayLike

from .._base import checks
from .._base.member import Member
from .._base.threads import limited
from ._axes import as_rows, is_lazy, result_count
from ._backend import select, threads_for
from ._result import Coefficients, allocate, outputs, placed, reuse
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
    condition: bool = True,
    stderr: bool = False,
    noise: float | None = None,
    out: Coefficients | None = None,
    threads: int | None = None,
    backend: str | None = None,
) -> Coefficients:
    """Solve for Cd and Cm over samples ``k*stride`` to ``k*stride + ntime``, for every ``k``.

    Parameters
    ----------
    u, a, f
        Water velocity (m/s), its acceleration (m/s²) and the force (N), with time on the last axis.
    member
        The structure that the force acts on.
    ntime
        Samples from one end of an interval to the other.
    procedure
        What makes the two equations: the interval's ends ("endpoint"), the means of its halves
        ("average"), or those means with ``u|u|`` averaged in place of ``u`` ("integral").
    stride
        Samples from one interval to the next. Those between are not solved.
    screen
        Limits that drop the coefficients which mean little.
    waves
        Pairs of start and stop samples. Each wave's largest values set its screening thresholds.
    condition
        False leaves out the condition number, which is quicker. The result's ``condition`` is then
        None, and nothing else changes.
    stderr
        True adds the standard errors of Cd and Cm.
    noise
        The standard deviation of white noise on the force (N). Giving it implies ``stderr``. By
        default it is estimated from the record.
    out
        An earlier result to overwrite.
    threads
        The most threads to use. By default it is one for each core.
    backend
        "cpp" or "numba". By default it is C++, where that is built.

    Returns
    -------
    Coefficients
        Arrays with one value for each interval on their last axis.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> pile, time = mk.Member(diameter=0.5), np.arange(0, 20, 0.1)
    >>> u, a = np.sin(time), np.cos(time)
    >>> f = 1.2 * pile.drag_factor * u * abs(u) + 1.8 * pile.inertia_factor * a
    >>> result = mk.two_point(u, a, f, pile, ntime=4)
    >>> print(f"{result.cd[0]:.2f} {result.cm[0]:.2f}")
    1.20 1.80
    """
    checks.instance("member", member, Member)
    ntime, stride = checks.whole("ntime", ntime, 1), checks.whole("stride", stride, 1)
    checks.one_of("procedure", procedure, PROCEDURES)
    if screen is not None:
        checks.instance("screen", screen, Screen)
    if noise is not None:
        noise, stderr = checks.non_negative("noise", noise), True
    checks.instance("condition", condition, bool)
    inputs = u, a, f
    if is_lazy(u) or is_lazy(a) or is_lazy(f):
        from ._dask import lazy_two_point

        settings = {"ntime": ntime, "procedure": procedure, "stride": stride, "backend": backend}
        result = lazy_two_point(
            two_point, inputs, member, settings, screen, waves, condition, stderr, noise, out
        )
        return placed(result, inputs, ntime + 1, stride)

    u, a, f, leading = as_rows(u, a, f)
    bounds = None if waves is None else checks.wave_bounds(waves, u.shape[-1], ordered=True)
    shape = (*leading, result_count(u.shape[-1], ntime + 1, stride))
    result = allocate(shape, condition) if out is None else reuse(out, shape, (u, a, f), condition)
    select(backend).two_point(
        u,
        a,
        f,
        member.drag_factor,
        member.inertia_factor,
        ntime,
        stride,
        PROCEDURES[procedure],
        None if screen is None else screening_arguments(screen, bounds),
        outputs(result),
        threads_for(u.size, threads),
    )
    if stderr:
        from ._stderr import add_two_point_stderr

        with limited(threads, backend):
            add_two_point_stderr(result, (u, a, f), member, ntime, procedure, stride, noise)
    return placed(result, inputs, ntime + 1, stride)
