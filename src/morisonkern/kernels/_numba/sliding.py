"""Sliding least squares: each window is one block's suffix sum plus the next one's prefix sum."""

import math
from typing import Any

import numpy as np

from ..._base.checks import FlagBits, Floats, Samples
from .careful import (
    DECLINED,
    HUGE,
    TINY,
    Problem,
    collinear_limit,
    new_memo,
    sign_flags,
    solve_window,
)
from .jit import inlined, kernel, share, uniform
from .sums import fill_weights

Outputs = tuple[Floats, Floats, Floats, FlagBits]


@inlined
def _weigh(problem: Problem, start: int, count: int, terms: Floats) -> None:
    """x, y, f and the weight of ``count`` samples, and zeros past the record's end."""
    stop = start + count
    u, a, f = problem[0][start:stop], problem[1][start:stop], problem[2][start:stop]
    x, y, force = terms[0], terms[1], terms[2]
    for i in range(len(u)):
        x[i] = problem[3] * (np.float64(u[i]) * abs(u[i]))
        y[i] = problem[4] * a[i]
        force[i] = f[i]
    if problem[5] != 0:
        fill_weights(f, problem[5], terms[3, : len(f)])
    terms[:3, len(u) : count] = 0.0


@inlined
def _window_sums(terms: Floats, window: int, blocks: int, sums: Floats) -> None:
    x, y, f, weight = terms[0], terms[1], terms[2], terms[3]
    s0, s1, s2, s3, s4 = sums[0], sums[1], sums[2], sums[3], sums[4]
    for block in range(blocks):
        xx = xy = yy = xf = yf = 0.0
        for j in range(window):
            i = np.uint64((block + 1) * window - 1 - j)
            wx, wy = weight[i] * x[i], weight[i] * y[i]
            xx, xy, yy = xx + wx * x[i], xy + wx * y[i], yy + wy * y[i]
            xf, yf = xf + wx * f[i], yf + wy * f[i]
            s0[i], s1[i], s2[i], s3[i], s4[i] = xx, xy, yy, xf, yf
        xx = xy = yy = xf = yf = 0.0
        for j in range(1, window):
            k, i = np.uint64(block * window + j), np.uint64((block + 1) * window + j - 1)
            wx, wy = weight[i] * x[i], weight[i] * y[i]
            xx, xy, yy = xx + wx * x[i], xy + wx * y[i], yy + wy * y[i]
            xf, yf = xf + wx * f[i], yf + wy * f[i]
            s0[k], s1[k], s2[k] = s0[k] + xx, s1[k] + xy, s2[k] + yy
            s3[k], s4[k] = s3[k] + xf, s4[k] + yf


@kernel
def _solve(sums: Floats, skip: int, limit: float, out: Outputs) -> int:
    cd, cm, condition, flags = out
    s0, s1, s2 = sums[0, skip:], sums[1, skip:], sums[2, skip:]
    s3, s4 = sums[3, skip:], sums[4, skip:]
    declined = 0
    for i in range(len(cd)):
        xx, xy, yy, xf, yf = s0[i], s1[i], s2[i], s3[i], s4[i]
        det = xx * yy - xy * xy
        mean, half_gap, inverse = 0.5 * (xx + yy), 0.5 * (xx - yy), 1 / det
        drag, inertia = (yy * xf - xy * yf) * inverse, (xx * yf - xy * xf) * inverse
        cd[i], cm[i] = drag, inertia
        condition[i] = (mean + math.sqrt(half_gap**2 + xy * xy)) * (math.sqrt(det) * inverse)
        forcing = abs(xf) + abs(yf)
        regular = (det > limit * (xx * yy)) & (mean + forcing < HUGE)
        regular &= (xx > TINY) & (yy > TINY) & (forcing > TINY)
        flags[i] = sign_flags(drag, inertia) if regular else DECLINED
        declined += not regular
    return declined


@kernel
def _fit_range(
    flow: tuple[Samples, Samples, Samples],
    model: tuple[float, float, float],
    window: int,
    stride: int,
    out: Outputs,
    begin: int,
    end: int,
) -> None:
    per_row = (flow[0].shape[1] - window) // stride + 1
    span = window * max(1, 1000 // window)
    terms, sums = np.ones((4, span + window + 8)), np.empty((5, span + 8))
    limit = collinear_limit(window)
    for row in range(begin // per_row, (end - 1) // per_row + 1):
        problem = (flow[0][row], flow[1][row], flow[2][row], model[0], model[1], model[2])
        memo = new_memo()
        first, last = max(begin - row * per_row, 0), min(end - row * per_row, per_row)
        while first < last:
            start = first * stride // window * window
            count = min(last, (start + span - 1) // stride + 1) - first
            blocks = ((first + count - 1) * stride - start) // window + 1
            _weigh(problem, start, (blocks + 1) * window, terms)
            _window_sums(terms, window, blocks, sums)
            skip = first * stride - start
            if stride > 1:
                for c in range(5):
                    for i in range(count):
                        sums[c, skip + i] = sums[c, skip + i * stride]
            to = slice(row * per_row + first, row * per_row + first + count)
            cd, cm, condition, flags = out[0][to], out[1][to], out[2][to], out[3][to]
            if _solve(sums, skip, limit, (cd, cm, condition, flags)):
                for i in range(count):
                    if flags[i] == DECLINED:
                        k = (first + i) * stride
                        mended = solve_window(problem, k, k + window, sums[:, skip + i], memo)
                        cd[i], cm[i], condition[i], flags[i] = mended
            first += count


def sliding_fit(
    u: Samples,
    a: Samples,
    f: Samples,
    drag: float,
    inertia: float,
    window: int,
    stride: int,
    weight_power: float,
    out: tuple[Any, ...],
    threads: int,
) -> None:
    flow: Any = tuple(uniform(u, a, f))
    flat: Any = tuple(x.reshape(-1) for x in out)
    model = drag, inertia, weight_power

    def work(begin: int, end: int) -> None:
        _fit_range(flow, model, window, stride, flat, begin, end)

    share(work, out[0].size, u.size, threads)
