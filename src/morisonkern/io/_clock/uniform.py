"""Finds the uniform clock behind a column of time stamps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.checks import Bools, Floats
from ..._base.errors import ReadError, counted
from ..._base.signal import Keeper, Signal, excerpts, padded, spans
from ..._base.threads import parallel_map
from .regrid import resampled, scattered

_SCAN = 1 << 16
# A record may hold this many slots, or this many for each row, before a jump counts as a bad stamp.
_MOST_SLOTS, _MOST_SLOTS_A_ROW = 2_000_000, 50


@dataclass
class Clocked:
    start: float
    dt: float
    channels: list[Signal]
    notes: list[str]


def on_clock(
    stamps: Signal, channels: list[Signal], place: Callable[[int], str], keep: Keeper
) -> Clocked:
    """``place`` names a row for the user."""
    rows = _Rows(stamps, channels, place, keep)
    rows.measure_steps()
    increasing = rows.shortest > 0 and rows.longest < np.inf
    if not increasing and (coarse := rows.clean()):
        return coarse
    if len(rows.stamps) < 2:
        raise ReadError("it has fewer than 2 rows with a time, so its rate is unknown")
    return rows.regular()


class _Rows:
    def __init__(
        self, stamps: Signal, channels: list[Signal], place: Callable[[int], str], keep: Keeper
    ) -> None:
        self.stamps, self.channels, self.place, self.keep = stamps, channels, place, keep
        self.notes: list[str] = []
        self.shortest = self.longest = math.nan

    def at(self, row: int) -> float:
        return float(self.stamps[row : row + 1][0])

    def steps(self, start: int, stop: int) -> Floats:
        """Each row's step from the one before; NaN for the first."""
        with np.errstate(all="ignore"):
            return np.diff(padded(self.stamps, start - 1, stop))

    def all_steps(self) -> Iterator[tuple[int, Floats]]:
        for start, stop in spans(len(self.stamps) - 1, _SCAN):
            yield start + 1, self.steps(start + 1, stop + 1)

    def measure_steps(self) -> None:
        ends = np.reshape([(d.min(), d.max()) for _, d in self.all_steps()], (-1, 2))
        self.shortest, self.longest = ends.min(initial=np.inf), ends.max(initial=0)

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

    def clean(self) -> Clocked | None:
        """Drop untimed and repeated rows. Gives the result itself if the stamps are coarse."""
        stamps, lost, untimed = self.stamps, 0, False
        for start, stop in spans(len(stamps)):
            if (blank := ~np.isfinite(stamps[start:stop])).any():
                filled = np.any([~np.isnan(x[start:stop]) for x in self.channels], axis=0)
                lost, untimed = lost + int((blank & filled).sum()), True
        if untimed:
            self.select(lambda start, stop: np.isfinite(stamps[start:stop]))
        if lost:
            self.notes.append(f"{counted(lost, 'row')} had no time, and went unused.")

        repeats, clash = 0, None
        for start, steps in self.all_steps():
            if (back := np.flatnonzero(steps < 0)).size:
                row = start + int(back[0])
                raise ReadError(
                    f"time runs backwards at {self.place(row)}, by {-steps[back[0]]:.6g} s"
                )
            if (ties := steps == 0).any():
                pairs = (x[start - 1 : start + len(steps)] for x in self.channels)
                same = np.all(
                    [(x[1:] == x[:-1]) | (np.isnan(x[1:]) & np.isnan(x[:-1])) for x in pairs],
                    axis=0,
                )
                repeats += int(ties.sum())
                if clash is None and (ties & ~same).any():
                    clash = start + int(np.argmax(ties & ~same))
        if clash is not None:
            self.measure_steps()
            return self.coarse(clash)
        if repeats:
            timed = self.stamps
            self.select(lambda start, stop: np.diff(padded(timed, start - 1, stop)) != 0)
            self.notes.append(
                f"{counted(repeats, 'row')} repeated the row before, and went unused."
            )
        self.measure_steps()
        return None

    def coarse(self, clash: int) -> Clocked:
        """Stamps with fewer digits than the step. The rows where they tick must lie on a line."""
        ticks = [start + np.flatnonzero(steps) for start, steps in self.all_steps()]
        rows, length = np.concatenate(ticks), len(self.stamps)
        if len(rows) >= 3:
            first, last = int(rows[0]), int(rows[-1])
            dt = (self.at(last) - self.at(first)) / (last - first)
            tick, between = self.at(first) - self.at(first - 1), np.diff(rows)
            usual = np.bincount(np.minimum(between, between.min() + 2) - between.min()).max()
            even = np.ptp(between) == 0 or (np.ptp(between) == 1 and usual < 0.97 * len(between))
            line = np.interp(np.arange(len(rows)), [0, len(rows) - 1], [first, last])
            if even and self.longest < 1.5 * tick and abs(rows - line).max() < 1:
                dt = _simplest(dt, 1 / (last - first))
                note = f"The stamps are coarser than the step; the rate was found as {1 / dt:g} Hz."
                if dt * max(first, length - last) <= tick + dt:
                    return Clocked(self.at(0), dt, self.channels, [*self.notes, note])
        raise ReadError(
            f"{self.place(clash)} has the time of the row before, but other values. If the stamps "
            "are wrong, set time to 'none' and give the rate"
        )

    def regular(self) -> Clocked:
        length, first = len(self.stamps), self.at(0)
        span = self.at(length - 1) - first
        some = np.concatenate([self.steps(i + 1, j) for i, j in excerpts(length, 4096, 8)])
        usual = float(np.quantile(some, 0.5, method="lower"))
        self.check_span(span / usual)
        rounding = _resolution(self.stamps[max(0, length - 256) :], first)
        near = abs(some - usual) <= max(
            0.3 * usual, 1.01 * rounding if usual > 1.5 * rounding else 0
        )
        dt, typical = span / (length - 1), float(some[near].mean())

        # Where the last digit is as large as the step, a rare double step is a dropped row.
        doubles = np.count_nonzero(some > 1.9 * self.shortest)
        by_rounding = self.longest < dt + rounding and doubles >= max(8, 0.02 * len(some))
        if by_rounding or self.longest < 1.9 * self.shortest:
            off = max(parallel_map(lambda s: self.off_line(s, first, dt), spans(length, _SCAN)))
            if off <= max(1.01 * rounding, 0.01 * dt):
                dt = _simplest(dt, 2 * off / span)
                if self.longest > 1.5 * dt:
                    self.notes.append(
                        f"The stamps were taken as rounded from {1 / dt:g} Hz, though they would "
                        f"also suit {1 / self.shortest:g} Hz with rows dropped at even intervals."
                    )
                return Clocked(first, dt, self.channels, self.notes)
        return self.with_gaps(typical, rounding) or self.variable(typical, near.mean() > 0.9)

    def off_line(self, rows: tuple[int, int], first: float, dt: float) -> float:
        off = np.arange(*rows, dtype=np.float64)
        off *= dt
        off -= self.stamps[rows[0] : rows[1]]
        return max(float(off.max()) + first, -float(off.min()) - first)

    def check_span(self, slots: float) -> None:
        if not slots < max(_MOST_SLOTS, _MOST_SLOTS_A_ROW * len(self.stamps)):
            row = max((float(d.max()), start + int(d.argmax())) for start, d in self.all_steps())[1]
            raise ReadError(
                f"time jumps by {self.longest:.6g} s at {self.place(row)}, too far to hold as a "
                "gap; correct the stamp, or split the file there"
            )

    def with_gaps(self, typical: float, rounding: float) -> Clocked | None:
        """The clock, if the rows lie on one with some left out."""
        sums = [
            (d[d < 1.5 * typical].sum(), (d < 1.5 * typical).sum()) for _, d in self.all_steps()
        ]
        elapsed, singles = np.sum(sums, axis=0)
        step, length, first = elapsed / singles, len(self.stamps), self.at(0)

        def slots(start: int, stop: int) -> Floats:
            return np.fmax(np.round(self.steps(start, stop) / step), 1)

        blocks = spans(length, _SCAN)
        ends = np.cumsum([slots(*block).sum() for block in blocks]) - 1
        span, off, gaps = self.at(length - 1) - first, 0.0, 0
        dt = span / ends[-1]
        for (start, stop), end in zip(blocks, ends, strict=True):
            counts = slots(start, stop)
            index = np.cumsum(counts) + (end - counts.sum())
            off = max(off, float(abs(self.stamps[start:stop] - first - dt * index).max()))
            gaps += int((counts > 1).sum())
        if off > max(min(1.01 * rounding, 0.6 * dt), 0.01 * dt):
            return None
        if gaps:
            missing = counted(int(ends[-1]) + 1 - length, "row")
            self.notes.append(f"The clock skips {missing}, in {counted(gaps, 'gap')}.")
        channels = scattered(self.channels, slots, self.keep)
        return Clocked(first, _simplest(dt, 2 * off / span), channels, self.notes)

    def variable(self, typical: float, steady: bool) -> Clocked:
        first, length = self.at(0), len(self.stamps)
        span = self.at(length - 1) - first
        dt = _simplest(typical if steady else max(typical, span / (4 * length)), 0.002)

        def is_gap(steps: Floats) -> Bools:
            if steady:
                return steps > 1.7 * dt
            around = sliding_window_view(np.pad(steps, 2, "reflect"), 5)
            return steps > 5 * np.maximum(np.median(around, axis=1), dt)

        grid = first, dt, int(span / dt + 1e-6) + 1
        self.notes.append(
            f"The time step varies from {self.shortest:.3g} to {self.longest:.3g} s, so the record "
            f"was resampled at {dt:.6g} s."
        )
        channels = resampled(self.stamps, self.channels, grid, is_gap, self.keep)
        return Clocked(first, dt, channels, self.notes)


@np.errstate(all="ignore")
def _resolution(last: Floats, first: float) -> float:
    """The size of the stamps' last digit, decimal or binary, where they are largest."""
    size = max(abs(first), float(abs(last).max()))
    single = (last.astype(np.float32) == last).all()
    floor = float(np.spacing(np.float32(size))) if single else 4 * float(np.spacing(size))
    for digit in 10.0 ** np.arange(0, -10, -1):
        if digit < 8 * floor:
            break
        # Stamps counted from a date keep that date's odd fraction of a second.
        for origin in (0.0, last[0]):
            units = (last - origin) / digit
            if abs(units - np.round(units)).max() <= 2 * floor / digit + 1e-9:
                return float(digit)
    return floor if single else max(floor, min(size * 2e-7, 0.1 * float(np.diff(last).min())))


def _simplest(dt: float, tolerance: float) -> float:
    """The step or rate of fewest digits that the stamps, or a logger's float32 step, allow."""
    for digits in range(1, 13):
        for candidate in (float(f"{dt:.{digits}g}"), 1 / float(f"{1 / dt:.{digits}g}")):
            if abs(candidate / dt - 1) <= max(tolerance, 1.2e-7 if digits <= 4 else 1e-13):
                return candidate
    return float(dt)
