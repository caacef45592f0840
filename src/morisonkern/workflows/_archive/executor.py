"""What the scheduler asks of any place that runs tasks, and the simplest such place."""

import abc
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

from ..._base.errors import StoreError
from ..._base.threads import WAIT_SECONDS, limited, result_of

Work = Callable[..., Any]


class WorkerLost(StoreError):
    """The worker died during a task. That task may not be the cause, so it is not yet a Failure."""


class Task(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Any:
        """Waits for it. What the work raised is raised here."""


class Executor(abc.ABC):
    @property
    @abc.abstractmethod
    def workers(self) -> int:
        """The tasks that can run at once just now, and at least 1."""

    @abc.abstractmethod
    def submit(
        self, work: Work, *earlier: Task, threads: int = 1, reads: Sequence[str] = ()
    ) -> Task:
        """Calls ``work`` with the results of ``earlier`` tasks, on at most so many ``threads``.

        ``reads`` has the records that it opens, which a worker on another machine may not see.
        """

    @abc.abstractmethod
    def wait_briefly(self, task: Any) -> None:
        """Returns when the task is done, or sooner."""

    @abc.abstractmethod
    def close(self) -> None:
        """Gives up the tasks that are left."""

    def expect(self, seconds: float, tasks: int, warm_up: Work) -> None:  # noqa: B027
        """Hears how much work is left, in case that repays more workers."""

    def wait_until_idle(self) -> None:  # noqa: B027
        """Needed only where one task can bring down another, by killing the worker of both."""


class LocalTask:
    def __init__(self, future: Future[Any]) -> None:
        self.future = future

    def done(self) -> bool:
        return self.future.done()

    def result(self) -> Any:
        return result_of(self.future)


def call_with(work: Work, earlier: Sequence[Task], threads: int) -> Any:
    with limited(threads):
        return work(*(task.result() for task in earlier))


def is_readable(path: str) -> bool:
    return os.access(path, os.R_OK)


class Threads(Executor):
    """For long records, whose kernels release the GIL. Closing sets ``stop``, to end them early."""

    def __init__(self, cores: int) -> None:
        self._cores, self._pool, self.stop = cores, ThreadPoolExecutor(cores), threading.Event()

    @property
    def workers(self) -> int:
        return self._cores

    def submit(
        self, work: Work, *earlier: Task, threads: int = 1, reads: Sequence[str] = ()
    ) -> Task:
        return LocalTask(self._pool.submit(call_with, work, earlier, threads))

    def wait_briefly(self, task: LocalTask) -> None:
        wait([task.future], WAIT_SECONDS)

    def close(self) -> None:
        """No task may still be writing once the run has returned."""
        self.stop.set()
        self._pool.shutdown(cancel_futures=True)
