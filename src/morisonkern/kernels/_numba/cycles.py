"""Up-crossings, peaks and the places of rows. ``kernels._passes`` explains the arguments."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import FlagBits, Floats, Ints
from .jit import kernel, share


@kernel
def up_crossings(
    values: Floats, start: int, level: float, hysteresis: float, state: Ints, out: Ints
) -> int:
    rise, wave_start, count = state[0], state[1], 0
    for i, value in enumerate(values):
        if not math.isfinite(value):
            rise = wave_start = -1
        elif value < (level - hysteresis if rise < 0 else level):
            rise = start + i + 1
        elif value > level + hysteresis and rise >= 0:
            if wave_start >= 0:
                out[count, 0], out[count, 1] = wave_start, rise
                count += 1
            wave_start, rise = rise, -1
    state[0], state[1] = rise, wave_start
    return count


@kernel
def turning_points(values: Floats, start: int, threshold: float, state: Floats, out: Floats) -> int:
    sense, at, furthest, count = state[0], state[1], state[2], 0
    for i, value in enumerate(values):
        advance = sense * (value - furthest)
        has_turned = advance < 0 and -advance >= threshold
        if has_turned:
            out[count, 0], out[count, 1] = at, furthest
            sense, count = -sense, count + 1
        if has_turned or advance > 0:
            at, furthest = start + i, value
    state[0], state[1], state[2] = sense, at, furthest
    return count


@kernel
def cap_centres(values: Floats, bounds: Ints, bases: Floats, out: Floats) -> None:
    for cap in range(len(out)):
        area = moment = 0.0
        for i, value in enumerate(values[bounds[cap, 0] : bounds[cap, 1]]):
            height = max(value - bases[cap], 0.0)
            area, moment = area + height, moment + height * i
        out[cap] = moment / area


def place_rows(
    waves: Ints,
    doubts: Ints,
    first: int,
    span: int,
    stride: int,
    start: float,
    dt: float,
    time: Floats,
    wave: NDArray[np.int32],
    flags: FlagBits,
    threads: int,
) -> None:
    def fill(begin: int, end: int) -> None:
        own = time[begin:end], wave[begin:end]
        _fill_places(waves.ravel(), first + begin, span, stride, start, dt, *own)

    share(fill, len(time), len(time), threads)
    _flag_rows(doubts, first, span, stride, flags)


@kernel
def _fill_places(
    edges: Ints,
    first: int,
    span: int,
    stride: int,
    start: float,
    dt: float,
    time: Floats,
    wave: NDArray[np.int32],
) -> None:
    half = (span - 1) // 2
    passed = np.searchsorted(edges, first * stride + half, "right")
    for row in range(len(time)):
        sample = (first + row) * stride
        while passed < len(edges) and edges[passed] <= sample + half:
            passed += 1
        # Starts and stops alternate, so an odd number of them has been passed inside a wave.
        wave[row] = passed // 2 if passed % 2 else -1
        time[row] = (sample + (span - 1) / 2) * dt + start


@kernel
def _flag_rows(doubts: Ints, first: int, span: int, stride: int, flags: FlagBits) -> None:
    for start, stop, bit in doubts:
        low = -(-(start - (span - 1)) // stride) - first
        for row in range(max(low, 0), min(-(-stop // stride) - first, len(flags))):
            flags[row] |= bit
