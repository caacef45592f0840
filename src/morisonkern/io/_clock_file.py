"""Files that hold only samples, beside one that holds only their times."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ._channels.names import time_candidates
from ._formats.table import ArrayTable, Table
from ._options import ReadOptions
from ._source import naming, source_name


def joined_on_clock_file(
    sources: Sequence[Any], tables: list[Table], options: ReadOptions
) -> tuple[Sequence[Any], list[Table]]:
    """One table of all their columns, if the sources are such files. Otherwise, what was given."""
    if len(tables) < 2 or any(isinstance(x, list | tuple) for x in (options.time, options.rate)):
        return sources, tables
    timed = [table for table in tables if _has_clock(table)]
    if len(timed) != 1 or not _holds_only_times(timed[0]):
        return sources, tables
    joined = ArrayTable([], timed[0].format)
    for source, table in zip(sources, tables, strict=True):
        with naming(source):
            _append(joined, table)
    return [" + ".join(map(source_name, sources))], [joined]


def _has_clock(table: Table) -> bool:
    columns = table.columns
    return bool(time_candidates(columns)) or any(x.is_time or x.clock.step for x in columns)


def _holds_only_times(table: Table) -> bool:
    times = time_candidates(table.columns)
    return all(i in times or x.is_time or x.kind != "number" for i, x in enumerate(table.columns))


def _append(joined: ArrayTable, table: Table) -> None:
    first = len(joined.columns)
    joined.date_readers |= {first + i: reader for i, reader in table.date_readers.items()}
    if isinstance(table, ArrayTable):
        joined.columns += table.columns
        joined.readers += table.readers
    else:
        # Text cannot be sliced, so each column that is wanted is read whole.
        @functools.cache
        def whole(index: int) -> Any:
            return np.concatenate([x for (x,) in table.batches([index]) if len(x)])

        def reader(index: int) -> Callable[[int, int], Any]:
            return lambda start, stop: whole(index)[start:stop]

        rows = len(whole(next(i for i, x in enumerate(table.columns) if x.kind != "text")))
        joined.columns += [replace(column, length=rows) for column in table.columns]
        joined.readers += map(reader, range(len(table.columns)))
    joined.notes += table.notes
