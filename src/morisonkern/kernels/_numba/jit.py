"""Compiles kernels and shares them among Python threads.

Numba's own ``parallel=True`` is avoided: its OpenMP layer does not survive a fork.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from ..._base.checks import Samples
from ..._base.threads import parallel_map, split_evenly

F = TypeVar("F", bound=Callable[..., Any])

_SAMPLES_PER_THREAD = 1 << 17


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, so there can be no cache.
        return numba.njit(**options)(function)


def kernel(function: F) -> F:
    return _compile(function)


def inlined(function: F) -> F:
    return _compile(function, forceinline=True)


def summing(function: F) -> F:
    """A kernel whose sums may be split over vector lanes."""
    return _compile(function, fastmath={"reassoc"})


def uniform(*arrays: Samples) -> list[Samples]:
    """Contiguous, read-only rows of one type, so that few variants are compiled."""
    dtype = np.result_type(*arrays)
    views = [np.ascontiguousarray(np.atleast_2d(x), dtype).view() for x in arrays]
    for view in views:
        view.flags.writeable = False
    return views


def flattened(out: tuple[Any, ...]) -> tuple[Any, ...]:
    """Each output as one row, which is empty if the caller does not want it."""
    return tuple(np.empty(0) if x is None else x.reshape(-1) for x in out)


def share(work: Callable[[int, int], None], count: int, samples: int, threads: int) -> None:
    """Call ``work(begin, end)`` over ``count`` items that span ``samples`` in all."""
    if count:
        parts = split_evenly(count, min(threads, samples // _SAMPLES_PER_THREAD))
        parallel_map(lambda part: work(*part), parts, len(parts))
