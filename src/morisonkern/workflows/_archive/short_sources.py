"""Takes a batch of short sources from their bytes to parts that they share."""

import contextlib
import functools
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..._base.errors import StoreError
from ..._base.files import HeldFile
from ..._base.signal import BLOCK, in_memory, spans
from ..._base.spool import Spool
from ..._store.entries import as_json
from ..._store.marks import marks_of
from ..._store.source_tables import Made, SharedParts, layout_of, write_chunk
from ...io._opening import read_group
from .._pipeline.settled import settle
from .._pipeline.tables import make_tables
from .jobs import Failure, attempt
from .planning.plan import Pending

# A part is finished once the batch's tables come to about this much.
_SHARED_BYTES = 1 << 26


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


def make_batch(target: Target, batch: Sequence[Pending]) -> list[Made]:
    """What became of each source, in order."""
    target.check_visible()
    # The sensors of a file follow one another.
    hold = functools.lru_cache(1)(_held_if_readable)
    with contextlib.closing(_Writer(target)) as writer:
        for pending in batch:
            keep = Spool(target.folder)
            held = None if pending.job.join else hold(pending.job.paths[0])
            outcome = attempt(pending.job, functools.partial(writer.add, pending, held, keep))
            if isinstance(outcome, Failure):
                writer.made.append(Made(pending.failed(outcome.reason), {}, None))
            if keep.has_files:
                shutil.rmtree(keep.folder, ignore_errors=True)
        writer.flush()
    return writer.made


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

    def add(self, pending: Pending, held: HeldFile | None, keep: Spool) -> None:
        job, target = pending.job, self._target
        entry = pending.entry([held.checksum] if held else pending.checksums())
        record = job.load(keep, read_group, held)
        storage = in_memory if len(record) <= BLOCK else keep
        settled = settle(record, job.member, job.settings, storage)
        entry = replace(entry, results=as_json(settled.described()), marks=marks_of(record))
        first, *later = spans(len(settled), target.chunk)
        tables = make_tables(settled, *first)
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
