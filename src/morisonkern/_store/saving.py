"""Adds one record's tables, held in memory, to a result store."""

import functools
import json
import math
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._base.errors import StoreError, warn, worded
from .._base.files import PathName, new_checksum
from .._base.record import Record, origin_of
from .._base.signal import spans
from .entries import Entry, Piece, SourceFile, as_json, entry_key
from .marks import marks_of, sharing_samples
from .opening import check_settings, difference, writing
from .source_files import source_checksum
from .source_tables import Layout, Tables, layout_of, write_chunk
from .upkeep import tidy
from .writing import Store

_PART_ROWS = 1 << 21
# The largest force tells one record from another, and hardly depends on the release.
_SAME_PEAK = 1e-6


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
    # Of a long record, only an excerpt is given.
    marks = marks_of(record) if len(record) >= described["samples"] else ""
    entry = Entry(key, source, "", files, results=results, saved=True, marks=marks)
    check = functools.partial(_check_replaceable, Path(folder), entry, settings, overwrite)
    with writing(folder, settings, check) as store:
        earlier = [old for old in store.entries.values() if _is_same_source(old, entry)]
        has_new_settings = difference(store.manifest["settings"], settings) is not None
        layout = layout_of(entry, tables, () if has_new_settings else store.absent_columns)
        if not has_new_settings and (problem := store.mismatch(layout, record.units)):
            raise StoreError(f"{source} cannot be added to {folder}: {problem}")
        entry = replace(entry, pieces=_write_tables(store, entry, tables, layout))
        with store.briefly_unfinished():
            if has_new_settings:
                units = store.manifest["units"] | {"system": record.units}
                store.manifest |= {"settings": settings, "columns": layout, "units": units}
            store.commit([entry], [old.key for old in earlier])
            tidy(store)
            store.manifest["changes"] = []
            store.manifest["saving"] |= len(store.entries) == 1
    for group in sharing_samples(list(store.entries.values())):
        others = [other.source for other in group if other.key != key]
        if len(others) < len(group):
            warn(f"{source} holds the same stretch as {others[0]}, and each is counted.")
            break
    for old in earlier:
        if _has_moved(old, entry):
            warn(f"{old.source} has moved to {source}, and is counted once.")


def _check_replaceable(
    folder: Path,
    new: Entry,
    settings: dict[str, Any],
    overwrite: bool,
    stored_settings: dict[str, Any],
    stored: Collection[Entry],
) -> None:
    """The settings can change only in a store that holds no other source."""
    earlier = [old for old in stored if _is_same_source(old, new)]
    if len(earlier) < len(stored):
        advice = "it holds other sources too, so give another folder"
        check_settings(folder, stored_settings, settings, advice)
    if overwrite:
        return
    advice = worded("give another folder, or set <overwrite>")
    check_settings(folder, stored_settings, settings, advice)
    for old in earlier:
        is_named_alike = old.source == new.source or _has_moved(old, new)
        if is_named_alike and old.error is None and not _is_repeat(old, new):
            raise StoreError(f"{folder} already holds other results for {new.source!r}; " + advice)


def _with_checksum(file: SourceFile) -> SourceFile:
    """A file that has changed since it was read no longer tells what the record was."""
    if file.is_unchanged(SourceFile.at(file.path)):
        return file._replace(checksum=source_checksum(file.path))
    return file


def _is_repeat(old: Entry, new: Entry) -> bool:
    """Whether both analysed the same record. Another release may have got other numbers from it."""
    stored, found = json.loads(old.results), json.loads(new.results)
    if stored.keys() == found.keys():
        return stored == found
    states = [[(file.size, file.modified_ns) for file in entry.files] for entry in (old, new)]
    peaks = [results["settled"]["peaks"]["f"] or 0.0 for results in (stored, found)]
    same_clock = all(math.isclose(stored[x], found[x]) for x in ("samples", "dt", "start"))
    return states[0] == states[1] and same_clock and math.isclose(*peaks, rel_tol=_SAME_PEAK)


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
