"""Two-point solves, a block of intervals at a time."""

import math
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints, Samples
from .careful import DECLINED, EPSILON, HUGE, TINY, Row, sign_flags, solve_rows
from .jit import flattened, inlined, kernel, share, uniform
from .screening import (
    BUFFER_ROWS,
    MEAN,
    MIDDLE,
    ROWS,
    Limits,
    record_details,
    screen,
    spread,
    zones,
)
from .sliding import Outputs
from .sums import gather, sum_by_runs

Flow = tuple[Samples, Samples, Samples]

ENDPOINT, INTEGRAL = 0, 2
BLOCK = 1000
#: From this many samples in a row, sums by blocks are quicker than sums by runs.
LONG_HALF = 16


@inlined
def half_length(ntime: int, procedure: int) -> int:
    return 1 if procedure == ENDPOINT else ntime // 2 + 1


@inlined
def _square_signed(u: Floats, to: Floats) -> None:
    for i in range(len(to)):
        to[i] = u[i] * abs(u[i])


@kernel
def _long_sums(flow: Flow, start: int, count: int, half: int, with_drag: bool, to: Floats) -> None:
    """Sums of u, a, f and u|u| over ``half`` samples, for ``count`` rows from ``start``.

    Each is a suffix of one block of ``half`` samples and a prefix of the next. Blocks count from
    sample 0, so a sum does not depend on where a thread began.
    """
    u, a, f = flow[0][start:], flow[1][start:], flow[2][start:]
    to_u, to_a, to_f, to_drag = to[0], to[1], to[2], to[3]
    for block in range(-(start % half), count, half):
        low, high = max(block, 0), block + half
        sum_u = sum_a = sum_f = sum_drag = 0.0
        for j in range(high - low):
            i = np.uint64(high - 1 - j)
            sum_u, sum_a, sum_f = sum_u + u[i], sum_a + a[i], sum_f + f[i]
            to_u[i], to_a[i], to_f[i] = sum_u, sum_a, sum_f
            if with_drag:
                sum_drag += np.float64(u[i]) * abs(u[i])
                to_drag[i] = sum_drag
        sum_u = sum_a = sum_f = sum_drag = 0.0
        for j in range(block + 1, min(high, count)):
            i, k = np.uint64(j + half - 1), np.uint64(j)
            sum_u, sum_a, sum_f = sum_u + u[i], sum_a + a[i], sum_f + f[i]
            if with_drag:
                sum_drag += np.float64(u[i]) * abs(u[i])
            if j >= 0:
                to_u[k], to_a[k], to_f[k] = to_u[k] + sum_u, to_a[k] + sum_a, to_f[k] + sum_f
                if with_drag:
                    to_drag[k] += sum_drag


@inlined
def _scaled(sums: Floats, stride: int, scale: float, to: Floats) -> None:
    if stride == 1:
        for i in range(len(to)):
            to[i] = sums[i] * scale
    else:
        for i in range(len(to)):
            to[i] = sums[i * stride] * scale


@kernel
def _rows(
    flow: Flow, start: int, count: int, settings: tuple[int, int, int], work: Floats, block: Floats
) -> int:
    """Fill in the intervals' rows, and return how many columns on from its first the second is."""
    ntime, stride, procedure = settings
    half = half_length(ntime, procedure)
    shift = ntime + 1 - half
    averaged_drag = half > 1 and procedure == INTEGRAL
    rows = (count - 1) * stride + shift + 1
    # Where one interval's second row is a later one's first, one copy serves both.
    shared = stride == 1 and shift <= count
    offset = shift if shared else count
    if half >= LONG_HALF:
        _long_sums(flow, start, rows, half, averaged_drag, work)
    for c in range(4 if averaged_drag else 3):
        first = block[ROWS + c, : rows if shared else count]
        second = block[ROWS + c, len(first) : offset + count]
        if half == 1:
            gather(flow[c], start, stride, first)
            gather(flow[c], start + shift, stride, second)
            continue
        sums = work[c if half >= LONG_HALF else 2, :rows]
        if half < LONG_HALF:
            values = work[0, : rows + half - 1]
            gather(flow[c % 3], start, 1, values)
            if c == 3:
                _square_signed(values, values)
            sum_by_runs(work[0], work[1], half, sums)
        _scaled(sums, stride, 1 / half, first)
        _scaled(sums[shift:], stride, 1 / half, second)
    if not averaged_drag:
        _square_signed(block[ROWS], block[ROWS + 3, : offset + count])
    return offset


@inlined
def _row(block: Floats, i: Any, model: tuple[float, float]) -> Row:
    return model[0] * block[ROWS + 3, i], model[1] * block[ROWS + 1, i], block[ROWS + 2, i]


