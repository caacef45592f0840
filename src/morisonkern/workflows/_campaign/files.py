"""Finds the files that a sheet names, wherever the sheet was written."""

import functools
import os
from pathlib import Path, PureWindowsPath

from ..._base.files import refuse_url


class Finder:
    """It forgives what Windows does: backslashes, the case of letters and a hidden suffix."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._names_in = functools.cache(_loose_names)

    def paths(self, written: str) -> tuple[str, ...]:
        """Files that ran side by side are joined by " + "."""
        if whole := self._find(written):
            return (str(whole),)
        found = []
        for name in written.split(" + "):
            if (path := self._find(name.strip())) is None:
                refuse_url(name)
                is_relative = not (PureWindowsPath(name).anchor or name.startswith("~"))
                where = f" in {self._folder}" if is_relative else ""
                raise ValueError(f"there is no file {name.strip()}{where}")
            found.append(str(path))
        return tuple(found)

    def _find(self, name: str) -> Path | None:
        if os.path.exists(exact := self._folder / os.path.expanduser(name)):
            return exact
        path = self._folder
        for part in Path(name.replace("\\", "/")).parts:
            if not os.path.exists(path / part):
                alike = self._names_in(path).get(part.casefold(), set())
                if len(alike) != 1:
                    return None
                (part,) = alike
            path /= part
        return path


def _loose_names(folder: Path) -> dict[str, set[str]]:
    """A folder's entries, by their names in lower case, with and without the suffix."""
    found: dict[str, set[str]] = {}
    for name in os.listdir(folder) if os.path.isdir(folder) else ():
        for key in (name, os.path.splitext(name)[0]):
            found.setdefault(key.casefold(), set()).add(name)
    return found
