"""Values as strict JSON holds them, and text as spreadsheets must be given it."""

import dataclasses
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .member import Fluid, Member, arguments_of, spanning

_ALREADY_PLAIN = {str, bool, int, type(None)}


def plain(value: Any) -> Any:
    """Lists, dictionaries, text and finite numbers. NaN becomes None, and infinity "inf"."""
    if type(value) in _ALREADY_PLAIN:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if type(value) is dict:
        return {str(key): x if type(x) in _ALREADY_PLAIN else plain(x) for key, x in value.items()}
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain((value.astype(float) if value.dtype == np.longdouble else value).tolist())
    if isinstance(value, str):
        return str.__str__(value)  # Without a Message's fields.
    if isinstance(value, int):
        return int(value)
    if isinstance(value, Member):
        return plain(arguments_of(value))
    if dataclasses.is_dataclass(value):
        return {"type": type(value).__name__, **plain(vars(value))}
    if isinstance(value, Mapping):
        return plain(dict(value))
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def stored_member(stored: Mapping[str, Any], used_length: float | None = None) -> Member:
    """The member that ``plain`` described, with any other length that a span then gave it."""
    fluid = Fluid(**{name: x for name, x in stored["fluid"].items() if name != "type"})
    # A length of 1 is stored whether or not it was given, and it seldom is.
    given = {name: x for name, x in stored.items() if (name, x) != ("length", 1)}
    member = Member(**given | {"fluid": fluid})
    if used_length in (None, member.length):
        return member
    cylinder = Member(member.diameter, member.length)
    area = None if member.area == cylinder.area else member.area
    volume = None if member.volume == cylinder.volume else member.volume
    return spanning(member, used_length, area, volume)


def encodable(text: str) -> str:
    """With escapes for the bytes of a file's name that are not UTF-8, which Arrow refuses."""
    escaped = text.encode(errors="backslashreplace").decode()
    return text if escaped == text else escaped  # A Message keeps its fields.


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip()[:1] in set("=+-@") or text[:1] in set("\t\r") else text
