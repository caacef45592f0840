"""Decides which tasks run when, on this machine or on a Dask cluster."""

import collections
import contextlib
import functools
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ..._base.threads import thread_count
from .batches import KILLED_ITS_WORKER, Batches, results_in_order
from .cluster import Cluster
from .executor import Executor, LocalTask, Task, Threads, Work, WorkerLost
from .jobs import Failure, Job
from .processes import Processes

T = TypeVar("T")

#: A source of more bytes than this is split into tasks. Smaller ones go in batches.
LONG_BYTES = 1 << 24
_QUEUED_A_WORKER = 8
# More than there are ever workers. A thread is started only when none is idle.
_MOST_DIRECTORS = 1 << 16


class Scheduler:
    """``stop`` is set when a local run is interrupted, so that long tasks can end early."""

    def __init__(self, client: Any, threads: int | None, cleanup: contextlib.ExitStack) -> None:
        self.client, self._cleanup = client, cleanup
        self.stop: threading.Event | None = None
        self._executor: Executor
        if client is None:
            self._executor = local = Threads(thread_count(threads))
            self.stop = local.stop
        else:
            self._executor = Cluster(client)
        self._processes: Processes | None = None
        self._directors = ThreadPoolExecutor(_MOST_DIRECTORS)
        cleanup.callback(self._directors.shutdown, wait=False)
        cleanup.callback(self._executor.close)

    @property
    def workers(self) -> int:
        return self._executor.workers

    def check_visible(self, jobs: Iterable[Job]) -> None:
        """Refuses a cluster whose workers cannot read the records, going by one in each folder."""
        if not isinstance(self._executor, Cluster):
            return
        if samples := {os.path.dirname(path): path for job in jobs for path in job.paths}:
            self._executor.check_visible(list(samples.values()))

    def start(
        self, work: Work, *earlier: Task, threads: int = 1, reads: Sequence[str] = ()
    ) -> Task:
        """As ``Executor.submit``."""
        return self._executor.submit(work, *earlier, threads=threads, reads=reads)

    def direct(self, stages: Callable[[], Task]) -> Task:
        """Calls ``stages``, which starts tasks and may wait for them, beside other such calls."""
        return LocalTask(self._directors.submit(stages))

    def chain(self, steps: Sequence[Work], threads: int, reads: Sequence[str]) -> Task:
        """Each step takes the result of the one before. On a cluster, each is a task."""
        first, *later = steps
        if self.client is None:
            # As one task, since a task that waits for another would hold a thread.
            return self.start(
                lambda: functools.reduce(lambda x, step: step(x), later, first()), threads=threads
            )
        task = self.start(first, reads=reads)
        return functools.reduce(lambda task, step: self.start(step, task), later, task)

    def each(self, works: Iterable[Work], *earlier: Task) -> Iterator[Any]:
        """The results of many tasks, in order. Only a few are started ahead."""
        running: collections.deque[Task] = collections.deque()
        for work in works:
            while len(running) >= _QUEUED_A_WORKER * self.workers:
                if running[0].done():
                    yield running.popleft().result()
                else:
                    self._executor.wait_briefly(running[0])
            running.append(self._executor.submit(work, *earlier))
        while running:
            yield running.popleft().result()

    def groups(self, count: int) -> Iterator[tuple[int, int]]:
        """Cuts ``count`` long sources into spans of as many as there are workers at the time."""
        stop = 0
        while stop < count:
            start, stop = stop, min(count, stop + self.workers)
            yield start, stop

    def unless_fatal(self, finish: Callable[[], T], again: Callable[[], T]) -> T | Failure:
        """If a worker dies in ``finish``, the source is tried ``again`` with no other running."""
        with contextlib.suppress(WorkerLost):
            return finish()
        self._executor.wait_until_idle()
        with contextlib.suppress(WorkerLost):
            return again()
        return KILLED_ITS_WORKER

    def in_batches(
        self,
        work: Work,
        items: Sequence[Any],
        sizes: Sequence[int],
        most: int,
        effort: float = 1,
        *,
        reads: Callable[[Any], Sequence[str]] | None = None,
        if_fatal: Callable[[Any, Failure], Any] | None = None,
    ) -> Iterator[Any]:
        """The results of ``work`` on batches of at ``most`` so many items, in order.

        ``reads`` gives an item's records. ``if_fatal`` gives what stands for the result of a batch
        of one item, which kills its worker.
        """

        def results() -> Generator[Any, None, None]:
            batches = Batches(sizes, most, effort)
            with self._batch_executor() as executor:
                yield from results_in_order(
                    executor, work, items, batches, self.workers, reads, if_fatal
                )

        return self._cleanup.enter_context(contextlib.closing(results()))

    @contextlib.contextmanager
    def _batch_executor(self) -> Iterator[Executor]:
        """The processes end with the batches. Any that ``if_fatal`` starts share the same ones."""
        if self.client is not None or self._processes is not None:
            yield self._processes or self._executor
            return
        with contextlib.closing(Processes(self.workers)) as self._processes:
            try:
                yield self._processes
            finally:
                self._processes = None


@contextlib.contextmanager
def scheduling(client: Any, threads: int | None) -> Iterator[Scheduler]:
    if client is not None and not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed Client, not {type(client).__name__}")
    with contextlib.ExitStack() as cleanup:
        yield Scheduler(client, threads, cleanup)
