"""Enough of a record, in memory, to judge its noise and its timing."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import ranges
from .._base.checks import Bools, Floats, Ints
from .._base.signal import Signal
from ..kernels._stretches import stretches_in

_MOST_PERIODS, _MOST_SAMPLES = 400, 1 << 18
_FEWEST_STRETCHES, _MOST_STRETCHES = 4, 64


def joined_sample(
    signals: Sequence[Signal], usable: Ints, period: float, margin: float
) -> tuple[Floats, Bools]:
    """Usable stretches end to end, a row for each signal; and which samples are clear of a joint.

    The wave ``period``, and the ``margin`` to keep from a joint, are in samples.
    """
    stretches, budget = usable, min(int(_MOST_PERIODS * period), _MOST_SAMPLES)
    if ranges.size(usable) > budget:
        # Short runs leave part of each stretch's share unspent, so more of them are taken.
        count = int(
            np.clip(budget * len(usable) // ranges.size(usable), _FEWEST_STRETCHES, _MOST_STRETCHES)
        )
        stretches = ranges.union(np.array(stretches_in(usable, budget // _FEWEST_STRETCHES, count)))
    joined = np.empty((len(signals), ranges.size(stretches)))
    clear, begin, kept_off = np.zeros(joined.shape[1], bool), 0, math.ceil(margin)
    for start, stop in stretches.tolist():
        end = begin + stop - start
        for row, signal in enumerate(signals):
            joined[row, begin:end] = signal[start:stop]
        clear[begin + kept_off : max(end - kept_off, 0)] = True
        begin = end
    return joined, clear
