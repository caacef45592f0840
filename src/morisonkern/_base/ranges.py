"""Sets of samples, held as ordered rows of start and stop."""

import numpy as np

from .checks import Bools, Ints, Samples
from .signal import Computed, Signal

_NO_ROWS = np.empty((0, 2), np.int64)


def empty() -> Ints:
    return _NO_ROWS


def runs(mask: Bools) -> Ints:
    closed = np.zeros(len(mask) + 2, bool)
    closed[1:-1] = mask
    return np.flatnonzero(closed[1:] != closed[:-1]).reshape(-1, 2)


def singly(samples: Ints) -> Ints:
    """A row for each of those samples."""
    return np.column_stack((samples, samples + 1))


def union(*sets: Ints) -> Ints:
    if not any(map(len, sets)):
        return _NO_ROWS
    rows = np.concatenate(sets)
    rows = rows[rows[:, 1] > rows[:, 0]]
    if len(rows) < 2 or (rows[1:, 0] > rows[:-1, 1]).all():
        return rows.astype(np.int64, copy=False)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    reach = np.maximum.accumulate(rows[:, 1])
    opens = np.concatenate(([True], rows[1:, 0] > reach[:-1]))
    return np.column_stack((rows[opens, 0], reach[np.concatenate((opens[1:], [True]))]))


def complement(rows: Ints, length: int) -> Ints:
    between = np.concatenate(([0], rows.ravel(), [length]), dtype=np.int64).reshape(-1, 2)
    return between[between[:, 1] > between[:, 0]]


def difference(rows: Ints, other: Ints, length: int) -> Ints:
    """The samples of ``rows`` that are not in ``other``."""
    return complement(union(complement(rows, length), other), length) if len(other) else rows


def count_within(rows: Ints, spans: Ints) -> Ints:
    """How many samples of ``rows`` each of the ``spans`` holds."""
    if len(rows) == 0:
        return np.zeros(len(spans), np.int64)
    totals = np.zeros(rows.size)
    totals[1::2] = rows[:, 1] - rows[:, 0]
    before = np.interp(spans, rows.ravel(), totals.cumsum())
    return np.rint(before[:, 1] - before[:, 0]).astype(np.int64)


def widened(rows: Ints, reach: int, length: int) -> Ints:
    return union(np.minimum(np.maximum(rows + np.array([-reach, reach]), 0), length))


def around(rows: Ints, reach: int, length: int) -> Ints:
    """The samples within ``reach`` of ``rows`` or of the record's ends."""
    if reach == 0:
        return empty()
    with_ends = np.concatenate(([[0, 0]], rows, [[length, length]]))
    return widened(with_ends, reach, length)


def size(rows: Ints) -> int:
    return int((rows[:, 1] - rows[:, 0]).sum())


def cut(rows: Ints, at: Ints) -> Ints:
    """The same samples, with the rows also divided at the positions ``at``."""
    at = np.array(sorted(set(at.tolist())), np.int64)
    inside = at[touches(rows, at, at)]
    edges = np.concatenate((rows.ravel(), inside, inside))
    edges.sort()
    return edges.reshape(-1, 2)


def shared_equally(rows: Ints, parts: int) -> Ints:
    """The positions that divide the samples of ``rows`` into that many equal parts."""
    ranks = size(rows) * np.arange(1, parts) // parts
    if len(rows) == 0:
        return ranks
    ends = np.cumsum(rows[:, 1] - rows[:, 0])
    row = ends.searchsorted(ranks, "right")
    return rows[row, 1] - (ends[row] - ranks)


def touches(rows: Ints, starts: Ints, stops: Ints) -> Bools:
    """Whether each span from start to stop holds a sample of ``rows``."""
    return rows[:, 0].searchsorted(stops) > rows[:, 1].searchsorted(starts, "right")


def overlapping(rows: Ints, start: int, stop: int) -> Ints:
    """The rows that hold any sample from ``start`` to ``stop``."""
    if len(rows) == 0:
        return rows
    return rows[rows[:, 1].searchsorted(start, "right") : rows[:, 0].searchsorted(stop)]


def to_mask(rows: Ints, length: int) -> Bools:
    edges = np.concatenate(([0], np.minimum(np.maximum(rows.ravel(), 0), length), [length]))
    return (np.arange(len(edges) - 1) % 2 == 1).repeat(edges[1:] - edges[:-1])


def filled(signal: Signal, rows: Ints, value: float) -> Signal:
    """The signal with ``value`` in place of the samples of ``rows``."""

    def compute(start: int, stop: int) -> Samples:
        if len(near := overlapping(rows, start, stop)) == 0:
            return signal[start:stop]
        values = signal[start:stop].copy()
        values[to_mask(near - start, stop - start)] = value
        return values

    return Computed(len(signal), compute) if len(rows) else signal


def members(rows: Ints) -> tuple[Ints, Ints]:
    """Every sample of ``rows``, and the row that it belongs to."""
    lengths = rows[:, 1] - rows[:, 0]
    owner = np.repeat(np.arange(len(rows)), lengths)
    return np.arange(len(owner)) + (rows[:, 1] - np.cumsum(lengths))[owner], owner
