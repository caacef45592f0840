"""Which column holds which channel."""

import functools
import re
from collections.abc import Sequence
from typing import Any

from ..._base.errors import ReadError, blamed, mention
from ..._base.record import CHANNELS
from .column import Column
from .units import quantity_of, split_suffix

QUANTITIES = {"time": "time", **CHANNELS}
# Matched against a name in lower case, without its unit, spaces and punctuation.
_USUAL = {
    "time": r"t|(elapsed|sim|simulation|rel|relative|run)?(time|tid|zeit|temps)(stamp|utc)?"
    r"|datetime|date|elapsed|seconds?|secs?|xvalue",
    "elevation": r"(eta|η|zeta|(free|sea|water)?(surface|wave)?elev(ation)?|wave\d+elev"
    r"|wave(gauge|gage|probe)|wg|wp|waterlevel|(free)?surface)\d*",
    "velocity": r"(u|ux|vx|(water|fluid|flow|horizontal|particle)?vel(ocity)?[xu]?|xvelocity)\d*",
    "acceleration": r"(a|ax|dudt|udot"
    r"|(water|fluid|flow|horizontal|particle)?acc(el(eration)?)?x?)\d*",
    "force": r"(f|fx|(wave|inline|total|horizontal)?forces?x?|finline|load(cell)?|totalx)\d*",
    "lift": r"(lift(force)?|transverse(force)?|crossflowforce)\d*",
    "vertical_velocity": r"(w|uz|vz|verticalvel(ocity)?|vel(ocity)?[zw])\d*",
    "body_displacement": r"(body|cylinder|carriage)(disp(lacement)?|pos(ition)?)",
    "body_velocity": r"(body|cylinder|carriage)vel(ocity)?",
    "body_acceleration": r"(body|cylinder|carriage)acc(el(eration)?)?",
    # The likes of v and uy may be vertical, so only these very names are taken for cross channels.
    "cross_velocity": r"crossvel(ocity)?",
    "cross_acceleration": r"crossacc(el(eration)?)?",
    "cross_force": r"crossforce",
    "moment": r"(overturning|base)?moment|otm",
}
# Solvers' own names. They count only in a file that has none of the usual ones.
_SOLVERS = {
    "time": r"(flow|physical|solution)time|(time|zeit)\d*[a-z]*(samplerate|messrate)",
    "elevation": r"swlz",
    "velocity": r"(u|vel(ocity)?)\d+x",
    "force": r"force(fluid|total)x|forcetotal|drag(force)?|hydrofxi",
}
_MOST_LISTED = 24


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def words_of(name: str) -> list[str]:
    """The words of the likes of ``Data1_time_Force`` and ``tForce``, in lower case."""
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W_]+", spaced.casefold())


def bare_name(column: Column, channel: str) -> str:
    """The name in lower case, without a unit of the channel, spaces and punctuation."""
    return _bare(column.stem, QUANTITIES[channel])


# An archive's files mostly share their names.
@functools.lru_cache(4096)
def _bare(stem: str, quantity: str) -> str:
    return _key(split_suffix(stem, quantity)[0])


def is_usual(column: Column, channel: str | None = None) -> bool:
    """Whether the name is a usual one for the channel, or for any channel."""
    if channel is None:
        return any(is_usual(column, name) for name in _USUAL)
    return _is_called(column.stem, channel, _USUAL[channel])


@functools.lru_cache(4096)
def _is_called(stem: str, channel: str, pattern: str) -> bool:
    keys = _key(stem), _bare(stem, QUANTITIES[channel])
    return any(re.fullmatch(pattern, key) for key in keys)


def candidates(columns: Sequence[Column], channel: str) -> list[int]:
    """The columns that could be the channel."""
    if channel == "time":
        return likeliest_times(columns, time_candidates(columns))
    return _called_as(columns, channel)


def _called_as(columns: Sequence[Column], channel: str) -> list[int]:
    numbers = [(i, column) for i, column in enumerate(columns) if column.kind == "number"]
    found = [i for i, column in numbers if is_usual(column, channel)]
    if found or channel not in _SOLVERS:
        return found
    return [i for i, column in numbers if _is_called(column.stem, channel, _SOLVERS[channel])]


def time_candidates(columns: Sequence[Column]) -> list[int]:
    """Every column of dates or times of day, and those of numbers that are named as a time."""
    stamps = [i for i, c in enumerate(columns) if c.kind in ("datetime", "time of day")]
    return stamps + _called_as(columns, "time")


