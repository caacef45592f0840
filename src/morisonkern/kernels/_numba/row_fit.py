"""Least squares on a few rows. ``kernels._passes.row_fit`` explains the arguments."""

from typing import Any

import numpy as np

from ..._base.checks import Floats
from .jit import kernel, summing


@summing
def _dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def _solve_table(table: Floats, ridge: float, solution: Floats) -> None:
    """Gauss-Jordan elimination, in place. Normal equations need no pivoting."""
    terms = len(solution)
    for i in range(terms):
        table[i, i] = 1 if table[i, i] == 0 else table[i, i] * (1 + ridge)
    for i in range(terms):
        pivot = table[i, i]
        for j in range(i, terms + 1):
            table[i, j] /= pivot
        for other in range(terms):
            factor = 0.0 if other == i else table[other, i]
            for j in range(i, terms + 1):
                table[other, j] -= factor * table[i, j]
    for i in range(terms):
        solution[i] = table[i, terms]


def fit_rows(rows: list[Floats], *arguments: Any) -> float:
    return _fit_copy(np.array(rows), *arguments)


@kernel
def _fit_copy(
    rows: Floats,
    about_means: bool,
    ridge: float,
    solutions: Floats,
    residual: Floats,
    block_squares: Floats,
) -> float:
    (size, length), blocks = rows.shape, len(block_squares)
    for i in range(size if about_means else 0):
        mean = rows[i].sum() / length
        for sample in range(length):
            rows[i, sample] -= mean
    tables = np.zeros((blocks + 1, size, size))
    for block in range(blocks):
        start, stop = length * block // blocks, length * (block + 1) // blocks
        for i in range(size):
            for j in range(i + 1):
                total = _dot(rows[i, start:stop], rows[j, start:stop])
                tables[block + 1, i, j] = tables[block + 1, j, i] = total
                tables[0, i, j] = tables[0, j, i] = tables[0, i, j] + total
    target_squares = tables[0, -1, -1]
    # The whole table is solved last, since each of the others is taken from it.
    for replica in range(len(solutions) - 1, -1, -1):
        for i in range(size if replica else 0):
            for j in range(size):
                tables[replica, i, j] = tables[0, i, j] - tables[replica, i, j]
        _solve_table(tables[replica], ridge, solutions[replica])
    for sample in range(length):
        residual[sample] = rows[-1, sample]
    for i in range(size - 1):
        for sample in range(length):
            residual[sample] -= solutions[0, i] * rows[i, sample]
    for block in range(blocks):
        own = residual[length * block // blocks : length * (block + 1) // blocks]
        block_squares[block] = _dot(own, own) / length
    return target_squares / length
