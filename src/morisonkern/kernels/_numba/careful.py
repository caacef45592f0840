"""Scalar solves for what the vector loops decline. cpp/src/careful.cpp is the same in C++."""

import math

import numpy as np

from ..._base.checks import Ints, Samples
from ..._base.flags import Flag
from .jit import inlined, kernel

Row = tuple[float, float, float]
Solution = tuple[float, float, float, int]
Powers = tuple[int, int, int]

EPSILON = 2.0**-52
TINY, HUGE = 1e-140, 1e140
SHORT_WINDOW = 64
NONFINITE, SINGULAR = Flag.NONFINITE.value, Flag.SINGULAR.value
NEGATIVE_CD, NEGATIVE_CM = Flag.NEGATIVE_CD.value, Flag.NEGATIVE_CM.value
#: Marks, among the flags, a result that a vector loop leaves to this module.
DECLINED = 1 << 15
GAP = (math.nan, math.nan, math.nan, NONFINITE)
NO_SOLUTION = (math.nan, math.nan, math.inf, SINGULAR)


@inlined
def sign_flags(cd: float, cm: float) -> int:
    return NEGATIVE_CD * (cd < 0) + NEGATIVE_CM * (cm < 0)


@inlined
def _finite(row: Row) -> bool:
    return math.isfinite(row[0]) and math.isfinite(row[1]) and math.isfinite(row[2])


@inlined
def _larger(p: Row, q: Row) -> Row:
    return max(abs(p[0]), abs(q[0])), max(abs(p[1]), abs(q[1])), max(abs(p[2]), abs(q[2]))


@inlined
def _powers(peak: Row) -> Powers:
    return math.frexp(peak[0])[1], math.frexp(peak[1])[1], math.frexp(peak[2])[1]


@inlined
def _scaled(row: Row, by: Powers) -> Row:
    return math.ldexp(row[0], -by[0]), math.ldexp(row[1], -by[1]), math.ldexp(row[2], -by[2])


@kernel
def _solve_scaled(one: Row, two: Row, by: Powers) -> Solution:
    det = one[0] * two[1] - two[0] * one[1]
    top = max(by[0], by[1])
    x1, y1, _ = _scaled(one, (top - by[0], top - by[1], 0))
    x2, y2, _ = _scaled(two, (top - by[0], top - by[1], 0))
    largest = (math.hypot(x1 + y2, y1 - x2) + math.hypot(x1 - y2, y1 + x2)) / 2
    cd = math.ldexp((one[2] * two[1] - two[2] * one[1]) / det, by[2] - by[0])
    cm = math.ldexp((one[0] * two[2] - two[0] * one[2]) / det, by[2] - by[1])
    if not (math.isfinite(cd) and math.isfinite(cm)):
        return GAP
    return cd, cm, math.ldexp(largest**2 / abs(det), abs(by[0] - by[1])), sign_flags(cd, cm)


@kernel
def solve_rows(first: Row, second: Row, summed: int) -> Solution:
    if not (_finite(first) and _finite(second)):
        return GAP
    by = _powers(_larger(first, second))
    one, two = _scaled(first, by), _scaled(second, by)
    left, right = one[0] * two[1], two[0] * one[1]
    if abs(left - right) <= 4 * EPSILON * summed * (abs(left) + abs(right)):
        return NO_SOLUTION
    return _solve_scaled(one, two, by)


@inlined
def collinear_limit(samples: int) -> float:
    return 1e-6 if samples <= SHORT_WINDOW else 8 * EPSILON * samples


#: u, a, f, drag factor, inertia factor and weight power.
Problem = tuple[Samples, Samples, Samples, float, float, float]


@inlined
def row_at(problem: Problem, i: int) -> Row:
    u = np.float64(problem[0][i])
    return problem[3] * (u * abs(u)), problem[4] * problem[1][i], np.float64(problem[2][i])


@kernel
def new_memo() -> Ints:
    """The last gap seen, then the known run of zeros in each column."""
    return np.array([-1, 0, 0, 0, 0])


@kernel
def _has_gap(problem: Problem, start: int, stop: int, memo: Ints) -> bool:
    if start <= memo[0] < stop:
        return True
    for i in range(stop - 1, start - 1, -1):
        row = row_at(problem, i)
        if not _finite(row) or (problem[5] < 0 and row[2] == 0):
            memo[0] = i
            return True
    return False


@kernel
def _column_is_zero(problem: Problem, column: int, start: int, stop: int, memo: Ints) -> bool:
    at = 1 + 2 * column
    if not memo[at] <= start <= memo[at + 1]:
        memo[at] = memo[at + 1] = start
    while memo[at + 1] < stop:
        row = row_at(problem, memo[at + 1])
        if row[column] != 0 and not (problem[5] > 0 and row[2] == 0):
            return False
        memo[at + 1] += 1
    return True


@inlined
def _weighted(problem: Problem, i: int, heaviest: float) -> Row:
    x, y, f = row_at(problem, i)
    weight = 1.0 if problem[5] == 0 else (abs(f) / heaviest) ** problem[5]
    return weight * x, weight * y, weight * f


@kernel
def _solve_samples(problem: Problem, start: int, stop: int) -> Solution:
    heaviest = abs(row_at(problem, start)[2])
    for i in range(start, stop):
        size = abs(row_at(problem, i)[2])
        heaviest = min(heaviest, size) if problem[5] < 0 else max(heaviest, size)
    if problem[5] != 0 and heaviest == 0:
        return NO_SOLUTION
    peak = top = bottom = (0.0, 0.0, 0.0)
    for i in range(start, stop):
        peak = _larger(peak, _weighted(problem, i, heaviest))
    by = _powers(peak)
    for i in range(start, stop):
        x, y, f = _scaled(_weighted(problem, i, heaviest), by)
        r = math.sqrt(top[0] ** 2 + x**2)
        if r > 0:
            c, s = top[0] / r, x / r
            turned = r, c * top[1] + s * y, c * top[2] + s * f
            y, f = c * y - s * top[1], c * f - s * top[2]
            top = turned
        r = math.sqrt(bottom[1] ** 2 + y**2)
        if r > 0:
            bottom = 0.0, r, (bottom[1] * bottom[2] + y * f) / r
    if top[0] == 0 or bottom[1] <= 4 * EPSILON * (stop - start) * abs(top[1]):
        return NO_SOLUTION
    return _solve_scaled(top, bottom, by)


@kernel
def solve_window(problem: Problem, start: int, stop: int, sums: Samples, memo: Ints) -> Solution:
    xx, xy, yy, xf, yf = sums[0], sums[1], sums[2], sums[3], sums[4]
    forcing = abs(xf) + abs(yf)
    if not math.isfinite(xx + yy + forcing):
        return GAP if _has_gap(problem, start, stop, memo) else _solve_samples(problem, start, stop)
    if (xx == 0 and _column_is_zero(problem, 0, start, stop, memo)) or (
        yy == 0 and _column_is_zero(problem, 1, start, stop, memo)
    ):
        return NO_SOLUTION
    if min(xx, yy) < TINY * TINY or 0 < forcing < TINY * TINY:
        return _solve_samples(problem, start, stop)
    norm = math.sqrt(xx)
    top = norm, xy / norm, xf / norm
    rest = yy - top[1] ** 2
    if rest <= collinear_limit(stop - start) * yy:
        short = stop - start <= SHORT_WINDOW
        return _solve_samples(problem, start, stop) if short else NO_SOLUTION
    return solve_rows(top, (0.0, math.sqrt(rest), (yf - top[1] * top[2]) / math.sqrt(rest)), 1)