@inlined
def _solve_regular(
    block: Floats,
    offset: int,
    model: tuple[float, float],
    half: int,
    out: Outputs,
    conditioned: bool,
) -> int:
    cd, cm, condition, flags = out
    declined, limit = 0, 4 * EPSILON * half
    for i in range(len(cd)):
        x1, y1, f1 = _row(block, np.uint64(i), model)
        x2, y2, f2 = _row(block, np.uint64(i + offset), model)
        left, right = x1 * y2, x2 * y1
        inverse = 1 / (left - right)
        p, q = (x1 + y2) ** 2 + (y1 - x2) ** 2, (x1 - y2) ** 2 + (y1 + x2) ** 2
        first, second = (f1 * y2 - f2 * y1) * inverse, (x1 * f2 - x2 * f1) * inverse
        cd[i], cm[i] = first, second
        if conditioned:
            condition[i] = (0.5 * (p + q) + math.sqrt(p * q)) * (0.5 * abs(inverse))
        force = abs(f1) + abs(f2)
        regular = abs(left - right) > limit * (abs(left) + abs(right)) + TINY
        regular &= (p + q + force < HUGE) & (force > TINY)
        flags[i] = sign_flags(first, second) if regular else DECLINED
        declined += not regular
    return declined


@kernel
def _solve(
    block: Floats,
    offset: int,
    model: tuple[float, float],
    half: int,
    out: Outputs,
    conditioned: bool,
) -> None:
    # Each branch gets a loop of its own. A test inside one loop would make its stores slow.
    if conditioned:
        declined = _solve_regular(block, offset, model, half, out, True)
    else:
        declined = _solve_regular(block, offset, model, half, out, False)
    cd, cm, condition, flags = out
    for i in range(len(cd) if declined else 0):
        if flags[i] == DECLINED:
            one, two = _row(block, np.uint64(i), model), _row(block, np.uint64(i + offset), model)
            cd[i], cm[i], condition[i], flags[i] = solve_rows(one, two, half)


@kernel
def _middles(
    flow: Flow, start: int, count: int, settings: tuple[int, ...], block: Floats, offset: int
) -> None:
    ntime, stride, procedure = settings
    half = half_length(ntime, procedure)
    for c in range(3):
        first, second = block[ROWS + c], block[ROWS + c, offset:]
        middle, mean = block[MIDDLE + c, :count], block[MEAN + c, :count]
        gather(flow[c], start + ntime // 2, stride, middle)
        if ntime % 2:
            gather(flow[c], start + ntime // 2 + 1, stride, mean)
            for i in range(count):
                middle[i] = 0.5 * (middle[i] + mean[i])
        if half > 1 and ntime % 2 == 0:  # Both halves hold the centre sample.
            for i in range(count):
                mean[i] = (half * (first[i] + second[i]) - middle[i]) * (1 / (2 * half - 1))
        else:
            for i in range(count):
                mean[i] = 0.5 * (first[i] + second[i])


@kernel
def _solve_range(
    flow: Flow,
    model: tuple[float, float],
    settings: tuple[int, int, int],
    screening: tuple[Limits, Ints, Floats],
    out: Outputs,
    details: tuple[Floats, ...],
    begin: int,
    end: int,
) -> None:
    ntime, stride, procedure = settings
    limits, stops, least = screening
    half = half_length(ntime, procedure)
    per_row = (flow[0].shape[1] - ntime - 1) // stride + 1
    span = BLOCK if half == 1 else max(BLOCK, 8 * ntime)
    step = span if half == 1 else max(1, span // stride)
    block, work = np.empty((BUFFER_ROWS, 2 * step)), np.empty((4, span + ntime if half > 1 else 0))
    conditioned, unwanted = len(out[2]) > 0 or limits[4] < math.inf, np.zeros(step)
    for row in range(begin // per_row, (end - 1) // per_row + 1):
        series = flow[0][row], flow[1][row], flow[2][row]
        last = min(end - row * per_row, per_row)
        for first in range(max(begin - row * per_row, 0), last, step):
            count, start, k = min(step, last - first), first * stride, row * per_row + first
            to = slice(k, k + count)
            condition = out[2][to] if len(out[2]) else unwanted[:count]
            part = out[0][to], out[1][to], condition, out[3][to]
            offset = _rows(series, start, count, settings, work, block)
            _solve(block, offset, model, half, part, conditioned)
            if len(stops):
                _middles(series, start, count, settings, block, offset)
                if len(details[0]):
                    record_details(block, model, part[0], part[1], details, k)
                spread(stops, least[row], start + ntime // 2, stride, count, block)
                screen(block, offset, model, limits, part)


def two_point(
    u: Samples,
    a: Samples,
    f: Samples,
    drag: float,
    inertia: float,
    ntime: int,
    stride: int,
    procedure: int,
    screening: tuple[Limits, Ints, Floats | None, Floats | None] | None,
    out: tuple[Any, ...],
    threads: int,
) -> None:
    if out[0].size == 0:
        return
    rows = uniform(u, a, f)
    flow: Any = tuple(rows)
    flat = flattened(out)
    details = flat[4:] or (np.empty(0),) * 7
    limits: Any = ((math.inf,) * 5, np.empty(0, np.int64), np.empty((0, 0, 3)))
    if screening is not None:
        limits = (screening[0], *zones(rows, *screening[:3], threads))
    settings = ntime, stride, procedure

    def work(begin: int, end: int) -> None:
        _solve_range(flow, (drag, inertia), settings, limits, flat[:4], details, begin, end)

    share(work, out[0].size, u.size, threads)
