"""Pools the tallies of the sources of an archive."""

import contextlib
import os
import shutil
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..._base.errors import blamed, commonest_first, joined
from ..._base.files import PathName, refuse_url
from ..._base.signal import BLOCK, SignalStorage
from ..._base.spool import Spool
from ..._store.entries import SourceFile
from .._archive.checkpoints import LastingSpool
from .._archive.executor import Task
from .._archive.jobs import Failure, Job, attempt
from .._archive.process import Progress
from .._archive.scheduler import LONG_BYTES, Scheduler
from .._archive.shares import load_in_shares, read_shares
from .conditions import SourceConditions, spanning
from .grid import Grid
from .tally import Steps, Tallied, Tallies, merged, tally_record

_MOST_EXACT = 4 * BLOCK
# Merging rounds the quantiles a little. So what is merged with what depends only on the files: a
# worker merges a group of sources, and the groups are merged a fixed number at a time.
_GROUP_SOURCES, _GROUP_BYTES, _MERGED_AT_ONCE = 8, 1 << 20, 16
_MOST_GROUPS_A_BATCH = 8
# The cells that cost about as much as reading and preparing a record.
_CELLS_A_PREPARATION = 4


@dataclass
class _Pool:
    """``parts`` wait to be merged. ``warnings`` has each source's name, and its own."""

    sources: int = 0
    parts: list[Tallies] = field(default_factory=list)
    warnings: list[tuple[str, list[str]]] = field(default_factory=list)
    conditions: list[SourceConditions] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, job: Job, outcome: Failure | Tallied) -> "_Pool":
        if isinstance(outcome, Failure):
            return cls(1, failed={job.name: outcome.reason})
        warnings = [(os.path.basename(job.name), outcome.warnings)]
        return cls(1, [outcome.tallies], warnings, outcome.conditions)

    def add(self, other: "_Pool") -> None:
        self.sources += other.sources
        self.parts += other.parts
        self.warnings += other.warnings
        self.conditions = spanning(self.conditions + other.conditions)
        self.failed |= other.failed
        if len(self.parts) > _MERGED_AT_ONCE:
            self.parts = [merged(self.parts)]


def tally_jobs(
    jobs: list[Job],
    grid: Grid,
    scheduler: Scheduler,
    scratch: PathName | None,
    progress: Progress | None,
) -> tuple[Tallied, dict[str, str]]:
    """What was found in all, and the sources that failed."""
    if scratch is not None:
        refuse_url(scratch)
        scratch = os.path.abspath(scratch)
        if scheduler.client is None and not os.path.isdir(scratch):
            raise FileNotFoundError(
                blamed("scratch") + f" must be a folder that exists, not {scratch}"
            )
    scheduler.check_visible(jobs)
    sweeper = _Sweeper(grid, _MOST_EXACT if len(jobs) == 1 else 0, scratch)
    sized = [(job, sum(SourceFile.at(path).size for path in job.paths)) for job in jobs]
    groups, sizes = _grouped([(job, size) for job, size in sized if size <= LONG_BYTES])
    long = [job for job, size in sized if size > LONG_BYTES]
    total = _Pool()

    def add(pools: Iterable[_Pool]) -> None:
        for pool in pools:
            total.add(pool)
            if progress is not None:
                progress(total.sources, len(jobs))

    def apart(group: list[Job], failure: Failure) -> list[_Pool]:
        """Only the source that kills its worker is left out, and not all of its group."""
        if len(group) == 1:
            return [_Pool.of(group[0], failure)]
        pool, singles = _Pool(), [[job] for job in group]
        for (single,) in scheduler.in_batches(
            sweeper.batch, singles, [0] * len(group), 1, reads=_paths, if_fatal=apart
        ):
            pool.add(single)
        pool.parts = [merged(pool.parts)]
        return [pool]

    if len(groups) == 1 and scheduler.client is None:
        add(
            [scheduler.start(partial(sweeper.group, groups[0]), threads=scheduler.workers).result()]
        )
    else:
        effort = 1 + grid.cells / _CELLS_A_PREPARATION
        for pools in scheduler.in_batches(
            sweeper.batch, groups, sizes, _MOST_GROUPS_A_BATCH, effort, reads=_paths, if_fatal=apart
        ):
            add(pools)
    add(_long_sources(long, sweeper, scheduler))
    if not (tallies := merged(total.parts)):
        raise ValueError(joined(": ", next(iter(total.failed.items()))))
    named = sorted(total.warnings)  # Workers finish in any order.
    warnings = commonest_first(named, "source") if len(jobs) > 1 else named[0][1]
    return Tallied(tallies, warnings, total.conditions), total.failed


def _paths(jobs: list[Job]) -> list[str]:
    return [path for job in jobs for path in job.paths]


def _grouped(sized: list[tuple[Job, int]]) -> tuple[list[list[Job]], list[int]]:
    groups: list[list[Job]] = []
    sizes: list[int] = []
    for job, size in sized:
        if not groups or len(groups[-1]) == _GROUP_SOURCES or sizes[-1] + size > _GROUP_BYTES:
            groups.append([])
            sizes.append(0)
        groups[-1].append(job)
        sizes[-1] += size
    return groups, sizes


