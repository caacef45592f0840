"""Rows with time stamps, on their way to a uniform clock."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..._base.checks import Bools, Floats, Ints
from ..._base.errors import ReadError, counted
from ..._base.signal import Signal, SignalStorage, excerpts, padded, spans
from .regrid import scattered

SCAN = 1 << 16
#: Rates that differ by less than this share are the same.
RATE_TOLERANCE = 0.002
#: Fewer odd steps than this are accidents, and not how the clock works.
FEWEST_FOR_A_HABIT = 8
# A record may hold this many slots, or this many for each row, before a jump counts as a bad stamp.
_MOST_SLOTS, _MOST_SLOTS_A_ROW = 2_000_000, 50


@dataclass
class Clocked:
    start: float
    dt: float
    channels: list[Signal]
    notes: list[str]
    #: The shortest and the longest, if the steps varied so that the channels were resampled.
    uneven_steps: tuple[float, float] | None = None


@dataclass(frozen=True)
class Hints:
    """What the user, or the stamps' spelling, says of the clock."""

    rate: float | None = None
    restarts: bool = False
    #: The stamps were dates or times of day, and so come from a logger and not from a solver.
    wall_clock: bool = False
    lacks_seconds: bool = False


class Rows:
    """Stamps and channels, read by blocks. ``place`` names a row for the user."""

    def __init__(
        self,
        stamps: Signal,
        channels: list[Signal],
        place: Callable[[int], str],
        keep: SignalStorage,
    ) -> None:
        self.stamps, self.channels, self.place, self.keep = stamps, channels, place, keep
        self.notes: list[str] = []
        self.shortest = self.longest = math.nan

    def at(self, row: int) -> float:
        return float(self.stamps[row : row + 1][0])

    def steps(self, start: int, stop: int) -> Floats:
        """Each row's step from the one before; NaN for the first."""
        with np.errstate(all="ignore"):
            stamps = padded(self.stamps, start - 1, stop)
            return stamps[1:] - stamps[:-1]

    def all_steps(self) -> Iterator[tuple[int, Floats]]:
        for start, stop in spans(len(self.stamps) - 1, SCAN):
            yield start + 1, self.steps(start + 1, stop + 1)

    def measure_steps(self) -> None:
        self.shortest, self.longest = np.inf, 0.0
        for _, steps in self.all_steps():
            self.shortest, self.longest = (
                steps.min(initial=self.shortest),
                steps.max(initial=self.longest),
            )

    def select(self, wanted: Callable[[int, int], Bools]) -> None:
        signals, length, place = [self.stamps, *self.channels], len(self.stamps), self.place
        collectors = [self.keep.collector() for _ in signals]
        for start, stop in spans(length):
            mask = wanted(start, stop)
            for collector, signal in zip(collectors, signals, strict=True):
                collector.append(signal[start:stop][mask])

        def original(row: int) -> str:
            for start, stop in spans(length):
                kept = np.flatnonzero(wanted(start, stop))
                if row < len(kept):
                    return place(start + int(kept[row]))
                row -= len(kept)
            return place(length - 1)

        self.stamps, *self.channels = (collector.finish() for collector in collectors)
        self.place = original

    def some_steps(self) -> Floats:
        """The steps of a few stretches, spread over the record."""
        stretches = excerpts(len(self.stamps), 4096, 8)
        return np.concatenate([self.steps(start + 1, stop) for start, stop in stretches])

    def where(self, test: Callable[[Floats], Bools]) -> tuple[Ints, Floats]:
        """The rows whose steps pass the test, and those steps."""
        rows: list[Ints] = [np.empty(0, np.int64)]
        sizes: list[Floats] = [np.empty(0)]
        for start, steps in self.all_steps():
            passed = np.flatnonzero(test(steps))
            rows.append(start + passed)
            sizes.append(steps[passed])
        return np.concatenate(rows), np.concatenate(sizes)

    def check_span(self, slots: float) -> None:
        if not slots < max(_MOST_SLOTS, _MOST_SLOTS_A_ROW * len(self.stamps)):
            row = max((float(d.max()), start + int(d.argmax())) for start, d in self.all_steps())[1]
            raise ReadError(
                f"time jumps by {self.longest:.6g} s at {self.place(row)}, too far to hold as a "
                "gap; correct the stamp, or split the file there"
            )

    def in_runs(self, firsts: Ints, starts: Floats, dt: float, note: str) -> Clocked | None:
        """Unbroken runs that begin at the rows ``firsts`` and the times ``starts``, with gaps
        between them. None if they would overlap.
        """
        notes, channels = [*self.notes, note], self.channels
        slots = np.round((starts - starts[0]) / dt)
        skipped = np.diff(slots) - np.diff(firsts)
        if (skipped < 0).any():
            return None
        if skipped.any():
            self.check_span(slots[-1])

            def steps(start: int, stop: int) -> Floats:
                counts = np.ones(stop - start)
                inside = (firsts[1:] >= start) & (firsts[1:] < stop)
                counts[firsts[1:][inside] - start] += skipped[inside]
                return counts

            channels = scattered(channels, steps, self.keep)
            notes.append(gap_note(int(skipped.sum()), int(np.count_nonzero(skipped))))
        return Clocked(float(starts[0]), dt, channels, notes)


def gap_note(rows: int, gaps: int) -> str:
    return f"The clock skips {counted(rows, 'row')}, in {counted(gaps, 'gap')}."
