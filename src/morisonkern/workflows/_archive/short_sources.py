"""Takes a batch of short sources from their bytes to parts that they share."""

import contextlib
import functools
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..._base.errors import StoreError
from ..._base.files import HeldFile
from ..._base.record import Record
from ..._base.signal import BLOCK, in_memory, spans
from ..._base.spool import Spool
from ..._store.entries import Entry, as_json
from ..._store.marks import marks_of
from ..._store.source_tables import Made, SharedParts, Tables, layout_of, write_chunk
from ...io._opening import read_group
from .._pipeline.settled import SettledRecord, settle
from .._pipeline.tables import make_tables
from .jobs import Failure, attempt
from .planning.plan import Pending

# A part is finished once the batch's tables come to about this much.
_SHARED_BYTES = 1 << 26
# Sources with this many samples between them take each step together, so that the step's code stays
# in the processor's cache. That saves over a tenth of the benchmark's archive of short files.
_GROUP_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Target:
    """Where parts are written, the columns that they leave out, and the samples in a chunk."""

    folder: Path
    absent: tuple[str, ...]
    chunk: int

    def check_visible(self) -> None:
        if not self.folder.is_dir():
            raise StoreError(
                f"a worker cannot see {self.folder}; all workers must share the file system"
            )


class _Source:
    """One source on its way. Each step adds what the next one needs, unless one has failed."""

    entry: Entry
    record: Record
    settled: SettledRecord
    tables: Tables

    def __init__(self, pending: Pending, target: Target) -> None:
        self.pending, self._job, self._target = pending, pending.job, target
        self.scratch, self.samples = Spool(target.folder), 0
        self.failure: Failure | None = None

    def take(self, step: Callable[..., None], *arguments: Any) -> None:
        self.failure = self.failure or attempt(self._job, lambda: step(self, *arguments))

    def read(self, held: HeldFile | None) -> None:
        self.entry = self.pending.entry([held.checksum] if held else self.pending.checksums())
        self.record = self._job.load(self.scratch, read_group, held)
        self.samples = len(self.record)

    def settle(self) -> None:
        storage = in_memory if self.samples <= BLOCK else self.scratch
        self.settled = settle(self.record, self._job.member, self._job.settings, storage)

    def fit(self) -> None:
        _ = self.settled.fit

    def warn(self) -> None:
        _ = self.settled.doubts

    def describe(self) -> None:
        results = as_json(self.settled.described())
        self.entry = replace(self.entry, results=results, marks=marks_of(self.record))

    def tabulate(self) -> None:
        """Only the first chunk. Any others are made as they are written."""
        self.tables = make_tables(self.settled, 0, min(len(self.settled), self._target.chunk))


def make_batch(target: Target, batch: Sequence[Pending]) -> list[Made]:
    """What became of each source, in order."""
    target.check_visible()
    # The sensors of a file follow one another.
    hold = functools.lru_cache(1)(_held_if_readable)
    with contextlib.closing(_Writer(target)) as writer:
        group: list[_Source] = []
        for pending in batch:
            group.append(_Source(pending, target))
            group[-1].take(_Source.read, None if pending.job.join else hold(pending.job.paths[0]))
            if sum(source.samples for source in group) >= _GROUP_SAMPLES:
                _finish(group, writer)
                group = []
        _finish(group, writer)
        writer.flush()
    return writer.made


def _finish(group: Sequence[_Source], writer: "_Writer") -> None:
    for step in (_Source.settle, _Source.fit, _Source.warn, _Source.describe, _Source.tabulate):
        for source in group:
            source.take(step)
    for source in group:
        source.take(writer.add)
        if source.failure:
            writer.made.append(Made(source.pending.failed(source.failure.reason), {}, None))
        if source.scratch.has_files:
            shutil.rmtree(source.scratch.folder, ignore_errors=True)


def _held_if_readable(path: str) -> HeldFile | None:
    """A Zarr folder cannot be held, and why a file cannot be read is for its analysis to say."""
    try:
        return HeldFile(path)
    except OSError:
        return None


class _Writer:
    def __init__(self, target: Target) -> None:
        self._target = target
        self.made: list[Made] = []
        self._parts = SharedParts(target.folder, {})
        #: The places in ``made`` of the sources that are in those parts.
        self._sharing: list[int] = []

    def add(self, source: _Source) -> None:
        entry, settled, tables, target = source.entry, source.settled, source.tables, self._target
        later = spans(len(settled), target.chunk)[1:]
        layout = layout_of(entry, tables, target.absent)
        if layout != self._parts.layout or later or self._parts.size > _SHARED_BYTES:
            self.flush()
            self._parts = SharedParts(target.folder, layout)
        if later:
            pieces = write_chunk(target.folder, entry, tables, layout, True)
            for span in later:
                tables = make_tables(settled, *span)
                pieces += write_chunk(target.folder, entry, tables, layout, False)
            entry = replace(entry, pieces=tuple(pieces))
        else:
            self._parts.add(entry, tables)
            self._sharing.append(len(self.made))
        self.made.append(Made(entry, self._parts.layout, settled.units))

    def flush(self) -> None:
        if not self._sharing:
            return
        for place, pieces in zip(self._sharing, self._parts.finish(), strict=True):
            entry, layout, units = self.made[place]
            self.made[place] = Made(replace(entry, pieces=tuple(pieces)), layout, units)
        self._sharing = []

    def close(self) -> None:
        self._parts.close()
