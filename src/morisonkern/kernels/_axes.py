"""Brings u, a and f to the one or two axes that the back ends take."""

import math
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import Samples


def as_rows(u: Any, a: Any, f: Any) -> tuple[Samples, Samples, Samples, tuple[int, ...]]:
    """The three arrays, and the shape of their leading axes after broadcasting."""
    u, a, f = checks.samples("u", u), checks.samples("a", a), checks.samples("f", f)
    shape = u.shape
    if not shape == a.shape == f.shape:
        shape = common_shape(u.shape, a.shape, f.shape)
        u, a, f = (np.broadcast_to(x, shape) for x in (u, a, f))
    if len(shape) > 2:
        u, a, f = (x.reshape(math.prod(shape[:-1]), shape[-1]) for x in (u, a, f))
    return u, a, f, shape[:-1]


def common_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    if len({shape[-1:] for shape in shapes}) == 1:
        try:
            return np.broadcast_shapes(*shapes)
        except ValueError:
            pass
    raise ValueError(
        "u, a and f must have the same length on the last axis, and matching shapes; they have "
        + ", ".join(map(str, shapes))
    )


def result_count(length: int, span: int, stride: int) -> int:
    return 0 if length < span else (length - span) // stride + 1


def is_lazy(x: Any) -> bool:
    """Whether ``x`` is a Dask array, bare or inside xarray."""
    if type(x) is np.ndarray or not hasattr(x, "__dask_graph__"):
        return False
    return hasattr(x, "chunks") and x.__dask_graph__() is not None
