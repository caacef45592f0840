"""Least-squares coefficients over sliding windows."""

from numpy.typing import ArrayLike

from .._base import checks
from .._base.member import Member
from .._base.threads import limited
from ._axes import as_rows, is_lazy, result_count
from ._backend import select, threads_for
from ._result import Coefficients, allocate, outputs, placed, reuse


def sliding_fit(
    u: ArrayLike,
    a: ArrayLike,
    f: ArrayLike,
    member: Member,
    *,
    window: int,
    weight_power: float = 0.0,
    stride: int = 1,
    condition: bool = True,
    stderr: bool = False,
    noise: float | None = None,
    out: Coefficients | None = None,
    threads: int | None = None,
    backend: str | None = None,
) -> Coefficients:
    """Fit Cd and Cm to samples ``k*stride`` to ``k*stride + window - 1``, for every ``k``.

    Parameters
    ----------
    u, a, f
        Water velocity (m/s), its acceleration (m/s²) and the force (N), with time on the last axis.
    member
        The structure that the force acts on.
    window
        Samples in each fit.
    weight_power
        Squared residuals are weighted by ``|f|**(2*weight_power)``.
    stride
        Samples from one window to the next. Those between are not solved.
    condition
        False leaves out the condition number, which is quicker. The result's ``condition`` is then
        None, and nothing else changes.
    stderr
        True adds the standard errors of Cd and Cm, and each window's residual rms.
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
        Arrays with one value for each window on their last axis.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> pile, time = mk.Member(diameter=0.5), np.arange(0, 20, 0.1)
    >>> u, a = np.sin(time), np.cos(time)
    >>> f = 1.2 * pile.drag_factor * u * abs(u) + 1.8 * pile.inertia_factor * a
    >>> result = mk.sliding_fit(u, a, f, pile, window=63)
    >>> print(f"{result.cd[0]:.2f} {result.cm[0]:.2f}")
    1.20 1.80
    """
    checks.instance("member", member, Member)
    window, stride = checks.whole("window", window, 2), checks.whole("stride", stride, 1)
    power = checks.real("weight_power", weight_power)
    if noise is not None:
        noise, stderr = checks.non_negative("noise", noise), True
    checks.instance("condition", condition, bool)
    inputs = u, a, f
    if is_lazy(u) or is_lazy(a) or is_lazy(f):
        from ._dask import lazy_sliding_fit

        settings = {"window": window, "weight_power": power, "stride": stride, "backend": backend}
        result = lazy_sliding_fit(
            sliding_fit, inputs, member, settings, condition, stderr, noise, out
        )
        return placed(result, inputs, window, stride)

    u, a, f, leading = as_rows(u, a, f)
    shape = (*leading, result_count(u.shape[-1], window, stride))
    result = allocate(shape, condition) if out is None else reuse(out, shape, (u, a, f), condition)
    kernels, workers = select(backend), threads_for(u.size, threads)
    if shape[-1]:
        drag, inertia = member.drag_factor, member.inertia_factor
        kernels.sliding_fit(u, a, f, drag, inertia, window, stride, power, outputs(result), workers)
    if stderr:
        from ._stderr import add_sliding_stderr

        with limited(threads, backend):
            add_sliding_stderr(result, (u, a, f), member, window, power, stride, noise)
    return placed(result, inputs, window, stride)
