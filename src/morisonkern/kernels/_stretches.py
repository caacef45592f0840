"""A few stretches that stand for a long record, taken from where it holds data."""

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.signal import CachedSignal, Signal, excerpts, in_memory, remembered, sliced
from ._passes.moments import find_gaps, survey

Stretches = list[tuple[int, int]]

# A gap divides a record only if it is over this many samples, and over this share of a usual run.
_SHORTEST_BREAK, _BREAK_SHARE = 16, 0.25


@remembered
def data_stretches(signal: Signal, size: int = 4096, most: int = 8) -> Stretches:
    """Up to ``most`` stretches of up to ``size`` samples, or all of the data if that is less."""
    even = excerpts(len(signal), size, most)
    if is_whole(signal, even):
        return even
    runs = data_runs(signal)
    if ranges.size(runs) <= size * most:
        return [(start, stop) for start, stop in runs.tolist()] or even
    return stretches_in(runs, size, most)


def is_whole(signal: Signal, stretches: Stretches) -> bool:
    """Whether the stretches are free of gaps."""
    return not any(len(survey(sliced(signal, start, stop)).gaps) for start, stop in stretches)


def data_runs(signal: Signal) -> Ints:
    """The bursts of a record. Dropouts within one do not divide it."""
    gaps = find_gaps(signal)
    usual_run = (len(signal) - ranges.size(gaps)) / (len(gaps) + 1)
    breaks = gaps[gaps[:, 1] - gaps[:, 0] > max(_SHORTEST_BREAK, _BREAK_SHARE * usual_run)]
    return ranges.complement(breaks, len(signal))


def stretches_in(runs: Ints, size: int, most: int) -> Stretches:
    """Up to ``most`` stretches, spread evenly over the samples of ``runs``, each inside one run."""
    ends = np.cumsum(runs[:, 1] - runs[:, 0])
    ranks = ((np.arange(most) + 0.5) / most * ranges.size(runs)).astype(np.int64)
    found = set()
    for rank in ranks.tolist() if len(runs) else ():
        run = int(np.searchsorted(ends, rank, "right"))
        first, last = runs[run].tolist()
        centre = last - (int(ends[run]) - rank)
        start = max(first, min(centre - size // 2, last - size))
        found.add((start, min(start + size, last)))
    return sorted(found)


def sampled(signal: Signal, stretches: Stretches | None = None) -> Floats:
    """Stretches of a signal, end to end. By default they are its own ``data_stretches``."""
    chosen = data_stretches(signal) if stretches is None else stretches
    return np.concatenate([signal[start:stop] for start, stop in chosen], dtype=np.float64)


def sample_of(signal: Signal) -> Signal:
    """Its own stretches, as a signal that remembers. A short record is its own sample."""
    is_all = data_stretches(signal) == [(0, len(signal))]
    return in_memory.when_read(signal) if is_all else _joined_stretches(signal)


@remembered
def _joined_stretches(signal: Signal) -> Signal:
    return CachedSignal(sampled(signal))
