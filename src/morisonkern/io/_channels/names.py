"""Which column holds which channel."""

import re
from collections.abc import Sequence
from typing import Any

from ..._base.errors import ReadError
from ..._base.record import CHANNELS
from .column import Column
from .units import split_suffix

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
}
_MOST_LISTED = 24


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _bare(column: Column, channel: str) -> str:
    return _key(split_suffix(column.stem, QUANTITIES[channel])[0])


def is_usual(column: Column, channel: str | None = None) -> bool:
    """Whether the name is a usual one for the channel, or for any channel."""
    if channel is None:
        return any(is_usual(column, name) for name in _USUAL)
    keys = _key(column.stem), _bare(column, channel)
    return any(re.fullmatch(_USUAL[channel], key) for key in keys)


def candidates(columns: Sequence[Column], channel: str) -> list[int]:
    """The columns that could be the channel."""
    found = [i for i, c in enumerate(columns) if c.kind == "number" and is_usual(c, channel)]
    if channel != "time":
        return found
    stamps = [i for i, c in enumerate(columns) if c.kind in ("datetime", "time of day")]
    # Stamps beside elapsed seconds tell the same time, unless the user says otherwise.
    return found if len(found) == 1 and len(stamps) <= 1 else stamps + found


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
        raise TypeError(f"{channel} must be a column's name or number, not {choice!r}")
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
        ([c.stem for c in columns], name.strip()),
        ([c.name.casefold() for c in columns], loose),
        ([c.stem.casefold() for c in columns], loose),
        ([_bare(c, channel) for c in columns], _key(name) if name[:1].isalpha() else None),
    ):
        if found := [i for i, text in enumerate(names) if text and text == wanted]:
            return found
    return []


def only(columns: Sequence[Column], channel: str, found: Sequence[int]) -> int:
    if len(found) > 1:
        raise ReadError(
            f"{channel} could be any of the columns {listed(columns, found)}; "
            f"set {channel} to one of them, or to 'none'"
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
        if _is_doubtful(columns, channel, found, taken, named):
            notes.append(
                f"No {channel} was read, though it could be in {listed(columns, found)}. "
                f"Set {channel} to choose."
            )
        else:
            taken[channel] = only(columns, channel, found)
    return taken, notes


def _is_doubtful(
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
    return len(found) > 1 and channel in ("lift", "vertical_velocity")


def time_columns(columns: list[Column], choice: Any, taken: set[int]) -> list[int]:
    """No column, one, or a time of day and then its date."""
    if is_declined(choice):
        return []
    if choice is not None:
        index = chosen(columns, "time", choice)
    elif found := [i for i in candidates(columns, "time") if i not in taken]:
        index = only(columns, "time", found)
    else:
        return []
    dates = [i for i, column in enumerate(columns) if column.kind == "date"]
    return [index, *dates[:1]] if columns[index].kind == "time of day" else [index]
