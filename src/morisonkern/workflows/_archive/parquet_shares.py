"""Reads a long Parquet file a few row groups at a time."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ..._base.errors import ReadError
from ..._base.signal import BLOCK
from ..._base.threads import thread_count
from ...io._formats.arrow import from_arrow
from ...io._formats.table import Batch, Table
from ...io._selection import Selection
from .checkpoints import Blocks, LastingSpool, SharedReading

_SHARE_ROWS = 2 * BLOCK
# More than the clock looks at to settle its unit and its epoch.
_HEAD_ROWS = 1024


def parquet_reading(selection: Selection, keep: LastingSpool) -> SharedReading | None:
    """None if the file must be read from its start."""
    shares = _shares(selection)
    if len(shares) < 2:
        return None
    head = _from_row_groups(selection, shares[0][0], _HEAD_ROWS)
    times = next(head.table.batches(selection.time))[0] if selection.time else None
    if times is not None and (len(times) < _HEAD_ROWS or np.isnan(times).any()):
        return None
    next(head.batches())  # This settles the clock, which all the copies of the selection share.

    folder = keep.next_folder("-".join(selection.taken))
    blocks = Blocks(folder, shares[-1][2], len(selection.wanted))
    works = [
        functools.partial(_read_share, _from_row_groups(selection, groups), blocks, start, stop)
        for groups, start, stop in shares
    ]
    return SharedReading(folder, works, lambda _: list(blocks.signals))


def _shares(selection: Selection) -> list[tuple[list[int], int, int]]:
    """The row groups, first row and end of each; none if rows depend on earlier ones."""
    import pyarrow.parquet as pq

    table = selection.table
    if table.format != "Parquet" or len(selection.time) > 1:
        return []
    with open(selection.source, "rb") as file:
        parquet = pq.ParquetFile(file)
    names = parquet.schema_arrow.names
    is_stored = all(i < len(names) and i not in table.date_readers for i in selection.needed)
    if not is_stored or len(set(names)) < len(names):
        return []
    shares: list[tuple[list[int], int, int]] = []
    row = 0
    for group in range(parquet.num_row_groups):
        is_full = not shares or row - shares[-1][1] >= _SHARE_ROWS
        groups, start, _ = ([], row, row) if is_full else shares.pop()
        row += parquet.metadata.row_group(group).num_rows
        shares.append(([*groups, group], start, row))
    return shares


class _RowGroups(Table):
    """It opens the file for itself, so it can be sent to a worker."""

    def __init__(self, whole: Selection, groups: list[int], rows: int) -> None:
        super().__init__(whole.table.columns, whole.table.format)
        self._path, self._groups, self._rows = whole.source, groups, rows

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        import pyarrow as pa
        import pyarrow.parquet as pq

        with open(self._path, "rb") as file:
            parquet = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            stored = parquet.schema_arrow.names
            names = [stored[index] for index in wanted]
            threads = thread_count() > 1
            for batch in parquet.iter_batches(
                self._rows, self._groups, sorted(set(names)), threads
            ):
                places = [batch.schema.names.index(name) for name in names]
                yield from from_arrow(pa.Table.from_batches([batch]), None).batches(places)


def _from_row_groups(selection: Selection, groups: list[int], rows: int = BLOCK) -> Selection:
    return selection.within(_RowGroups(selection, groups, rows))


def _read_share(selection: Selection, blocks: Blocks, start: int, stop: int) -> None:
    if blocks.has(start, stop):
        return
    for times, channels in selection.batches():
        span = start, start + len(channels[0])
        blocks.write(span, channels if times is None else [*channels, times])
        start = span[1]
    if start != stop:
        raise ReadError("its row groups do not have the numbers of rows that it states")
