"""What a file says of one column."""

import re
from dataclasses import dataclass, field

import numpy as np

from .units import quantity_of

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}")


@dataclass(frozen=True)
class StatedClock:
    """A clock that a header or attributes state: a step, and a start in seconds from ``epoch``."""

    step: float | None = None
    start: float = 0.0
    epoch: np.datetime64 | None = None
    #: The group that states the step for all its members. None if the column states its own.
    group: str | None = field(default=None, compare=False)
    #: The date stands in a free-form attribute, so a file that has none may go beside this one.
    epoch_is_label: bool = field(default=False, compare=False)
    #: Why the step cannot be used.
    problem: str = ""


@dataclass
class Column:
    """``kind`` is "number", "datetime", "date", "time of day" or "text".

    ``stem`` is the name without its unit, group or index, by which a channel is recognised.
    """

    name: str
    stem: str
    unit: str = ""
    kind: str = "number"
    #: Another name by which the user may choose it.
    alias: str = ""
    #: What the user is told if the column is read.
    notes: list[str] = field(default_factory=list)

    clock: StatedClock = StatedClock()
    #: What the user is told if ``clock`` is used.
    clock_note: str = ""
    #: The columns that the format says give its time: one, or none if ``clock`` does.
    timed_by: tuple[int, ...] | None = None
    #: The path of the group or struct that holds it, and its length, in a format of arrays.
    group: str = ""
    length: int | None = None
    #: The dimension that it runs along, and whether its attributes mark it as a time.
    dimension: str = ""
    is_time: bool = False
    calendar: str = ""
    #: The variable of which it is one unnamed column, as ``force`` is for ``force:1``.
    matrix: str = ""
    #: The unit that the file's header states for each channel, whichever column holds it.
    header_units: dict[str, str] = field(default_factory=dict)
    #: Whether its unit came from elsewhere in the header than its own heading.
    is_unit_inferred: bool = False
    #: What the header has had its numbers multiplied by.
    header_factor: float = 1.0

    def infer_unit(self, unit: str) -> None:
        if not self.unit:
            self.unit, self.is_unit_inferred = unit, True

    def recognise_as(self, stem: str) -> None:
        """Say what the column holds, where the layout tells that and the name does not."""
        self.alias, self.stem = self.stem, stem


def named_column(name: str, unit: str = "", kind: str = "number") -> Column:
    """A column whose unit, if not given, may stand in brackets in its name."""
    name = name.strip()
    brackets = ["".join(groups).strip() for groups in _BRACKETED.findall(name)]
    known = [text for text in brackets if quantity_of(text)] or brackets or [""]
    stem = _BRACKETED.sub(" ", name).strip(" _")
    return Column(name, stem, unit.strip() or known[-1], kind)


def enclosing_groups(group: str) -> list[str]:
    """The group itself, its parent, and so on up to the file, which is ""."""
    parts = group.split("/") if group else []
    return ["/".join(parts[:count]) for count in range(len(parts), -1, -1)]
