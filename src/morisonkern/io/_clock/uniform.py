"""Finds the uniform clock behind a column of time stamps."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.checks import Bools, Floats
from ..._base.errors import ReadError
from ..._base.signal import Signal, SignalStorage, spans
from ..._base.threads import parallel_map
from . import repairs
from .coarse import from_ticks
from .jitter import without_jitter
from .lost_digits import from_lost_digits, spread_over_lost_digits
from .precision import resolution, simplest
from .regrid import resampled, scattered
from .rows import FEWEST_FOR_A_HABIT, SCAN, Clocked, Hints, Rows, gap_note

# A stamp within this part of a step of its place on a uniform clock is on time.
_ON_TIME = 0.01
# The most by which the steps between such stamps can differ.
_EVEN = (1 + 2 * _ON_TIME) / (1 - 2 * _ON_TIME)


def on_clock(
    stamps: Signal,
    channels: list[Signal],
    place: Callable[[int], str],
    keep: SignalStorage,
    hints: Hints,
) -> Clocked:
    """``place`` names a row for the user."""
    rows = Rows(stamps, channels, place, keep)
    rows.measure_steps()
    increasing = rows.shortest > 0 and rows.longest < np.inf
    if not increasing and (clock := _from_disorder(rows, hints)):
        return clock
    if len(rows.stamps) < 2:
        raise ReadError("it has fewer than 2 rows with a time, so its rate is unknown")
    return _regular(rows)


def _from_disorder(rows: Rows, hints: Hints) -> Clocked | None:
    """The clock behind stamps that stall or step back; or None, once they are made to rise."""
    repairs.drop_untimed(rows)
    if rows.shortest < 0:
        repairs.carry_past_midnight(rows)
    if rows.shortest < 0:
        backward = rows.where(lambda steps: steps < 0)[0]
        if len(backward) >= FEWEST_FOR_A_HABIT and (clock := without_jitter(rows)):
            return clock
        repairs.drop_overwritten(rows, backward, hints)
    repairs.drop_doubled_start(rows)
    ties, clash = repairs.count_ties(rows)
    if clash is None:
        repairs.drop_repeats(rows, ties)
        return None
    clock = from_lost_digits(rows) or from_ticks(rows, hints)
    if clock is None and ties >= FEWEST_FOR_A_HABIT:
        clock = without_jitter(rows)
        if clock is None and spread_over_lost_digits(rows):
            usual = float(np.median(rows.some_steps()))
            rows.check_span((rows.at(len(rows.stamps) - 1) - rows.at(0)) / usual)
            clock = _variable(rows, usual, steady=False)
    if clock is None:
        repairs.drop_rewritten(rows, ties, clash, hints)
    return clock


def _regular(rows: Rows) -> Clocked:
    length, first = len(rows.stamps), rows.at(0)
    span = rows.at(length - 1) - first
    dt, off = span / (length - 1), math.inf
    if rows.longest < _EVEN * rows.shortest:
        off = _off_line(rows, first, dt)
        if off <= _ON_TIME * dt:
            return Clocked(first, simplest(dt, 2 * off / span), rows.channels, rows.notes)
    some = rows.some_steps()
    usual = float(np.sort(some)[(len(some) - 1) // 2])
    rows.check_span(span / usual)
    rounding = resolution(rows.stamps[max(0, length - 256) :], first)
    near = abs(some - usual) <= max(0.3 * usual, 1.01 * rounding if usual > 1.5 * rounding else 0)
    typical = float(some[near].mean())

    # Where the last digit is as large as the step, a rare double step is a dropped row.
    doubles = np.count_nonzero(some > 1.9 * rows.shortest)
    by_rounding = rows.longest < dt + rounding and doubles >= max(8, 0.02 * len(some))
    if by_rounding or rows.longest < 1.9 * rows.shortest:
        off = _off_line(rows, first, dt) if off == math.inf else off
        if off <= max(1.01 * rounding, _ON_TIME * dt):
            dt = simplest(dt, 2 * off / span)
            if rows.longest > 1.5 * dt:
                rows.notes.append(
                    f"The stamps were taken as rounded from {1 / dt:g} Hz, though they would "
                    f"also suit {1 / rows.shortest:g} Hz with rows dropped at even intervals."
                )
            return Clocked(first, dt, rows.channels, rows.notes)
    # A host clock that ticks a little faster than the samples looks like many short gaps.
    clock = without_jitter(rows, if_proven=True) if doubles > 0.05 * len(some) else None
    clock = clock or _with_gaps(rows, typical, rounding) or without_jitter(rows)
    return clock or _variable(rows, typical, near.mean() > 0.9)


def _off_line(rows: Rows, first: float, dt: float) -> float:
    """The furthest that a stamp lies from a uniform clock."""

    def furthest(block: tuple[int, int]) -> float:
        off = np.arange(*block, dtype=np.float64)
        off *= dt
        off -= rows.stamps[block[0] : block[1]]
        return max(float(off.max()) + first, -float(off.min()) - first)

    return max(parallel_map(furthest, spans(len(rows.stamps), SCAN)))


def _with_gaps(rows: Rows, typical: float, rounding: float) -> Clocked | None:
    """The clock, if the rows lie on one with some left out."""
    sums = [(d[d < 1.5 * typical].sum(), (d < 1.5 * typical).sum()) for _, d in rows.all_steps()]
    elapsed, singles = np.sum(sums, axis=0)
    step, length, first = elapsed / singles, len(rows.stamps), rows.at(0)

    def slots(start: int, stop: int) -> Floats:
        return np.fmax(np.round(rows.steps(start, stop) / step), 1)

    blocks = spans(length, SCAN)
    ends = np.cumsum([slots(*block).sum() for block in blocks]) - 1
    span, off, gaps = rows.at(length - 1) - first, 0.0, 0
    dt = span / ends[-1]
    for (start, stop), end in zip(blocks, ends, strict=True):
        counts = slots(start, stop)
        index = np.cumsum(counts) + (end - counts.sum())
        off = max(off, float(abs(rows.stamps[start:stop] - first - dt * index).max()))
        gaps += int((counts > 1).sum())
    if off > max(min(1.01 * rounding, 0.6 * dt), _ON_TIME * dt):
        return None
    if gaps:
        rows.notes.append(gap_note(int(ends[-1]) + 1 - length, gaps))
    channels = scattered(rows.channels, slots, rows.keep)
    return Clocked(first, simplest(dt, 2 * off / span), channels, rows.notes)


def _variable(rows: Rows, typical: float, steady: bool) -> Clocked:
    first, length = rows.at(0), len(rows.stamps)
    span = rows.at(length - 1) - first
    dt = simplest(typical if steady else max(typical, span / (4 * length)), 0.002)

    def is_gap(steps: Floats) -> Bools:
        if steady:
            return steps > 1.7 * dt
        around = sliding_window_view(np.pad(steps, 2, "reflect"), 5)
        return steps > 5 * np.maximum(np.median(around, axis=1), dt)

    grid = first, dt, int(span / dt + 1e-6) + 1
    channels = resampled(rows.stamps, rows.channels, grid, is_gap, rows.keep)
    return Clocked(first, dt, channels, rows.notes, (rows.shortest, rows.longest))
