"""Keeps a result store in good order: upgrades it, checks its parts, and merges small ones."""

import contextlib
import functools
import math
import shutil
from dataclasses import replace
from pathlib import Path

from .._base.errors import StoreError
from .._base.files import file_checksum
from .._base.signal import spans
from .._base.threads import parallel_map
from .entries import Entry, Part, in_order
from .manifest import TABLES
from .parts import has_its_size, is_intact, may_hold_nan
from .writing import DAMAGED, MOST_SHARING, Store, place_of

# Opening a part costs about as much as reading a megabyte of it.
_SMALL_BYTES, _MERGED_BYTES = 1 << 20, 1 << 24
# Fewer than this are not worth writing again.
_FEWEST_MERGED = 8
# An upgrade needs room on the disk for a second copy of this many parts.
_UPGRADED_AT_ONCE = 16


def with_checksums(folder: Path, entries: dict[str, Entry]) -> dict[str, Entry]:
    """The sources of a version 1 store, as version 2 lists them. No part is touched."""

    def summed(part: Part) -> Part:
        is_sound = has_its_size(folder, part) and _has_a_footer(part.path(folder))
        # No file has an empty checksum, so the part will be found damaged, and made again.
        return part._replace(checksum=file_checksum(part.path(folder)) if is_sound else "")

    return {
        key: replace(entry, pieces=tuple(p._replace(part=summed(p.part)) for p in entry.pieces))
        for key, entry in entries.items()
    }


def _has_a_footer(path: Path) -> bool:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        try:
            pq.read_metadata(file)
        except (pa.ArrowInvalid, OSError):
            return False
    return True


def damaged_parts(store: Store) -> set[Part]:
    parts = list(store.owners)
    intact = parallel_map(functools.partial(is_intact, store.folder), parts)
    return {part for part, is_sound in zip(parts, intact, strict=True) if not is_sound}


def tidy(store: Store) -> None:
    """The last step of a run that has done all its work."""
    for group in _small_neighbours(store):
        # Merging only saves time, so a damaged part or a full disk need not fail the run.
        with contextlib.suppress(StoreError):
            store.commit(repacked=[group])
    # The next run takes up what a damaged part or a full disk leaves undone.
    with contextlib.suppress(StoreError):
        replace_nan(store)
    store.shorten_log()
    if not any(entry.lost for entry in store.entries.values()):
        shutil.rmtree(store.folder / DAMAGED, ignore_errors=True)


def replace_nan(store: Store) -> None:
    """Write the parts of format versions 1 and 2 again, with nulls."""
    if store.manifest.get("holds_nan"):
        entries = in_order(store.entries.values())
        parts = dict.fromkeys(piece.part for entry in entries for piece in entry.pieces)
        old = [[part] for part in parts if may_hold_nan(store.folder, part)]
        for start, stop in spans(len(old), _UPGRADED_AT_ONCE):
            store.commit(repacked=old[start:stop])
        del store.manifest["holds_nan"]


def _small_neighbours(store: Store) -> list[list[Part]]:
    """Runs of small parts. Those of a source that comes in chunks have the size that was asked."""
    if sum(part.bytes < _SMALL_BYTES for part in store.owners) < _FEWEST_MERGED:
        return []
    entries = in_order(store.entries.values())
    parts = list(dict.fromkeys(piece.part for entry in entries for piece in entry.pieces))
    parts.sort(key=lambda part: place_of(part) or math.inf)
    chunked = {
        piece.part
        for entry in entries
        if len({piece.part.table for piece in entry.pieces}) < len(entry.pieces)
        for piece in entry.pieces
    }
    groups: list[list[Part]] = []
    for table in TABLES:
        size, sharing = math.inf, 0
        for part in (part for part in parts if part.table == table):
            if part.bytes >= _SMALL_BYTES or part in chunked:
                size = math.inf
                continue
            if size >= _MERGED_BYTES or sharing + len(store.owners[part]) > MOST_SHARING:
                groups.append([])
                size, sharing = 0, 0
            groups[-1].append(part)
            size += part.bytes
            sharing += len(store.owners[part])
    return [group for group in groups if len(group) >= _FEWEST_MERGED]
