"""Reads a long file in shares, each apart from the others.

So all workers can share the reading, and a killed run can take it up. That works for Parquet and
for text. Other formats can only be read from their start.
"""

import contextlib
import copy
import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._base.record import Record
from ..._base.signal import SignalStorage
from ...io._clock.align import ChannelGroup
from ...io._opening import open_sources, read_group
from ...io._selection import Selection
from .checkpoints import LastingSpool, SharedReading
from .executor import Work
from .jobs import Failure, Job, attempt
from .parquet_shares import parquet_reading
from .scheduler import Scheduler
from .text_shares import text_reading

#: The results of the shares that have been read, by their folder.
SharesRead = Mapping[Path, list[Any]]


def read_shares(job: Job, folder: Path, scheduler: Scheduler) -> SharesRead:
    """Two stages on a cluster: one task plans the shares, and a task for each reads it.

    What fails is left out, for ``load_in_shares`` to meet again and to report.
    """
    reads = [*job.paths, str(folder.parent)]
    planning = functools.partial(attempt, job, functools.partial(_plan_shares, job, folder))
    planned = scheduler.start(planning, reads=reads).result()
    done = {}
    for own_folder, works in () if isinstance(planned, Failure) else planned:
        tasks = [scheduler.start(functools.partial(attempt, job, x), reads=reads) for x in works]
        results = [task.result() for task in tasks]
        if not any(isinstance(result, Failure) for result in results):
            done[own_folder] = results
    return done


def load_in_shares(job: Job, keep: SignalStorage, done: SharesRead | None = None) -> Record:
    """It reads those shares that are not ``done``."""
    return job.load(keep, functools.partial(_read_group, done or {}))


def _plan_shares(job: Job, folder: Path) -> list[tuple[Path, Sequence[Work]]]:
    if job.join:
        return []
    keep = LastingSpool(folder, None, on_cluster=True)
    with contextlib.ExitStack() as stack:
        selections = open_sources(job.paths, job.options, stack).selections
        readings = [_shared_reading(selection, keep) for selection in selections]
    return [(reading.folder, reading.works) for reading in readings if reading is not None]


def _shared_reading(selection: Selection, keep: LastingSpool) -> SharedReading | None:
    if not selection.has_standalone_times:
        return None
    return parquet_reading(selection, keep) or text_reading(selection, keep)


def _read_group(done: SharesRead, selection: Selection, keep: SignalStorage) -> ChannelGroup:
    if not isinstance(keep, LastingSpool) or not (reading := _shared_reading(selection, keep)):
        return read_group(selection, keep)
    results = done.get(reading.folder) or keep.share_out(reading.works, side_by_side=True)
    signals = reading.signals(results)
    if not signals:
        return read_group(selection, keep)
    channels, stamps = signals[: len(selection.taken)], signals[-1]
    whole: Any = copy.copy(selection)
    whole.batches = lambda: iter([(stamps if selection.time else None, channels)])
    return read_group(whole, keep)
