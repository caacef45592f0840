"""Sets the tables of analysed sources down as parts."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.member import Member
from .._base.serialise import plain
from .entries import Entry, Piece
from .parts import LABELS, Columns, PartWriter, arrow_column, label_column, write_part

Tables = Mapping[str, Columns]
#: The names of each table's columns.
Layout = dict[str, list[str]]
_ROWS_AT_ONCE = 1 << 17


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


class SharedParts:
    """One part of each table, for the sources that are added in turn.

    Rows are written a few sources at a time, so that the same memory serves again while it is still
    in the cache.
    """

    def __init__(self, folder: Path, layout: Layout) -> None:
        self._folder, self.layout, self.size = folder, layout, 0
        self._writers: dict[str, PartWriter] = {}
        self._held: dict[str, list[tuple[Entry, Columns]]] = {table: [] for table in layout}
        self._counts: dict[str, list[int]] = {table: [] for table in layout}

    def add(self, entry: Entry, tables: Tables) -> None:
        for table, held in self._held.items():
            columns, counts = tables[table], self._counts[table]
            held.append((entry, columns))
            counts.append(len(columns["time"]))
            self.size += columns["time"].nbytes * len(columns)
            if sum(counts[-len(held) :]) >= _ROWS_AT_ONCE:
                self._write_held(table)

    def finish(self) -> list[list[Piece]]:
        """Gives the pieces of each source."""
        by_table = []
        for table, counts in self._counts.items():
            if self._held[table]:
                self._write_held(table)
            part, firsts = self._writers[table].finish(), itertools.accumulate(counts, initial=0)
            by_table.append([Piece(part, *rows) for rows in zip(firsts, counts, strict=False)])
        return [list(pieces) for pieces in zip(*by_table, strict=True)]

    def close(self) -> None:
        for writer in self._writers.values():
            writer.close()

    def _write_held(self, table: str) -> None:
        if table not in self._writers:
            self._writers[table] = PartWriter(self._folder, table)
        self._writers[table].append(_arrow_rows(self._held[table], self.layout[table]))
        self._held[table].clear()


def write_chunk(
    folder: Path, entry: Entry, tables: Tables, layout: Layout, is_first: bool
) -> list[Piece]:
    """Every source has a first part, so that even an empty table has its columns."""
    pieces = []
    for table, names in layout.items():
        if (count := len(tables[table]["time"])) or is_first:
            rows = _arrow_rows([(entry, tables[table])], names)
            pieces.append(Piece(write_part(folder, table, rows), 0, count))
    return pieces


def _arrow_rows(sources: Sequence[tuple[Entry, Columns]], names: list[str]) -> Any:
    import pyarrow as pa

    each = [columns for _, columns in sources]
    counts = [len(columns["time"]) for columns in each]
    arrays = []
    for name in names:
        if name in LABELS:
            arrays.append(label_column([getattr(entry, name) for entry, _ in sources], counts))
        elif name == "timestamp":
            arrays.append(_timestamp_column(each, counts))
        else:
            values = [columns[name] for columns in each]
            arrays.append(arrow_column(_joined(values)))
    return pa.Table.from_arrays(arrays, names)


def _joined(values: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """In Arrow's memory, which is used again, where NumPy's would come fresh from the system."""
    import pyarrow as pa

    if len(values) == 1:
        return values[0]
    dtype = np.result_type(*values)
    memory = pa.allocate_buffer(dtype.itemsize * sum(map(len, values)))
    return np.concatenate(values, out=np.frombuffer(memory, dtype))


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
    return arrow_column(_joined(stamps), None if all(dated) else np.repeat(dated, counts))
