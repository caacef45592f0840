"""The samples at which a signal bends far more sharply than it does nearby."""

import numpy as np

from ..._base.checks import Ints
from ..._base.signal import Signal, doubles, spans
from ..._base.threads import parallel_map
from .._backend import select

# A bend is sudden if it is this many times the mean in its block. Gaussian noise gives about two
# in a million samples.
_SUDDEN, _BLOCK = 6, 1 << 10


def sudden_bends(signal: Signal) -> tuple[Ints, float]:
    """The samples whose second difference stands out, and the size of the largest one."""

    def look(span: tuple[int, int]) -> tuple[list[Ints], float]:
        start, stop = span
        values = doubles(signal[start : stop + 2])
        usual, largest = sizes = np.empty((2, -(-(stop - start) // _BLOCK)))
        select().block_bends(values, _BLOCK, sizes)
        found = []
        for block in np.flatnonzero(largest > _SUDDEN * usual).tolist():
            with np.errstate(all="ignore"):
                bends = abs(np.diff(values[block * _BLOCK : (block + 1) * _BLOCK + 2], 2))
            found.append(
                start + block * _BLOCK + 1 + np.flatnonzero(bends > _SUDDEN * usual[block])
            )
        return found, float(largest.max())

    looks = parallel_map(look, spans(len(signal) - 2))
    at = np.concatenate([np.empty(0, np.int64), *(x for found, _ in looks for x in found)])
    return at, max((sharpest for _, sharpest in looks), default=0.0)
