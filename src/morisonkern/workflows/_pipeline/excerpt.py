"""The stretch of a long record that the diagnosis and the report use."""

import numpy as np

from ..._base.record import Record, with_channels
from ..._base.signal import Signal, or_zero
from ...hydro._rigs.channels import load_of
from ...kernels._passes.ranks import quantiles
from ...kernels._stretches import data_runs, stretches_in

_EXCERPT = 1 << 18
_TRIALS = 16


def liveliest(force: Signal, size: int = _EXCERPT) -> tuple[int, int]:
    """The start and stop of the fullest stretch, and of those the most active."""
    if len(force) <= size:
        return 0, len(force)

    def merit(start: int) -> tuple[float, float]:
        values = force[start : start + size][::17]
        values = values[np.isfinite(values)]
        low, high = quantiles(values, 0.1, 0.9)
        return len(values) // 1000, or_zero(high - low)

    last = len(force) - size
    start = max(np.linspace(0, last, _TRIALS).astype(int).tolist(), key=merit)
    if not np.isfinite(force[start : start + size]).all():
        bursts = stretches_in(data_runs(force), size, _TRIALS)
        start = max([start, *(min(first, last) for first, _ in bursts)], key=merit)
    return start, start + size


def excerpt(record: Record) -> Record:
    """A copy, in memory, of the liveliest stretch."""
    start, stop = liveliest(load_of(record))
    copies = {name: np.array(x[start:stop]) for name, x in record.channels.items()}
    return with_channels(record, copies, start)
