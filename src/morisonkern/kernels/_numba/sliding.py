"""Sliding least squares: each window is one block's suffix sum plus the next one's prefix sum."""

import math
from typing import Any

import numpy as np

from ..._base.checks import FlagBits, Floats, Ints, Samples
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
from .jit import flattened, inlined, kernel, share, summing, uniform
from .sums import fill_weights, sum_by_runs

Outputs = tuple[Floats, Floats, Floats, FlagBits]

#: About this many samples or windows are worked on at once.
BLOCK = 1000
#: From this stride on, it is quicker to sum whole strides than to sum every window.
LONG_STRIDE = 32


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


@inlined
def _solve(sums: Floats, skip: int, limit: float, out: Outputs, conditioned: bool) -> int:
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
        if conditioned:
            condition[i] = (mean + math.sqrt(half_gap**2 + xy * xy)) * (math.sqrt(det) * inverse)
        forcing = abs(xf) + abs(yf)
        regular = (det > limit * (xx * yy)) & (mean + forcing < HUGE)
        regular &= (xx > TINY) & (yy > TINY) & (forcing > TINY)
        flags[i] = sign_flags(drag, inertia) if regular else DECLINED
        declined += not regular
    return declined


@kernel
def _solve_and_mend(
    problem: Problem,
    sums: Floats,
    starts: tuple[int, int, int, int],
    memo: Ints,
    out: Outputs,
    to: tuple[int, int],
) -> None:
    """``starts`` is the first window's column and first sample, the stride, and the window."""
    skip, first, stride, window = starts
    own = slice(to[0], to[1])
    cd, cm, condition, flags = out[0][own], out[1][own], out[2][own], out[3][own]
    limit, part = collinear_limit(window), (cd, cm, condition, flags)
    # Each branch gets a loop of its own. A test inside one loop would make its stores slow.
    if len(condition):
        declined = _solve(sums, skip, limit, part, True)
    else:
        declined = _solve(sums, skip, limit, part, False)
    if declined:
        for i in range(len(cd)):
            if flags[i] == DECLINED:
                k = first + i * stride
                mended = solve_window(problem, k, k + window, sums[:, skip + i], memo)
                cd[i], cm[i], flags[i] = mended[0], mended[1], mended[3]
                if len(condition):
                    condition[i] = mended[2]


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
    span = window * max(1, BLOCK // window)
    terms, sums = np.ones((4, span + window + 8)), np.empty((5, span + 8))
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
                        sums[c, np.uint64(skip + i)] = sums[c, np.uint64(skip + i * stride)]
            to = row * per_row + first, row * per_row + first + count
            _solve_and_mend(problem, sums, (skip, first * stride, stride, window), memo, out, to)
            first += count


@summing
def _normal_sums(terms: Floats, count: int) -> tuple[float, float, float, float, float]:
    xx = xy = yy = xf = yf = 0.0
    for i in range(count):
        x, y, f = terms[0, i], terms[1, i], terms[2, i]
        wx, wy = terms[3, i] * x, terms[3, i] * y
        xx, xy, yy, xf, yf = xx + wx * x, xy + wx * y, yy + wy * y, xf + wx * f, yf + wy * f
    return xx, xy, yy, xf, yf


@inlined
def _add_samples(problem: Problem, start: int, stop: int, terms: Floats, to: Floats) -> None:
    for at in range(start, stop, BLOCK):
        count = min(BLOCK, stop - at)
        _weigh(problem, at, count, terms)
        for c, value in enumerate(_normal_sums(terms, count)):
            to[c] += value


@kernel
def _fit_sparse_range(
    flow: tuple[Samples, Samples, Samples],
    model: tuple[float, float, float],
    window: int,
    stride: int,
    out: Outputs,
    begin: int,
    end: int,
) -> None:
    """Each window is some whole strides and the head of the next, so a sample is summed once."""
    per_row = (flow[0].shape[1] - window) // stride + 1
    whole, head = divmod(window, stride)
    step = max(BLOCK, 8 * whole)
    terms, sums = np.ones((4, BLOCK)), np.zeros((5, step))
    heads, strides = np.empty((5, step + whole)), np.empty((5, step + whole))
    spare = np.empty(step + whole)
    for row in range(begin // per_row, (end - 1) // per_row + 1):
        problem = (flow[0][row], flow[1][row], flow[2][row], model[0], model[1], model[2])
        memo, last = new_memo(), min(end - row * per_row, per_row)
        for first in range(max(begin - row * per_row, 0), last, step):
            count = min(step, last - first)
            for k in range(count + whole):
                start = (first + k) * stride
                for c in range(5):
                    heads[c, k] = strides[c, k] = 0.0
                _add_samples(problem, start, start + head, terms, heads[:, k])
                if whole and k < count + whole - 1:
                    _add_samples(problem, start + head, start + stride, terms, strides[:, k])
            for c in range(5):
                for k in range(count + whole):
                    strides[c, k] += heads[c, k]
                if whole:
                    sum_by_runs(strides[c], spare, whole, sums[c, :count])
                for k in range(count):
                    sums[c, k] = (sums[c, k] if whole else 0.0) + heads[c, whole + k]
            to = row * per_row + first, row * per_row + first + count
            _solve_and_mend(problem, sums, (0, first * stride, stride, window), memo, out, to)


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
    flat = flattened(out)
    model = drag, inertia, weight_power
    fit_range = _fit_range if stride < LONG_STRIDE else _fit_sparse_range

    def work(begin: int, end: int) -> None:
        fit_range(flow, model, window, stride, flat, begin, end)

    share(work, out[0].size, u.size, threads)
