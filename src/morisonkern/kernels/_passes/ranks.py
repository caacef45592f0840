"""Quantiles of a sample of a record."""

import math

import numpy as np

from ..._base.checks import Ints, Samples
from ..._base.signal import Signal, quantiles, remembered
from .twins import twinned


@twinned
def finite_quantiles(values: Samples | Ints, *shares: float) -> list[float]:
    """Those of ``np.quantile`` for the finite values; NaN if there are none."""
    finite = values[np.isfinite(values)]
    return quantiles(finite, *shares) if len(finite) else [math.nan] * len(shares)


@remembered
def usual_range(signal: Signal) -> list[float]:
    """The 1% and 99% points of a short signal, which a few wild samples do not move."""
    return finite_quantiles(signal[:], 0.01, 0.99)
