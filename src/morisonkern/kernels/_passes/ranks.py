"""Quantiles of a sample of a record."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.checks import Floats
from ..._base.signal import Signal, doubles, remembered
from .._backend import select


def partly_sorted(values: NDArray[Any], *shares: float) -> Floats:
    """The finite values, with the two beside each of those quantiles in their sorted places.

    No value before such a place is larger, and none after it is smaller.
    """
    out = np.empty(len(values))
    return out[: select().partly_sort(doubles(values), shares, out)]


def quantiles(values: NDArray[Any], *shares: float) -> list[float]:
    """Those of ``np.quantile`` for the finite values, or NaN if there are none."""
    ordered = partly_sorted(values, *shares)
    if len(ordered) == 0:
        return [math.nan] * len(shares)
    found = []
    for share in shares:
        part, rank = math.modf(share * (len(ordered) - 1))
        below, above = ordered.item(int(rank)), ordered.item(int(rank) + (part > 0))
        found.append(below if below == above else (1 - part) * below + part * above)
    return found


def median(values: NDArray[Any]) -> float:
    return quantiles(values, 0.5)[0]


@remembered
def usual_range(signal: Signal) -> list[float]:
    """The 1% and 99% points of a short signal, which a few wild samples do not move."""
    return quantiles(signal[:], 0.01, 0.99)
