"""Hands rows of plain numbers and ISO stamps to the C++ extension, the quickest reader.

It is a short cut. Without it, the benchmark's "read, CSV" and its archive of short files take about
30% longer.
"""

import functools
import importlib
import itertools
from collections.abc import Callable

import numpy as np

from ...._base.threads import chosen_backend, parallel_map, thread_count
from ..table import Batch
from .layout import SEPARATORS, Layout

_BYTES_A_THREAD = 1 << 20


@functools.cache
def _reader() -> Callable[..., Batch | None] | None:
    try:
        return importlib.import_module("....kernels._cpp", __package__).plain_columns
    except ImportError:
        return None


def plain_columns(lines: bytes, layout: Layout, cells: list[int]) -> Batch | None:
    """The values of some cells. None if any line is unusual, or the extension was not built."""
    read, kinds = None if chosen_backend() == "numba" else _reader(), layout.kinds
    dated = [i for i in cells if kinds[i] != "number"]
    # In a single column, a blank line is a missing sample.
    if read is None or len(kinds) == 1 or layout.dialect.separator not in SEPARATORS:
        return None
    if any(kinds[i] != "datetime" for i in dated):
        return None
    spelling = len(kinds), cells, dated, layout.dialect.separator, layout.decimal
    pieces = _for_each_thread(lines if lines.endswith(b"\n") else lines + b"\n")
    parts = [part for part in parallel_map(lambda piece: read(piece, *spelling), pieces) if part]
    if len(parts) < len(pieces):
        return None
    columns = map(np.concatenate, zip(*parts, strict=True)) if parts[1:] else parts[0]
    return [x.view("M8[ns]") if i in dated else x for i, x in zip(cells, columns, strict=True)]


def _for_each_thread(lines: bytes) -> list[memoryview]:
    if len(lines) <= _BYTES_A_THREAD:
        return [memoryview(lines)]
    size = max(_BYTES_A_THREAD, len(lines) // thread_count() + 1)
    cuts = {lines.index(b"\n", start) + 1 for start in range(size, len(lines), size)}
    return [memoryview(lines)[i:j] for i, j in itertools.pairwise(sorted({0, *cuts, len(lines)}))]
