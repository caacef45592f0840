"""Quantiles of a sample of a record."""

import math

import numpy as np

from ..._base.checks import Ints, Samples
from ..._base.signal import Signal, quantiles, remembered
from .moments import survey
from .twins import twinned

_UNUSUAL = 0.01


@twinned
def finite_quantiles(values: Samples | Ints, *shares: float) -> list[float]:
    """Those of ``np.quantile`` for the finite values; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return quantiles(finite, *shares) if len(finite) else [math.nan] * len(shares)


@remembered
def usual_range(signal: Signal) -> list[float]:
    """The 1% and 99% points of a short signal, which a few wild samples do not move."""
    return finite_quantiles(signal[:], _UNUSUAL, 1 - _UNUSUAL)


def usually_reaches(signal: Signal, distance: float) -> bool:
    """True only if the usual range reaches that far to each side of the mean, and there is no gap.

    This is much quicker to tell than the range is to find.
    """
    found, values = survey(signal), signal[:]
    outside = _count_outside(values, found.mean - distance, found.mean + distance)
    return len(found.gaps) == 0 and outside > _UNUSUAL * len(values) + 2


@twinned
def _count_outside(values: Samples, low: float, high: float) -> int:
    """How many lie under ``low``, or how many over ``high`` if those are fewer."""
    return int(min((values < np.float64(low)).sum(), (values > np.float64(high)).sum()))
