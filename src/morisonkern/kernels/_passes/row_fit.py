"""Least squares on a few rows, from their cross-products by block."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from .._backend import select
from .combinations import equal_rows

# Terms that a record cannot tell apart then share their part, and the equations stay solvable.
_RIDGE = 1e-10


class RowFit(NamedTuple):
    """``squares`` is the mean squared ``residual``, and ``block_squares`` each block's part of it.

    ``target_squares`` is the same for no fit at all. ``solutions`` starts with the coefficients,
    and may go on with those that are found without each block in turn.
    """

    coefficients: Floats
    residual: Floats
    squares: float
    block_squares: Floats
    target_squares: float
    solutions: Floats


def fit_rows(
    rows: Iterable[Floats], *, about_means: bool = False, blocks: int = 1, jackknife: bool = False
) -> RowFit:
    """Fits the last row with the others. ``about_means`` takes each row less its mean."""
    rows = equal_rows(rows)
    solutions = np.empty((1 + blocks * jackknife, len(rows) - 1))
    residual, parts = np.empty(len(rows[0])), np.empty(blocks)
    target = select().fit_rows(rows, about_means, _RIDGE, solutions, residual, parts)
    return RowFit(solutions[0], residual, sum(parts.tolist()), parts, target, solutions)
