"""The package's own exceptions and warnings."""

import sys
import warnings
from pathlib import Path


class MorisonWarning(UserWarning):
    """A warning of something that may make a result mean less than it seems to.

    ``read`` issues one for each change that it makes to a record. ``analyze`` issues none, and
    gathers its warnings in ``Analysis.warnings``.
    """


class ReadError(ValueError):
    """A file cannot be read as a record. The message names the cause."""


class StoreError(ValueError):
    """A result store cannot be opened or written. The message names the cause."""


def warn(message: str) -> None:
    """Issue a MorisonWarning that points at the user's own line."""
    package = str(Path(__file__).parents[1])
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, MorisonWarning, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """The likes of "1 row" and "2 rows", for a message."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def warning_kind(warning: str) -> str:
    """The same for warnings that differ only in their numbers."""
    return "".join(filter(str.isalpha, warning))
