"""The Numba loops behind the passes that go over every sample. Importing this loads Numba."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import FlagBits, Floats, Ints
from .._numba.jit import kernel


@kernel
def fill_moments(values: Floats, bounds: Ints, out: Floats, begin: int, end: int) -> None:
    for i in range(begin, end):
        low, high, count, origin, total, squares = math.inf, -math.inf, 0.0, 0.0, 0.0, 0.0
        for value in values[bounds[i, 0] : bounds[i, 1]]:
            if math.isfinite(value):
                # Sums about the first sample keep a large mean from swamping the scatter.
                origin = origin if count else value
                low, high, count = min(low, value), max(high, value), count + 1
                total += value - origin
                squares += (value - origin) ** 2
        if count == 0:
            out[:, i] = math.nan
            out[2, i] = 0
            continue
        scatter = math.inf if math.isinf(squares) else max(squares - total * (total / count), 0.0)
        out[0, i], out[1, i], out[2, i] = low, high, count
        out[3, i], out[4, i] = origin + total / count, scatter / count


@kernel
def waves_in_block(
    values: Floats, start: int, level: float, hysteresis: float, rise: int, wave_start: int
) -> tuple[Ints, int, int]:
    bounds, count = np.empty((len(values) // 2 + 1, 2), np.int64), 0
    for i, value in enumerate(values):
        if not math.isfinite(value):
            rise = wave_start = -1
        elif value < (level - hysteresis if rise < 0 else level):
            rise = start + i + 1
        elif value > level + hysteresis and rise >= 0:
            if wave_start >= 0:
                bounds[count, 0], bounds[count, 1] = wave_start, rise
                count += 1
            wave_start, rise = rise, -1
    return bounds[:count].copy(), rise, wave_start


@kernel
def fill_places(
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
def flag_rows(flags: FlagBits, samples: Ints, first: int, span: int, stride: int, bit: int) -> None:
    for start, stop in samples:
        low = -(-(start - (span - 1)) // stride) - first
        for row in range(max(low, 0), min(-(-stop // stride) - first, len(flags))):
            flags[row] |= bit