def _long_sources(jobs: list[Job], sweeper: "_Sweeper", scheduler: Scheduler) -> Iterator[_Pool]:
    """A task for each, unless that would leave workers of a cluster idle."""

    def whole(job: Job, threads: int = 1) -> Task:
        work = partial(sweeper.group, [job], scheduler.stop)
        return scheduler.start(work, threads=threads, reads=job.paths)

    def pool_of(job: Job, finish: Callable[[], _Pool], again: Callable[[], _Pool]) -> _Pool:
        found = scheduler.unless_fatal(finish, again)
        return _Pool.of(job, found) if isinstance(found, Failure) else found

    def alone(job: Job) -> _Pool:
        return whole(job).result()

    for start, stop in scheduler.groups(len(jobs)):
        own, workers = jobs[start:stop], scheduler.workers
        with contextlib.ExitStack() as stack:
            shared = None
            if scheduler.client is not None and 2 * len(own) <= max(2, workers):
                shared = _shared_folder(scheduler.client, sweeper.scratch, stack)
            if shared is not None:
                for job in own:
                    in_tasks = partial(sweeper.in_tasks, job, scheduler, shared)
                    yield pool_of(job, in_tasks, in_tasks)
                continue
        tasks = [whole(job, max(1, workers // len(own))) for job in own]
        for job, task in zip(own, tasks, strict=True):
            yield pool_of(job, task.result, partial(alone, job))


def _shared_folder(client: Any, scratch: str | None, stack: contextlib.ExitStack) -> Path | None:
    """A temporary folder that every worker sees. Scratch space may be each machine's own."""
    if scratch is not None and not os.path.isdir(scratch):
        return None
    folder = stack.enter_context(_temporary_folder(scratch))
    answers = client.run(os.path.isdir, folder, on_error="ignore")
    return Path(folder) if answers and all(answers.values()) else None


def _temporary_folder(scratch: str | None) -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory("", "morisonkern-", scratch, ignore_cleanup_errors=True)


@dataclass(frozen=True)
class _Sweeper:
    grid: Grid
    exact_up_to: int
    scratch: str | None

    def batch(self, groups: Sequence[list[Job]]) -> list[_Pool]:
        return [self.group(jobs) for jobs in groups]

    def group(self, jobs: list[Job], stop: threading.Event | None = None) -> _Pool:
        pool = _Pool()
        with _temporary_folder(self.scratch) as folder:
            steps = _SpooledSteps(Path(folder), stop)
            for job in jobs:
                pool.add(_Pool.of(job, attempt(job, partial(self._tally, job, steps))))
        pool.parts = [merged(pool.parts)]
        return pool

    def in_tasks(self, job: Job, scheduler: Scheduler, folder: Path) -> _Pool:
        try:
            return _Pool.of(job, self._tally(job, _ClusterSteps(job, scheduler, folder)))
        except _StepFailed as error:
            return _Pool.of(job, error.args[0])

    def _tally(self, job: Job, steps: "_SpooledSteps | _ClusterSteps") -> Tallied:
        with steps.keeper() as keep:
            record = steps.load(job, keep)
            return tally_record(
                record, job.member, job.settings, self.grid, steps, self.exact_up_to
            )


class _SpooledSteps(Steps):
    def __init__(self, folder: Path, stop: threading.Event | None) -> None:
        self._folder, self._stop = folder, stop

    def load(self, job: Job, keep: SignalStorage) -> Any:
        return load_in_shares(job, keep)

    def each(self, works: Iterable[Callable[..., Any]], earlier: Any) -> Iterator[Any]:
        for work in works:
            Spool(self._folder, self._stop).check_running()
            yield work(earlier)

    @contextlib.contextmanager
    def keeper(self) -> Iterator[SignalStorage]:
        spool = Spool(self._folder, self._stop)
        yield spool
        if spool.has_files:
            shutil.rmtree(spool.folder, ignore_errors=True)


class _StepFailed(Exception):
    """Carries a Failure out of the steps that were still to come."""


class _ClusterSteps(Steps):
    def __init__(self, job: Job, scheduler: Scheduler, folder: Path) -> None:
        self._job, self._scheduler, self._folder = job, scheduler, folder

    def load(self, job: Job, keep: SignalStorage) -> Any:
        assert isinstance(keep, LastingSpool)
        work = partial(load_in_shares, job, keep, read_shares(job, keep.lasting, self._scheduler))
        return self._scheduler.start(partial(attempt, job, work), reads=job.paths)

    def start(self, work: Callable[..., Any], *earlier: Any) -> Any:
        return self._scheduler.start(partial(attempt, self._job, work), *earlier)

    def each(self, works: Iterable[Callable[..., Any]], earlier: Any) -> Iterator[Any]:
        for found in self._scheduler.each((partial(attempt, self._job, x) for x in works), earlier):
            if isinstance(found, Failure):
                raise _StepFailed(found)
            yield found

    @contextlib.contextmanager
    def keeper(self) -> Iterator[SignalStorage]:
        folder = self._folder / uuid.uuid4().hex
        yield LastingSpool(folder, None, on_cluster=True)
        shutil.rmtree(folder, ignore_errors=True)
