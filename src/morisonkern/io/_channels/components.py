"""The components of a vector, told by their names: U_x, total_z, Fy, ForceFluid.x."""

import re
from collections.abc import Sequence

from .column import Column
from .names import bare_name
from .units import quantity_of

_ALONG_X = re.compile(r"(.+)x(\d*)")
# Pairs of endings that two components of a velocity go by. Digits after them number the meter.
_PARTNERS = (("x", "y"), ("u", "v"), ("u", "uy"), ("east", "north"), ("eastward", "northward"))
_SECOND_VELOCITY = re.compile(r"v|[uv]y|(y|north(ward)?)vel(ocity)?|vel(ocity)?(y|v|north)")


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


def second_velocities(columns: Sequence[Column], index: int) -> list[int]:
    """The columns that look like the other horizontal component of a velocity."""
    column = columns[index]
    name = bare_name(column, "velocity")
    stem = name.rstrip("0123456789")
    meter = name[len(stem) :]
    partners = {
        stem.removesuffix(own) + other + meter
        for pair in _PARTNERS
        for own, other in (pair, pair[::-1])
        if stem.endswith(own)
    }

    def is_second(other: Column) -> bool:
        bare = bare_name(other, "velocity")
        is_named = bare in partners or _SECOND_VELOCITY.fullmatch(bare.removesuffix(meter))
        return bool(is_named) and quantity_of(other.unit) in (None, "velocity")

    return [
        i
        for i, other in enumerate(columns)
        if i != index
        and (other.kind, other.group, other.length) == ("number", column.group, column.length)
        and is_second(other)
    ]
