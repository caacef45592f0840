"""Clocks whose stamps tick only once in several rows."""

import numpy as np

from ..._base.checks import Floats, Ints
from ..._base.errors import ReadError, worded
from .precision import simplest
from .rows import FEWEST_FOR_A_HABIT, RATE_TOLERANCE, SCAN, Clocked, Hints, Rows

_SECOND, _MINUTE = 1.0, 60.0
# Where nearly all ticks hold one number of rows, the few others have lost or gained a row.
_MOST_ALIKE = 0.97
# Values that change this many times more at a tick than between ticks are not one steady series.
_MOST_JUMP = 3.0
_MOST_INTERLEAVED = 8
# In rows. The ticks of an exact clock keep within a band one row wide.
_WIDEST_BAND = 1.3


def from_ticks(rows: Rows, hints: Hints) -> Clocked | None:
    """Stamps that tick once in several rows, perhaps in bursts with pauses between them."""
    ticks, sizes = rows.where(lambda steps: steps > 0)
    if len(ticks) == 0:
        return _from_burst_starts(rows, ticks, hints)
    tick, counts = float(sizes.min()), np.diff(ticks, prepend=0)
    is_slow = tick > 1.01 * _SECOND and np.median(counts) > 1
    if hints.rate:
        clock = _from_even_ticks(rows, ticks, sizes, hints)
        if clock and abs(clock.dt * hints.rate - 1) < RATE_TOLERANCE:
            return clock
        leaves_pauses = np.ptp(counts) == 0 and counts[0] / hints.rate < 0.9 * tick
        are_bursts = is_slow or (leaves_pauses and not is_one_series(rows))
        return _from_burst_starts(rows, ticks, hints) if are_bursts else clock
    # Slow stamps may as well mark bursts, of any length. The first of those would be whole.
    in_minutes = hints.lacks_seconds and abs(tick - _MINUTE) < 1e-6
    begins_midway = len(counts) > 1 and counts[0] < counts[1:].min() - 1
    if is_slow and not (in_minutes or begins_midway):
        return _from_burst_starts(rows, ticks, hints)
    return _from_even_ticks(rows, ticks, sizes, hints)


def _from_burst_starts(rows: Rows, ticks: Ints, hints: Hints) -> Clocked | None:
    """Every row of a burst carries the time at which the burst began."""
    firsts = np.append(0, ticks)
    if len(rows.stamps) < FEWEST_FOR_A_HABIT * len(firsts):
        return None
    if hints.rate is None:
        raise ReadError(
            f"{len(rows.stamps) // len(firsts)} rows at a time share one stamp, which does not "
            "tell how fast they were taken. If each stamp marks the start of a burst, give the "
            + worded("rate within a burst[| with <rate>]")
        )
    starts = np.array([rows.at(row) for row in firsts])
    note = "Each stamp was taken for the start of a burst."
    return rows.in_runs(firsts, starts, 1 / hints.rate, note)


def _from_even_ticks(rows: Rows, ticks: Ints, sizes: Floats, hints: Hints) -> Clocked | None:
    """Within each burst, the rows where the stamps tick must lie on a line."""
    tick = float(sizes.min())
    pauses = np.flatnonzero(sizes >= 1.5 * tick)
    if len(pauses) * FEWEST_FOR_A_HABIT > len(rows.stamps):
        return None
    if len(pauses) and abs(sizes / tick - np.round(sizes / tick)).max() > 0.01:
        return None
    bounds = np.concatenate([[0], ticks[pauses], [len(rows.stamps)]])
    bursts = np.split(ticks, pauses)
    bursts[1:] = [burst[1:] for burst in bursts[1:]]
    between = np.concatenate([np.diff(burst) for burst in bursts])
    if len(between) < 2 or not _is_even(between) or not all(_is_straight(x, tick) for x in bursts):
        return None
    if len(pauses) and between.min() < 2:
        return None
    if not is_one_series(rows):
        return None

    timed = [burst for burst in bursts if len(burst) > 1]
    elapsed = sum(rows.at(burst[-1]) - rows.at(burst[0]) for burst in timed)
    doubt = 1 / between.sum() + np.ptp(np.delete(sizes, pauses)) / elapsed
    dt = simplest(elapsed / between.sum(), len(timed) * doubt)
    starts = []
    for first, last, burst in zip(bounds, bounds[1:], bursts, strict=False):
        before, after = (burst[0] - first, last - burst[-1]) if len(burst) else (last - first, 0)
        if dt * max(before, after) > tick + 1.001 * dt:
            return None
        # A wall clock cuts its digits off, so it ticks on time. Numbers are more often rounded.
        half_a_tick = abs(before * dt - tick / 2) <= dt
        is_cut = tick > 0.99 * _SECOND and (hints.wall_clock or len(pauses) or not half_a_tick)
        start = rows.at(first)
        if is_cut and len(burst):
            start = max(start, rows.at(burst[0]) - before * dt)
        starts.append(start)
    note = f"The stamps are coarser than the step; the rate was found as {1 / dt:g} Hz."
    return rows.in_runs(bounds[:-1], np.array(starts), dt, note)


def _is_even(between: Ints) -> bool:
    """Whether one rate explains how many rows each tick holds."""
    if np.ptp(between) == 0:
        return bool(between[0] > 1)
    commonest = max(np.mean(between == between.min()), np.mean(between == between.max()))
    return bool(np.ptp(between) == 1 and commonest < _MOST_ALIKE)


def _is_straight(ticks: Ints, tick: float) -> bool:
    if len(ticks) < 3:
        return True
    off = ticks - np.linspace(ticks[0], ticks[-1], len(ticks))
    if abs(off).max() >= 1:
        return False
    # Quick ticks are so many that a single lost row shows. Slow ones need room for latency.
    place = np.arange(len(ticks))
    return tick > 0.5 * _SECOND or np.ptp(off - np.polyfit(place, off, 1)[0] * place) < _WIDEST_BAND


@np.errstate(all="ignore")
def is_one_series(rows: Rows) -> bool:
    """Whether rows of one stamp follow each other in time, as some channel shows.

    They do not if they are a solver's iterations within a step, or belong to several sensors.
    """
    steps = np.diff(rows.stamps[:SCAN])
    if (steps != 0).all() or (steps == 0).all():
        return True
    tick, per_tick = np.median(steps[steps != 0]), round(1 / np.mean(steps != 0))
    may_interleave = 1 < per_tick <= _MOST_INTERLEAVED and tick < 0.5 * _SECOND
    verdicts = []
    for channel in rows.channels:
        values = np.asarray(channel[:SCAN], np.float64)
        changes = abs(np.diff(values))
        at_ticks, within = _mean(changes[steps != 0]), _mean(changes[steps == 0])
        if at_ticks + within > 0:
            over_a_tick = _mean(abs(values[per_tick:] - values[:-per_tick]))
            zigzags = may_interleave and over_a_tick < 0.7 * _mean(changes)
            verdicts.append(at_ticks <= _MOST_JUMP * within and not zigzags)
    return any(verdicts) or not verdicts


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else 0.0
