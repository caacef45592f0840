"""Evenly taken samples that a host computer stamped as they arrived."""

import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.checks import Floats, Ints
from ..._base.signal import dot, excerpts, spans
from .coarse import is_one_series
from .precision import simplest
from .rows import SCAN, Clocked, Rows

# Stamps are averaged over windows of this many rows, and a run has at least so many windows.
_SHORTEST_WINDOW, _LONGEST_WINDOW, _WINDOWS = 16, 1024, 8
# In steps. One lost row moves the averages by more than this.
_MOST_DRIFT = 0.4
# In steps. Stamps whose usual step is more exact than this do not jitter.
_LEAST_JITTER = 0.005
# A step this many times the usual long ones is a pause in the logging.
_PAUSE = 4.0
# Stamps that tick this slowly, in seconds, could hide many lost rows in what looks like jitter.
_SLOWEST_TICK, _FEWEST_SECONDS = 0.5, 20
# A roughness this share of another is plainly less.
_SMOOTHER = 0.9


def without_jitter(rows: Rows, if_proven: bool = False) -> Clocked | None:
    """The uniform clock that the stamps scatter about, if they never drift from it.

    ``if_proven`` asks also that the values be plainly smoother when they are evenly spaced.
    """
    if len(rows.stamps) < _SHORTEST_WINDOW * _WINDOWS // 2:
        return None
    some = rows.some_steps()
    if not (some > 0).any():
        return None
    long_step = float(np.quantile(some[some > 0], 0.9))
    if rows.shortest > 0:
        ratios = _roughness_by_stamp_over_by_row(rows)
        truly_uneven = any(ratio < _SMOOTHER for ratio in ratios)
        if truly_uneven or (if_proven and not any(ratio > 1 / _SMOOTHER for ratio in ratios)):
            return None
    elif not is_one_series(rows):
        return None
    elif long_step > _SLOWEST_TICK:
        return _in_whole_seconds(rows)
    # A long step may be a delay that is made up, so the rows are first tried as one run.
    clock = _fitted(rows, np.empty(0, np.int64), some)
    if clock is None and rows.longest > _PAUSE * long_step:
        pauses = rows.where(lambda steps: steps > _PAUSE * long_step)[0]
        if len(pauses) * _SHORTEST_WINDOW * _WINDOWS < len(rows.stamps):
            clock = _fitted(rows, pauses, some[some <= _PAUSE * long_step])
    return clock


def _in_whole_seconds(rows: Rows) -> Clocked | None:
    """Lost rows would lower the rate unseen, so only a long run at a whole rate is believed."""
    ticks, sizes = rows.where(lambda steps: steps != 0)
    if len(ticks) < _FEWEST_SECONDS or abs(sizes - 1).max() > 1e-6:
        return None
    rate = round(float(np.mean(np.diff(ticks))))
    late = rate * np.arange(len(ticks)) - ticks  # In rows.
    quarters = [part.mean() for part in np.array_split(late, 4)]
    by_chance = 3 * np.diff(late).std() / math.sqrt(len(late) / 4)
    longest_end = max(ticks[0], len(rows.stamps) - ticks[-1])
    if np.ptp(quarters) > _MOST_DRIFT + by_chance or max(np.ptp(late) * 4, longest_end / 2) > rate:
        return None
    # The row that came with the least delay shows best when the second began.
    start = rows.at(ticks[0]) + float(late.min()) / rate
    note = f"The stamps, in whole seconds, jitter about a clock of {rate} Hz, which was used."
    return Clocked(start, 1 / rate, rows.channels, [*rows.notes, note])


def _fitted(rows: Rows, pauses: Ints, steps: Floats) -> Clocked | None:
    """One step for all the runs between the pauses, and a start for each."""
    firsts = np.append(0, pauses)
    lengths = np.diff(firsts, append=len(rows.stamps))
    window = int(np.clip(lengths.max() // _WINDOWS, _SHORTEST_WINDOW, _LONGEST_WINDOW))
    if lengths.max() < 3 * window:
        return None
    runs = [_averages(rows, *run, window) for run in zip(firsts, lengths, strict=True)]
    places = np.concatenate([place - place.mean() for place, _ in runs])
    times = np.concatenate([time - time.mean() for _, time in runs])
    dt = float(dot(places, times) / dot(places, places))
    if dt <= 0 or np.median(abs(steps - dt)) < _LEAST_JITTER * dt:
        return None

    # Independent errors in the stamps leave this much range in their averages, by chance.
    jitter = float(steps.std()) / math.sqrt(2)
    scatter = jitter / math.sqrt(window)
    if len(times) > 4 * _WINDOWS:  # So many show their own scatter, also where delays run together.
        scatter = max(scatter, float(np.median(abs(np.diff(times - dt * places)))))
    by_chance = (2 + 2 * math.sqrt(2 * math.log(len(times)))) * scatter
    allowed = max(_MOST_DRIFT * dt, min(by_chance, 2 * dt))
    if np.ptp(times - dt * places) > allowed:
        return None
    dt = simplest(dt, min(allowed, 2 * by_chance) / (dt * lengths.max()))
    starts = np.array([time.mean() - dt * place.mean() for place, time in runs])

    worst, squares = 0.0, 0.0
    for first, length, start in zip(firsts, lengths, starts, strict=True):
        for low, high in spans(length, SCAN):
            off = rows.stamps[first + low : first + high] - start - dt * np.arange(low, high)
            worst, squares = max(worst, float(abs(off).max())), squares + float(dot(off, off))
    # A step that truly varies takes the stamps far from the line by many small changes.
    wanders = rows.shortest > 0 and math.sqrt(squares / len(rows.stamps)) > 3 * jitter
    if wanders or worst > 1.5 * rows.longest:
        return None
    note = (
        f"The stamps jitter by up to {worst:.2g} s about a clock of {1 / dt:g} Hz, so the samples "
        "were taken as evenly spaced."
    )
    return rows.in_runs(firsts, starts, dt, note)


def _averages(rows: Rows, first: int, length: int, window: int) -> tuple[Floats, Floats]:
    """The middle of each window, in rows from the run's first, and its mean stamp."""
    edges = np.linspace(0, length, max(1, length // window) + 1).astype(np.int64)
    origin = rows.at(first)
    means = [
        origin + np.mean(rows.stamps[first + low : first + high] - origin)
        for low, high in itertools.pairwise(edges)
    ]
    return (edges[:-1] + edges[1:] - 1) / 2, np.array(means)


def _roughness_by_stamp_over_by_row(rows: Rows) -> list[float]:
    """For each channel. Samples truly taken at uneven times are smoother against those times."""
    ratios = []
    for channel in rows.channels:
        by_stamp = by_row = 0.0
        for start, stop in excerpts(len(rows.stamps), 1024, 4):
            values = np.asarray(channel[start:stop], np.float64)
            by_stamp += _roughness(rows.stamps[start:stop], values)
            by_row += _roughness(np.arange(stop - start, dtype=np.float64), values)
        ratios.append(by_stamp / by_row if by_row else math.inf if by_stamp else 1.0)
    return ratios


@np.errstate(all="ignore")
def _roughness(times: Floats, values: Floats) -> float:
    """The size of what a cubic leaves of five samples, scaled so that noise counts alike."""
    nodes = sliding_window_view(np.asarray(times, np.float64), 5)
    weights = 1 / (nodes[:, :, None] - nodes[:, None, :] + np.eye(5)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return float(np.nansum(abs((weights * sliding_window_view(values, 5)).sum(axis=1))))
