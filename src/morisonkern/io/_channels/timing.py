"""Which clock each channel of a table runs on."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..._base.errors import ReadError
from .column import Column, StatedClock
from .names import chosen, is_declined, is_usual, listed, only
from .time_finder import TimeFinder, timed_word

# A time named for one of these tells how long a solver ran, or when something happened.
_NO_SENSOR = re.compile(r"step|cpu|exec|clock|wall|solver|^of|max|min")


@dataclass
class Timing:
    """Channels that share a clock.

    ``time`` holds no column, one, or a time of day and then its date.
    """

    time: list[int]
    stated: StatedClock
    taken: dict[str, int] = field(default_factory=dict)


def timings(
    columns: Sequence[Column],
    rises: Callable[[int], bool],
    taken: dict[str, int],
    choice: Any,
    has_rate: bool,
    notes: list[str],
) -> list[Timing]:
    """The channels, sorted by clock. ``choice`` is the time column that the user gave, if any."""
    finder = TimeFinder(columns, rises, taken, may_guess=not has_rate)
    own = {name: finder.times_of(name) for name in taken}
    if len({tuple(found) for found in own.values()}) > 1:
        own = _by_dates(columns, own)
    if is_declined(choice):
        if len({tuple(found) for found in own.values()}) > 1:
            notes.append("The channels have different time columns, all of which were ignored.")
        own = {name: [] for name in taken}
    elif choice is not None:
        own = _with_choice(columns, taken, own, chosen(columns, "time", choice), notes)
    else:
        notes += finder.notes

    found: dict[Any, Timing] = {}
    for name, index in taken.items():
        column = columns[index]
        time = _with_date(columns, only(columns, "time", own[name])) if own[name] else []
        stated = _dated_like_its_twin(column, [columns[i] for i in taken.values()])
        if time and column.timed_by is None and columns[time[0]].clock.epoch is not None:
            dated = columns[time[0]].clock
            stated = replace(stated, epoch=dated.epoch, epoch_is_label=dated.epoch_is_label)
        if time and stated.group is not None and len(set(map(tuple, own.values()))) > 1:
            stated = replace(stated, step=None)  # A file's one rate is not that of every clock.
        if column.clock_note and not time and not has_rate:
            notes.append(column.clock_note)
        own_date = stated.epoch if column.timed_by else None
        key = (*time, own_date) if time else (stated, column.length)
        found.setdefault(key, Timing(time, stated)).taken[name] = index
    _refuse_unequal_lengths(columns, list(found.values()))
    notes += _unused_clocks(columns, rises, list(found.values()))
    return list(found.values())


def _by_dates(columns: Sequence[Column], own: dict[str, list[int]]) -> dict[str, list[int]]:
    """Each sensor may count its seconds from its own start, so dates beside them are safer."""
    dated = {}
    for name, found in own.items():
        if len(found) != 1:
            return own
        time = columns[found[0]]
        dated[name] = [
            i
            for i, other in enumerate(columns)
            if other.kind == "datetime"
            and (other.group, other.dimension, other.length)
            == (time.group, time.dimension, time.length)
        ]
    one_each = all(len(found) == 1 for found in dated.values())
    return dated if one_each and len({found[0] for found in dated.values()}) > 1 else own


def _with_choice(
    columns: Sequence[Column],
    taken: dict[str, int],
    own: dict[str, list[int]],
    choice: int,
    notes: list[str],
) -> dict[str, list[int]]:
    """Naming one channel's time column does not take another channel's own clock from it."""
    if [choice] not in own.values():
        return {name: [choice] for name in taken}
    settled = {}
    for name, found in own.items():
        has_own = len(found) == 1 or (not found and columns[taken[name]].clock.step is not None)
        settled[name] = found if has_own else [choice]
        if settled[name] != [choice]:
            notes.append(f"The {name} kept its own clock, and not {columns[choice].name!r}.")
    return settled


def _with_date(columns: Sequence[Column], index: int) -> list[int]:
    time = columns[index]
    if time.kind != "time of day":
        return [index]
    dates = [i for i, c in enumerate(columns) if c.kind == "date" and c.length == time.length]
    dates.sort(key=lambda i: (columns[i].group != time.group, abs(i - index)))
    return [index, *dates[:1]]


def _dated_like_its_twin(column: Column, others: list[Column]) -> StatedClock:
    """A logger may date only one of the channels that it sampled together."""
    clock = column.clock
    for other in others if clock.epoch is None else ():
        is_twin = other.length == column.length and replace(other.clock, epoch=None) == clock
        if is_twin and other.clock.epoch is not None:
            return other.clock
    return clock


def _refuse_unequal_lengths(columns: Sequence[Column], found: list[Timing]) -> None:
    """One step, stated for series of different lengths, is unlikely to be true of both."""
    sharers: dict[Any, dict[str, int | None]] = {}
    for timing in found:
        for column in (columns[i] for i in timing.taken.values() if not timing.time):
            if column.clock.step is None or column.clock.group is not None:
                sharers.setdefault(column.clock.group, {})[column.name] = column.length
    for lengths in sharers.values():
        if len(set(lengths.values())) > 1:
            shown = ", ".join(f"{name!r} {length}" for name, length in lengths.items())
            raise ReadError(f"the columns differ in length, and have no clock each: {shown}")


def _unused_clocks(
    columns: Sequence[Column], rises: Callable[[int], bool], found: list[Timing]
) -> list[str]:
    """A note on columns that may time one of several channels, but do not say which."""
    used = {i for timing in found for i in (*timing.time, *timing.taken.values())}
    shared = [columns[timing.time[0]] for timing in found if timing.time and len(timing.taken) > 1]
    unused = [
        i
        for i, column in enumerate(columns)
        if i not in used
        and (word := timed_word(column))
        and not _NO_SENSOR.search(word)
        and not is_usual(column, "time")
        and any(
            (x.group, x.length, x.kind) == (column.group, column.length, column.kind)
            for x in shared
        )
    ]
    if not (unused := list(filter(rises, unused))):
        return []
    return [
        f"All the channels were put on the clock {shared[0].name!r}, though "
        f"{listed(columns, unused)} may time one of them. If so, name it for its channel, as in "
        "time_velocity."
    ]
