"""Adds one record's tables, held in memory, to a result store."""

import hashlib
from collections.abc import Mapping
from typing import Any

from .._base.errors import StoreError
from .._base.files import PathName
from .._base.record import Record, origin_of
from .._base.signal import spans
from .parts import Columns
from .source_tables import parts_and_columns, write_tables
from .writing import Entry, entry_key, writing

_PART_ROWS = 1 << 21


def save_record(
    folder: PathName,
    settings: dict[str, Any],
    record: Record,
    described: Mapping[str, Any],
    tables: Mapping[str, Columns],
    overwrite: bool,
) -> None:
    """``described`` holds the record's whole-record results, for its entry in the manifest."""
    files = origin_of(record).files
    source = " + ".join(file["path"] for file in files) or record.source or "record"
    digest = hashlib.sha256(repr(described).encode()).hexdigest()[:16]
    entry: Entry = {"key": entry_key(source, "", files or digest), "source": source, "sensor": ""}
    entry |= {"files": files, "error": None, **described}
    with writing(folder, settings) as store:
        for old in store.entries.values():
            same = all(old.get(name) == value for name, value in described.items())
            if old["source"] == source and not (same or old["error"] or overwrite):
                raise StoreError(
                    f"{folder} already holds other results for {source!r}; give another folder, "
                    "or set overwrite"
                )
        longest = max(len(columns["time"]) for columns in tables.values())
        written = []
        for index, (start, stop) in enumerate(spans(max(longest, 1), _PART_ROWS)):
            part = {
                table: {name: values[start:stop] for name, values in columns.items()}
                for table, columns in tables.items()
            }
            written.append(write_tables(part, store.work, entry, index, store.absent_columns))
        entry["parts"], names = parts_and_columns(written)
        if problem := store.mismatch(names, record.units):
            raise StoreError(f"{source} cannot be added to {folder}: {problem}")
        store.commit([entry], complete=store.complete or set(store.entries) <= {entry["key"]})
