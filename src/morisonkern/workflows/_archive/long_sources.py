"""Takes a long source through a chain of tasks, and then makes its chunks side by side."""

import functools
import itertools
import threading
from collections.abc import Callable
from dataclasses import replace
from importlib import metadata
from typing import Any, NamedTuple

from ..._base.files import new_checksum
from ..._base.record import Record
from ..._base.signal import spans
from ..._store.entries import Entry, Part, Piece, as_json
from ..._store.manifest import TABLES
from ..._store.marks import marks_of
from ..._store.parts import is_intact
from ..._store.source_tables import Layout, Made, layout_of, write_chunk
from ...hydro._rigs.flow import Flow
from .._pipeline.settled import SettledRecord
from .._pipeline.steady import chosen_flow
from .._pipeline.tables import Chunk
from .checkpoints import LastingSpool, read_receipt, recall_record, remember_record, write_receipt
from .executor import Task, Work
from .jobs import Failure, Job, attempt
from .planning.plan import Pending
from .scheduler import Scheduler
from .shares import SharesRead, load_in_shares, read_shares
from .short_sources import Target


def folder_name(pending: Pending, settings: dict[str, Any]) -> str:
    """Work is taken over only from a run of the same files and settings, by the same release."""
    states = [(file.path, file.size, file.modified_ns) for file in pending.files]
    job, release = pending.job, metadata.version("morisonkern")
    identity = [states, settings, job.sensor, job.settings.backend, release]
    return new_checksum(as_json(identity)).hexdigest()


class _Described(NamedTuple):
    settled: SettledRecord
    results: bytes


class LongSource:
    """Its preparation starts at once. All that it writes goes in the folder of ``target``."""

    def __init__(
        self, pending: Pending, target: Target, scheduler: Scheduler, threads: int
    ) -> None:
        self.pending, self.target, self._scheduler = pending, target, scheduler
        for table in TABLES:
            (target.folder / table).mkdir(parents=True, exist_ok=True)
        self._threads = threads
        self._begin()

    def _begin(self) -> None:
        pending, scheduler, paths = self.pending, self._scheduler, self.pending.job.paths
        steps = _Steps(pending.job, self.target, scheduler.stop, scheduler.client is not None)
        self._checksums = scheduler.start(pending.checksums, reads=paths)
        self._last_stage = scheduler.direct(functools.partial(self._stages, steps))

    def _stages(self, steps: "_Steps") -> Task:
        job, scheduler, done = self.pending.job, self._scheduler, None
        if scheduler.client is not None:
            done = read_shares(job, self.target.folder / "read", scheduler)
        read = functools.partial(steps.read, done)
        chain: list[Work] = [
            read,
            steps.reduce,
            steps.settle,
            steps.measure,
            steps.fit,
            steps.describe,
        ]
        return scheduler.chain([self._attempt(x) for x in chain], self._threads, job.paths)

    def _attempt(self, work: Callable[..., Any]) -> Callable[..., Any]:
        return functools.partial(attempt, self.pending.job, work)

    def finish(self, report: Callable[[float], None]) -> Made:
        """``report`` is given the share of the chunks that are done."""

        def again() -> Made | Failure:
            self._begin()
            return self._finish(report)

        made = self._scheduler.unless_fatal(lambda: self._finish(report), again)
        return (
            Made(self.pending.failed(made.reason), {}, None) if isinstance(made, Failure) else made
        )

    def _finish(self, report: Callable[[float], None]) -> Made | Failure:
        described = self._last_stage.result()
        outline = self._scheduler.start(self._attempt(_outline), described).result()
        if isinstance(outline, Failure):
            return outline
        samples, units, results = outline
        marking = self._scheduler.start(self._attempt(_marks), described)
        entry = self.pending.entry(self._checksums.result())
        chunks = spans(samples, self.target.chunk)
        works = (self._attempt(functools.partial(_chunk, self.target, entry, x)) for x in chunks)
        written = []
        for outcome in self._scheduler.each(works, described):
            written.append(outcome)
            report(len(written) / len(chunks))
        marks = marking.result()
        if failure := next((x for x in (*written, marks) if isinstance(x, Failure)), None):
            return failure
        pieces = tuple(itertools.chain.from_iterable(pieces for pieces, _ in written))
        return Made(
            replace(entry, results=results, pieces=pieces, marks=marks), written[0][1], units
        )


class _Steps:
    """The pipeline's ``settle``, a task at a time."""

    def __init__(
        self, job: Job, target: Target, stop: threading.Event | None, on_cluster: bool
    ) -> None:
        self._job, self._target, self._stop, self._on_cluster = job, target, stop, on_cluster

    def _keep(self, step: str) -> LastingSpool:
        self._target.check_visible()
        return LastingSpool(self._target.folder / step, self._stop, self._on_cluster)

    def read(self, done: SharesRead | None) -> Record:
        import pyarrow as pa

        keep, folder = self._keep("read"), self._target.folder / "read"
        record = recall_record(folder)
        if record is None:
            keep.clear_loose_files()
            record = load_in_shares(self._job, keep, done)
            if keep.has_files:  # Otherwise it was read in shares, which have receipts.
                remember_record(folder, record)
        # Arrow would keep its readers' memory, about 100 MB, through all the later steps.
        pa.default_memory_pool().release_unused()
        return record

    def reduce(self, record: Record) -> Flow:
        return chosen_flow(record, self._job.member, self._job.settings, self._keep("reduce"))

    def settle(self, flow: Flow) -> SettledRecord:
        return SettledRecord(flow, self._job.settings, self._keep("settle"))

    def measure(self, settled: SettledRecord) -> SettledRecord:
        """Every chunk needs these, so they are worked out once, here."""
        _ = settled.parameters, settled.wave_properties, settled.noise, settled.repeats
        return settled

    def fit(self, settled: SettledRecord) -> SettledRecord:
        if not (self._target.folder / "described").exists():
            _ = settled.fit, settled.whole.timing
        return settled

    def describe(self, settled: SettledRecord) -> _Described:
        receipt = self._target.folder / "described"
        if (described := read_receipt(receipt)) is None:
            write_receipt(receipt, described := settled.described())
        settled.forget_workings()
        return _Described(settled, as_json(described))


def _outline(described: _Described) -> tuple[int, str | None, bytes]:
    return len(described.settled), described.settled.units, described.results


def _marks(described: _Described) -> str:
    return marks_of(described.settled.as_measured.channels.record)


def _chunk(
    target: Target, entry: Entry, span: tuple[int, int], described: _Described
) -> tuple[list[Piece], Layout]:
    receipt = target.folder / f"chunk-{span[0]}-{span[1]}"
    if (earlier := read_receipt(receipt)) is not None:
        pieces = [Piece(Part(*part), first_row, rows) for part, first_row, rows in earlier[0]]
        if all(is_intact(target.folder, piece.part) for piece in pieces):
            return pieces, earlier[1]
    chunk, pieces = Chunk(described.settled, *span), []
    layout: Layout = {}
    for name in described.settled.settings.tables:
        table = {name: chunk.table(name)}
        own_layout = layout_of(entry, table, target.absent)
        pieces += write_chunk(target.folder, entry, table, own_layout, span[0] == 0)
        layout |= own_layout
        del table  # Or it would still be in memory while the next is made.
    write_receipt(receipt, [pieces, layout])
    return pieces, layout
