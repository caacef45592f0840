"""Filtered derivatives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.errors import warn
from .._base.signal import Signal
from .._base.threads import parallel_map
from ..kernels._axes import is_lazy
from ..kernels._passes.moments import survey
from ..kernels._stretches import data_stretches, sampled
from ._brick_wall import brick_wall, ends_mismatch
from ._convolve import convolved
from ._filters import Cutoff, Filter, Harmonics, LowPass, check_reach, checked_filter
from ._harmonics import fit_series
from ._spectrum import choose_low_pass


@dataclass(frozen=True)
class FilterReport:
    """What a filter does to a record, as ``filter_report`` finds it.

    Both numbers are NaN for a signal that is constant or wholly missing.

    Attributes
    ----------
    filter : LowPass, Harmonics or Cutoff
        The filter, with the cutoff or period that was found from the record if none was given.
    variance_kept : float
        The variance of the filtered signal over that of the measured one. It is 1 if all is kept.
    mean_relative_error : float
        The mean of ``|1 - filtered/measured|``, which is the measure that Dummer (1988) uses.
    """

    filter: Filter
    variance_kept: float
    mean_relative_error: float


@dataclass(frozen=True)
class Filtered:
    """A signal under a filter with nothing left to choose. ``derivative(0)`` is the signal."""

    signal: Signal
    dt: float
    filter: Filter
    reach: int
    derivative: Callable[[int], Signal]
    warning: str | None = None

    @np.errstate(all="ignore")
    def report(self) -> FilterReport:
        stretches = data_stretches(self.signal)
        measured, smoothed = sampled(self.signal, stretches), sampled(self.derivative(0), stretches)
        given, kept = survey(measured), survey(smoothed)
        if not given.low < given.high:
            return FilterReport(self.filter, math.nan, math.nan)
        error = survey(abs(1 - smoothed / measured)).mean
        return FilterReport(self.filter, float(np.divide(kept.spread, given.spread) ** 2), error)


def _halo(reach: int) -> int:
    """The samples that a result depends on: the filter's reach, and that of stand-ins for gaps."""
    return 5 * reach + 2


def _low_passed(signal: Signal, dt: float, low_pass: LowPass, derivative: int) -> Signal:
    return convolved(signal, low_pass.taps(dt, derivative))


def filtered(signal: Signal, dt: float, chosen: Filter | None) -> Filtered:
    if isinstance(chosen, Harmonics):
        series = fit_series(signal, dt, chosen)
        settled = replace(chosen, period=chosen.period or 2 * math.pi * dt / series.step)
        return Filtered(signal, dt, settled, 0, partial(series.on, signal, dt))
    if isinstance(chosen, Cutoff):
        top = chosen.frequency
        # The ringing never ends; this is where it is worst.
        reach = min(math.ceil(2 / (top * dt)), len(signal))
        warning = ends_mismatch(signal, dt, top) if len(signal) <= 1 << 24 else None
        return Filtered(signal, dt, chosen, reach, partial(brick_wall, signal, dt, top), warning)
    low_pass = chosen or choose_low_pass(signal, dt)
    check_reach(low_pass, dt, len(signal))
    return Filtered(
        signal, dt, low_pass, low_pass.reach(dt), partial(_low_passed, signal, dt, low_pass)
    )


def differentiate(u: ArrayLike, dt: float, filter: Filter | float | str | None = None) -> Any:
    """The time derivative of a signal, such as the acceleration from a measured velocity.

    Differentiating magnifies noise at high frequencies, so the signal is filtered as well.

    Parameters
    ----------
    u : array
        The signal, such as a velocity in m/s, with time on its last axis. Each row of a larger
        array is a record of its own. A Dask array needs a LowPass as its ``filter``.
    dt : float
        The time from one sample to the next, in s.
    filter : LowPass, Harmonics, Cutoff, float or str, optional
        The filter, or a low-pass cutoff in Hz.
        By default a LowPass is chosen from each record's spectrum.

    Returns
    -------
    array
        The derivative, in the unit of ``u`` per second, and of the same shape. It is NaN exactly
        where ``u`` is not finite. A Dask array, a pandas Series or a DataArray gives its own kind.

    Examples
    --------
    A velocity of 1.5 m/s at 2 rad/s has an acceleration of 3 m/s².

    >>> import numpy as np
    >>> import morisonkern as mk
    >>> u = 1.5 * np.sin(2 * 0.05 * np.arange(1200))
    >>> a = mk.differentiate(u, 0.05, mk.LowPass(1.0))
    >>> print(f"{a[100:-100].max():.2f}")
    3.00
    """
    return _apply(u, dt, filter, 1)


