"""Sets the tables of analysed sources down as parts."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.member import Member
from .._base.serialise import plain
from .entries import Entry, Piece
from .parts import Columns, arrow_column, label_column, write_part

Tables = Mapping[str, Columns]
#: The names of each table's columns.
Layout = dict[str, list[str]]


class Made(NamedTuple):
    """A source whose parts are written, and wait for the store to take them in."""

    entry: Entry
    layout: Layout
    units: str | None


def store_settings(
    member: Member,
    analysis: Mapping[str, Any],
    reading: Mapping[str, Any],
    sensors: Any = None,
    join: bool = False,
) -> dict[str, Any]:
    return plain({"member": member, **analysis, "read": reading, "sensors": sensors, "join": join})


def layout_of(entry: Entry, tables: Tables, absent: Collection[str]) -> Layout:
    """Columns that are ``absent`` from the store are left out, so that all of its parts match."""
    first = ["source", "sensor", "timestamp"] if entry.sensor else ["source", "timestamp"]
    left_out = {"timestamp", *absent}
    return {
        table: first + [name for name in columns if name not in left_out]
        for table, columns in tables.items()
    }


def write_shared(
    folder: Path, sources: Sequence[tuple[Entry, Tables]], layout: Layout
) -> list[list[Piece]]:
    """One part of each table for all of the sources. Gives the pieces of each source."""
    import pyarrow as pa

    pieces: list[list[Piece]] = [[] for _ in sources]
    for table, names in layout.items():
        each = [tables[table] for _, tables in sources]
        counts = [len(columns["time"]) for columns in each]
        arrays = []
        for name in names:
            if name == "source":
                arrays.append(label_column([entry.source for entry, _ in sources], counts))
            elif name == "sensor":
                arrays.append(label_column([entry.sensor for entry, _ in sources], counts))
            elif name == "timestamp":
                arrays.append(_timestamp_column(each, counts))
            else:
                values = [columns[name] for columns in each]
                arrays.append(arrow_column(np.concatenate(values) if values[1:] else values[0]))
        part, first_row = write_part(folder, table, pa.Table.from_arrays(arrays, names)), 0
        for own, rows in zip(pieces, counts, strict=True):
            own.append(Piece(part, first_row, rows))
            first_row += rows
    return pieces


def write_chunk(
    folder: Path, entry: Entry, tables: Tables, layout: Layout, is_first: bool
) -> list[Piece]:
    """Every source has a first part, so that even an empty table has its columns."""
    filled = {t: names for t, names in layout.items() if is_first or len(tables[t]["time"])}
    return write_shared(folder, [(entry, tables)], filled)[0]


def _timestamp_column(each: Sequence[Columns], counts: Sequence[int]) -> Any:
    """Null for the sources that have no dates."""
    import pyarrow as pa

    dated = ["timestamp" in columns for columns in each]
    if not any(dated):
        return pa.nulls(sum(counts), pa.timestamp("ns"))
    stamps = [
        columns["timestamp"] if "timestamp" in columns else np.zeros(count, "M8[ns]")
        for columns, count in zip(each, counts, strict=True)
    ]
    return arrow_column(np.concatenate(stamps), None if all(dated) else np.repeat(dated, counts))
