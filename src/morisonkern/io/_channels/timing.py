"""Which clock each channel of a table runs on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..._base.errors import ReadError
from .column import Column, StatedClock, enclosing_groups
from .names import bare_name, chosen, is_declined, likeliest_times, only, time_candidates

#: LabVIEW states this step for data that has none.
PLACEHOLDER_STEP = 1.0
_NUMBERED_TIME = re.compile(r"((?i:time|zeit|tid)|t)[ _.]?\d+")


@dataclass
class Timing:
    """Channels that share a clock.

    ``time`` holds no column, one, or a time of day and then its date.
    """

    time: list[int]
    stated: StatedClock
    taken: dict[str, int] = field(default_factory=dict)


def timings(
    columns: Sequence[Column], taken: dict[str, int], choice: Any, has_rate: bool, notes: list[str]
) -> list[Timing]:
    """The channels, sorted by clock. ``choice`` is the time column that the user gave, if any."""
    finder = _TimeFinder(columns, taken, may_guess=not has_rate)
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
        if column.clock_note and not time and not has_rate:
            notes.append(column.clock_note)
        own_date = stated.epoch if column.timed_by else None
        key = (*time, own_date) if time else (stated, column.length)
        found.setdefault(key, Timing(time, stated)).taken[name] = index
    _refuse_unequal_lengths(columns, list(found.values()))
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


def _number_in(column: Column) -> list[str]:
    return re.findall(r"\d+", column.stem)[-1:]


class _TimeFinder:
    """Looks for a channel's time from the channel outwards."""

    def __init__(self, columns: Sequence[Column], taken: dict[str, int], may_guess: bool) -> None:
        self._columns, self._taken, self._may_guess = columns, taken, may_guess
        self._usual = [i for i in time_candidates(columns) if i not in taken.values()]
        self.notes: list[str] = []

    def times_of(self, channel: str) -> list[int]:
        """The columns that could be its time. With none, it has a stated clock, or no clock."""
        columns, index = self._columns, self._taken[channel]
        column = columns[index]
        if column.timed_by is not None:
            return list(column.timed_by)
        fitting = [
            i
            for i, other in enumerate(columns)
            if other.length == column.length and other.kind != "text"
            if i not in self._taken.values()
        ]
        usual = [i for i in self._usual if columns[i].length == column.length]
        if found := self._along_dimension(column, fitting):
            return found
        beside = [i for i in fitting if columns[i].group == column.group]
        if found := self._namesakes(channel, beside) or self._heading(index, beside):
            return found
        if (nearest := self._nearest(column, usual)) is not None:
            return self._borrowed(channel, nearest)
        if usual or column.clock.step is not None or not self._may_guess:
            return self._borrowed(channel, usual)
        guesses = [i for i in fitting if _NUMBERED_TIME.fullmatch(columns[i].stem)]
        short = [i for i in beside if columns[i].stem in (f"t{column.stem}", f"t{channel[0]}")]
        # A time of the wrong length is given all the same, so that the error names the lengths.
        return short or [i for i in guesses if i in beside] or guesses or self._usual[:1]

    def _along_dimension(self, column: Column, fitting: list[int]) -> list[int]:
        columns = self._columns
        along = [
            i for i in fitting if column.dimension and columns[i].dimension == column.dimension
        ]
        marked = [i for i in along if columns[i].is_time]
        named = likeliest_times(columns, [i for i in along if i in self._usual])
        # A coordinate without a unit may only count the samples.
        coordinate = [
            i
            for i in marked
            if columns[i].name == column.dimension
            and (columns[i].unit or columns[i].kind != "number")
        ]
        if coordinate and not (coordinate[0] in self._usual and len(named) == 1):
            return coordinate
        return named or marked

    def _nearest(self, column: Column, usual: list[int]) -> list[int] | None:
        """The times of the nearest group that has any. Empty if a stated step is nearer."""
        columns, clock = self._columns, column.clock
        stated = clock.step not in (None, PLACEHOLDER_STEP)
        is_own = (stated or bool(clock.problem)) and clock.group is None
        if is_own and not self._all_state_one_clock(column):
            return []
        for group in enclosing_groups(column.group):
            if found := [i for i in usual if columns[i].group == group]:
                return found
            if is_own:
                return []
            if stated and clock.group == group:
                # A step for a whole group, perhaps a solver's, yields to times kept inside it.
                inside = [i for i in usual if group in enclosing_groups(columns[i].group)]
                return [i for i in inside if group != column.group or not self._is_taken_beside(i)]
        if clock.step is not None and any(map(self._is_taken_beside, usual)):
            return []
        return None

    def _namesakes(self, channel: str, beside: list[int]) -> list[int]:
        """The likes of ``time_u``, ``t_force`` and ``force_time``; or ``t2`` for ``u2``."""
        column = self._columns[self._taken[channel]]
        names = {channel.replace("_", ""), bare_name(column, channel)} - {""}
        found = []
        for i in beside:
            stem = self._columns[i].stem.casefold()
            if "time" in stem or stem.startswith("t_"):
                bare = bare_name(self._columns[i], "time")
                if any(bare in (f"time{x}", f"{x}time", f"t{x}") for x in names):
                    found.append(i)
        if found or any(i in self._usual for i in beside):
            return found
        numbered = [i for i in beside if _NUMBERED_TIME.fullmatch(self._columns[i].stem)]
        alike = [i for i in numbered if _number_in(self._columns[i]) == _number_in(column)]
        return alike if len(numbered) > 1 and self._may_guess else []

    def _heading(self, index: int, beside: list[int]) -> list[int]:
        """In a row such as ``time, u, time, force``, each time heads the columns after it."""
        columns = self._columns
        times = [i for i in beside if i in self._usual or _NUMBERED_TIME.fullmatch(columns[i].stem)]
        spellings = {re.sub(r"[ _.]?\d+$", "", columns[i].stem) for i in times}
        in_turn = all(i + 1 not in times and i + 1 < len(columns) for i in times)
        if len(times) < 2 or len(spellings) > 1 or not in_turn:
            return []
        return [i for i in times if i < index][-1:] if times[0] < min(self._taken.values()) else []

    def _all_state_one_clock(self, column: Column) -> bool:
        """Then a time column beside them is that clock too, and also shows its gaps."""
        fellows = [self._columns[i] for i in self._taken.values()]
        return all(x.clock == column.clock for x in fellows if x.group == column.group)

    def _is_taken_beside(self, time: int) -> bool:
        column = self._columns[time]
        return any(
            (self._columns[i].group, self._columns[i].dimension) == (column.group, column.dimension)
            for i in self._taken.values()
        )

    def _borrowed(self, channel: str, found: list[int]) -> list[int]:
        """Notes where the time is plainly that of another group's or dimension's channel."""
        column = self._columns[self._taken[channel]]
        found = likeliest_times(self._columns, found)
        if len(found) == 1 and self._is_taken_beside(found[0]):
            time = self._columns[found[0]]
            if time.group not in enclosing_groups(column.group) or (
                time.dimension and time.dimension != column.dimension
            ):
                self.notes.append(
                    f"Column {column.name!r} has no time of its own, so it was given {time.name!r}."
                )
        return found
