"""Writes a file whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

PathName = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: PathName, scratch: Path | None = None) -> Iterator[Path]:
    """Gives a temporary name, beside ``path`` or in ``scratch``, that then takes its place."""
    target = Path(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: the folder {target.parent} does not exist")
    temporary = (scratch or target.parent) / f".{uuid.uuid4().hex}.tmp"
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
