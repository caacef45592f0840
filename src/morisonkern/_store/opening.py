"""Opens a result store for writing: checks whose it is, locks it, and clears up afterwards."""

import contextlib
import shutil
import uuid
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from .._base.errors import StoreError, mention
from .._base.files import PathName, refuse_unwritable_name, refuse_url, warn_of_suffix
from .entries import Entry
from .locking import CLAIM, LOCK, locked
from .manifest import (
    FORMAT,
    LOG_NAME,
    NAME,
    TABLES,
    VERSION,
    SourceLog,
    is_store,
    read_contents,
    read_manifest,
)
from .upkeep import with_checksums
from .writing import DAMAGED, Store

_WORK = "_work"
#: What has been done of long sources. It outlives a run, unlike the rest of the work folder.
_BEGUN = "begun"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def is_reserved(name: str) -> bool:
    """Whether a store keeps a file or a folder of this name for itself."""
    name = name.lower()
    return name in (NAME, _WORK, LOCK, CLAIM, DAMAGED, *TABLES) or bool(LOG_NAME.fullmatch(name))


def begun_folder(store: Store) -> Path:
    return store.folder / _WORK / _BEGUN


def check_folder(path: PathName) -> Path:
    """The absolute path of a folder that is a store, or can become one."""
    refuse_url(path)
    refuse_unwritable_name(path)
    folder = Path(path).resolve()
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file; a result store is a folder")
    if (folder / NAME).exists():
        if not is_store(folder):
            read_manifest(folder)
    elif folder.exists():
        names = {path.name for path in folder.iterdir()} - _LITTER
        begun = {LOCK, CLAIM, _WORK} if LOCK in names else set()
        first_log = folder / SourceLog().name
        if begun and first_log.is_file() and first_log.stat().st_size == 0:
            begun.add(first_log.name)
        if foreign := names - begun:
            raise StoreError(
                f"{folder} holds other files, such as {min(foreign)!r}; give a new or empty folder"
            )
    return folder


def warn_of_name(path: PathName) -> None:
    if not Path(path).exists():
        warn_of_suffix(path, "a folder of Parquet tables")


@contextlib.contextmanager
def writing(
    path: PathName,
    settings: dict[str, Any],
    check: Callable[[dict[str, Any], Collection[Entry]], None] | None = None,
) -> Iterator[Store]:
    """The store at ``path``, made or upgraded if need be, and locked against other writers.

    Other settings are refused, unless a ``check`` of the stored ones and the sources decides that.
    A store that is refused is not upgraded.
    """
    folder = check_folder(path)
    warn_of_name(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            is_new = not (folder / NAME).exists()
            manifest, entries, log = (
                (_new_manifest(settings), {}, SourceLog()) if is_new else read_contents(folder)
            )
            if check is None:
                check_settings(folder, manifest["settings"], settings)
            else:
                check(manifest["settings"], entries.values())
            if manifest["format_version"] == 1:
                entries = with_checksums(folder, entries)
            if manifest["format_version"] < VERSION:
                manifest["holds_nan"] = True
            _clear_work(folder)
            # A folder for each run, since the workers of a killed one may still be writing.
            work = folder / _WORK / uuid.uuid4().hex
            try:
                for table in TABLES:
                    (work / table).mkdir(parents=True)
                store = Store(folder, work, manifest, entries, log)
                del entries
                if is_new or manifest["format_version"] == 1:
                    store.start_log()
                store.remove_orphans()
                yield store
            finally:
                _clear_work(folder)
    except OSError as error:
        raise StoreError(f"{folder} cannot be written: {error}") from error


def _clear_work(folder: Path) -> None:
    for path in (folder / _WORK).glob("*"):
        if path.name != _BEGUN:
            shutil.rmtree(path, ignore_errors=True)
    for path in (folder / _WORK / _BEGUN, folder / _WORK):
        with contextlib.suppress(OSError):
            path.rmdir()


def _new_manifest(settings: dict[str, Any]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "package_version": None,
        "complete": False,
        "settings": settings,
        "units": {
            "time": "s",
            "timestamp": "UTC, or the logger's zone if it names none",
            "system": None,
        },
        "columns": {},
    }


def check_settings(
    folder: Path, old: dict[str, Any], new: dict[str, Any], advice: str = "give another folder"
) -> None:
    if found := difference(old, new):
        raise StoreError(f"{folder} was made with other settings (" + found + "); " + advice)


def difference(old: Any, new: Any, name: str = "") -> str | None:
    if isinstance(old, dict) and isinstance(new, dict):
        found = (difference(old.get(key), new.get(key), key) for key in {**old, **new})
        return next(filter(None, found), None)
    return None if old == new else mention(name) + f" was {old!r}, and is now {new!r}"