def likeliest_times(columns: Sequence[Column], found: list[int]) -> list[int]:
    numbers = [i for i in found if columns[i].kind == "number"]
    stamps = [i for i in found if i not in numbers]
    if len(stamps) > 1:  # The others tell when something happened, such as a minimum.
        stamps = [i for i in stamps if is_usual(columns[i], "time")] or stamps
    # Stamps beside elapsed seconds tell the same time, unless the user says otherwise.
    return numbers if len(numbers) == 1 and len(stamps) <= 1 else stamps + numbers


def listed(columns: Sequence[Column], which: Sequence[int] | None = None) -> str:
    which = range(len(columns)) if which is None else which
    shown = [f"{i} {columns[i].name[:60]!r}" if columns[i].name else str(i) for i in which]
    more = f" and {len(shown) - _MOST_LISTED} more" if len(shown) > _MOST_LISTED else ""
    return ", ".join(shown[:_MOST_LISTED]) + more


def is_declined(choice: Any) -> bool:
    return choice is False or (isinstance(choice, str) and choice.lower() == "none")


def chosen(columns: Sequence[Column], channel: str, choice: Any) -> int:
    """The column that the user named, or numbered from 0."""
    if isinstance(choice, bool) or not (isinstance(choice, str) or hasattr(choice, "__index__")):
        raise TypeError(blamed(channel) + f" must be a column's name or number, not {choice!r}")
    found = _by_name(columns, channel, choice) if isinstance(choice, str) else []
    if not found and str(choice).isdecimal() and int(choice) < len(columns):
        found = [int(choice)]
    if not found:
        raise ReadError(f"{channel}: no column is {choice!r}; the columns are {listed(columns)}")
    index = only(columns, channel, found)
    kind = columns[index].kind
    if kind == "text" or (kind != "number" and channel != "time"):
        raise ReadError(f"{channel}: column {listed(columns, found)} does not hold numbers")
    return index


def _by_name(columns: Sequence[Column], channel: str, name: str) -> list[int]:
    loose = name.strip().casefold()
    for names, wanted in (
        ([c.name for c in columns], name.strip()),
        ([c.alias for c in columns], name.strip()),
        ([c.stem for c in columns], name.strip()),
        ([c.name.casefold() for c in columns], loose),
        ([c.alias.casefold() for c in columns], loose),
        ([c.stem.casefold() for c in columns], loose),
        ([bare_name(c, channel) for c in columns], _key(name) if name[:1].isalpha() else None),
    ):
        if found := [i for i, text in enumerate(names) if text and text == wanted]:
            return found
    return []


def only(columns: Sequence[Column], channel: str, found: Sequence[int]) -> int:
    if len(found) > 1:
        # Without its time, a record with gaps or an uneven step would be read wrongly.
        decline = "" if channel == "time" else ", or to 'none'"
        raise ReadError(
            f"{channel} could be any of the columns {listed(columns, found)}; "
            "set " + mention(channel) + f" to one of them{decline}"
        )
    return found[0]


def match(columns: Sequence[Column], choices: dict[str, Any]) -> tuple[dict[str, int], list[str]]:
    """Each channel's column, and notes on channels that were passed over."""
    taken = {
        channel: chosen(columns, channel, choices[channel])
        for channel in CHANNELS
        if choices.get(channel) is not None and not is_declined(choices[channel])
    }
    if len(set(taken.values())) < len(taken):
        raise ReadError(f"{' and '.join(taken)} must each have a column of their own")
    named, notes = set(taken), []
    for channel in CHANNELS:
        if choices.get(channel) is not None:
            continue
        found = [i for i in candidates(columns, channel) if i not in taken.values()]
        if not found:
            continue
        if _is_unsafe_guess(columns, channel, found, taken, named):
            notes.append(
                f"No {channel} was read, though it could be in {listed(columns, found)}. "
                "Set " + mention(channel) + " to choose."
            )
        else:
            taken[channel] = only(columns, channel, found)
    return taken, notes


def _is_unsafe_guess(
    columns: Sequence[Column],
    channel: str,
    found: list[int],
    taken: dict[str, int],
    named: set[str],
) -> bool:
    """Whether a channel that the analysis can do without is better left than guessed."""
    if channel == "acceleration":
        # One that belongs to another sensor, or to the body, would give a plausible, wrong Cm.
        if "velocity" not in taken:
            return True
        velocity = taken["velocity"]
        alone = set(candidates(columns, "velocity")) <= {velocity}
        return len(found) > 1 if alone and "velocity" in named else not alone
    if channel == "elevation":
        return len(found) > 1 and bool(named or candidates(columns, "velocity"))
    if channel == "moment" and "force" in taken:
        return len(found) > 1 or quantity_of(columns[found[0]].unit) not in (None, "moment")
    return len(found) > 1 and channel in ("lift", "vertical_velocity")
