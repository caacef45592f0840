"""Runs tasks on Dask's local threads or on a cluster, without oversubscribing the cores."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ..._base.threads import limited, thread_count

T = TypeVar("T")
_BATCH_SECONDS = 2.0
_MOST_A_WORKER = 256


class Scheduler:
    """``stop`` is set when a local run is interrupted, so that long tasks can end early."""

    def __init__(self, workers: int, options: dict[str, Any], stop: threading.Event | None) -> None:
        self.workers, self._options, self.stop = workers, options, stop

    def tasks(self, work: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        """Local tasks share the threads. On a cluster each has one, as its worker expects."""
        from dask.delayed import delayed

        threads = max(1, self.workers // max(len(arguments), 1)) if self.stop else 1
        return [
            delayed(_Call(work, threads, values[1:]), traverse=False, pure=False)(values[0])
            for values in arguments
        ]

    def compute(self, tasks: Sequence[Any]) -> list[Any]:
        from dask.base import compute

        return list(compute(*tasks, optimize_graph=False, **self._options))

    def persist(self, tasks: Sequence[Any]) -> list[Any]:
        """Run the tasks, and leave their results with the workers."""
        from dask.base import persist

        return list(persist(*tasks, optimize_graph=False, **self._options))

    def batches(self, jobs: Sequence[T], is_large: Callable[[T], bool]) -> Iterator[Sequence[T]]:
        """Batches grow until one takes seconds. Large jobs use scratch space, so few go at once."""
        size, done = self.workers, 0
        while done < len(jobs):
            large = [i for i, job in enumerate(jobs[done : done + size]) if is_large(job)]
            count = large[self.workers] if len(large) > self.workers else size
            began = time.monotonic()
            yield jobs[done : done + count]
            done += count
            if time.monotonic() - began < _BATCH_SECONDS:
                size = min(2 * size, _MOST_A_WORKER * self.workers)


class _Call:
    """Hides its arguments from Dask, which would otherwise look through and rebuild them."""

    def __init__(self, work: Callable[..., Any], threads: int, rest: tuple[Any, ...]) -> None:
        self._work, self._threads, self._rest = work, threads, rest
        self.__name__ = work.__name__.strip("_")

    def __call__(self, first: Any) -> Any:
        with limited(self._threads):
            return self._work(first, *self._rest)


@contextlib.contextmanager
def scheduling(client: Any, threads: int | None) -> Iterator[Scheduler]:
    if client is not None:
        if not hasattr(client, "nthreads"):
            raise TypeError(
                f"client must be a dask.distributed Client, not {type(client).__name__}"
            )
        yield Scheduler(max(1, sum(client.nthreads().values())), {"scheduler": client}, None)
        return
    workers, stop = thread_count(threads), threading.Event()
    # A pool of our own, so that no task is still writing once the run has returned.
    pool = ThreadPoolExecutor(workers)
    try:
        yield Scheduler(workers, {"scheduler": "threads", "pool": pool}, stop)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
