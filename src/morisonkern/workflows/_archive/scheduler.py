"""Runs tasks on this machine or on a Dask cluster, without oversubscribing the cores."""

import collections
import contextlib
import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from ..._base.threads import limited, result_of, thread_count
from .batches import Batches, LocalCores, Work, on_cluster
from .cluster import Cluster

#: A source of more bytes than this is split into tasks. Smaller ones go in batches.
LONG_BYTES = 1 << 24
_QUEUED_A_WORKER = 8


class _LocalTask:
    def __init__(self, future: Future[Any]) -> None:
        self._future = future

    def result(self) -> Any:
        return result_of(self._future)


class Scheduler:
    """``stop`` is set when a local run is interrupted, so that long tasks can end early."""

    def __init__(self, workers: int, client: Any, cleanup: contextlib.ExitStack) -> None:
        self.workers, self.client, self._cleanup = workers, client, cleanup
        self.stop = threading.Event() if client is None else None
        if self.stop is not None:
            self._pool = ThreadPoolExecutor(workers)
            # No task may still be writing once the run has returned.
            cleanup.callback(self._pool.shutdown, cancel_futures=True)
            cleanup.callback(self.stop.set)
        else:
            self._cluster = cleanup.enter_context(contextlib.closing(Cluster(client, workers)))

    def start(self, work: Callable[..., Any], *earlier: Any, threads: int = 1) -> Any:
        """A task that calls ``work`` with the results of ``earlier`` tasks. It has a ``result()``.

        On a cluster it has one thread, as its worker expects, and its result stays there.
        """
        if self.client is not None:
            return self._cluster.step(work, *earlier)

        def call() -> Any:
            with limited(threads):
                return work(*(task.result() for task in earlier))

        return _LocalTask(self._pool.submit(call))

    def chain(self, steps: Sequence[Callable[..., Any]], threads: int) -> Any:
        """Each step takes the result of the one before. On a cluster, each is a task."""
        first, *later = steps
        if self.client is None:
            # As one task, since a task that waits for another would hold a thread.
            return self.start(
                lambda: functools.reduce(lambda x, step: step(x), later, first()), threads=threads
            )
        return functools.reduce(lambda task, step: self.start(step, task), later, self.start(first))

    def each(self, works: Iterable[Callable[..., Any]], *earlier: Any) -> Iterator[Any]:
        """The results of many tasks, in order. Only a few are started ahead."""
        running: collections.deque[Any] = collections.deque()
        start = self.start if self.client is None else self._cluster.task
        for work in works:
            running.append(start(work, *earlier))
            if len(running) >= _QUEUED_A_WORKER * self.workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def in_batches(
        self, work: Work, items: Sequence[Any], sizes: Sequence[int], most: int, effort: float = 1
    ) -> Iterator[Any]:
        """The results of ``work`` on batches of at ``most`` so many items, in order."""
        batches = Batches(sizes, self.workers, most, effort)
        results: Any
        if self.client is None:
            results = LocalCores(work, items, sizes, batches, self.workers).results()
        else:
            results = on_cluster(work, items, batches, self._cluster.task, self.workers)
        return self._cleanup.enter_context(contextlib.closing(results))


@contextlib.contextmanager
def scheduling(client: Any, threads: int | None) -> Iterator[Scheduler]:
    if client is not None and not hasattr(client, "nthreads"):
        raise TypeError(f"client must be a dask.distributed Client, not {type(client).__name__}")
    workers = thread_count(threads) if client is None else sum(client.nthreads().values())
    with contextlib.ExitStack() as cleanup:
        yield Scheduler(max(1, workers), client, cleanup)
