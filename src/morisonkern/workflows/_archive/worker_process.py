"""A second Python that does batches of short records, whose analysis holds the GIL.

It is started afresh and spoken to through its standard streams. So it needs no fork and no port,
it never imports the user's script, and it ends as soon as its parent does, even by a kill. The
pools of multiprocessing and loky do not do the last, and keep helper processes of their own.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, Any

_READY = b"morisonkern worker ready\n"
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_THREAD_LIMITS = (
    "MORISONKERN_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class WorkerLost(Exception):
    """The process has ended, or could not be given its work."""


def can_start_workers() -> bool:
    """In a frozen or embedding program, ``sys.executable`` is that program."""
    name = os.path.basename(sys.executable or "").lower()
    return name.startswith(("python", "pypy")) and not getattr(sys, "frozen", False)


class WorkerProcess:
    def __init__(self) -> None:
        # In a group of its own, so that Ctrl-C reaches only the parent, which then ends it.
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def wait_until_ready(self) -> None:
        if not any(line.endswith(_READY) for line in self._replies):
            raise WorkerLost

    def call(self, work: Callable[[Any], Any], argument: Any) -> Any:
        """``work(argument)`` in the process. What it raises is raised here."""
        try:
            self._requests.write(pickle.dumps((work, argument)))
            self._requests.flush()
            result, error = pickle.load(self._replies)
        except Exception as lost:
            raise WorkerLost from lost
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()


def serve() -> None:
    """What the process runs."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a library prints or reads must not reach the pipes.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    import pyarrow.parquet  # noqa: F401  Slow to import, and better done before any work waits.

    reply = _READY
    while True:
        try:
            replies.write(reply)
            replies.flush()
        except OSError:
            os._exit(0)
        work, argument = waiting.get()
        try:
            reply = pickle.dumps((work(argument), None))
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = pickle.dumps((None, error))


def _listen(requests: IO[bytes], waiting: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, and that ends this process, busy or not."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        os._exit(0)
