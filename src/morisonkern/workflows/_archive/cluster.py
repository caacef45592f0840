"""Runs steps as the tasks of a Dask cluster, and lets a step share its work among the workers."""

import functools
import threading
import uuid
import weakref
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from ..._base.threads import limited, result_of, run_on
from .jobs import attempt

Work = Callable[..., Any]
# A source has this many steps under way, at most.
_STEPS_A_WORKER = 8


class Step:
    """A task that may yet be replaced by a second attempt. Its result stays on the cluster."""

    def __init__(self, task: "Future[Any]") -> None:
        self._overseen = task

    def task(self) -> Any:
        return result_of(self._overseen)

    def result(self) -> Any:
        return self.task().result()


class Cluster:
    def __init__(self, client: Any, workers: int) -> None:
        self._client, self._lock, self._is_closed = client, threading.Lock(), False
        self._submitted: weakref.WeakSet[Any] = weakref.WeakSet()
        self._overseers = ThreadPoolExecutor(_STEPS_A_WORKER * workers)

    def task(self, work: Work, *earlier: Any) -> Any:
        """For work that shares out nothing."""
        return self._submit(_Call(work), earlier)

    def step(self, work: Work, *earlier: Any) -> Step:
        """If the step hands some work back, that is done first, and the step is begun again.

        A step mostly does little before it first shares out work, and that is most of its work. So
        little is repeated, and no task lasts as long as all the shares together.
        """
        return Step(self._overseers.submit(self._oversee, work, earlier))

    def close(self) -> None:
        """A notebook keeps the frames of an interrupted run, and so would keep its tasks going."""
        with self._lock:
            self._is_closed = True
        if unfinished := [task for task in self._submitted if not task.done()]:
            self._client.cancel(unfinished)
        self._overseers.shutdown(wait=False, cancel_futures=True)

    def _oversee(self, work: Work, earlier: Sequence[Any]) -> Any:
        first = self._submit(_Call(work, may_hand_back=True), earlier)
        if (works := self.task(_handed_back, first).result()) is None:
            return first
        try:
            outcome = self._client.gather([self.task(share) for share in works])
        except Exception as error:  # It is for the step to say what that means for its source.
            outcome = error
        return self._submit(_Call(work, outcome=outcome), earlier)

    def _submit(self, call: "_Call", earlier: Sequence[Any]) -> Any:
        inputs = [x.task() if isinstance(x, Step) else x for x in earlier]
        with self._lock:
            if self._is_closed:
                raise CancelledError
            self._submitted.add(task := self._client.submit(call, *inputs, key=call.new_key()))
        return task


def share_among_workers(works: Sequence[Work], may_begin_again: bool) -> list[Any]:
    """The results of ``works``, for a task on a worker."""
    from dask.distributed import worker_client

    may_hand_back, outcome = _running.may_hand_back, _running.outcome
    _running.may_hand_back, _running.outcome = False, None
    if may_hand_back and may_begin_again:
        raise _HandedBack(works)
    if isinstance(outcome, Exception):
        raise outcome
    if outcome is not None:
        return outcome
    # This task's worker does other tasks while it waits for these.
    with worker_client() as client:
        return client.gather([client.submit(x, key=x.new_key()) for x in map(_Call, works)])


class _HandedBack(BaseException):
    """No failure, so it passes all that turns errors into reasons."""


def _handed_back(result: Any) -> Sequence[Work] | None:
    return result.args[0] if isinstance(result, _HandedBack) else None


class _Running(threading.local):
    """What the task on this thread is to do with the first work that it shares out."""

    may_hand_back = False
    #: Its results or its error, if it has been done.
    outcome: list[Any] | Exception | None = None


_running = _Running()


class _Call:
    """Hides the work's arguments from Dask, which would otherwise look through and rebuild them."""

    def __init__(self, work: Work, may_hand_back: bool = False, outcome: Any = None) -> None:
        self._work, self._may_hand_back, self._outcome = work, may_hand_back, outcome

    def __call__(self, *inputs: Any) -> Any:
        _running.may_hand_back, _running.outcome = self._may_hand_back, self._outcome
        try:
            with limited(1):
                return self._work(*inputs)
        except _HandedBack as handed_back:
            return handed_back.with_traceback(None)

    def new_key(self) -> str:
        """The task is named after the innermost function, for Dask's dashboard."""
        inner: Any = self._work
        while isinstance(inner, functools.partial):
            inner = inner.args[1] if inner.func in (attempt, run_on) else inner.func
        return f"{getattr(inner, '__name__', 'task').strip('_')}-{uuid.uuid4().hex}"
