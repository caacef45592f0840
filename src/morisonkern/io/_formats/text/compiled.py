"""Hands rows of plain numbers to the C++ extension, which reads them quicker than pyarrow does."""

import functools
import importlib
import itertools
from collections.abc import Callable

import numpy as np

from ...._base.threads import parallel_map, thread_count
from ..table import Batch
from .layout import Layout

_BYTES_A_THREAD = 1 << 20


@functools.cache
def _reader() -> Callable[..., Batch | None] | None:
    try:
        return importlib.import_module("....kernels._cpp", __package__).plain_columns
    except ImportError:
        return None


def plain_columns(lines: bytes, layout: Layout, cells: list[int]) -> Batch | None:
    """The values of some cells. None if any line is unusual, or the extension was not built."""
    read, width = _reader(), len(layout.kinds)
    # In a single column, a blank line is a missing sample.
    if read is None or width == 1:
        return None
    lines = lines if lines.endswith(b"\n") else lines + b"\n"
    spelling = width, cells, layout.dialect.separator, layout.decimal
    if len(lines) <= _BYTES_A_THREAD or thread_count() == 1:
        return read(lines, *spelling)
    size = max(_BYTES_A_THREAD, len(lines) // thread_count() + 1)
    cuts = {lines.index(b"\n", start) + 1 for start in range(size, len(lines), size)}
    views = [memoryview(lines)[i:j] for i, j in itertools.pairwise(sorted({0, *cuts, len(lines)}))]
    parts = [part for part in parallel_map(lambda view: read(view, *spelling), views) if part]
    if len(parts) < len(views):
        return None
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
