"""The JSON file that says what a result store holds. docs/store.md gives the format."""

import json
import os
from pathlib import Path
from typing import Any

from .._base.errors import StoreError
from .._base.files import replacing

FORMAT, VERSION = "morisonkern-results", 1
NAME = "manifest.json"
TABLES = ("intervals", "windows", "waves")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / NAME
    if not path.is_file():
        raise StoreError(f"{folder} is not a result store: it has no {NAME}")
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError as error:
        raise StoreError(f"{path} is damaged: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise StoreError(f"{folder} is not a result store: its {NAME} is another program's")
    if manifest.get("format_version") != VERSION:
        raise StoreError(
            f"{folder} has format version {manifest.get('format_version')}, and this morisonkern "
            f"reads version {VERSION}; upgrade morisonkern"
        )
    if absent := {"complete", "settings", "columns", "sources"} - set(manifest):
        raise StoreError(f"{path} is damaged: it has no {min(absent)!r}")
    return manifest


def is_store(folder: Path) -> bool:
    """A folder of records may have a manifest of its own, so the name alone does not tell."""
    if not (folder / NAME).is_file():
        return False
    with (folder / NAME).open("rb") as file:
        return FORMAT.encode() in file.read(200)


def write_manifest(folder: Path, manifest: dict[str, Any], scratch: Path) -> None:
    """Each source goes on one line: there may be many thousands."""
    head = json.dumps({**manifest, "sources": []}, indent=1, allow_nan=False)
    lines = ",\n".join(json.dumps(entry, allow_nan=False) for entry in manifest["sources"])
    with replacing(folder / NAME, scratch) as path, path.open("w") as file:
        file.write(head.removesuffix("[]\n}") + f"[\n{lines}\n]\n}}\n")
        file.flush()
        os.fsync(file.fileno())


def part_paths(folder: Path, entry: dict[str, Any]) -> dict[Path, dict[str, Any]]:
    """One source's files. Only a part's own name is used, so none can lie outside the store."""
    return {
        folder / table / Path(part["file"]).name: part
        for table in TABLES
        for part in entry["parts"].get(table, ())
    }


def is_intact(folder: Path, entry: dict[str, Any]) -> bool:
    parts = part_paths(folder, entry).items()
    return all(path.is_file() and path.stat().st_size == part["bytes"] for path, part in parts)
