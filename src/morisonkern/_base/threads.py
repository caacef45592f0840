"""The threads and the back end that a call may use, and short-lived threads to run it on."""

import itertools
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import TypeVar

from . import checks

T = TypeVar("T")
R = TypeVar("R")

#: Before Python 3.14, Ctrl-C cannot end a wait on Windows. So a long wait is made of these.
WAIT_SECONDS = 0.2


class _Limit(threading.local):
    threads: int | None = None
    backend: str | None = None


_limit = _Limit()


def thread_count(threads: int | None = None) -> int:
    """The argument, else this thread's limit, else MORISONKERN_THREADS, else the usable cores."""
    if threads is not None:
        return min(checks.whole("threads", threads, 1), 4096)
    if _limit.threads is not None:
        return _limit.threads
    if setting := os.environ.get("MORISONKERN_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(f"MORISONKERN_THREADS must be 1 or more, not {setting!r}")
        return min(int(setting), 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class limited:
    """A context that sets this thread's default thread count and back end. None keeps either."""

    def __init__(self, threads: int | None = None, backend: str | None = None) -> None:
        self._threads, self._backend = threads, backend

    def __enter__(self) -> None:
        self._before = _limit.threads, _limit.backend
        _limit.threads = thread_count(self._threads)
        _limit.backend = self._backend or _limit.backend

    def __exit__(self, *error: object) -> None:
        _limit.threads, _limit.backend = self._before


def chosen_backend() -> str | None:
    return _limit.backend


def run_on(backend: str | None, work: Callable[[], R]) -> R:
    """For work that is handed to another process."""
    with limited(backend=backend):
        return work()


def parallel_map(work: Callable[[T], R], items: Sequence[T], threads: int | None = None) -> list[R]:
    """Map over this thread and others that end with the call, so that a later fork finds none.

    If several items fail, the error is that of the first.
    """
    workers = min(thread_count(threads), len(items)) if len(items) > 1 else 1
    if workers <= 1:
        return [work(item) for item in items]

    backend, places, is_stopped = _limit.backend, itertools.count(), threading.Event()
    results: dict[int, R] = {}
    errors: dict[int, BaseException] = {}

    def take_items() -> None:
        with limited(1, backend):
            while not is_stopped.is_set() and (place := next(places)) < len(items):
                try:
                    results[place] = work(items[place])
                except BaseException as error:
                    errors[place] = error
                    is_stopped.set()

    others = [threading.Thread(target=take_items) for _ in range(workers - 1)]
    try:
        for thread in others:
            thread.start()
        take_items()
    finally:
        is_stopped.set()
        for thread in filter(threading.Thread.is_alive, others):
            thread.join()
    if errors:
        raise errors[min(errors)]
    return [results[place] for place in range(len(items))]


def result_of(future: Future[R]) -> R:
    """Waits for it in a way that Ctrl-C can end."""
    while not future.done():
        wait([future], WAIT_SECONDS)
    return future.result()


def split_evenly(count: int, parts: int) -> list[tuple[int, int]]:
    parts = max(1, min(parts, count))
    return [(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
