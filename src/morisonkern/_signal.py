"""Channels that are read a slice at a time, so that one code path serves memory and disk."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ._checks import Floats, Ints, Samples

#: Passes over a record take this many samples at a time. It is fixed, not the user's chunk size,
#: so that whatever a pass settles is the same to the last bit however the record is stored.
BLOCK = 1 << 20


class Signal(Protocol):
    """Anything that gives an array for ``signal[start:stop]``. A NumPy array is one."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Samples: ...


#: Computes a signal once and holds the values, in memory or on disk.
Keeper = Callable[[Signal], Signal]


def in_memory(signal: Signal) -> Signal:
    return signal[:]


class Computed:
    """The signal whose slices are ``compute(start, stop)``."""

    def __init__(self, length: int, compute: Callable[[int, int], Samples]) -> None:
        self._length = length
        self._compute = compute

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Samples:
        start, stop, _ = span.indices(self._length)
        return self._compute(start, stop) if stop > start else np.empty(0)


def combined(function: Callable[..., Floats], *signals: Signal) -> Signal:
    """A sample-by-sample function of signals, in float64."""

    def compute(start: int, stop: int) -> Floats:
        with np.errstate(all="ignore"):
            return function(*(np.asarray(signal[start:stop], np.float64) for signal in signals))

    return Computed(len(signals[0]), compute)


def spans(length: int, size: int = BLOCK) -> list[tuple[int, int]]:
    return [(start, min(length, start + size)) for start in range(0, length, size)]


def padded(signal: Signal, start: int, stop: int) -> Samples:
    """A slice that may run past the ends, where it is NaN."""
    if start >= 0 and stop <= len(signal):
        return signal[start:stop]
    values = np.full(stop - start, np.nan)
    low, high = max(start, 0), min(stop, len(signal))
    if high > low:
        values[low - start : high - start] = signal[low:high]
    return values


def segment_batches(bounds: Ints, *signals: Signal) -> Iterator[tuple[Ints, list[Samples]]]:
    """Ordered segments, a block's worth at a time: their local bounds and the samples under them."""
    if len(bounds) == 0 or all(isinstance(signal, np.ndarray) for signal in signals):
        yield bounds, [signal[: None if len(bounds) else 0] for signal in signals]
        return
    for batch in np.split(bounds, np.flatnonzero(np.diff(bounds[:, 0] // BLOCK)) + 1):
        start, stop = int(batch[0, 0]), int(batch[-1, 1])
        yield batch - start, [signal[start:stop] for signal in signals]


def excerpts(length: int, size: int, most: int) -> list[tuple[int, int]]:
    """The whole record if ``most`` stretches of ``size`` cover it, else those, evenly spread."""
    if length <= size * most:
        return [(0, length)]
    return [(int(start), int(start) + size) for start in np.linspace(0, length - size, most)]
