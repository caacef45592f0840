"""What a file says of one column."""

import re
from dataclasses import dataclass

import numpy as np

from .units import quantity_of

_BRACKETED = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)|\{([^{}]*)\}")


@dataclass
class Column:
    """``kind`` is "number", "datetime", "date", "time of day" or "text".

    ``stem`` is the name without its unit, group or index. ``step`` and ``start`` are the sample
    interval and first time, and ``epoch`` the date, where the format itself states them.
    """

    name: str
    stem: str
    unit: str = ""
    kind: str = "number"
    step: float | None = None
    start: float = 0.0
    epoch: np.datetime64 | None = None


def named_column(name: str, unit: str = "", kind: str = "number") -> Column:
    """A column whose unit, if not given, may stand in brackets in its name."""
    name = name.strip()
    brackets = ["".join(groups).strip() for groups in _BRACKETED.findall(name)]
    known = [text for text in brackets if quantity_of(text)] or brackets or [""]
    stem = _BRACKETED.sub(" ", name).strip(" _")
    return Column(name, stem, unit.strip() or known[-1], kind)
