"""Channels that are read a slice at a time, so that one code path serves memory and disk."""

import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .checks import Floats, Ints, Samples

#: Passes over a record take this many samples at a time. It is fixed, not the user's chunk size,
#: so that whatever a pass settles is the same to the last bit however the record is stored.
BLOCK = 1 << 20
_HUGE_PAGE = 1 << 21

F = TypeVar("F", bound=Callable[..., Any])


class Signal(Protocol):
    """Anything that gives an array for ``signal[start:stop]``. A NumPy array is one."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> Samples: ...


class CachedSignal:
    """A signal in memory that will not change, so that its ``facts`` can be remembered.

    One that must be computed is computed whole when it is first read. So the parts of a flow that a
    correction replaces are never made.
    """

    __slots__ = ("_computing", "_source", "facts")

    def __init__(self, source: Signal) -> None:
        self._source, self._computing = source, threading.Lock()
        self.facts: dict[tuple[Any, ...], Any] = {}

    def __len__(self) -> int:
        return len(self._source)

    def __getitem__(self, span: slice, /) -> Samples:
        if not isinstance(self._source, np.ndarray):
            with self._computing:
                self._source = self._source[:]
        return self._source[span]

    @property
    def gaps_from(self) -> Sequence[Signal]:
        return getattr(self._source, "gaps_from", ())

    def __reduce__(self) -> tuple[Any, ...]:
        return CachedSignal, (self[:],)


def cached(signal: Signal) -> Signal:
    return CachedSignal(signal) if isinstance(signal, np.ndarray) else signal


def remembered(find: F) -> F:
    """For a function that is asked of one signal again and again, if that has room for ``facts``.

    Callers share what it returns.
    """

    @functools.wraps(find)
    def recall(signal: Signal, *arguments: Any) -> Any:
        facts = getattr(signal, "facts", None)
        if facts is None:
            return find(signal, *arguments)
        key = (find.__name__, *arguments)
        if key not in facts:
            facts[key] = find(signal, *arguments)
        return facts[key]

    return recall  # type: ignore[return-value]


def is_in_memory(signal: Signal) -> bool:
    return isinstance(signal, (np.ndarray, CachedSignal))


class SignalStorage:
    """Computes signals once and holds their values. This one holds them in memory."""

    def __call__(self, signal: Signal) -> Signal:
        return signal if is_in_memory(signal) else signal[:]

    def when_read(self, signal: Signal) -> Signal:
        """The same, for a signal that may never be read. Only memory can put the work off."""
        if self is not in_memory:
            return self(signal)
        return signal if isinstance(signal, CachedSignal) else CachedSignal(signal)

    def together(
        self, length: int, count: int, compute: Callable[[int, int], Floats]
    ) -> list[Signal]:
        """Keep the ``count`` signals whose slices are the rows of ``compute(start, stop)``."""
        return list(compute(0, length))

    def collector(self) -> "Collector":
        return Collector()


class NoStorage(SignalStorage):
    """Holds nothing, and computes each slice when it is read. It suits a long record."""

    def __call__(self, signal: Signal) -> Signal:
        return signal

    def together(
        self, length: int, count: int, compute: Callable[[int, int], Floats]
    ) -> list[Signal]:
        latest: dict[tuple[int, int], Floats] = {}

        def rows(start: int, stop: int) -> Floats:
            """The signals are read in turn over the same span, which is computed once."""
            if (found := latest.get((start, stop))) is None:
                latest.clear()
                found = latest[start, stop] = compute(start, stop)
            return found

        def row(index: int) -> Signal:
            return Computed(length, lambda start, stop: rows(start, stop)[index])

        return [row(index) for index in range(count)]


class Collector:
    """Builds a signal, of a length not known beforehand, from its pieces in order."""

    def __init__(self) -> None:
        self.pieces: list[Samples] = []

    def append(self, piece: Samples) -> None:
        self.pieces.append(piece)

    def finish(self) -> Signal:
        pieces, self.pieces = self.pieces, []
        return np.concatenate([np.empty(0), *pieces], dtype=np.float64)


in_memory = SignalStorage()


class Computed:
    """The signal whose slices are ``compute(start, stop)``.

    If it is missing just where any of some others is, ``gaps_from`` holds them. Its gaps can then
    be found without computing it.
    """

    def __init__(
        self, length: int, compute: Callable[[int, int], Samples], gaps_from: Sequence[Signal] = ()
    ) -> None:
        self._length, self._compute, self.gaps_from = length, compute, gaps_from

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> Samples:
        start, stop, _ = span.indices(self._length)
        return self._compute(start, stop) if stop > start else np.empty(0)


def room_for(shape: tuple[int, ...], dtype: Any = np.float64) -> NDArray[Any]:
    """As ``np.empty``, but a long array fills whole huge pages of memory.

    Linux would hand over its two ends in small pages, which takes longer than all the rest. This
    saves a sixth of the benchmark's long record in two directions.
    """
    if (size := math.prod(shape) * np.dtype(dtype).itemsize) < 0.75 * _HUGE_PAGE:
        return np.empty(shape, dtype)
    # A last page that would be under half full is not worth its memory.
    memory = np.empty(max(size, round(size / _HUGE_PAGE) * _HUGE_PAGE) + _HUGE_PAGE, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _HUGE_PAGE)


def doubles(values: Samples) -> Floats:
    """As the kernels take them: float64, with no spaces between."""
    return np.ascontiguousarray(values, np.float64)


def combined(function: Callable[..., Floats], *signals: Signal) -> Signal:
    """A sample-by-sample function of signals, in float64."""

    @np.errstate(all="ignore")
    def compute(start: int, stop: int) -> Floats:
        return function(*[doubles(signal[start:stop]) for signal in signals])

    return Computed(len(signals[0]), compute)


def spans(length: int, size: int = BLOCK) -> list[tuple[int, int]]:
    return [(start, min(length, start + size)) for start in range(0, length, size)]


def padded(signal: Signal, start: int, stop: int) -> Samples:
    """A slice that may run past the ends, where it is NaN."""
    if start >= 0 and stop <= len(signal):
        return signal[start:stop]
    low, high = (min(max(end, start), stop) for end in (0, len(signal)))
    values = room_for((stop - start,))
    values[: low - start] = values[high - start :] = np.nan
    if high > low:
        values[low - start : high - start] = signal[low:high]
    return values


def sliced(signal: Signal, first: int, last: int) -> Signal:
    """Part of a signal, without reading it."""
    if (first, last) == (0, len(signal)):
        return signal
    if is_in_memory(signal):
        return signal[first:last]
    return Computed(last - first, lambda start, stop: signal[first + start : first + stop])


def segment_batches(bounds: Ints, *signals: Signal) -> Iterator[tuple[Ints, list[Samples]]]:
    """Ordered segments, a block at a time: their local bounds and the samples under them."""
    if len(bounds) == 0 or all(map(is_in_memory, signals)):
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


def constant(value: float, length: int) -> Signal:
    return Computed(length, lambda start, stop: np.full(stop - start, value, np.float64))


def dot(first: Floats, second: Floats) -> np.float64:
    """As ``@``, for vectors that may be long. BLAS would share those among threads of its own,
    which changes the rounding. They then spin, and slow the benchmark's long records by a third.
    """
    return np.einsum("i,i", first, second)


def or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else float(value)


def signed_square(u: Floats) -> Floats:
    return u * abs(u)
