"""Adds one record's tables, held in memory, to a result store."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._base.errors import StoreError, warn
from .._base.files import PathName, file_checksum, new_checksum
from .._base.record import Record, origin_of
from .._base.signal import spans
from .entries import Entry, Piece, SourceFile, as_json, entry_key
from .opening import check_settings, difference, writing
from .source_tables import Layout, Tables, layout_of, write_chunk
from .upkeep import tidy
from .writing import Store

_PART_ROWS = 1 << 21


def save_record(
    folder: PathName,
    settings: dict[str, Any],
    record: Record,
    described: Mapping[str, Any],
    tables: Tables,
    overwrite: bool,
) -> None:
    """``described`` holds the record's whole-record results, for its entry in the manifest."""
    files = tuple(_with_checksum(SourceFile(**file)) for file in origin_of(record).files)
    source = " + ".join(file.path for file in files) or record.source or "record"
    results = as_json(described)
    key = entry_key(source, "", [new_checksum(results).hexdigest()])
    entry = Entry(key, source, "", files, results=results, saved=True)
    with writing(folder, settings, any_settings=True) as store:
        earlier = [old for old in store.entries.values() if _is_same_source(old, entry)]
        has_new_settings = difference(store.manifest["settings"], settings) is not None
        if len(earlier) < len(store.entries):
            advice = "it holds other sources too, so give another folder"
            check_settings(store.folder, store.manifest["settings"], settings, advice)
        elif not overwrite:
            advice = "give another folder, or set overwrite"
            check_settings(store.folder, store.manifest["settings"], settings, advice)
        for old in earlier:
            same = _agrees(json.loads(old.results), described)
            is_named_alike = old.source == source or _has_moved(old, entry)
            if is_named_alike and not (same or old.error or overwrite):
                raise StoreError(
                    f"{folder} already holds other results for {source!r}; give another folder, "
                    "or set overwrite"
                )

        layout = layout_of(entry, tables, () if has_new_settings else store.absent_columns)
        if not has_new_settings and (problem := store.mismatch(layout, record.units)):
            raise StoreError(f"{source} cannot be added to {folder}: {problem}")
        entry = replace(entry, pieces=_write_tables(store, entry, tables, layout))
        # A save that is stopped must not leave a store that no later one can finish.
        was_complete = store.manifest["complete"] or store.manifest.get("saving", False)
        store.mark(complete=False, saving=was_complete)
        if has_new_settings:
            units = store.manifest["units"] | {"system": record.units}
            store.manifest |= {"settings": settings, "columns": layout, "units": units}
        store.commit([entry], [old.key for old in earlier])
        tidy(store)
        del store.manifest["saving"]
        store.mark(complete=was_complete or len(store.entries) == 1, changes=[])
    for old in earlier:
        if _has_moved(old, entry):
            warn(f"{old.source} has moved to {source}, and is counted once.")


def _with_checksum(file: SourceFile) -> SourceFile:
    """A file that has changed since it was read no longer tells what the record was."""
    if file.is_unchanged(SourceFile.at(file.path)):
        return file._replace(checksum=file_checksum(file.path))
    return file


def _agrees(stored: Any, new: Any) -> bool:
    """An earlier release stored fewer results, so only those that it did store are compared."""
    if isinstance(stored, dict) and isinstance(new, Mapping):
        return all(_agrees(value, new.get(name)) for name, value in stored.items())
    return stored == new


def _is_same_source(old: Entry, new: Entry) -> bool:
    shares_a_file = not {file.path for file in new.files}.isdisjoint(x.path for x in old.files)
    return old.source == new.source or shares_a_file or _has_moved(old, new)


def _has_moved(old: Entry, new: Entry) -> bool:
    checksums = [file.checksum for file in new.files]
    if not checksums or None in checksums or checksums != [file.checksum for file in old.files]:
        return False
    return not all(os.path.exists(file.path) for file in old.files)


def _write_tables(store: Store, entry: Entry, tables: Tables, layout: Layout) -> tuple[Piece, ...]:
    longest = max(len(columns["time"]) for columns in tables.values())
    pieces = []
    for start, stop in spans(max(longest, 1), _PART_ROWS):
        chunk = {
            table: {name: values[start:stop] for name, values in columns.items()}
            for table, columns in tables.items()
        }
        pieces += write_chunk(store.work, entry, chunk, layout, start == 0)
    return tuple(pieces)
