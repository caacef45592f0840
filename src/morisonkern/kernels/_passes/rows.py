"""Where the rows of a table lie in the record.

Row ``i`` of the whole table uses the ``span`` samples from ``i * stride`` on. An array of rows
starts at row ``first``.
"""

import numpy as np
from numpy.typing import NDArray

from ..._base import ranges
from ..._base.checks import FlagBits, Floats, Ints
from .twins import twinned


@twinned
def row_places(
    waves: Ints,
    first: int,
    count: int,
    span: int,
    stride: int,
    start: float,
    dt: float,
    threads: int,
) -> tuple[Floats, NDArray[np.int32]]:
    """The time of each row's centre, and the wave that holds it, or -1."""
    from .._numba.jit import share
    from .loops import fill_places

    time, wave = np.empty(count), np.empty(count, np.int32)

    def fill(begin: int, end: int) -> None:
        own = time[begin:end], wave[begin:end]
        fill_places(waves.ravel(), first + begin, span, stride, start, dt, *own)

    share(fill, count, count, threads)
    return time, wave


@twinned
def flag_rows(flags: FlagBits, samples: Ints, first: int, span: int, stride: int, bit: int) -> None:
    """Set ``bit`` in the rows that use any of the ranges of ``samples``."""
    from . import loops

    loops.flag_rows(flags, np.ascontiguousarray(samples), first, span, stride, bit)


@twinned
def rows_centred_in(waves: Ints, count: int, span: int, stride: int) -> Ints:
    """For each wave, the first and one past the last of the ``count`` rows with a centre in it."""
    return np.clip(-(((span - 1) // 2 - waves) // stride), 0, count)


@twinned
def count_rows_using(samples: Ints, rows: Ints, span: int, stride: int) -> Ints:
    """How many of each range of ``rows`` use any of the ranges of ``samples``."""
    using = -((np.array([span - 1, 0]) - samples) // stride)
    return ranges.count_within(ranges.union(using), rows)
