"""A source's name and state, and errors that carry its name."""

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import Any

from .._base.errors import Message, ReadError, StoreError, worded
from .._store.entries import SourceFile


def source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else type(source).__name__


def file_stamp(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What tells whether a file, or a record's folder, has changed."""
    file = SourceFile.at(os.path.realpath(path))
    return {"path": file.path, "size": file.size, "modified_ns": file.modified_ns}


@contextlib.contextmanager
def naming(source: Any) -> Iterator[None]:
    """Whatever goes wrong inside a format's library becomes a ReadError that names the file."""
    try:
        yield
    except (StoreError, MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:
        if isinstance(error, TypeError) and " must be a " in str(error):
            raise
        if getattr(error, "named", False):
            raise
        reason = str(error)
        reason = (reason if isinstance(reason, Message) else " ".join(reason.split()))[:1500]
        if isinstance(error, OSError) and error.errno == errno.ELOOP:
            reason = "it is a symbolic link that leads back to itself"
        elif isinstance(error, UnicodeError):
            reason = f"its text cannot be decoded ({reason}); " + worded("set <encoding>")
        elif not isinstance(error, ReadError):
            reason = f"it is damaged, or of an unknown form ({type(error).__name__}: {reason})"
        named = ReadError(f"{source_name(source)}: " + reason)
        named.named = True  # type: ignore[attr-defined]
        raise named from error