def smooth(u: ArrayLike, dt: float, filter: Filter | float | str | None = None) -> Any:
    """A signal as a filter passes it. ``differentiate`` gives the derivative of this signal.

    Parameters
    ----------
    u : array
        The signal, such as a velocity in m/s, with time on its last axis. A Dask array needs a
        LowPass as its ``filter``.
    dt : float
        The time from one sample to the next, in s.
    filter : LowPass, Harmonics, Cutoff, float or str, optional
        The filter, or a low-pass cutoff in Hz.
        By default a LowPass is chosen from each record's spectrum.

    Returns
    -------
    array
        The filtered signal, of the same unit, shape and kind as ``u``. It is NaN exactly where
        ``u`` is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> t = 0.05 * np.arange(1200)
    >>> with_ripple = np.sin(t) + 0.3 * np.sin(30 * t)
    >>> print(f"{mk.signals.smooth(with_ripple, 0.05, mk.LowPass(1.0))[100:-100].max():.2f}")
    1.00
    """
    return _apply(u, dt, filter, 0)


def filter_report(
    u: ArrayLike, dt: float, filter: Filter | float | str | None = None
) -> FilterReport:
    """Which filter a signal gets, and how much of the signal it keeps.

    Parameters
    ----------
    u : array
        One record of the signal, such as a velocity in m/s.
    dt : float
        The time from one sample to the next, in s.
    filter : LowPass, Harmonics, Cutoff, float or str, optional
        The filter, or a low-pass cutoff in Hz.
        By default a LowPass is chosen from the spectrum, as in ``differentiate``.

    Returns
    -------
    FilterReport
        The filter with its choices settled, and the share of the variance that it keeps.

    Examples
    --------
    >>> import numpy as np
    >>> import morisonkern as mk
    >>> t = 0.05 * np.arange(4000)
    >>> with_ripple = np.sin(t) + 0.5 * np.sin(30 * t)
    >>> print(f"{mk.signals.filter_report(with_ripple, 0.05, mk.LowPass(1.0)).variance_kept:.1f}")
    0.8
    """
    return filtered(
        checks.series("u", u), checks.positive("dt", dt), checked_filter(filter)
    ).report()


def _apply(u: Any, dt: float, filter: Filter | float | str | None, order: int) -> Any:
    dt, chosen = checks.positive("dt", dt), checked_filter(filter)
    if is_lazy(u):
        return _labelled_like(u, _lazily(u, dt, chosen, order))
    values = checks.samples("u", u)
    if values.size == 0:
        return _labelled_like(u, np.empty(values.shape))

    def one(row: Signal) -> tuple[Any, str | None]:
        result = filtered(row, dt, chosen)
        return result.derivative(order)[:], result.warning

    rows, warnings = zip(
        *parallel_map(one, list(values.reshape(-1, values.shape[-1]))), strict=True
    )
    for warning in set(warnings) - {None}:
        warn(warning)
    return _labelled_like(u, (rows[0] if len(rows) == 1 else np.stack(rows)).reshape(values.shape))


def _labelled_like(u: Any, values: Any) -> Any:
    if hasattr(u, "dims") and hasattr(u, "coords"):
        return type(u)(values, coords=u.coords, dims=u.dims)
    if hasattr(u, "iloc") and values.ndim == 1:
        return type(u)(values, index=u.index)
    return values


def _lazily(u: Any, dt: float, chosen: Filter | None, order: int) -> Any:
    from ..kernels._dask import as_dask, map_parts

    if not isinstance(chosen, LowPass):
        raise ValueError("filter must be a LowPass for a Dask array; others need the whole record")
    array = as_dask("u", u)
    halo = _halo(chosen.reach(dt))

    def plan(first: int, last: int) -> tuple[int, int, Callable[..., Any]]:
        start = max(0, first - halo)
        keep = slice(first - start, last - start)
        return start, last + halo, lambda block: _apply(block, dt, chosen, order)[..., keep]

    return map_parts([array], (), 1, 1, np.float64, plan)
