"""Shares many short records among the cores in batches, and gives the results in order."""

import collections
import functools
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..._base.threads import WAIT_SECONDS, limited
from .executor import Executor, Task, WorkerLost
from .jobs import Failure
from .worker_process import WorkerLost as ProcessLost
from .worker_process import WorkerProcess, can_start_workers

#: Takes some consecutive items.
Work = Callable[[Sequence[Any]], Any]

# A record costs about as much again for every so many bytes as it does for being a record.
_BYTES_A_UNIT = 200_000
_GUESSED_SECONDS_A_UNIT = 0.002
# A kill loses about the longer of these. The shorter keeps the parts from being tiny.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.05, 2.0
# The work that repays the start of one more process.
_SECONDS_A_PROCESS = 0.75
# With less than this to do, threads cost more than they gain.
_THREADED_BYTES = 1 << 20
# Finished batches that may wait in memory for an earlier one, for each core.
_MOST_WAITING = 4

KILLED_ITS_WORKER = Failure(
    "its worker died, and again when it was tried alone; it may need more memory than a worker "
    "has, or be so damaged that its reader crashes"
)


class Batches:
    """Cuts items into batches that shrink towards the end, so that all cores finish together."""

    def __init__(self, sizes: Sequence[int], cores: int, most: int, effort: float) -> None:
        """``sizes`` is the bytes of each item. ``effort`` is their cost against an analysis."""
        self._units = [1 + size / _BYTES_A_UNIT for size in sizes]
        self.cores, self._most = cores, most
        self._seconds_a_unit, self._timed = effort * _GUESSED_SECONDS_A_UNIT, 0
        self._next, self._units_left = 0, sum(self._units)

    @property
    def seconds_left(self) -> float:
        return self._units_left * self._seconds_a_unit

    def take(self) -> slice | None:
        start = stop = self._next
        last = min(len(self._units), start + self._most)
        # Until the pace is known batches are short, since a format may be a hundred times slower.
        seconds = self.seconds_left / (2 * self.cores) if self._timed > 1 else 0.0
        seconds = min(max(seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        units = 0.0
        while stop < last and units * self._seconds_a_unit < seconds:
            units += self._units[stop]
            stop += 1
        self._next, self._units_left = stop, self._units_left - units
        return slice(start, stop) if stop > start else None

    def took(self, batch: slice, seconds: float) -> None:
        self._timed += 1
        # The first batch also pays for imports, and tells little.
        if self._timed > 1:
            self._seconds_a_unit = max(seconds, 1e-6) / sum(self._units[batch])


def _timed_batch(work: Work, items: Sequence[Any], threads: int = 1) -> tuple[Any, float]:
    began = time.perf_counter()
    with limited(threads):
        return work(items), time.perf_counter() - began


def results_in_order(
    executor: Executor,
    work: Work,
    items: Sequence[Any],
    batches: Batches,
    reads: Callable[[Any], Sequence[str]] | None,
    if_fatal: Callable[[Any, Failure], Any] | None,
) -> Iterator[Any]:
    def submit(batch: slice) -> Task:
        paths = [path for item in items[batch] for path in reads(item)] if reads else []
        return executor.submit(functools.partial(_timed_batch, work, items[batch]), reads=paths)

    def one_by_one(batch: slice) -> Iterator[Any]:
        """With nothing else running, so that only the item that kills a worker is blamed."""
        executor.wait_until_idle()
        for i in range(batch.start, batch.stop):
            try:
                result = submit(slice(i, i + 1)).result()[0]
            except WorkerLost:
                if if_fatal is None:
                    raise
                result = if_fatal(items[i], KILLED_ITS_WORKER)
            yield result

    running: collections.deque[tuple[slice, Task]] = collections.deque()
    while True:
        batches.cores = executor.workers
        while len(running) < _MOST_WAITING * executor.workers and (batch := batches.take()):
            running.append((batch, submit(batch)))
        if not running:
            return
        if not running[0][1].done():
            executor.wait_briefly(running[0][1])
            continue
        batch, task = running.popleft()
        try:
            result, seconds = task.result()
        except WorkerLost:
            yield from one_by_one(batch)
        else:
            batches.took(batch, seconds)
            yield result


class LocalCores:
    """This process does batches itself. Each other core has a process, and a thread to feed it.

    Processes are started only when the work left repays them. The batch of one that dies is done
    again by the others.
    """

    def __init__(
        self, work: Work, items: Sequence[Any], sizes: Sequence[int], batches: Batches, cores: int
    ) -> None:
        self._work, self._items, self._sizes = work, items, sizes
        self._batches, self._cores = batches, cores
        self._changed = threading.Condition()
        self._returned: list[slice] = []
        #: By its first item: where a finished batch ends, and its result.
        self._finished: dict[int, tuple[int, Any]] = {}
        self._error: BaseException | None = None
        self._is_closed = False
        self._may_start = cores - 1 if can_start_workers() else 0
        self._workers: list[tuple[WorkerProcess, threading.Thread]] = []

    def results(self) -> Iterator[Any]:
        done = 0
        try:
            while done < len(self._items):
                self._start_workers()
                with self._changed:
                    if self._error is not None:
                        raise self._error
                    finished = self._finished.pop(done, None)
                    batch = None if finished else self._take()
                    if finished is None and batch is None:
                        self._changed.wait(WAIT_SECONDS)
                    self._changed.notify_all()
                if finished is not None:
                    done, result = finished
                    yield result
                elif batch is not None:
                    is_big = max(self._sizes[batch]) > _THREADED_BYTES
                    threads = self._cores - len(self._workers) if is_big else 1
                    self._finish(batch, *_timed_batch(self._work, self._items[batch], threads))
        finally:
            self._close()

    def _take(self) -> slice | None:
        if self._returned:
            return self._returned.pop()
        return self._batches.take() if len(self._finished) < _MOST_WAITING * self._cores else None

    def _finish(self, batch: slice, result: Any, seconds: float) -> None:
        with self._changed:
            self._batches.took(batch, seconds)
            self._finished[batch.start] = batch.stop, result
            self._changed.notify_all()

    def _start_workers(self) -> None:
        repaid = int(self._batches.seconds_left / _SECONDS_A_PROCESS)
        while len(self._workers) < min(self._may_start, repaid, len(self._items) - 1):
            try:
                worker = WorkerProcess()
            except OSError:
                self._may_start = 0
                return
            feeder = threading.Thread(target=self._feed, args=(worker,), daemon=True)
            feeder.start()
            self._workers.append((worker, feeder))

    def _feed(self, worker: WorkerProcess) -> None:
        batch, work = None, functools.partial(_timed_batch, self._work)
        try:
            worker.wait_until_ready()
            worker.call(work, [])  # Its imports must not hold up a batch.
            while True:
                with self._changed:
                    while not self._is_closed and (batch := self._take()) is None:
                        self._changed.wait()
                    if self._is_closed or batch is None:
                        return
                self._finish(batch, *worker.call(work, self._items[batch]))
        except BaseException as error:
            with self._changed:
                if not isinstance(error, ProcessLost):
                    self._error = error
                elif batch is not None:
                    self._returned.append(batch)
                self._changed.notify_all()

    def _close(self) -> None:
        """No worker may still be writing once the run has returned."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for worker, _ in self._workers:
            worker.kill()
        for worker, feeder in self._workers:
            feeder.join()
            worker.close()
