"""The slow curve that a drifting zero adds to a force."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats

# The curve is a weighted line through this many wave periods each way. It follows a swing of 30
# periods to within 4%, and takes next to nothing from the waves.
_REACH_PERIODS = 4
_OFFSETS = np.arange(-_REACH_PERIODS, _REACH_PERIODS + 1.0)
_WINDOW = np.cos(np.pi / 2 * _OFFSETS / (_REACH_PERIODS + 1)) ** 2
_MOMENTS = [_WINDOW * _OFFSETS**power for power in range(3)]


@np.errstate(all="ignore")
def slow_curve(sums: NDArray[Any], counts: NDArray[Any]) -> Floats:
    """Its value in each period, from the residual's sum and its count of samples there.

    A line, unlike a mean, keeps a slope right up to an end or a gap.
    """

    def weighted(values: Floats, power: int) -> Floats:
        return np.convolve(values, _MOMENTS[power])[_REACH_PERIODS:-_REACH_PERIODS]

    total, lean, spread = (weighted(counts, power) for power in range(3))
    level, slope = (weighted(sums, power) for power in range(2))
    # The small addition turns the line into a mean where only one period has samples.
    spread += 0.01 * total
    curve = (level * spread - slope * lean) / (total * spread - lean * lean)
    known = np.flatnonzero(counts > 0)
    return np.interp(np.arange(len(sums)), known, curve[known]) if len(known) else 0 * counts
