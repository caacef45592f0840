"""Solves a fit again without each stretch in turn, for its errors."""

import numpy as np

from .._base.checks import Floats
from ..kernels._passes.twins import twinned

_LEAST_DETERMINANT = 1e-9


@twinned
def replica_variance(estimates: Floats) -> Floats:
    """Each column's, over all its rows but the first, which is the estimate from every group."""
    return estimates[1:].var(axis=0)


def solve_regular(equations: Floats, scales: Floats) -> Floats | None:
    """Solves each set of normal equations, whose last column is its loads. None if any is singular.

    ``scales`` holds the size of each term, for all the sets or for each.
    """
    return _solve_each(equations, scales, _LEAST_DETERMINANT)


@twinned
def _solve_each(equations: Floats, scales: Floats, least_determinant: float) -> Floats | None:
    rows = equations / scales[..., None]
    normal, loads = rows[..., :-1] / scales[..., None, :], rows[..., -1:]
    if not np.isfinite(normal).all() or not np.linalg.det(normal).min() > least_determinant:
        return None
    return np.linalg.solve(normal, loads)[..., 0] / scales
