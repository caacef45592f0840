"""Sums and fits over segments. The tables' rows are named in kernels/_segments.py."""

import math
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints, Samples
from .careful import Problem, new_memo, solve_window
from .jit import inlined, kernel, share, summing, uniform
from .sliding import Outputs
from .sums import fill_weights

STRETCH = 1024


@kernel
def _stage(problem: Problem, start: int, stop: int, to: Floats) -> None:
    """Rows u, x, y and f."""
    u, a, f = problem[0][start:stop], problem[1][start:stop], problem[2][start:stop]
    for i in range(len(u)):
        to[0, i] = u[i]
        to[1, i] = problem[3] * (np.float64(u[i]) * abs(u[i]))
        to[2, i] = problem[4] * a[i]
        to[3, i] = f[i]


@inlined
def _add(table: Floats, segment: int, values: tuple[float, ...]) -> None:
    for row, value in enumerate(values):
        table[row, segment] += value


@summing
def _plain(block: Floats, count: int) -> tuple[float, ...]:
    xx = xy = yy = xf = yf = ff = uu = ux = uy = uf = ffff = su = sx = sy = sf = 0.0
    for i in range(count):
        u, x, y, f = block[0, i], block[1, i], block[2, i], block[3, i]
        xx, xy, yy, xf, yf = xx + x * x, xy + x * y, yy + y * y, xf + x * f, yf + y * f
        ff, uu, ux, uy, uf = ff + f * f, uu + u * u, ux + u * x, uy + u * y, uf + u * f
        ffff, su, sx, sy, sf = ffff + (f * f) ** 2, su + u, sx + x, sy + y, sf + f
    return xx, xy, yy, xf, yf, ff, uu, ux, uy, uf, ffff, su, sx, sy, sf


@summing
def _weighted(block: Floats, count: int) -> tuple[float, ...]:
    xx = xy = yy = xf = yf = wxx = wxy = wyy = xg = yg = 0.0
    for i in range(count):
        x, y, f = block[1, i], block[2, i], block[3, i]
        wx, wy, g = block[4, i] * x, block[4, i] * y, 1 / f if f != 0 else 0.0
        xx, xy, yy, xf, yf = xx + wx * x, xy + wx * y, yy + wy * y, xf + wx * f, yf + wy * f
        wxx, wxy, wyy, xg, yg = (
            wxx + wx * wx,
            wxy + wx * wy,
            wyy + wy * wy,
            xg + wx * g,
            yg + wy * g,
        )
    return xx, xy, yy, xf, yf, wxx, wxy, wyy, xg, yg


@kernel
def _harmonic(block: Floats, count: int, offset: int, period: int) -> tuple[float, ...]:
    step = 2 * math.pi / period
    phasor, turn = np.exp(1j * step * offset), np.exp(1j * step)
    u = x = y = f = 0j
    for i in range(count):
        u, x = u + block[0, i] * phasor, x + block[1, i] * phasor
        y, f = y + block[2, i] * phasor, f + block[3, i] * phasor
        phasor *= turn
    return u.real, x.real, y.real, f.real, u.imag, x.imag, y.imag, f.imag


@summing
def _residual_sums(block: Floats, count: int) -> tuple[float, ...]:
    rr = lagged = xr = yr = 0.0
    following = block[4, 1:]
    for i in range(count):
        r = block[4, i]
        rr, lagged = rr + r * r, lagged + r * following[i]
        xr, yr = xr + block[1, i] * r, yr + block[2, i] * r
    return rr, lagged, xr, yr


@kernel
def _fit_range(
    problem: Problem, bounds: Ints, out: Outputs, tables: tuple[Floats, ...], begin: int, end: int
) -> None:
    plain, residual, weighted, harmonic = tables
    block, memo, power = np.empty((5, STRETCH + 8)), new_memo(), problem[5]
    for s in range(begin, end):
        start, stop = bounds[s, 0], bounds[s, 1]
        for at in range(start, stop, STRETCH):
            count = min(STRETCH, stop - at)
            _stage(problem, at, at + count, block)
            _add(plain, s, _plain(block, count))
            if power != 0:
                fill_weights(block[3], power, block[4, :count])
                _add(weighted, s, _weighted(block, count))
            if len(harmonic):
                _add(harmonic, s, _harmonic(block, count, at - start, stop - start))
        fit = solve_window(problem, start, stop, (weighted if power != 0 else plain)[:, s], memo)
        out[0][s], out[1][s], out[2][s], out[3][s] = fit
        cd, cm = (0.0, 0.0) if math.isnan(fit[0]) else (fit[0], fit[1])
        for at in range(start, stop, STRETCH):
            count = min(STRETCH + 1, stop - at)
            if stop - start > STRETCH:
                _stage(problem, at, at + count, block)
            for i in range(count):
                block[4, i] = block[3, i] - cm * block[2, i] - cd * block[1, i]
            block[4, count] = 0.0
            _add(residual, s, _residual_sums(block, min(count, STRETCH)))


def segment_fit(
    u: Samples,
    a: Samples,
    f: Samples,
    drag: float,
    inertia: float,
    bounds: Ints,
    weight_power: float,
    out: Outputs,
    sums: tuple[Floats | None, ...],
    threads: int,
) -> None:
    problem: Any = (*(x[0] for x in uniform(u, a, f)), drag, inertia, weight_power)
    tables = tuple(np.empty((0, 0)) if table is None else table for table in sums)
    for table in tables:
        table.fill(0)

    def work(begin: int, end: int) -> None:
        _fit_range(problem, bounds, out, tables, begin, end)

    share(work, len(bounds), len(u), threads)


@kernel
def bin_sums(x: Floats, y: Floats, f: Floats, bins: Ints, out: Floats) -> None:
    for i in range(len(bins)):
        if bins[i] >= 0:
            terms = (
                1.0,
                x[i] * x[i],
                x[i] * y[i],
                y[i] * y[i],
                x[i] * f[i],
                y[i] * f[i],
                f[i] * f[i],
            )
            for k, term in enumerate(terms):
                out[bins[i], k] += term
