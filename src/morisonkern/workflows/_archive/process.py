"""Many records, or very long ones, into one result store."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._base import checks
from ..._base.errors import StoreError, warn
from ..._base.files import PathName
from ..._base.member import Member
from ..._base.signal import BLOCK, spans
from ..._base.spool import Spool
from ..._store.reading import Results
from ..._store.source_tables import Written, parts_and_columns, store_settings, write_tables
from ..._store.writing import Entry, Store, entry_key, writing
from ...io import _options as reading
from ...io._source import file_stamp
from .._pipeline.settings import KEYWORDS, Settings, sorted_keywords
from .._pipeline.settled import SettledRecord, settle
from .._pipeline.tables import make_tables
from .jobs import Job, find_files, make_jobs
from .scheduler import Scheduler, scheduling

_LARGE_BYTES = 1 << 22

#: A source's entry so far, and either its record, ready for the chunks, or its only part.
Begun = tuple[Entry, SettledRecord | None, list[Written]]
Progress = Callable[[float, int], None]


def process_archive(
    sources: Any,
    member: Member,
    out: PathName,
    *,
    chunk: int | None = None,
    client: Any = None,
    join: bool = False,
    sensors: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
    threads: int | None = None,
    **keywords: Any,
) -> Results:
    """Analyse files, folders and patterns into the result store ``out``.

    It takes the keywords of ``read`` and of ``analyze``. The tables are made ``chunk`` samples at a
    time, which does not change them. ``client`` is a dask.distributed Client whose workers share
    the files. ``join`` makes one record of consecutive files. ``sensors`` maps a name to the
    keywords, and perhaps the ``member``, of each sensor in a file. ``progress`` is called with the
    sources done and their total.

    Running again resumes, and takes up new and changed files. A file that cannot be analysed is
    listed in the result's ``failed``, and the rest go on.
    """
    size = BLOCK if chunk is None else checks.whole("chunk", chunk, 1)
    read, analysis = sorted_keywords(keywords, reading.KEYWORDS, KEYWORDS)
    options, shared = reading.checked_options(read), Settings(**analysis)
    jobs = make_jobs(find_files(sources, Path(out).resolve()), member, keywords, sensors, join)
    settings = store_settings(member, shared.described(), options.given(), sensors, bool(join))

    with writing(out, settings) as store, scheduling(client, threads) as scheduler:
        pending = [(job, entry) for job in jobs if not store.is_done((entry := _entry(job))["key"])]
        run = _Run(store, scheduler, size, progress, len(jobs) - len(pending), len(jobs))
        store.commit([], complete=not pending)
        for batch in scheduler.batches(pending, _is_large):
            run.process(batch)
    results = Results(out)
    if results.failed:
        source, reason = next(iter(results.failed.items()))
        warn(f"{len(results.failed)} of the sources failed; see .failed. {source}: {reason}")
    return results


def _entry(job: Job) -> Entry:
    files = [
        file_stamp(path) if os.path.exists(path) else {"path": path, "size": 0, "modified_ns": 0}
        for path in job.paths
    ]
    key = entry_key(job.paths[0], job.sensor, files)
    return {"key": key, "source": job.paths[0], "sensor": job.sensor, "files": files, "error": None}


def _is_large(pair: tuple[Job, Entry]) -> bool:
    return sum(file["size"] for file in pair[1]["files"]) > _LARGE_BYTES


class _Run:
    def __init__(
        self,
        store: Store,
        scheduler: Scheduler,
        chunk: int,
        progress: Progress | None,
        done: int,
        total: int,
    ) -> None:
        self.store, self.scheduler, self.chunk = store, scheduler, chunk
        self.progress, self.done, self.total = progress, done, total
        self.report(0)

    def report(self, further: float) -> None:
        if self.progress is not None:
            self.progress(self.done + further, self.total)

    def process(self, batch: Sequence[tuple[Job, Entry]]) -> None:
        scheduler, work = self.scheduler, self.store.work
        with self.store.scratch() as scratch:
            absent = self.store.absent_columns
            common = work, absent, scratch, self.chunk, scheduler.stop
            begun = scheduler.persist(
                scheduler.tasks(_begin, [(None, *pair, *common) for pair in batch])
            )
            outlines = scheduler.compute(scheduler.tasks(_outline, [(task,) for task in begun]))
            chunks = [
                (i, (begun[i], work, absent, index, part))
                for i, (entry, written) in enumerate(outlines)
                if entry["error"] is None and not written
                for index, part in enumerate(spans(entry["samples"], self.chunk))
            ]
            for start, stop in spans(len(chunks), 32 * scheduler.workers):
                owners, arguments = zip(*chunks[start:stop], strict=True)
                for i, written in zip(
                    owners, scheduler.compute(scheduler.tasks(_chunk, arguments)), strict=True
                ):
                    outlines[i][1].append(written)
                self.report(len(batch) * stop / len(chunks))
        self.done += len(batch)
        entries = [self.finished(*outline) for outline in outlines]
        self.store.commit(entries, complete=self.done == self.total)
        self.report(0)

    def finished(self, entry: Entry, written: list[Written]) -> Entry:
        if entry["error"] is not None:
            return {**entry, "parts": {}}
        parts, columns = parts_and_columns(written)
        problem = self.store.mismatch(columns, entry["units"])
        return {**entry, "error": problem, "parts": {} if problem else parts}


def _begin(
    _: None,
    job: Job,
    entry: Entry,
    work: Path,
    absent: tuple[str, ...],
    scratch: Path,
    chunk: int,
    stop: threading.Event | None,
) -> Begun:
    if not scratch.is_dir():
        raise StoreError(f"a worker cannot see {scratch}; all workers must share the file system")
    keep = Spool(scratch, stop)
    try:
        settled = settle(job.load(keep), job.member, job.settings, keep)
    except (StoreError, MemoryError):
        raise
    except Exception as error:
        return {**entry, "error": failure_reason(error, job)}, None, []
    entry = {**entry, **settled.described()}
    if len(settled) > chunk:
        return entry, settled, []
    return (
        entry,
        None,
        [write_tables(make_tables(settled, 0, len(settled)), work, entry, 0, absent)],
    )


def failure_reason(error: Exception, job: Job) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror + (f": {error.filename}" if job.join else "")
    reason = str(error) if job.join else str(error).removeprefix(f"{job.paths[0]}: ")
    return reason if isinstance(error, ValueError) else f"{type(error).__name__}: {reason}"


def _outline(begun: Begun) -> tuple[Entry, list[Written]]:
    return begun[0], list(begun[2])


def _chunk(
    begun: Begun, work: Path, absent: tuple[str, ...], index: int, part: tuple[int, int]
) -> Written:
    assert begun[1] is not None
    return write_tables(make_tables(begun[1], *part), work, begun[0], index, absent)
