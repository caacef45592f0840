"""Further Pythons for batches of short records, whose analysis holds the GIL.

loky starts them afresh, so they need no fork and no port, and never import the user's script.
"""

import collections
import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from pickle import PicklingError
from typing import Any, NamedTuple

from ..._base.threads import WAIT_SECONDS
from .executor import Executor, LocalTask, Task, Work, WorkerLost, call_with

# The work that repays the start of one more process.
_SECONDS_A_PROCESS = 0.75
_ENVIRONMENT = {
    "MORISONKERN_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # loky would take the memory of a large batch for a leak, and restart its worker.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",
}


class _Waiting(NamedTuple):
    future: Future[Any]
    work: Work
    threads: int


class Processes(Executor):
    """This process does tasks itself while it waits. Each other core has a process and a feeder.

    Processes are started only when the work left repays them. Each is a pool of its own, since a
    death breaks a whole pool. After a death, this process leaves all tasks to the others.
    """

    def __init__(self, cores: int) -> None:
        self._cores, self._has_lost_one = cores, False
        self._changed = threading.Condition()
        self._waiting: collections.deque[_Waiting] = collections.deque()
        self._feeders: list[threading.Thread] = []
        self._closed: Future[None] = Future()

    @property
    def workers(self) -> int:
        return min(self._cores, 1 + len(self._feeders))

    def expect(self, seconds: float, tasks: int, warm_up: Work) -> None:
        free_cores = self._cores if self._has_lost_one else self._cores - 1
        wanted = min(free_cores, int(seconds / _SECONDS_A_PROCESS), tasks - 1)
        while len(self._feeders) < wanted and _can_start_workers():
            feeder = threading.Thread(target=self._feed, args=(warm_up,), daemon=True)
            feeder.start()
            self._feeders.append(feeder)

    def submit(
        self, work: Work, *earlier: Task, threads: int = 1, reads: Sequence[str] = ()
    ) -> Task:
        assert not earlier, "a batch stands alone"
        with self._changed:
            self._waiting.append(task := _Waiting(Future(), work, threads))
            self._changed.notify()
        return LocalTask(task.future)

    def wait_briefly(self, task: LocalTask) -> None:
        others = sum(feeder.is_alive() for feeder in self._feeders)
        with self._changed:
            may_help = self._waiting and not (self._has_lost_one and others)
            own = self._waiting.popleft() if may_help else None
        if own is None:
            wait([task.future], WAIT_SECONDS)
            return
        try:
            threads = max(1, min(own.threads, self._cores - others))
            own.future.set_result(call_with(own.work, (), threads))
        except Exception as error:
            own.future.set_exception(error)

    def close(self) -> None:
        """No worker may still be writing once the run has returned."""
        with self._changed:
            self._closed.set_result(None)
            self._changed.notify_all()
        for feeder in self._feeders:
            feeder.join()

    def _feed(self, warm_up: Work) -> None:
        # Where no process can be started or given its work, this one does it all.
        with contextlib.suppress(Exception):
            while not self._closed.done():
                with _pool_of_one() as pool:
                    self._call(pool, warm_up)  # Its imports must not hold up a batch.
                    self._feed_until_it_dies(pool)

    def _feed_until_it_dies(self, pool: Any) -> None:
        from loky.process_executor import TerminatedWorkerError

        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed.done())
                if self._closed.done():
                    return
                task = self._waiting.popleft()
            try:
                task.future.set_result(self._call(pool, task.work))
            except TerminatedWorkerError:
                self._has_lost_one = True
                task.future.set_exception(WorkerLost("a worker process died"))
                return
            except (PicklingError, BrokenExecutor):
                with self._changed:
                    self._waiting.appendleft(task)
                raise
            except BaseException as error:
                task.future.set_exception(error)

    def _call(self, pool: Any, work: Work) -> Any:
        wait([future := pool.submit(work), self._closed], return_when=FIRST_COMPLETED)
        if not future.done():
            raise CancelledError
        return future.result()


def _can_start_workers() -> bool:
    """In a frozen or embedding program, ``sys.executable`` is that program."""
    name = os.path.basename(sys.executable or "").lower()
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False)


@contextlib.contextmanager
def _pool_of_one() -> Iterator[Any]:
    from loky import ProcessPoolExecutor

    lifeline, held_end = multiprocessing.Pipe(duplex=False)
    with lifeline, held_end:
        pool = ProcessPoolExecutor(1, initializer=_prepare, initargs=(lifeline,), env=_ENVIRONMENT)
        try:
            _hold_back_interrupts()
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _hold_back_interrupts() -> None:
    """A worker inherits this from its thread, so Ctrl-C prints no traceback from its imports."""
    if sys.platform != "win32":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # loky needs it, and its start lets Ctrl-C through again.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _prepare(lifeline: Any) -> None:
    """Runs in the worker. Ctrl-C is for the parent, which then ends it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    import pyarrow.parquet  # noqa: F401  Slow to import, and better done before any work waits.


def _end_with_parent(lifeline: Any) -> None:
    """The pipe closes when the parent ends, even by a kill, which loky's workers would outlive."""
    try:
        lifeline.recv_bytes()
    finally:
        os._exit(0)
