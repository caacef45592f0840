"""Reads a long text file a stretch of lines at a time."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.errors import ReadError
from ..._base.signal import BLOCK, Signal
from ..._base.spool import Chained
from ...io._formats.text.table import TextTable
from ...io._selection import Selection
from .checkpoints import Blocks, LastingSpool, SharedReading, read_receipt, write_receipt

_SHARE_BYTES = 1 << 24


class _Share(NamedTuple):
    rows: int
    has_footer: bool
    notes: list[str]


def text_reading(selection: Selection, keep: LastingSpool) -> SharedReading | None:
    """None if the file must be read from its start."""
    table = selection.table
    # In a subclass, or where blanks fill up a column, rows depend on those around them.
    if type(table) is not TextTable or table.padded or table.format == "Excel":
        return None
    tables = table.shares(_SHARE_BYTES)
    if len(tables) < 2:
        return None
    # The first batch settles the clock, which all the shares go by.
    times, _ = next(selection.batches(), (np.empty(0), None))
    if times is not None and not np.isfinite(times).any():
        return None

    folder, count = keep.next_folder("-".join(selection.taken)), len(selection.taken)
    count += bool(selection.time)
    folders = [folder / f"{_SHARE_BYTES}-{number}" for number in range(len(tables))]
    works = [
        functools.partial(_read_share, selection.within(share), own, count)
        for share, own in zip(tables, folders, strict=True)
    ]
    signals = functools.partial(_signals, table, folders, count)
    return SharedReading(folder, works, signals)


def _signals(
    table: TextTable, folders: list[Path], count: int, results: list[_Share | None]
) -> list[Signal]:
    """A file with a bad line is read from its start, so that the error names the first of them."""
    shares = [share for share in results if share is not None]
    if len(shares) < len(results) or any(share.has_footer for share in shares[:-1]):
        return []
    table.notes += [note for note in shares[-1].notes if note not in table.notes]
    links = [Blocks(own, x.rows, count).signals for own, x in zip(folders, shares, strict=True)]
    signals = [Chained(own) for own in zip(*links, strict=True)]
    return [signal if len(signal) > BLOCK else signal[:] for signal in signals]


def _read_share(selection: Selection, folder: Path, count: int) -> _Share | None:
    """None if it holds a bad line."""
    table, receipt = selection.table, folder / "share"
    assert isinstance(table, TextTable)
    if (earlier := read_receipt(receipt)) is not None:
        share = _Share(*earlier)
        if Blocks(folder, share.rows, count).has(0, share.rows):
            return share
    try:
        batches = [x if times is None else [*x, times] for times, x in selection.batches()]
    except ReadError:
        return None
    rows = sum(len(batch[0]) for batch in batches)
    columns = batches[0] if len(batches) == 1 else np.hstack([np.empty((count, 0)), *batches])
    Blocks(folder, rows, count).write((0, rows), columns)
    share = _Share(rows, table.has_footer, table.notes)
    write_receipt(receipt, share)
    return share
