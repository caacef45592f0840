"""Shares many short records among the cores in batches, and gives the results in order."""

import collections
import functools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .executor import Executor, Task, WorkerLost
from .jobs import Failure

#: Takes some consecutive items.
Work = Callable[[Sequence[Any]], Any]

# A record costs about as much again for every so many bytes as it does for being a record.
_BYTES_A_UNIT = 200_000
_GUESSED_SECONDS_A_UNIT = 0.002
# A kill loses about the longer of these. The shorter keeps the parts from being tiny.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 0.05, 2.0
# With less than this to do, threads cost more than they gain.
_THREADED_BYTES = 1 << 20
# For each worker, the batches that may be queued, running, or waiting for an earlier one.
_MOST_UNDER_WAY = 4

KILLED_ITS_WORKER = Failure(
    "its worker died, and again when it was tried alone; it may need more memory than a worker "
    "has, or be so damaged that its reader crashes"
)


class Batches:
    """Cuts items into batches that shrink towards the end, so that all cores finish together."""

    def __init__(self, sizes: Sequence[int], most: int, effort: float) -> None:
        """``sizes`` is the bytes of each item. ``effort`` is their cost against an analysis."""
        self._sizes, self._most = sizes, most
        self._units = [1 + size / _BYTES_A_UNIT for size in sizes]
        self._seconds_a_unit, self._timed = effort * _GUESSED_SECONDS_A_UNIT, 0
        self._next, self._units_uncut = 0, sum(self._units)
        self._units_left = self._units_uncut

    @property
    def seconds_left(self) -> float:
        return self._units_left * self._seconds_a_unit

    def gains_from_threads(self, batch: slice) -> bool:
        return max(self._sizes[batch]) > _THREADED_BYTES

    def take(self, cores: int) -> slice | None:
        start = stop = self._next
        last = min(len(self._units), start + self._most)
        # Until the pace is known batches are short, since a format may be a hundred times slower.
        seconds = self._units_uncut * self._seconds_a_unit / (2 * cores) if self._timed > 1 else 0.0
        seconds = min(max(seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        units = 0.0
        while stop < last and units * self._seconds_a_unit < seconds:
            units += self._units[stop]
            stop += 1
        self._next, self._units_uncut = stop, self._units_uncut - units
        return slice(start, stop) if stop > start else None

    def took(self, batch: slice, seconds: float) -> None:
        units = sum(self._units[batch])
        self._timed, self._units_left = self._timed + 1, self._units_left - units
        # The first batch also pays for imports, and tells little.
        if self._timed > 1:
            self._seconds_a_unit = max(seconds, 1e-6) / units


def _timed_batch(work: Work, items: Sequence[Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(items), time.perf_counter() - began


def results_in_order(
    executor: Executor,
    work: Work,
    items: Sequence[Any],
    batches: Batches,
    cores: int,
    reads: Callable[[Any], Sequence[str]] | None,
    if_fatal: Callable[[Any, Failure], Any] | None,
) -> Iterator[Any]:
    def submit(batch: slice) -> Task:
        paths = [path for item in items[batch] for path in reads(item)] if reads else []
        threads = cores if batches.gains_from_threads(batch) else 1
        timed = functools.partial(_timed_batch, work, items[batch])
        return executor.submit(timed, threads=threads, reads=paths)

    def one_by_one(batch: slice) -> Iterator[Any]:
        """With nothing else running, so that only the item that kills a worker is blamed."""
        executor.wait_until_idle()
        for i in range(batch.start, batch.stop):
            task = submit(slice(i, i + 1))
            while not task.done():
                executor.wait_briefly(task)
            try:
                result = task.result()[0]
            except WorkerLost:
                if if_fatal is None:
                    raise
                result = if_fatal(items[i], KILLED_ITS_WORKER)
            yield result

    running: collections.deque[tuple[slice, Task]] = collections.deque()
    warm_up = functools.partial(work, [])
    while True:
        executor.expect(batches.seconds_left, len(items), warm_up)
        workers = executor.workers
        while len(running) < _MOST_UNDER_WAY * workers and (batch := batches.take(workers)):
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
