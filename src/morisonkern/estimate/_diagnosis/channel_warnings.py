"""Faults of one channel: clipping, flat lines and wild samples."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ..._base import ranges
from ..._base.checks import Bools, Ints
from ..._base.errors import worded
from ..._base.signal import Signal
from ...kernels._passes.moments import blocks_of, moments, survey
from ...kernels._passes.ranks import partly_sorted

# No sea swings this many times its usual amount, and a logger's sentinel swings far more. So many
# blocks at an extreme are enough to judge clipping by.
_WILD_SWINGS, _MOST_BLOCKS_AT_A_LIMIT = 50, 64
# A block that a gap has all but emptied has no swing either, so it must be this full.
_NEARLY_FULL = 0.8
# Within this many standard deviations of its mean, a flow gives under 5% of a typical crest's drag.
_AT_REST = 0.3


def channel_warnings(
    name: str, signal: Signal, rig: Collection[Signal], period: int
) -> Iterator[str]:
    """``rig`` holds all the channels, and ``period`` is a wave's length in samples."""
    whole, size = survey(signal), max(16, period // 2)
    if math.isnan(whole.low):
        yield f"The {name} channel has no values."
        return
    if whole.low == whole.high:
        yield f"The {name} channel is constant."
        return
    blocks = blocks_of(size, len(signal))
    found = moments(signal, blocks)
    swings = found.high - found.low
    flat = np.flatnonzero((swings == 0) & (found.count > _NEARLY_FULL * size))
    ordered = partly_sorted(swings, 0.9, 1)
    usual, largest = ordered[int(0.9 * (len(ordered) - 1))], ordered[-1]
    if len(flat):  # Still water is flat too, but then the whole rig is at rest.
        flat = flat[np.any([_is_astir(other, blocks[flat]) for other in rig], axis=0)]
    if len(flat):
        yield (
            f"The {name} channel is flat-lined: it holds one value for over {size} samples, from "
            f"about sample {blocks[flat[0], 0]}, and for {len(flat) / len(blocks):.1%} of the "
            "record."
        )
    if largest > _WILD_SWINGS * usual > 0:
        first = np.argmax(found.high > found.low + _WILD_SWINGS * usual)
        wildest = whole.high if whole.high - whole.mean > whole.mean - whole.low else whole.low
        yield (
            f"The {name} channel jumps by {largest:.4g} near sample {blocks[first, 0]}, over "
            f"{_WILD_SWINGS} times its usual swing, and reaches {wildest:.10g}. "
            + worded("If that is the logger's sentinel, set <missing> to it; otherwise ")
            + worded("[despike|use <despike>].")
        )
    for extremes, limit in ((found.high, whole.high), (found.low, whole.low)):
        at_limit = np.flatnonzero(extremes == limit)[:_MOST_BLOCKS_AT_A_LIMIT]
        if _is_clipped(signal, at_limit.tolist(), size, limit):
            yield f"The {name} channel looks clipped at {limit:.6g}, for 3 samples or more."


def _is_astir(signal: Signal, blocks: Ints) -> Bools:
    whole, own = survey(signal), moments(signal, blocks)
    return np.hypot(own.mean - whole.mean, np.sqrt(own.variance)) > _AT_REST * whole.spread


def _is_clipped(signal: Signal, blocks: list[int], size: int, limit: float) -> bool:
    """A quantised peak has a flat top too, but spends nearly as long on the next level."""
    values = np.concatenate([signal[block * size : (block + 1) * size] for block in blocks])
    at_limit = values == limit
    if np.count_nonzero(at_limit) < 3:
        return False
    others = values[~at_limit & np.isfinite(values)]
    if len(others) == 0 or np.diff(ranges.runs(at_limit)).max() < 3:
        return False
    distance = abs(others - limit)
    # One more is counted, since a few samples may miss that level by chance.
    next_level = 1 + np.count_nonzero(distance == distance.min())
    step = np.diff(np.unique(others)).min(initial=np.inf)
    return bool(at_limit.sum() > 4 * next_level or distance.min() > 4 * step)
