"""Expands wildcards, which cmd.exe and PowerShell leave to the program."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from .._base.files import refuse_url
from .._store.entries import natural_order


def is_pattern(name: str) -> bool:
    """A file that exists is taken by its name, whatever signs that holds."""
    return not os.path.lexists(name) and any(sign in name for sign in "*?[")


def expanded(paths: Iterable[Path]) -> list[Path]:
    return [Path(match) for path in paths for match in _matches(str(path))]


def only_match(path: Path) -> Path:
    """For a command that takes one input."""
    first, *others = expanded([path])
    if others:
        raise ValueError(f"{path} matches {len(others) + 1} files, and this command takes one")
    return first


def _matches(name: str) -> list[str]:
    if not os.path.lexists(name):
        refuse_url(name)
        name = os.path.expanduser(name)
    if not is_pattern(name):
        return [name]
    if found := glob.glob(name, recursive=True):
        return sorted(found, key=natural_order)
    raise ValueError(f"no file matches {name}")
