"""Least-squares coefficients over sliding windows."""

from numpy.typing import ArrayLike

from .._base import checks
from .._base.member import Member
from .._base.threads import thread_count
from ._axes import as_rows, is_lazy, result_count
from ._backend import select
from ._result import Coefficients, allocate, outputs, reuse


def sliding_fit(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    window: int,
    weight_power: float = 0.0,
    stride: int = 1,
    stderr: bool = False,
    noise: float | None = None,
    out: Coefficients | None = None,
    threads: int | None = None,
    backend: str | None = None,
) -> Coefficients:
    """Fit Cd and Cm to samples ``k*stride`` to ``k*stride + window - 1``, for every ``k``.

    Time is the last axis. Squared residuals are weighted by ``|f|**(2*weight_power)``.
    ``stderr=True`` adds each window's residual rms, and standard errors for white force noise of
    standard deviation ``noise``, which is estimated from the record if not given. ``out`` is an
    earlier result to overwrite.
    """
    checks.instance("member", member, Member)
    window, stride = checks.whole("window", window, 2), checks.whole("stride", stride, 1)
    power = checks.real("weight_power", weight_power)
    if noise is not None:
        noise, stderr = checks.non_negative("noise", noise), True
    if is_lazy(u) or is_lazy(a) or is_lazy(f):
        from ._dask import lazy_sliding_fit

        settings = {"window": window, "weight_power": power, "stride": stride, "backend": backend}
        return lazy_sliding_fit(sliding_fit, (u, a, f), member, settings, stderr, noise, out)

    u, a, f, leading = as_rows(u, a, f)
    shape = (*leading, result_count(u.shape[-1], window, stride))
    result = allocate(shape) if out is None else reuse(out, shape, (u, a, f))
    kernels, workers = select(backend), thread_count(threads)
    if shape[-1]:
        drag, inertia = member.drag_factor, member.inertia_factor
        kernels.sliding_fit(u, a, f, drag, inertia, window, stride, power, outputs(result), workers)
    if stderr:
        from ._stderr import add_sliding_stderr

        add_sliding_stderr(result, (u, a, f), member, window, power, stride, noise, backend)
    return result
