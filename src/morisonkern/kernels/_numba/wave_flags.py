"""Counts the flags of each wave's intervals, a part of the record at a time."""

from itertools import pairwise

import numpy as np

from ..._base.checks import FlagBits, Ints, Samples
from .jit import kernel, share
from .screening import Limits
from .two_point import two_point

#: Whole waves of about this many samples are solved at once.
_BATCH_SAMPLES = 1 << 17


@kernel
def _count_flags(flags: FlagBits, bounds: Ints, out: Ints, first_wave: int) -> None:
    for wave in range(len(bounds)):
        part = flags[bounds[wave, 0] : bounds[wave, 1]]
        for bit in range(len(out)):
            count = 0
            for i in range(len(part)):
                count += (part[i] >> bit) & 1
            out[bit, first_wave + wave] = count


def count_wave_flags(
    u: Samples,
    a: Samples,
    f: Samples,
    drag: float,
    inertia: float,
    ntime: int,
    stride: int,
    procedure: int,
    limits: Limits | None,
    waves: Ints,
    out: Ints,
    threads: int,
) -> None:
    intervals = len(range(0, len(u) - ntime, stride))
    centred = np.clip(-((ntime // 2 - waves) // stride), 0, intervals)
    out.fill(0)

    def count_batch(own: slice) -> None:
        first, last = int(centred[own][0, 0]), int(centred[own][-1, 1])
        if first == last:
            return
        # The part holds the whole of each wave, and starts where an interval does.
        first = min(first, int(waves[own][0, 0]) // stride)
        start = first * stride
        stop = max((last - 1) * stride + ntime + 1, int(waves[own][-1, 1]))
        flags = np.empty(len(range(start, stop - ntime, stride)), np.uint16)
        screening = None if limits is None else (limits, waves[own] - start, None, None)
        flow = u[start:stop], a[start:stop], f[start:stop]
        results = (*np.empty((2, len(flags))), None, flags)
        two_point(*flow, drag, inertia, ntime, stride, procedure, screening, results, 1)
        _count_flags(flags, centred[own] - first, out, own.start)

    def work(begin: int, end: int) -> None:
        batches = waves[begin:end, 0] // _BATCH_SAMPLES
        cuts = begin + np.flatnonzero(np.diff(batches, prepend=-1))
        for low, high in pairwise([*cuts.tolist(), end]):
            count_batch(slice(low, high))

    share(work, len(waves), len(u), threads)
