"""The files behind a store's results, which an export or a report must not destroy."""

import os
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
        # A store holds only a tare's name and checksum, or a sensor's tare as it was given.
        tare = own.get("tare") or []
        names = tare.rsplit(" (checksum ", 1)[0].split(" + ") if isinstance(tare, str) else tare
        yield from (AnyFileNamed(os.path.basename(name)) for name in names)
    yield folder / NAME
    for table in TABLES:
        yield from (folder / table).glob("*.parquet")
