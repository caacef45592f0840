"""OpenFAST's binary output, .outb."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._base.errors import ReadError
from ..._base.signal import BLOCK, spans
from .._channels.column import named_column
from .table import Batch, Table, check_width

# The four forms of the file. All but one pack the values into 16 bits.
_WITH_TIMES, _WITH_STEP, _UNPACKED, _WITH_NAME_LENGTH = 1, 2, 3, 4
_USUAL_NAME_LENGTH = 10


def is_openfast_binary(path: Path, head: bytes) -> bool:
    """It has no mark, so its header must lead to the name of the first column, Time."""
    if len(head) < 32 or struct.unpack_from("<h", head)[0] not in range(1, 5):
        return False
    try:
        return OpenFastTable(path).columns[0].name.lower() == "time"
    except ReadError:
        return False


class OpenFastTable(Table):
    def __init__(self, path: Path) -> None:
        self._path, self._size = path, path.stat().st_size
        with path.open("rb") as file:
            self._form = self._integer(file, "<i2")
            has_length = self._form == _WITH_NAME_LENGTH
            length = self._integer(file, "<i2") if has_length else _USUAL_NAME_LENGTH
            self._width, self._rows = self._integer(file, "<i4"), self._integer(file, "<i4")
            check_width(self._width)
            self._time = self._next(file, "<f8", 2)
            self._slopes, self._offsets = np.ones(self._width), np.zeros(self._width)
            if self._form != _UNPACKED:
                self._slopes = self._next(file, "<f4", self._width).astype(np.float64)
                self._offsets = self._next(file, "<f4", self._width).astype(np.float64)
            self._next(file, "u1", self._integer(file, "<i4"))  # The description.
            names, units = (
                [
                    x.decode("latin-1").strip()
                    for x in self._next(file, f"S{max(length, 1)}", self._width + 1)
                ]
                for _ in range(2)
            )
            self._times_at = file.tell()
        pairs = zip(names, units, strict=True)
        super().__init__(
            [named_column(n, unit.strip("()")) for n, unit in pairs], "OpenFAST binary"
        )

    def _next(self, file: IO[bytes], dtype: str, count: int) -> Any:
        size = np.dtype(dtype).itemsize * count
        if not 0 <= size <= self._size - file.tell():
            raise ReadError(f"it is cut short: it ends after {self._size} bytes")
        return np.frombuffer(file.read(size), dtype)

    def _integer(self, file: IO[bytes], dtype: str) -> int:
        return int(self._next(file, dtype, 1)[0])

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        dtype = "<f8" if self._form == _UNPACKED else "<i2"
        row_size = np.dtype(dtype).itemsize * self._width
        values_at = self._times_at + (4 * self._rows if self._form == _WITH_TIMES else 0)
        with self._path.open("rb") as file:
            for start, stop in spans(self._rows, 4 * BLOCK // max(self._width, 4)):
                times = self._times(file, start, stop)
                file.seek(values_at + start * row_size)
                packed = self._next(file, dtype, (stop - start) * self._width)
                yield [
                    (packed[i - 1 :: self._width] - self._offsets[i - 1]) / self._slopes[i - 1]
                    if i
                    else times
                    for i in wanted
                ]

    def _times(self, file: IO[bytes], start: int, stop: int) -> Any:
        if self._form != _WITH_TIMES:
            first, step = self._time
            return first + step * np.arange(start, stop)
        slope, offset = self._time
        file.seek(self._times_at + 4 * start)
        return (self._next(file, "<i4", stop - start) - offset) / slope
