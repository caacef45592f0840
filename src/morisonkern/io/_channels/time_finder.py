"""Finds the columns that could be one channel's time."""

import functools
import re
from collections.abc import Callable, Sequence

from .column import Column, enclosing_groups, named_column
from .names import bare_name, is_usual, likeliest_times, time_candidates, words_of
from .units import split_suffix

#: LabVIEW states this step for data that has none.
PLACEHOLDER_STEP = 1.0
_NUMBERED_TIME = re.compile(r"((?i:time|zeit|tid)|t)[ _.]?\d+")
_TIME_WORD = re.compile(r"t|times?|timestamps?|timevec(tor)?|zeit|tid|temps")
# The instruments that a channel's time may be named for.
_SENSORS = {
    "velocity": ("adv", "adcp", "vectrino", "ldv", "lda", "piv", "meter", "flow"),
    "force": ("cell", "loadcell", "balance", "dynamometer"),
    "elevation": ("gauge", "gage"),
}


def timed_word(column: Column) -> str:
    """What the likes of ``time_adv``, ``t_u`` and ``ForceTime`` say that they are the time of."""
    return "".join(_timed_words(column.stem)) if column.kind != "text" else ""


# An archive's files mostly share their names.
@functools.lru_cache(4096)
def _timed_words(stem: str) -> tuple[str, ...]:
    """The words beside the one for time, wherever that stands. Empty if there is none."""
    name = split_suffix(stem, "time")[0]
    words = words_of(name)
    others = tuple(word for word in words if not _TIME_WORD.fullmatch(word))
    # A capital T is more often a temperature or a period.
    if len(others) < len(words) and ("t" not in words or "T" not in re.split(r"[\W_]", name)):
        return others
    found = re.fullmatch(r"time(?:stamp)?(.+)|(.+)time(?:stamp)?", "".join(words))
    return ("".join(found.groups("")),) if found else ()


def _number_in(column: Column) -> list[str]:
    return re.findall(r"\d+", column.stem)[-1:]


class TimeFinder:
    """Looks for a channel's time from the channel outwards.

    ``rises`` tells from a column's first values whether it behaves like a time.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        rises: Callable[[int], bool],
        taken: dict[str, int],
        may_guess: bool,
    ) -> None:
        self._rises = rises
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
        # A name such as t_cell or t2 may as well be a temperature's.
        found = self._namesakes(channel, beside) or self._heading(index, beside)
        if found := [i for i in found if i in usual or self._rises(i)]:
            return found
        if (first := self._first_of_matrix(index)) is not None:
            if self._may_guess and not usual and column.clock.step is None:
                self.notes.append(f"The first column of {column.matrix!r} was taken as its time.")
                return [first]
            if self._has_other_matrix(column):
                self.notes.append(
                    f"The first column of {column.matrix!r} rises as a time does, but was not used."
                )
        if (nearest := self._nearest(column, usual)) is not None:
            return self._borrowed(channel, nearest)
        if usual or column.clock.step is not None or not self._may_guess:
            return self._borrowed(channel, usual)
        guesses = [i for i in fitting if _NUMBERED_TIME.fullmatch(columns[i].stem)]
        if self._usual:  # The usual time is of another length, so this channel has its own.
            guesses += [i for i in fitting if timed_word(columns[i]) and i not in guesses]
        short = [i for i in beside if columns[i].stem in (f"t{column.stem}", f"t{channel[0]}")]
        # A time of the wrong length is given all the same, so that the error names the lengths.
        guesses = short or [i for i in guesses if i in beside] or guesses
        return list(filter(self._rises, guesses)) or self._usual[:1]

    def _first_of_matrix(self, index: int) -> int | None:
        """The time of a variable such as ``[t, force]``, or of one of several such matrices."""
        column = self._columns[index]
        own = [i for i, x in enumerate(self._columns) if x.matrix and x.matrix == column.matrix]
        if not own or own[0] in self._taken.values():
            return None
        is_likely = len(own) == 2 or self._has_other_matrix(column)
        return own[0] if is_likely and self._rises(own[0]) else None

    def _has_other_matrix(self, column: Column) -> bool:
        return any(self._columns[i].matrix not in ("", column.matrix) for i in self._taken.values())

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
        names = {channel.replace("_", ""), bare_name(column, channel), *_SENSORS.get(channel, ())}
        words = {i: word for i in beside if (word := timed_word(self._columns[i]))}
        # flow-time is a solver's one clock, and not that of the flow alone.
        words = {i: word for i, word in words.items() if i not in self._usual}
        found = [i for i, word in words.items() if word in names]
        found = found or self._sharing_words(column, list(words))
        found = found or [
            i
            for i, word in words.items()
            if is_usual(named_column(word), channel) and not word[-1].isdigit()
        ]
        if found or any(i in self._usual for i in beside):
            return found
        numbered = [i for i in beside if _NUMBERED_TIME.fullmatch(self._columns[i].stem)]
        alike = [i for i in numbered if _number_in(self._columns[i]) == _number_in(column)]
        return alike if len(numbered) > 1 and self._may_guess else []

    def _sharing_words(self, column: Column, times: list[int]) -> list[int]:
        """The likes of ``rig2_time`` for ``rig2_drag``. The fullest match wins."""
        own = set(words_of(column.stem))
        words = {i: set(_timed_words(self._columns[i].stem)) for i in times}
        sizes = {i: len(shared) for i, shared in words.items() if shared <= own}
        return [i for i, size in sizes.items() if size == max(sizes.values())]

    def _heading(self, index: int, beside: list[int]) -> list[int]:
        """In a row such as ``time, u, time, force``, each time heads the columns after it."""
        columns = self._columns
        times = [i for i in beside if i in self._usual or _NUMBERED_TIME.fullmatch(columns[i].stem)]
        spellings = {re.sub(r"[ _.]?\d+$", "", columns[i].stem) for i in times}
        if len(times) < 2 or len(spellings) > 1 or any(i + 1 in times for i in times):
            return []
        channels = self._taken.values()
        if times[0] < min(channels) and times[-1] + 1 < len(columns):
            return [i for i in times if i < index][-1:]
        in_pairs = all(i + 1 in times for i in channels)  # As in u, time, force, time.
        return [index + 1] if in_pairs else []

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
