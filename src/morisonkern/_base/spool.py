"""Holds the channels of a long record in scratch files, so that memory does not grow with it."""

import bisect
import functools
import itertools
import os
import threading
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .checks import Floats, Samples
from .errors import StoreError
from .signal import BLOCK, Collector, Signal, SignalStorage, is_in_memory, spans


class Spooled:
    """float64 samples in a file. Reads are copies, since mapped pages would count as memory."""

    def __init__(self, path: Path, length: int) -> None:
        self.path, self._length = path, length
        self.facts: dict[tuple[Any, ...], Any] = {}

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(self._length)
        count = max(0, stop - start)
        try:
            values = np.fromfile(self.path, np.float64, count, offset=8 * start)
        except OSError as error:
            raise StoreError(f"a scratch file cannot be read: {error}") from None
        if len(values) != count:
            raise StoreError(f"the scratch file {self.path} has been cut short")
        return values

    def write(self, start: int, values: Samples, may_create: bool = True) -> None:
        """Put samples at their place in the file, which others may be writing to as well.

        A file that was deleted half-way must not be made again, with zeros for its first half.
        """
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            flags = os.O_WRONLY | (os.O_CREAT if may_create else 0) | getattr(os, "O_BINARY", 0)
            with os.fdopen(os.open(self.path, flags, 0o666), "wb") as file:
                file.seek(8 * start)
                file.write(np.ascontiguousarray(values, np.float64).data)
        except OSError as error:
            raise StoreError(f"a scratch file cannot be written: {error}") from None


class Chained:
    """Scratch files end to end, for stretches that were written before their places were known."""

    def __init__(self, links: Sequence[Spooled]) -> None:
        self._links = links
        self._starts = list(itertools.accumulate(map(len, links), initial=0))

    def __len__(self) -> int:
        return self._starts[-1]

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(len(self))
        first = bisect.bisect_right(self._starts, start) - 1
        parts = [
            self._links[i][max(0, start - self._starts[i]) : stop - self._starts[i]]
            for i in range(first, bisect.bisect_left(self._starts, stop))
        ]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


class Spool(SignalStorage):
    """Signals of up to a block stay in memory. Once ``stop`` is set, the next block raises."""

    def __init__(self, folder: Path, stop: threading.Event | None = None) -> None:
        self._parent, self._stop, self.has_files = folder, stop, False

    @functools.cached_property
    def folder(self) -> Path:
        return self._parent / uuid.uuid4().hex

    def new_file(self) -> Path:
        self.has_files = True
        return self.folder / uuid.uuid4().hex

    def check_running(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise StoreError("the run was stopped")

    def __call__(self, signal: Signal) -> Signal:
        if is_in_memory(signal) or isinstance(signal, Spooled | Chained):
            return signal
        if len(signal) <= BLOCK:
            return np.ascontiguousarray(signal[:], np.float64)
        return self.together(len(signal), 1, lambda start, stop: signal[start:stop][None])[0]

    def together(
        self, length: int, count: int, compute: Callable[[int, int], Floats]
    ) -> list[Signal]:
        collectors = [self.collector() for _ in range(count)]
        for start, stop in spans(length):
            for collector, row in zip(collectors, compute(start, stop), strict=True):
                collector.append(row)
        return [collector.finish() for collector in collectors]

    def collector(self) -> Collector:
        return _Spilling(self)


class _Spilling(Collector):
    def __init__(self, spool: Spool) -> None:
        super().__init__()
        self._spool, self._length, self._written = spool, 0, 0
        self._path: Path | None = None
        self._whole: Signal | None = None

    def append(self, piece: Samples | Spooled | Chained) -> None:
        """A piece that is in scratch files already is the whole signal."""
        self._spool.check_running()
        if isinstance(piece, Spooled | Chained):
            self._whole = piece
            return
        self.pieces.append(piece)
        self._length += len(piece)
        if self._length > BLOCK:
            self._path = self._path or self._spool.new_file()
            while self.pieces:
                values = self.pieces.pop(0)
                Spooled(self._path, self._length).write(self._written, values, self._written == 0)
                self._written += len(values)

    def finish(self) -> Signal:
        if self._whole is not None:
            return self._whole
        return super().finish() if self._path is None else Spooled(self._path, self._length)
