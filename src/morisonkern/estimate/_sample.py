"""Enough of a record, in memory, to judge its noise and its timing."""

import math
from collections.abc import Sequence

import numpy as np

from .._base import ranges
from .._base.checks import Floats, Ints
from .._base.signal import Signal
from ..kernels._stretches import sampled, stretches_in

# The search for faults costs as much as the rest of an analysis of a million samples does, at this
# size.
_MOST_PERIODS, _MOST_SAMPLES = 400, 1 << 18
# They are taken from several places, since the sea changes through a long record.
_FEWEST_STRETCHES, _MOST_STRETCHES = 4, 64


def joined_sample(
    signals: Sequence[Signal], usable: Ints, period: float, margin: float, step: int, bridged: Ints
) -> tuple[list[Floats], Ints]:
    """Each signal's usable stretches, end to end; and the instants that are clear of a joint.

    The wave ``period``, the ``margin`` to keep from a joint, and the ``step`` from one instant to
    the next are in samples. Only the force is missing in the ``bridged`` gaps.
    """
    # A short gap that the flow runs on through only costs its own instants.
    stretches = whole = usable if len(bridged) == 0 else ranges.union(usable, bridged)
    budget = min(int(_MOST_PERIODS * period), _MOST_SAMPLES)
    if ranges.size(whole) > budget:
        # Short runs leave part of each stretch's share unspent, so more of them are taken.
        count = int(
            np.clip(budget * len(whole) // ranges.size(whole), _FEWEST_STRETCHES, _MOST_STRETCHES)
        )
        stretches = ranges.union(np.array(stretches_in(whole, budget // _FEWEST_STRETCHES, count)))
    bounds, instants, begin, kept_off = stretches.tolist(), [], 0, math.ceil(margin)
    for start, stop in bounds:
        end = begin + stop - start
        own = np.arange(-(-(begin + kept_off) // step), -(-(end - kept_off) // step))
        if len(bridged):
            samples = own * step - begin + start
            own = own[~ranges.touches(bridged, samples - step + 1, samples + step)]
        instants.append(own)
        begin = end
    return [sampled(signal, bounds) for signal in signals], np.concatenate(instants)
