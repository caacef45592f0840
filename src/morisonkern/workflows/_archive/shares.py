"""Reads a long file in shares, each apart from the others.

So all workers can share the reading, and a killed run can take it up. That works for Parquet and
for text. Other formats can only be read from their start.
"""

import copy
from typing import Any

from ..._base.record import Record
from ..._base.signal import SignalStorage
from ...io._clock.align import ChannelGroup
from ...io._opening import read_group
from ...io._selection import Selection
from .checkpoints import LastingSpool
from .jobs import Job
from .parquet_shares import parquet_signals
from .text_shares import text_signals


def load_in_shares(job: Job, keep: SignalStorage) -> Record:
    return job.load(keep, _read_group)


def _read_group(selection: Selection, keep: SignalStorage) -> ChannelGroup:
    if not isinstance(keep, LastingSpool) or not selection.has_standalone_times:
        return read_group(selection, keep)
    signals = parquet_signals(selection, keep) or text_signals(selection, keep)
    if not signals:
        return read_group(selection, keep)
    channels, stamps = signals[: len(selection.taken)], signals[-1]
    whole: Any = copy.copy(selection)
    whole.batches = lambda: iter([(stamps if selection.time else None, channels)])
    return read_group(whole, keep)
