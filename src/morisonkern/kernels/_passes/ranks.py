"""Quantiles of a sample of a record."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.signal import Signal, remembered


def quantiles(values: NDArray[Any], *shares: float) -> list[float]:
    """Those of ``np.quantile`` for the finite values, or NaN if there are none.

    NumPy's own takes several times as long as this on a short record.
    """
    ordered = values.copy()
    ordered.sort()
    if len(ordered) and not (math.isfinite(ordered[0]) and math.isfinite(ordered[-1])):
        ordered = ordered[np.isfinite(ordered)]
    if len(ordered) == 0:
        return [math.nan] * len(shares)
    found = []
    for share in shares:
        part, rank = math.modf(share * (len(ordered) - 1))
        below, above = float(ordered[int(rank)]), float(ordered[int(rank) + (part > 0)])
        found.append(below if below == above else (1 - part) * below + part * above)
    return found


def median(values: NDArray[Any]) -> float:
    return quantiles(values, 0.5)[0]


@remembered
def usual_range(signal: Signal) -> list[float]:
    """The 1% and 99% points of a short signal, which a few wild samples do not move."""
    return quantiles(signal[:], 0.01, 0.99)
