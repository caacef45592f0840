"""The files that say what a result store holds. docs/archives.md gives the format.

manifest.json is small, and is replaced at each commit. It says how much of the source log counts.
The log only grows, so a commit costs the same however many sources there are.
"""

import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from .._base.errors import StoreError
from .._base.files import new_checksum, replacing, when_free
from .entries import Entry, Part, as_json

FORMAT, VERSION = "morisonkern-results", 3
NAME = "manifest.json"
TABLES = ("intervals", "windows", "waves")
LOG_NAME = re.compile(r"sources-(\d+)\.jsonl")
# A line's results come last, so that they can be set apart without being parsed.
_RESULTS = b', "results": '
_READ_AT_ONCE = 1 << 16


@dataclass
class SourceLog:
    """The part of the log that counts. Whatever follows it is from a commit that was stopped."""

    number: int = 1
    size: int = 0
    lines: int = 0
    checksum: Any = field(default_factory=new_checksum)

    @property
    def name(self) -> str:
        return f"sources-{self.number}.jsonl"

    def appended(self, folder: Path, removed: Iterable[str], added: Iterable[Entry]) -> "SourceLog":
        """Write more lines. They count once a manifest names the log that is returned."""
        longer = SourceLog(self.number, self.size, self.lines, self.checksum.copy())
        with (folder / self.name).open("ab") as file:
            file.truncate(self.size)
            for key in removed:
                file.write(longer.count(as_json({"removed": key}) + b"\n"))
            for entry in added:
                outline = as_json(entry.outline()).removesuffix(b"}")
                file.write(longer.count(outline + _RESULTS + entry.results + b"}\n"))
            file.flush()
            os.fsync(file.fileno())
        return longer

    def read_more(self, file: BinaryIO, size: int) -> list[bytes]:
        """Some more of the lines within the first ``size`` bytes."""
        lines = file.readlines(_READ_AT_ONCE) if self.size < size else []
        return [self.count(line) for line in lines if self.size < size]

    def count(self, line: bytes) -> bytes:
        self.size, self.lines = self.size + len(line), self.lines + 1
        self.checksum.update(line)
        return line

    def described(self) -> dict[str, Any]:
        return {"file": self.name, "bytes": self.size, "checksum": self.checksum.hexdigest()}


def read_manifest(folder: Path) -> dict[str, Any]:
    """manifest.json as it stands, of any format version."""
    path = folder / NAME
    if not path.is_file():
        raise StoreError(f"{folder} is not a result store: it has no {NAME}")
    try:
        manifest = json.loads(when_free(path.read_bytes, path))
    except ValueError as error:
        raise StoreError(f"{path} is damaged: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise StoreError(f"{folder} is not a result store: its {NAME} is another program's")
    version = manifest.get("format_version")
    if version not in range(1, VERSION + 1):
        raise StoreError(
            f"{folder} has format version {version}, and this morisonkern reads up to version "
            f"{VERSION}; upgrade morisonkern"
        )
    needed = {"complete", "settings", "columns", "sources" if version == 1 else "source_log"}
    if absent := needed - set(manifest):
        raise StoreError(f"{path} is damaged: it has no {min(absent)!r}")
    return manifest


def read_contents(folder: Path) -> tuple[dict[str, Any], dict[str, Entry], SourceLog]:
    """The manifest without its sources, the sources by key, and the log that they came from."""
    manifest = read_manifest(folder)
    try:
        if manifest["format_version"] == 1:
            return manifest, _version_1_entries(manifest.pop("sources")), SourceLog()
        return manifest, *_read_log(folder, manifest["source_log"])
    except StoreError:
        if read_manifest(folder) != manifest:  # A writer has just begun a new log.
            return read_contents(folder)
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise StoreError(f"{folder / NAME} is damaged: its sources cannot be read") from None


def _version_1_entries(listed: list[dict[str, Any]]) -> dict[str, Entry]:
    entries, outlined = {}, ("key", "source", "sensor", "files", "error", "parts")
    while listed:
        source = listed.pop()
        results = {name: value for name, value in source.items() if name not in outlined}
        entries[source["key"]] = Entry.of(source, as_json(results), {})
    return entries


def _read_log(folder: Path, stated: dict[str, Any]) -> tuple[dict[str, Entry], SourceLog]:
    name = LOG_NAME.fullmatch(stated["file"])
    if name is None:
        raise ValueError(stated["file"])
    log = SourceLog(int(name[1]))
    damaged = StoreError(
        f"{folder / log.name} is missing or damaged; restore it from a copy, or make the store "
        "again in another folder"
    )
    entries: dict[str, Entry] = {}
    parts: dict[Part, Part] = {}
    try:
        with (folder / log.name).open("rb") as file:
            while lines := log.read_more(file, stated["bytes"]):
                for outline, results in _parsed(lines):
                    if results:
                        entry = Entry.of(outline, results, parts)
                        entries[entry.key] = entry
                    else:
                        del entries[outline["removed"]]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise damaged from None
    if log.described() != stated:
        raise damaged
    return entries, log


def _parsed(lines: list[bytes]) -> Iterator[tuple[dict[str, Any], bytes]]:
    """Each line's outline, and its results if it has any. One parse for all is twice as quick."""
    halves = [line.partition(_RESULTS) for line in lines]
    outlines = (outline + b"}" if found else outline for outline, found, _ in halves)
    results = (results[: -len(b"}\n")] for _, _, results in halves)
    return zip(json.loads(b"[" + b",".join(outlines) + b"]"), results, strict=True)


def is_store(folder: Path) -> bool:
    """A folder of records may have a manifest of its own, so the name alone does not tell."""
    if not (folder / NAME).is_file():
        return False
    with (folder / NAME).open("rb") as file:
        return FORMAT.encode() in file.read(200)


def write_manifest(folder: Path, manifest: dict[str, Any], scratch: Path) -> None:
    with replacing(folder / NAME, scratch) as path, path.open("wb") as file:
        file.write(json.dumps(manifest, indent=1, allow_nan=False).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())
