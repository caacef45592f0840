"""One record from consecutive files."""

import bisect
import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import ReadError
from .._base.record import Record
from .._base.signal import SignalStorage
from ._clock.align import ChannelGroup, aligned
from ._clock.dates import seconds_between, undecided
from ._clock.uniform import on_clock
from ._opening import Opened, check_rate, open_sources
from ._options import ReadOptions
from ._selection import Selection
from ._source import naming
from ._to_record import despike, to_record

_NO_ROWS, _EMPTY = "it has no rows of numbers", "it is empty"
#: A larger text file is more than a header.
HEADER_BYTES = 1 << 14


@dataclass
class _File:
    """What a first look shows. ``starts`` holds each channel's epoch and first time."""

    path: str
    starts: dict[str, tuple[np.datetime64 | None, float]]
    clocks: list[list[str]]
    #: Seconds added to its times, where every file's clock starts afresh.
    delay: float | None = None
    notes: list[str] = field(default_factory=list)

    def shift(self, channel: str, epoch: np.datetime64 | None) -> float:
        """The seconds from the record's epoch to the channel's."""
        own = self.starts[channel][0]
        return 0.0 if own is None or epoch is None else seconds_between(epoch, own)

    def first(self, channel: str, epoch: np.datetime64 | None) -> float:
        return self.shift(channel, epoch) + self.starts[channel][1]


def read_end_to_end(paths: Sequence[str], options: ReadOptions, keep: SignalStorage) -> Record:
    """One record from consecutive files, in the order of their first times.

    Files whose clocks all start alike have no such order, and go end to end as they are given.
    """
    files, opened = _first_look(paths, options)
    # Channels are joined together if they share a clock in every file. The force leads.
    sharing: dict[Any, list[str]] = {}
    for name in sorted(opened.columns, key=lambda name: (name != "force", name)):
        places = (next(i for i, names in enumerate(f.clocks) if name in names) for f in files)
        sharing.setdefault(tuple(places), []).append(name)
    leader = next(iter(sharing.values()))[0]
    epoch = _earliest(files, leader)
    afresh = len(files) > 1 and len({file.first(leader, epoch) for file in files}) == 1
    afresh = afresh and not options.restarts
    files.sort(key=lambda file: file.first(leader, epoch))

    groups = [_joined(files, names, afresh, options, keep) for names in sharing.values()]
    opened.notes = _named_notes(files)
    for path in sorted(set(paths) - {file.path for file in files}):
        opened.notes.append(f"{os.path.basename(path)} has no rows, and was left out.")
    if afresh:
        opened.notes.append("Each file's clock starts afresh, so they were put end to end.")
    with naming("the joined files"):
        for group in groups:
            despike(group, options, keep)
        return to_record(aligned(groups, keep), opened, options, keep, files[0].path, [])


def has_no_rows(path: str, options: ReadOptions) -> bool:
    """Whether a logger has only just begun the file."""
    try:
        return _look_at(path, options) is None
    except (ReadError, OSError) as error:
        return str(error).endswith(_EMPTY)


def _named_notes(files: list[_File]) -> list[str]:
    """A note that does not hold for every file says which it is about."""
    about: dict[str, list[str]] = {}
    for file in files:
        for note in file.notes:
            about.setdefault(note, []).append(os.path.basename(file.path))
    notes = []
    for note, (first, *others) in about.items():
        named = f"In {first} and {len(others)} more: " if others else f"In {first}: "
        notes.append(note if len(others) + 1 == len(files) else named + note)
    return notes


def _first_look(paths: Sequence[str], options: ReadOptions) -> tuple[list[_File], Opened]:
    """Files that are only a header are passed over."""
    files, layouts = [], set()
    for file, opened in filter(None, (_look_at(path, options) for path in paths)):
        dated = sorted((name, date is not None) for name, (date, _) in file.starts.items())
        layouts.add((*dated, opened.units.system, opened.units.per_length))
        if len(layouts) > 1:
            with naming(file.path):
                raise ReadError(
                    "its channels, units or dates do not match those of the file before"
                )
        files.append(file)
    if not files:
        raise ReadError(f"{paths[0]}: {_NO_ROWS}")
    return files, opened


def _look_at(path: str, options: ReadOptions) -> tuple[_File, Opened] | None:
    """None if it has no rows."""
    with contextlib.ExitStack() as stack, naming(path):
        try:
            opened = open_sources([path], options, stack)
        except ReadError as error:
            # A long file with no numbers is damaged, or is no record.
            if str(error).endswith(_NO_ROWS) and os.path.getsize(path) < HEADER_BYTES:
                return None
            raise
        file = _File(path, {}, [list(selection.taken) for selection in opened.selections])
        rows = 0
        for selection in opened.selections:
            times = next(_timed_batches(selection), [np.empty(0)])[0]
            if selection.table.date_guess:
                raise undecided(selection.table.date_guess)
            first = float(next(iter(times[np.isfinite(times)]), 0.0))
            file.starts |= dict.fromkeys(selection.taken, (selection.epoch, first))
            rows += len(times)
        return (file, opened) if rows else None


def _earliest(files: list[_File], channel: str) -> np.datetime64 | None:
    dates = (file.starts[channel][0] for file in files)
    return min((date for date in dates if date is not None), default=None)


def _joined(
    files: list[_File],
    names: list[str],
    afresh: bool,
    options: ReadOptions,
    keep: SignalStorage,
) -> ChannelGroup:
    """Channels that share a clock, through all the files."""
    epoch = _earliest(files, names[0])
    stamps, *collectors = (keep.collector() for _ in range(1 + len(names)))
    ends, follows = [0], files[0].first(names[0], epoch)
    for file in files:
        if file.delay is None:  # The leading channels settle it for the others.
            file.delay = follows - file.first(names[0], epoch) if afresh else 0.0
        shift, rows, last = file.shift(names[0], epoch) + file.delay, 0, np.empty(0)
        with _selected(file.path, names, options, file.notes) as selection:
            for times, *channels in _timed_batches(selection):
                stamps.append(times + shift)
                for collector, values in zip(collectors, channels, strict=True):
                    collector.append(values)
                rows, last = rows + len(times), np.append(last, times[np.isfinite(times)])[-65:]
        if len(last) > 1:
            follows = last[-1] + shift + float(np.median(np.diff(last)))
        ends.append(ends[-1] + rows)

    def place(row: int) -> str:
        at = bisect.bisect_right(ends, row) - 1
        with _selected(files[at].path, names, options, []) as chosen:
            return f"{chosen.place(row - ends[at])} of {files[at].path}"

    with naming("the joined files"):
        signals = [collector.finish() for collector in collectors]
        clock = on_clock(stamps.finish(), signals, place, keep, selection.hints)
        check_rate(clock, selection.rate)
    return ChannelGroup(clock, names, epoch, selection.epoch_is_label)


@contextlib.contextmanager
def _selected(
    path: str, names: list[str], options: ReadOptions, notes: list[str]
) -> Iterator[Selection]:
    with contextlib.ExitStack() as stack, naming(path):
        opened = open_sources([path], options, stack)
        selection = next(x for x in opened.selections if names[0] in x.taken).narrowed(names)
        yield selection
        notes += [note for note in (*opened.notes, *selection.table.notes) if note not in notes]


def _timed_batches(selection: Selection) -> Iterator[list[Any]]:
    first, dt = (0.0, 0.0) if selection.time else selection.stated_clock()
    done = 0
    for times, channels in selection.batches():
        count = len(channels[0])
        yield [first + dt * np.arange(done, done + count) if times is None else times, *channels]
        done += count
