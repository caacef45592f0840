"""The extremes, mean and variance of a signal's segments, its ranks, and how sharply it bends."""

import math

import numpy as np

from ..._base.checks import Floats, Ints
from .jit import kernel, share, summing


def segment_moments(
    values: Floats, bounds: Ints, skip_gaps: bool, out: Floats, threads: int
) -> None:
    def fill(begin: int, end: int) -> None:
        _fill_moments(values, bounds, skip_gaps, out, begin, end)

    share(fill, len(bounds), len(values), threads)


@kernel
def _fill_moments(
    values: Floats, bounds: Ints, skip_gaps: bool, out: Floats, begin: int, end: int
) -> None:
    for i in range(begin, end):
        low, high, count, origin, total, squares = math.inf, -math.inf, 0.0, 0.0, 0.0, 0.0
        for value in values[bounds[i, 0] : bounds[i, 1]]:
            if math.isfinite(value):
                # Sums about the first sample keep a large mean from swamping the scatter.
                origin = origin if count else value
                low, high, count = min(low, value), max(high, value), count + 1
                total += value - origin
                squares += (value - origin) ** 2
        out[:, i] = math.nan
        if not skip_gaps and count < bounds[i, 1] - bounds[i, 0]:
            continue
        out[2, i] = count
        if count:
            scatter = math.inf if math.isinf(squares) else squares - total * (total / count)
            out[0, i], out[1, i] = low, high
            out[3, i], out[4, i] = origin + total / count, max(scatter, 0.0) / count


def partly_sort(values: Floats, shares: tuple[float, ...], out: Floats) -> int:
    """NumPy's full sort is quicker than Numba's partition."""
    ordered = np.sort(values[np.isfinite(values)])
    out[: len(ordered)] = ordered
    return len(ordered)


@summing
def block_bends(values: Floats, block: int, out: Floats) -> None:
    for i in range(out.shape[1]):
        own, total, known, most = values[i * block : (i + 1) * block + 2], 0.0, 0.0, 0.0
        for j in range(len(own) - 2):
            bend = abs((own[j + 2] - own[j + 1]) - (own[j + 1] - own[j]))
            if bend < math.inf:
                total, known, most = total + bend, known + 1, max(most, bend)
        out[0, i], out[1, i] = total / known, most
