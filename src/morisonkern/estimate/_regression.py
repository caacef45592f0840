"""Least squares on a few terms, solved again without each stretch in turn for its errors."""

import itertools

import numpy as np

from .._base.checks import Floats
from ..kernels._passes.twins import twinned

_GROUPS = 24
# Terms that a record cannot tell apart then share their part, and the equations stay solvable.
_RIDGE = 1e-10
_LEAST_DETERMINANT = 1e-9


def least_squares(rows: Floats) -> tuple[Floats, Floats, float]:
    """Fits the last row. Gives the coefficients, the residual and its mean square."""
    products = rows @ rows.T
    scale = np.sqrt(products.diagonal()[:-1])
    scale[scale == 0] = 1
    normal = products[:-1, :-1] / scale / scale[:, None]
    normal.flat[:: len(scale) + 1] += _RIDGE
    coefficients = np.linalg.solve(normal, products[:-1, -1] / scale) / scale
    residual = rows[-1] - coefficients @ rows[:-1]
    return coefficients, residual, float(residual @ residual) / len(residual)


def regress(design: Floats, target: Floats) -> tuple[Floats, Floats]:
    """The coefficients of the rows of ``design``, and their standard errors."""
    products = left_out_products(np.vstack((design, target)), _GROUPS)
    if not np.isfinite(products[0]).all():
        return np.zeros(products.shape[1] - 1), np.full(products.shape[1] - 1, np.nan)
    equations, scale = products[:, :-1], np.sqrt(products[0].diagonal()[:-1])
    solutions = solve_regular(equations, scale)
    if solutions is None:
        scale[scale == 0] = 1
        normal, loads = _scaled(equations, scale)
        solutions = (np.linalg.pinv(normal) @ loads)[..., 0] / scale
    return solutions[0], np.sqrt((len(solutions) - 2) * replica_variance(solutions))


@twinned
def replica_variance(estimates: Floats) -> Floats:
    """Each column's, over all its rows but the first, which is the estimate from every group."""
    return estimates[1:].var(axis=0)


@twinned
def left_out_products(rows: Floats, groups: int) -> Floats:
    """The sums of each row times each: over all columns, and then without each group of them."""
    edges = [rows.shape[1] * group // groups for group in range(groups + 1)]
    parts = [rows[:, start:stop] for start, stop in itertools.pairwise(edges)]
    own = np.array([part @ part.T for part in parts])
    return own.sum(axis=0) - np.concatenate((np.zeros_like(own[:1]), own))


def solve_regular(equations: Floats, scales: Floats) -> Floats | None:
    """Solves each set of normal equations, whose last column is its loads. None if any is singular.

    ``scales`` holds the size of each term, for all the sets or for each.
    """
    return _solve_each(equations, scales, _LEAST_DETERMINANT)


@twinned
def _solve_each(equations: Floats, scales: Floats, least_determinant: float) -> Floats | None:
    normal, loads = _scaled(equations, scales)
    if not np.isfinite(normal).all() or not np.linalg.det(normal).min() > least_determinant:
        return None
    return np.linalg.solve(normal, loads)[..., 0] / scales


def _scaled(equations: Floats, scales: Floats) -> tuple[Floats, Floats]:
    rows = equations / scales[..., None]
    return rows[..., :-1] / scales[..., None, :], rows[..., -1:]
