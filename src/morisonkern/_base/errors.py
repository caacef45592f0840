"""The package's own exceptions and warnings."""

import re
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

#: The words of each routine notice. tests/cli/test_spelling.py checks them against the messages.
NOTICE_WORDS = (
    # Reading.
    ", so the record was resampled at ",
    " Hz, had to be resampled at ",
    " repeated the row before, and went unused",
    "The restarted run replaced ",
    "The time begins again at midnight",
    "Despiking replaced ",
    "Channels were aligned on a pulse",
    # Repairs, and the stretch that was used.
    " in all were bridged by interpolation",
    " in all were in the velocity and not in the force",
    "The meter wrapped past its range",
    " are flagged DRY and left out",
    "The steady cycles were used, ",
    "The run was taken as irregular, and ",
    "A reflection arrives late in the run",
    # Corrections that were asked for.
    " was taken off the force",
    "the kinematics were shifted to match",
    "the velocity was carried there",
    "that ringing was removed",
    " Hz was removed, with a damping ratio of ",
)
_NOTICE = "|".join(map(re.escape, NOTICE_WORDS))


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


def doubts_and_notices(warnings: Iterable[str]) -> tuple[list[str], list[str]]:
    """A notice only says what was done. Any other warning casts doubt on a result.

    They are told apart by their words, since stores and sheets of results hold only those.
    """
    doubts, notices = list[str](), list[str]()
    for warning in warnings:
        (notices if re.search(_NOTICE, warning) else doubts).append(warning)
    return doubts, notices


def warning_kind(warning: str) -> str:
    """The same for warnings that differ only in their numbers."""
    return "".join(filter(str.isalpha, warning))
