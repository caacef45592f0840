"""Weighted sums of samples and of rows. ``kernels._passes.combinations`` explains them."""

import math

import numpy as np

from ..._base.checks import Floats
from .jit import kernel, share, uniform

_IN_CACHE = 1 << 10


def convolve(values: Floats, taps: Floats, stride: int, out: Floats, threads: int) -> None:
    def fill(begin: int, end: int) -> None:
        if stride == 1:
            _convolve(values[begin:], taps, out[begin:end])
        else:
            _convolve_sparsely(values[begin * stride :], taps[::-1].copy(), stride, out[begin:end])

    share(fill, len(out), len(values), threads)


@kernel
def _convolve(values: Floats, taps: Floats, out: Floats) -> None:
    """Each result is summed in the order of the taps, so it does not depend on its neighbours."""
    for start in range(0, len(out), _IN_CACHE):
        totals = out[start : start + _IN_CACHE]
        totals[:] = 0
        for k in range(len(taps)):
            tap, own = taps[len(taps) - 1 - k], values[start + k : start + k + len(totals)]
            for i in range(len(totals)):
                totals[i] += tap * own[i]


@kernel
def _convolve_sparsely(values: Floats, reversed_taps: Floats, stride: int, out: Floats) -> None:
    for i in range(len(out)):
        total = 0.0
        for k, tap in enumerate(reversed_taps):
            total += tap * values[i * stride + k]
        out[i] = total


def mix(
    rows: list[Floats],
    weights: list[float],
    constant: float,
    squared: int,
    times_speed: bool,
    rooted: bool,
    out: Floats,
    threads: int,
) -> None:
    series = [row[0] for row in uniform(*rows)]

    @np.errstate(all="ignore")
    def fill(begin: int, end: int) -> None:
        own = out[begin:end]
        own[:] = constant
        for place, (weight, row) in enumerate(zip(weights, series, strict=True)):
            _add_row(row[begin:end], float(weight), place < squared, own)
        if times_speed:
            own *= np.sqrt(sum(row[begin:end] ** 2 for row in series))
        if rooted:
            _take_roots(own)

    share(fill, len(out), len(out), threads)


@kernel
def _add_row(row: Floats, weight: float, is_squared: bool, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += weight * (row[i] * abs(row[i]) if is_squared else row[i])


@kernel
def _take_roots(values: Floats) -> None:
    for i, value in enumerate(values):
        values[i] = math.copysign(math.sqrt(abs(value)), value)
