"""The components of a vector, told by their names: U_x, total_z, Fy, ForceFluid.x."""

import re
from collections.abc import Sequence

from .column import Column
from .names import bare_name

_ALONG_X = re.compile(r"(.+)x(\d*)")


def other_components(columns: Sequence[Column], index: int, channel: str) -> list[int]:
    """The y and z columns that go with an x column."""
    column = columns[index]
    found = _ALONG_X.fullmatch(bare_name(column, channel))
    if not found:
        return []
    names = [f"{found[1]}{axis}{found[2]}" for axis in "yz"]
    return [
        i
        for i, other in enumerate(columns)
        if (other.kind, other.group, other.length) == ("number", column.group, column.length)
        and other.unit == column.unit
        and bare_name(other, channel) in names
    ]
