"""Faults of one channel: clipping, flat lines and wild samples."""

from collections.abc import Iterator

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.signal import Signal
from ...kernels._segments import extremes


def channel_warnings(name: str, signal: Signal, period: int, backend: str | None) -> Iterator[str]:
    """``period`` is a wave's length in samples."""
    size = max(16, period // 2)
    blocks = np.minimum(np.arange(0, len(signal), size)[:, None] + np.array([0, size]), len(signal))
    low, high = extremes(signal, blocks, backend, skip_gaps=True)
    present = low <= high
    if not present.any():
        yield f"The {name} channel has no values."
        return
    flat = (low == high) & (blocks[:, 1] - blocks[:, 0] == size)
    if low[present].min() == high[present].max():
        yield f"The {name} channel is constant."
        return
    if flat.any():
        yield (
            f"The {name} channel is flat-lined: it holds one value for over {size} samples, "
            f"from about sample {blocks[flat][0, 0]}, and for {flat.mean():.1%} of the record."
        )
    swings = np.sort((high - low)[present])
    swing = swings[int(0.9 * (len(swings) - 1))]
    wild = present & (high - low > 50 * swing) & (swing > 0)
    if wild.any():
        yield (
            f"The {name} channel jumps by {(high - low)[wild].max():.4g} near sample "
            f"{blocks[wild][0, 0]}, over 50 times its usual swing. Name the logger's sentinel, or "
            "despike."
        )
    for ends, sign in ((high, 1), (low, -1)):
        limit = sign * (sign * ends[present]).max()
        if _is_clipped(signal, blocks[ends == limit][:64], limit):
            yield f"The {name} channel looks clipped at {limit:.6g}, for 3 samples or more."


def _is_clipped(signal: Signal, blocks: Ints, limit: float) -> bool:
    """A quantised peak has a flat top too, but spends nearly as long on the next level."""
    values = np.concatenate([signal[start:stop] for start, stop in blocks.tolist()])
    at_limit = values == limit
    if np.count_nonzero(at_limit) < 3:
        return False
    others = values[~at_limit & np.isfinite(values)]
    if len(others) == 0 or np.diff(ranges.runs(at_limit)).max() < 3:
        return False
    distance = abs(others - limit)
    next_level = np.count_nonzero(distance == distance.min())
    step = np.diff(np.unique(others)).min(initial=np.inf)
    return bool(at_limit.sum() > 4 * next_level or distance.min() > 4 * step)
