"""Keeps a second writer out of a result store."""

import contextlib
import errno
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from .._base.errors import StoreError

LOCK, CLAIM = ".lock", ".writer"
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    import locket

    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(locket.lock_file(str(folder / LOCK), timeout=0))
        except locket.LockError:
            raise StoreError(_busy(folder)) from None
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            stack.enter_context(_claimed(folder))
        else:
            _refuse_live_claim(folder)  # Another machine may mount the folder without locks.
        yield


@contextlib.contextmanager
def _claimed(folder: Path) -> Iterator[None]:
    """Where the file system has no locks, a file that only one run can create stands in."""
    _refuse_live_claim(folder)
    try:
        file = (folder / CLAIM).open("x", encoding="utf-8")
    except FileExistsError:
        raise StoreError(_busy(folder)) from None
    try:
        with file:
            file.write(f"{os.getpid()} on {platform.node()}")
        yield
    finally:
        (folder / CLAIM).unlink(missing_ok=True)


def _refuse_live_claim(folder: Path) -> None:
    """That of a killed run is cleared. Only the machine that it ran on can tell."""
    try:
        writer = (folder / CLAIM).read_text("utf-8", "replace")
    except FileNotFoundError:
        return
    process, _, machine = writer.partition(" on ")
    if not (machine == platform.node() and process.isdecimal() and _has_ended(int(process))):
        raise StoreError(
            f"{_busy(folder)}. It is process {writer or 'unknown'}; if that has ended, delete "
            f"{folder / CLAIM}"
        )
    (folder / CLAIM).unlink(missing_ok=True)


def _has_ended(process: int) -> bool:
    if os.name != "posix":
        return False
    try:
        os.kill(process, 0)  # Signal 0 only asks whether it exists.
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _busy(folder: Path) -> str:
    return f"another run is writing to {folder}; wait for it, or stop it"
