"""Holds the channels of a long record in scratch files, so that memory does not grow with it."""

import threading
import uuid
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .checks import Floats, Samples
from .errors import StoreError
from .signal import BLOCK, Collector, Keeper, Signal, spans


class Spooled:
    """float64 samples in a file. Reads are copies, since mapped pages would count as memory."""

    def __init__(self, path: Path, length: int) -> None:
        self._path, self._length = path, length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Floats:
        start, stop, _ = span.indices(self._length)
        count = max(0, stop - start)
        try:
            values = np.fromfile(self._path, np.float64, count, offset=8 * start)
        except OSError as error:
            raise StoreError(f"a scratch file cannot be read: {error}") from None
        if len(values) != count:
            raise StoreError(f"the scratch file {self._path} has been cut short")
        return values


class Spool(Keeper):
    """Signals of up to a block stay in memory. Once ``stop`` is set, the next block raises."""

    def __init__(self, folder: Path, stop: threading.Event | None = None) -> None:
        self.folder, self._stop = folder / uuid.uuid4().hex, stop

    def __call__(self, signal: Signal) -> Signal:
        if isinstance(signal, np.ndarray | Spooled):
            return signal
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
        return _Spilling(self.folder / uuid.uuid4().hex, self._stop)


class _Spilling(Collector):
    def __init__(self, path: Path, stop: threading.Event | None) -> None:
        super().__init__()
        self._path, self._stop, self._length = path, stop, 0

    def append(self, piece: Samples) -> None:
        if self._stop is not None and self._stop.is_set():
            raise StoreError("the run was stopped")
        self.pieces.append(piece)
        self._length += len(piece)
        if self._length > BLOCK:
            try:
                self._path.parent.mkdir(exist_ok=True)
                with self._path.open("ab") as file:
                    while self.pieces:
                        file.write(np.ascontiguousarray(self.pieces.pop(0), np.float64).data)
            except OSError as error:
                raise StoreError(f"a scratch file cannot be written: {error}") from None

    def finish(self) -> Signal:
        return Spooled(self._path, self._length) if self._length > BLOCK else super().finish()
