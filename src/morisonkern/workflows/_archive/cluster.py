"""Runs tasks on a Dask cluster, whose workers may come, go, or be unable to see the records."""

import contextlib
import functools
import socket
import threading
import time
import uuid
import weakref
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any, cast

from ..._base.errors import StoreError
from ..._base.threads import WAIT_SECONDS, limited, run_on
from .executor import Executor, Task, Work, WorkerLost, is_readable
from .jobs import attempt

# Counting the workers is a round trip to the scheduler, so it is not done for every task.
_RECOUNT_SECONDS = 0.5


class _Unseen(StoreError):
    """Its arguments are a worker's machine, and a record that cannot be read there."""

    def __str__(self) -> str:
        return (
            f"a worker on {self.args[0]} cannot see {self.args[1]}; all workers must share the "
            "file system, and be allowed to read the same paths"
        )


def _first_unseen(paths: Sequence[str]) -> tuple[str, str] | None:
    return next(((socket.gethostname(), path) for path in paths if not is_readable(path)), None)


@contextlib.contextmanager
def _noting_losses() -> Iterator[None]:
    from dask.distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise WorkerLost("a worker died") from error
    except _Unseen as error:
        if is_readable(error.args[1]):
            raise StoreError(str(error)) from None
        # The file was removed while the task waited. A second try will list it as missing.
        raise WorkerLost("a record was removed") from error


class _ClusterTask:
    """Its result stays on the cluster until it is asked for."""

    def __init__(self, future: Any) -> None:
        self.future = future

    @functools.cached_property
    def ended(self) -> threading.Event:
        ended = threading.Event()
        self.future.add_done_callback(lambda _: ended.set())
        return ended

    def done(self) -> bool:
        return self.future.done()

    def result(self) -> Any:
        with _noting_losses():
            return self.future.result()


class Cluster(Executor):
    """Each task has one thread, as its worker expects."""

    def __init__(self, client: Any) -> None:
        self._client, self._lock, self._is_closed = client, threading.Lock(), False
        self._submitted: weakref.WeakSet[Any] = weakref.WeakSet()
        self._workers, self._counted_at = 0, 0.0

    @property
    def workers(self) -> int:
        """Workers come and go, as under a batch queue or ``adapt()``."""
        if not self._workers or time.monotonic() - self._counted_at >= _RECOUNT_SECONDS:
            self._workers = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(1, self._workers)

    def check_visible(self, paths: Sequence[str]) -> None:
        """Asks every worker. With none yet, a task calls for the first and waits for it."""
        paths = [path for path in paths if is_readable(path)]
        if not self._client.nthreads():
            self.submit(functools.partial(_first_unseen, ())).result()
        # A worker that is leaving cannot answer, and each task checks its own records anyway.
        answers = self._client.run(_first_unseen, paths, on_error="ignore")
        if unseen := next(filter(None, answers.values()), None):
            raise StoreError(str(_Unseen(*unseen)))

    def submit(
        self, work: Work, *earlier: Task, threads: int = 1, reads: Sequence[str] = ()
    ) -> Task:
        call, inputs = _Call(work, reads), [cast(_ClusterTask, task).future for task in earlier]
        with self._lock:
            if self._is_closed:
                raise CancelledError
            self._submitted.add(future := self._client.submit(call, *inputs, key=call.new_key()))
        return _ClusterTask(future)

    def wait_briefly(self, task: _ClusterTask) -> None:
        task.ended.wait(WAIT_SECONDS)

    def wait_until_idle(self) -> None:
        """Dask blames a death on all the tasks that the worker held, even those that waited."""
        quiet_turns = 0
        while quiet_turns < 2:  # Between two stages of a source, nothing is running for a moment.
            time.sleep(WAIT_SECONDS / 2)
            quiet_turns = 0 if self._unfinished() else quiet_turns + 1

    def close(self) -> None:
        """A notebook keeps the frames of an interrupted run, and so would keep its tasks going."""
        with self._lock:
            self._is_closed = True
        if unfinished := self._unfinished():
            self._client.cancel(unfinished)

    def _unfinished(self) -> list[Any]:
        with self._lock:
            return [future for future in self._submitted if not future.done()]


def share_among_workers(works: Sequence[Work], reads: Sequence[str]) -> list[Any]:
    """The results of ``works``, for a task on a worker, which does other tasks meanwhile."""
    from dask.distributed import get_worker, worker_client

    worker = get_worker()
    own_state = worker.state.tasks[worker.get_current_task()]
    with worker_client() as client, contextlib.closing(Cluster(client)) as cluster:
        tasks: list[Any] = [cluster.submit(work, reads=reads) for work in works]
        for task in tasks:
            while not task.done():
                if own_state.state == "cancelled":
                    raise StoreError("the run was stopped")
                cluster.wait_briefly(task)
        return [task.result() for task in tasks]


class _Call:
    """Hides the work's arguments from Dask, which would otherwise look through and rebuild them."""

    def __init__(self, work: Work, reads: Sequence[str]) -> None:
        self._work = work
        # A record that cannot be read here either is for its analysis to report.
        self._reads = [path for path in dict.fromkeys(reads) if is_readable(path)]

    def __call__(self, *inputs: Any) -> Any:
        if unseen := _first_unseen(self._reads):
            raise _Unseen(*unseen)
        with limited(1):
            return self._work(*inputs)

    def new_key(self) -> str:
        """The task is named after the innermost function, for Dask's dashboard."""
        inner: Any = self._work
        while isinstance(inner, functools.partial):
            inner = inner.args[1] if inner.func in (attempt, run_on) else inner.func
        return f"{getattr(inner, '__name__', 'task').strip('_')}-{uuid.uuid4().hex}"
