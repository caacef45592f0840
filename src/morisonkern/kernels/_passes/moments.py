"""The extremes, mean and variance of a signal or of its segments, and its gaps, in one pass."""

import math
from typing import NamedTuple

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import Signal, doubles, is_in_memory, remembered, segment_batches, spans
from .._backend import select, threads_for

# Only the blocks that hold a gap are read again, to find it.
_SURVEY_BLOCK = 1 << 16


class Moments(NamedTuple):
    """Each segment's, over its ``count`` finite samples. The rest are NaN if there are none."""

    low: Floats
    high: Floats
    count: Floats  # type: ignore[assignment]
    mean: Floats
    variance: Floats

    @property
    def peak(self) -> Floats:
        return np.maximum(-self.low, self.high)


class Survey(NamedTuple):
    """The runs of samples that are not finite, and the statistics of those that are, or NaN."""

    gaps: Ints
    low: float
    high: float
    mean: float
    spread: float

    @property
    def peak(self) -> float:
        """The largest size of a sample; 0 if there is none."""
        return max(0.0, -self.low, self.high)


def _table(signal: Signal, bounds: Ints, skip_gaps: bool) -> Floats:
    if not is_in_memory(signal):
        batches = segment_batches(bounds, signal)
        return np.hstack([_table(values, local, skip_gaps) for local, (values,) in batches])
    table, values = np.empty((len(Moments._fields), len(bounds))), doubles(signal[:])
    select().segment_moments(values, bounds, skip_gaps, table, threads_for(len(values)))
    return table


def moments(signal: Signal, bounds: Ints, *, skip_gaps: bool = True) -> Moments:
    """``bounds`` are ordered rows of start and stop. Unless gaps are skipped, one makes all NaN."""
    table = _table(signal, np.ascontiguousarray(bounds), skip_gaps)
    return Moments(table[0], table[1], table[2], table[3], table[4])


def blocks_of(size: int, length: int) -> Ints:
    """The bounds that divide ``length`` samples among blocks. The last one may be short."""
    edges = np.arange(0, length + size, size)
    edges[-1] = length
    return edges.repeat(2)[1:-1].reshape(-1, 2)


@remembered
def survey(signal: Signal) -> Survey:
    blocks = spans(len(signal), _SURVEY_BLOCK)
    found = _table(signal, np.array(blocks or ranges.empty()), True).T.tolist()
    gaps, total = [], 0.0
    low = high = mean = variance = math.nan
    for (start, stop), (own_low, own_high, count, own_mean, own_variance) in zip(
        blocks, found, strict=True
    ):
        if count < stop - start:
            gaps.append(ranges.runs(~np.isfinite(signal[start:stop])) + start)
        if total == 0:
            low, high, mean, variance = own_low, own_high, own_mean, own_variance
        elif count:
            low, high = min(low, own_low), max(high, own_high)
            weight, shift = count / (total + count), own_mean - mean
            mean += weight * shift
            variance = (1 - weight) * (variance + weight * shift * shift) + weight * own_variance
        total += count
    return Survey(ranges.union(*gaps), low, high, mean, math.sqrt(variance))


def find_gaps(*signals: Signal) -> Ints:
    """The runs of samples in which any of the signals is not finite."""
    return ranges.union(*map(_gaps_of, signals))


def _gaps_of(signal: Signal) -> Ints:
    sources = getattr(signal, "gaps_from", ())
    return find_gaps(*sources) if sources else survey(signal).gaps
