"""Finds the waves between up-crossings, and the peaks of a signal."""

import numpy as np

from ..._base import ranges
from ..._base.checks import Floats, Ints
from ..._base.signal import Signal, doubles, segment_batches, spans
from .._backend import select


def find_waves(signal: Signal, level: float, hysteresis: float) -> Ints:
    """Rows of start and stop. A wave that holds a gap is left out.

    Once the signal has been under the band about the level, the sample after its last one under
    the level is a rise. That becomes a crossing when the signal goes over the band.
    """
    # The latest rise and the latest crossing, or -1, go on from block to block.
    found, state = [ranges.empty()], np.array([-1, -1])
    for start, stop in spans(len(signal)):
        waves = np.empty(((stop - start) // 2 + 1, 2), np.int64)
        values = doubles(signal[start:stop])
        count = select().up_crossings(values, start, level, hysteresis, state, waves)
        found.append(waves[:count].copy())  # A view would keep each block's room in memory.
    return np.concatenate(found)


def turning_points(signal: Signal, first: int, last: int, threshold: float) -> tuple[Ints, Floats]:
    """The places and values of a finite stretch's troughs and peaks, in turn, from a trough.

    One counts once the signal has come back from it by the ``threshold``. The last is only the
    furthest that the signal went after that.
    """
    # The sense in which the signal is going, and where it has gone furthest, and how far.
    found, state = [], np.array([-1, first, signal[first : first + 1][0]], np.float64)
    for start, stop in spans(last - first):
        turns, values = np.empty((stop - start, 2)), doubles(signal[first + start : first + stop])
        count = select().turning_points(values, first + start, threshold, state, turns)
        found.append(turns[:count].copy())
    at, values = np.concatenate([*found, state[None, 1:]]).T
    return at.astype(np.int64), values


def cap_centres(signal: Signal, bounds: Ints, bases: Floats) -> Floats:
    """In each segment, the centroid of what lies over its base, in samples."""
    offsets, done = np.empty(len(bounds)), 0
    for local, (values,) in segment_batches(bounds, signal):
        own = slice(done, done := done + len(local))
        select().cap_centres(doubles(values), local, bases[own], offsets[own])
    return bounds[:, 0] + offsets
