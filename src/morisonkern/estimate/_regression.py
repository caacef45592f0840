"""The one solver for Cd and Cm from sums, with or without further terms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..kernels._segments import Sums

_PAIRS = "xx", "xy", "yy", "xf", "yf", "ff", "uu", "ux", "uy", "uf"


def solve_pair(
    matrix: tuple[Any, Any, Any, Any], loads: tuple[Any, Any], tolerance: Any = 0.0
) -> tuple[Any, Any]:
    """Solves two equations, or arrays of them, whose ``matrix`` is given row by row.

    Both answers are NaN where the determinant is under that share of the products that make it.
    """
    a11, a12, a21, a22 = matrix
    left, right = a11 * a22, a12 * a21
    determinant = left - right
    is_regular = abs(determinant) > tolerance * (abs(left) + abs(right))
    determinant = np.where(is_regular, determinant, np.nan)
    first, second = loads
    return (a22 * first - a12 * second) / determinant, (a11 * second - a21 * first) / determinant


def least_squares(xx: Any, xy: Any, yy: Any, xf: Any, yf: Any) -> tuple[Any, Any, Any]:
    """Cd, Cm, and the part of the force's sum of squares that they explain."""
    cd, cm = solve_pair((xx, xy, xy, yy), (xf, yf))
    return cd, cm, cd * xf + cm * yf


def fit_of(sums: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    return least_squares(*(sums[pair] for pair in _PAIRS[:5]))


def fit_with_damping(sums: Sums) -> tuple[Any, Any, Any, Any]:
    """Cd, Cm, the factor of a term in u, and the sum of squares that is left."""
    cd, cm, explained = fit_of(rest := beside("u", sums))
    damping = (sums["uf"] - cd * sums["ux"] - cm * sums["uy"]) / sums["uu"]
    return cd, cm, damping, rest["ff"] - explained


def beside(term: str, sums: Sums) -> Sums:
    """With the products of what is left once a further ``term`` is fitted: "u", or "" for 1."""
    rows, table = sums.rows, sums.table.copy()
    first, second = (table[[rows[term + pair[i]] for pair in _PAIRS]] for i in (0, 1))
    table[[rows[pair] for pair in _PAIRS]] -= first * second / sums[2 * term or "n"]
    return Sums(rows, table)
