"""Takes a batch of short sources from their bytes to parts that they share."""

import functools
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..._base.errors import StoreError
from ..._base.signal import spans
from ..._base.spool import Spool
from ..._store.entries import Entry, as_json
from ..._store.source_tables import Layout, Made, Tables, layout_of, write_chunk, write_shared
from .._pipeline.settled import settle
from .._pipeline.tables import make_tables
from .jobs import Failure, attempt
from .plan import Pending
from .whereabouts import checksum_if_readable

# Tables are written once they hold this much memory.
_HELD_BYTES = 1 << 26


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
    writer = _Writer(target)
    # The sensors of a file follow one another.
    checksum = functools.lru_cache(1)(checksum_if_readable)
    for pending in batch:
        entry = pending.entry([file.checksum or checksum(file.path) for file in pending.files])
        keep = Spool(target.folder)
        outcome = attempt(pending.job, functools.partial(writer.add, pending, entry, keep))
        if isinstance(outcome, Failure):
            writer.made.append(Made(pending.failed(outcome.reason), {}, None))
        if keep.has_files:
            shutil.rmtree(keep.folder, ignore_errors=True)
    writer.flush()
    return writer.made


class _Writer:
    def __init__(self, target: Target) -> None:
        self._target = target
        self.made: list[Made] = []
        #: Tables that wait for a shared part, by their source's place in ``made``.
        self._held: dict[int, Tables] = {}
        self._held_bytes = 0
        self._layout: Layout = {}

    def add(self, pending: Pending, entry: Entry, keep: Spool) -> None:
        job, target = pending.job, self._target
        settled = settle(job.load(keep), job.member, job.settings, keep)
        entry = replace(entry, results=as_json(settled.described()))
        first, *later = spans(len(settled), target.chunk)
        tables = make_tables(settled, *first)
        layout = layout_of(entry, tables, target.absent)
        if layout != self._layout or later:
            self.flush()
            self._layout = layout
        if later:
            pieces = write_chunk(target.folder, entry, tables, layout, True)
            for span in later:
                tables = make_tables(settled, *span)
                pieces += write_chunk(target.folder, entry, tables, layout, False)
            entry = replace(entry, pieces=tuple(pieces))
        else:
            self._held[len(self.made)] = tables
            self._held_bytes += sum(x.nbytes for table in tables.values() for x in table.values())
        self.made.append(Made(entry, self._layout, settled.units))
        if self._held_bytes > _HELD_BYTES:
            self.flush()

    def flush(self) -> None:
        if not self._held:
            return
        sources = [(self.made[place].entry, tables) for place, tables in self._held.items()]
        written = write_shared(self._target.folder, sources, self._layout)
        for place, pieces in zip(self._held, written, strict=True):
            made = self.made[place]
            self.made[place] = made._replace(entry=replace(made.entry, pieces=tuple(pieces)))
        self._held, self._held_bytes = {}, 0
