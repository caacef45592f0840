"""The one solver for Cd and Cm from sums, with or without a third term."""

from collections.abc import Mapping
from typing import Any

import numpy as np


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


def beside(term: str, sums: Mapping[str, Any]) -> list[Any]:
    """The arguments of ``least_squares`` for a fit with a third ``term``: "u", or "" for 1."""
    own = sums[2 * term or "n"]
    pairs = "xx", "xy", "yy", "xf", "yf"
    return [sums[pair] - sums[term + pair[0]] * sums[term + pair[1]] / own for pair in pairs]
