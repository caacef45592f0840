"""Where the rows of a table lie in the record.

Row ``i`` of the whole table uses the ``span`` samples from ``i * stride`` on.
"""

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import FlagBits, Floats, Ints
from ..._base.signal import room_for
from .._backend import select, threads_for


def place_rows(
    flags: FlagBits,
    first: int,
    span: int,
    stride: int,
    waves: Ints,
    doubts: Ints,
    clock: tuple[float, float],
) -> tuple[Floats, NDArray[np.int32]]:
    """The time of the centre of each row from ``first`` on, and the wave that holds it, or -1.

    ``doubts`` are rows of start, stop and a flag, which is set in the ``flags`` of each row that
    uses any of those samples. ``clock`` is the record's start and its time step.
    """
    time, wave = room_for(flags.shape), room_for(flags.shape, np.int32)
    select().place_rows(
        waves, doubts, first, span, stride, *clock, time, wave, flags, threads_for(len(flags))
    )
    return time, wave


def rows_centred_in(waves: Ints, count: int, span: int, stride: int) -> Ints:
    """For each wave, the first and one past the last of the ``count`` rows with a centre in it."""
    return np.minimum(np.maximum((waves + (stride - 1 - (span - 1) // 2)) // stride, 0), count)


def count_rows_using(samples: Ints, rows: Ints, span: int, stride: int) -> Ints:
    """How many of each range of ``rows`` use any of the ranges of ``samples``."""
    using = (samples + np.array([stride - span, stride - 1])) // stride
    return ranges.count_within(ranges.union(using), rows)
