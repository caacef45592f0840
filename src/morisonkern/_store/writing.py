"""Writes a result store, so that whatever stops the writer, the manifest stays true."""

import contextlib
import hashlib
import json
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from .._base.errors import StoreError
from .._base.files import PathName
from .manifest import (
    FORMAT,
    NAME,
    TABLES,
    VERSION,
    is_intact,
    part_paths,
    read_manifest,
    write_manifest,
)

_WORK, _LOCK = "_work", ".lock"
_PART = re.compile(r"[0-9a-f]{16}-\d{8}\.parquet")
_LATER_COLUMNS = ("heading", "point_of_action")
_LITTER = {".DS_Store", "Thumbs.db"}

Entry = dict[str, Any]


def entry_key(*identity: Any) -> str:
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]


def part_name(key: str, index: int) -> str:
    return f"{key}-{index:08d}.parquet"


class Store:
    """Parts are written under ``work``, and count only once ``commit`` has listed them."""

    def __init__(self, folder: Path, manifest: dict[str, Any], work: Path) -> None:
        self.folder, self.work, self._manifest = folder, work, manifest
        self.entries: dict[str, Entry] = {entry["key"]: entry for entry in manifest["sources"]}

    def is_done(self, key: str) -> bool:
        entry = self.entries.get(key)
        return entry is not None and entry["error"] is None and is_intact(self.folder, entry)

    @property
    def absent_columns(self) -> tuple[str, ...]:
        """Columns of later releases that this store's wave table was begun without."""
        known = self._manifest["columns"].get("waves")
        return tuple(name for name in _LATER_COLUMNS if known is not None and name not in known)

    def mismatch(self, columns: dict[str, list[str]], units: str | None) -> str | None:
        """Why a source's tables cannot stand beside those in the store."""
        known = self._manifest["columns"] = self._manifest["columns"] or columns
        if known != columns:
            differing = {n for table in columns for n in set(known[table]) ^ set(columns[table])}
            return f"its columns differ from the store's: {', '.join(sorted(differing))}"
        self._manifest["units"]["system"] = self._manifest["units"]["system"] or units
        return None

    def commit(self, entries: Sequence[Entry], *, complete: bool) -> None:
        """A source replaces those that it shares a file with, unless it failed."""
        owners: dict[tuple[str, str], set[str]] = {}
        for key, old in self.entries.items():
            for claim in _claims(old):
                owners.setdefault(claim, set()).add(key)
        stale: set[Path] = set()
        for entry in entries:
            for key in {entry["key"]}.union(*(owners.get(claim, ()) for claim in _claims(entry))):
                if key in self.entries and (
                    entry["error"] is None or self.entries[key]["error"] or key == entry["key"]
                ):
                    stale |= set(part_paths(self.folder, self.entries.pop(key)))
            self.entries[entry["key"]] = entry
        for entry in entries:
            for path in part_paths(self.folder, entry):
                path.parent.mkdir(exist_ok=True)
                (self.work / path.parent.name / path.name).replace(path)
                stale.discard(path)
        sources = sorted(
            self.entries.values(), key=lambda e: (natural_order(e["source"]), e["sensor"], e["key"])
        )
        self._manifest.pop("sources")
        self._manifest |= {"complete": complete, "package_version": _version(), "sources": sources}
        write_manifest(self.folder, self._manifest, self.work)
        for path in stale:
            path.unlink(missing_ok=True)

    @contextlib.contextmanager
    def scratch(self) -> Iterator[Path]:
        folder = self.work / uuid.uuid4().hex
        folder.mkdir()
        yield folder
        shutil.rmtree(folder, ignore_errors=True)

    def remove_orphans(self) -> None:
        """Parts that a stopped run moved in, but never listed."""
        listed = {path for e in self.entries.values() for path in part_paths(self.folder, e)}
        for table in TABLES:
            for path in (self.folder / table).glob("*.parquet"):
                if path not in listed and _PART.fullmatch(path.name):
                    path.unlink()

    @property
    def complete(self) -> bool:
        return bool(self._manifest["complete"])


def natural_order(name: str) -> list[Any]:
    """Puts run9 before run10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def _claims(entry: Entry) -> set[tuple[str, str]]:
    names = [file["path"] for file in entry["files"]] or [entry["source"]]
    return {(name, entry["sensor"]) for name in names}


def _version() -> str:
    return metadata.version("morisonkern")


@contextlib.contextmanager
def writing(path: PathName, settings: dict[str, Any]) -> Iterator[Store]:
    """The store at ``path``, made if need be, and locked against other writers."""
    import locket

    folder = Path(path).resolve()
    _check_ownership(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locket.lock_file(str(folder / _LOCK), timeout=0):
            manifest = _manifest_for(folder, settings)
            shutil.rmtree(folder / _WORK, ignore_errors=True)
            # A folder for each run, since the workers of a killed one may still be writing.
            work = folder / _WORK / uuid.uuid4().hex
            try:
                for table in TABLES:
                    (work / table).mkdir(parents=True)
                store = Store(folder, manifest, work)
                if not (folder / NAME).exists():
                    store.commit([], complete=False)
                store.remove_orphans()
                yield store
            finally:
                shutil.rmtree(folder / _WORK, ignore_errors=True)
    except locket.LockError:
        raise StoreError(f"another run is writing to {folder}; wait for it, or stop it") from None
    except OSError as error:
        raise StoreError(f"{folder} cannot be written: {error}") from error


def _check_ownership(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise StoreError(f"{folder} is a file; a result store is a folder")
    if (folder / NAME).exists():
        read_manifest(folder)
    elif folder.exists():
        names = {path.name for path in folder.iterdir()} - _LITTER
        if foreign := names - ({_LOCK, _WORK} if _LOCK in names else set()):
            raise StoreError(
                f"{folder} holds other files, such as {min(foreign)!r}; give a new or empty folder"
            )


def _manifest_for(folder: Path, settings: dict[str, Any]) -> dict[str, Any]:
    if not (folder / NAME).exists():
        return {
            "format": FORMAT,
            "format_version": VERSION,
            "package_version": _version(),
            "complete": False,
            "settings": settings,
            "units": {
                "time": "s",
                "timestamp": "UTC, or the logger's zone if it names none",
                "system": None,
            },
            "columns": {},
            "sources": [],
        }
    manifest = read_manifest(folder)
    if difference := _difference(manifest["settings"], settings):
        raise StoreError(
            f"{folder} was made with other settings ({difference}); give another folder"
        )
    return manifest


def _difference(old: Any, new: Any, name: str = "") -> str | None:
    if isinstance(old, dict) and isinstance(new, dict):
        found = (_difference(old.get(key), new.get(key), key) for key in {**old, **new})
        return next(filter(None, found), None)
    return None if old == new else f"{name} was {old!r}, and is now {new!r}"
