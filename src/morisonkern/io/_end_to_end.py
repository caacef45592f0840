"""One record from consecutive files."""

import bisect
import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.errors import ReadError
from .._base.record import Record
from .._base.signal import Keeper
from ._clock.align import SECOND, ChannelGroup
from ._clock.dates import undecided
from ._clock.uniform import on_clock
from ._opening import check_rate, open_sources
from ._options import ReadOptions
from ._selection import Selection
from ._source import file_stamp, naming
from ._to_record import despike, to_record


def read_end_to_end(paths: Sequence[str], options: ReadOptions, keep: Keeper) -> Record:
    """One record from consecutive files, in the order of their first times.

    Files whose clocks all start alike have no such order, and go end to end as they are given.
    """
    files = [file_stamp(path) for path in paths]
    starts, layouts = [], set()
    for path in paths:
        with contextlib.ExitStack() as stack, naming(path):
            opened = open_sources([path], options, stack)
            selection = opened.selections[0]
            start = next(_timed_batches(selection, options.rate), [np.empty(0)])[0]
            if selection.table.date_guess:
                raise undecided(selection.table.date_guess)
            starts.append((selection.epoch, float(next(iter(start[np.isfinite(start)]), 0.0))))
            units = opened.units
            layouts.add(
                (*sorted(opened.columns), units.system, units.per_length, selection.epoch is None)
            )
            if len(layouts) > 1:
                raise ReadError(
                    "its channels, units or dates do not match those of the file before"
                )
    epoch = min((date for date, _ in starts if date is not None), default=None)
    shifts = [0.0 if date is None else float((date - epoch) / SECOND) for date, _ in starts]
    firsts = [shift + start for shift, (_, start) in zip(shifts, starts, strict=True)]
    restarts = len(paths) > 1 and len(set(firsts)) == 1
    order = sorted(range(len(paths)), key=firsts.__getitem__)

    names = sorted(opened.columns)
    stamps, *collectors = (keep.collector() for _ in range(1 + len(names)))
    notes: list[str] = []
    ends, follows = [0], firsts[0]
    for i in order:
        with contextlib.ExitStack() as stack, naming(paths[i]):
            opened = open_sources([paths[i]], options, stack)
            selection, rows, last = opened.selections[0], 0, np.empty(0)
            shift = follows - firsts[i] + shifts[i] if restarts else shifts[i]
            for times, *channels in _timed_batches(selection, options.rate):
                stamps.append(times + shift)
                for name, values in zip(selection.taken, channels, strict=True):
                    collectors[names.index(name)].append(values)
                rows, last = rows + len(times), np.append(last, times[np.isfinite(times)])[-65:]
            if len(last) > 1:
                follows = last[-1] + shift + float(np.median(np.diff(last)))
            ends.append(ends[-1] + rows)
            notes += [n for n in (*opened.notes, *selection.table.notes) if n not in notes]

    def place(row: int) -> str:
        at = bisect.bisect_right(ends, row) - 1
        with contextlib.ExitStack() as stack:
            chosen = open_sources([paths[order[at]]], options, stack).selections[0]
            return f"{chosen.table.place(row - ends[at], chosen.wanted)} of {paths[order[at]]}"

    with naming("the joined files"):
        clock = on_clock(stamps.finish(), [c.finish() for c in collectors], place, keep)
        check_rate(clock, options.rate)
        if restarts:
            notes.append("Each file's clock starts afresh, so they were put end to end.")
        opened.notes = notes
        group = ChannelGroup(clock, names, epoch)
        despike(group, options, keep)
        return to_record(group, opened, options, keep, paths[order[0]], files)


def _timed_batches(selection: Selection, rate: float | None) -> Iterator[list[Any]]:
    first, dt = (0.0, 0.0) if selection.time else selection.stated_clock(rate)
    done = 0
    for times, channels in selection.batches():
        count = len(channels[0])
        yield [first + dt * np.arange(done, done + count) if times is None else times, *channels]
        done += count
