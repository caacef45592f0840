"""The files behind a store's results, which an export or a report must not destroy."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._base.files import AnyFileNamed, Input
from .entries import Entry
from .manifest import NAME, TABLES


def store_inputs(
    folder: Path, settings: Mapping[str, Any], entries: Iterable[Entry]
) -> Iterator[Input]:
    """Its records, its tares and its own files."""
    yield from (file.path for entry in entries for file in entry.files)
    for own in (settings, *(settings.get("sensors") or {}).values()):
        # A store holds only a tare's name and checksum.
        if tare := own.get("tare"):
            yield from map(AnyFileNamed, tare.rsplit(" (checksum ", 1)[0].split(" + "))
    yield folder / NAME
    for table in TABLES:
        yield from (folder / table).glob("*.parquet")
